"""The option groups of the trip planners."""

from dataclasses import dataclass
from typing import Annotated, Literal

import dockplan as dp

METHODS = {
    "best": "Best (station prices)",
    "gtp": "Greedy (GTP)",
    "htp": "Humble (HTP)",
    "rtp": "Random order (RTP)",
    "exact": "Exact (small cases)",
}
_OGTP = {"method": "ogtp"}
# OGTP plans again after each increment, so this bounds its work.
_MOST_INCREMENTS = 1000


@dataclass(frozen=True)
class Mobility:
    """How far riders walk, and how fast they go."""

    walk_m: Annotated[
        float, dp.Option("Walking range", unit="m", gt=0, le=3000, help="How far a rider will walk, at each end.")
    ] = 500
    walk_kmh: Annotated[float, dp.Option("Walking speed", unit="km/h", ge=0.5, le=20, advanced=True)] = 5
    ride_kmh: Annotated[float, dp.Option("Riding speed", unit="km/h", ge=1, le=60, advanced=True)] = 20


MobilityGroup = Annotated[Mobility, dp.Option("Walking and riding")]


@dataclass(frozen=True)
class AnswerRule:
    """How and when the online planner answers a rider."""

    method: Annotated[
        Literal["best", "omtp", "ogtp", "recorded"],
        dp.Option(
            "Method",
            labels={
                "best": "Best (looks ahead)",
                "omtp": "One at a time (OMTP)",
                "ogtp": "In groups (OGTP)",
                "recorded": "The stations really used",
            },
        ),
    ] = "best"
    slot_s: Annotated[
        int,
        dp.Option(
            "Slot", unit="s", ge=1, le=3600, when={"method": ["best", "ogtp"]}, help="Its riders are planned together."
        ),
    ] = 30
    extra_share: Annotated[
        float,
        dp.Option(
            "Share of extra time",
            ge=0,
            le=1,
            when={"method": "best"},
            help="About how much longer trips may be on the whole, to keep bikes and docks for later riders.",
        ),
    ] = 0.025
    release: Annotated[
        bool,
        dp.Option(
            "Lend returned bikes again", advanced=True, help="And fill freed docks. The published OMTP does not."
        ),
    ] = True
    increment_s: Annotated[
        float, dp.Option("Cost added at a conflict", unit="s", ge=1, le=1e5, advanced=True, when=_OGTP)
    ] = 50
    threshold_s: Annotated[
        float, dp.Option("Cost at which to turn greedy", unit="s", ge=0, le=1e5, advanced=True, when=_OGTP)
    ] = 1000

    def __post_init__(self) -> None:
        if self.threshold_s > _MOST_INCREMENTS * self.increment_s:
            raise dp.InputError(
                f"The threshold may be {_MOST_INCREMENTS:,} times the cost added at most.", field="threshold_s"
            )

    @property
    def in_slots(self) -> bool:
        return self.method in ("best", "ogtp")
