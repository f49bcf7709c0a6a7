"""What a change does for riders, against another, in figures and in words."""

import dockplan as dp
from dockplan_plugins.simulate.intervals import daily, with_margin

GAINS = {
    "fewer_inconvenienced": "inconvenienced",
    "fewer_extra_min": "extra_min",
    "fewer_failed": "failed",
}
"""Each gain, and the count that it is a fall in."""


def gains(before: dp.SimulatedDays, after: dp.SimulatedDays) -> dict[str, float]:
    # A scenario may bring new riders, so more rides completed are not just fewer lost.
    figures = dict(zip(("more_completed", "more_completed_ci95"), daily(after, "completed", less=before), strict=True))
    for gain, count in GAINS.items():
        figures[gain], figures[f"{gain}_ci95"] = daily(before, count, less=after)
    return figures


def direction(figures: dict[str, float], gain: str) -> int:
    """1 or -1 if the gain or the loss is beyond its margin, and otherwise 0."""
    if not figures[gain] or abs(figures[gain]) <= figures[f"{gain}_ci95"]:
        return 0
    return 1 if figures[gain] > 0 else -1


def verdict(figures: dict[str, float]) -> str:
    def amount(gain: str, good: str, bad: str) -> str:
        return f"{with_margin(abs(figures[gain]), figures[f'{gain}_ci95'])} {good if figures[gain] >= 0 else bad}"

    words = (
        f"{amount('more_completed', 'more', 'fewer')} rides completed, "
        f"{amount('fewer_inconvenienced', 'fewer', 'more')} riders inconvenienced and "
        f"{amount('fewer_failed', 'fewer', 'more')} failed trips a day"
    )
    is_clear = any(direction(figures, gain) for gain in ("more_completed", "fewer_inconvenienced", "fewer_failed"))
    return words if is_clear else f"no clear difference ({words})"
