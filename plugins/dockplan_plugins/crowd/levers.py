"""What the budget can buy of rewards for riders who move bikes."""

from collections.abc import Iterator

import dockplan as dp
from dockplan.operations import Resource

_WILLING_SHARES = (0.01, 0.04)
"""So many riders are assumed to be willing to go out of their way. Few systems have had more."""
_OFFER = {"max_detour_m": 800, "reward_per_move": 1, "reward_per_km": 1, "margin": 2}


def rider_rewards(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer to reward the moves that more and more willing riders can make."""
    riders = case.rates.window(case.stations).rentals.sum()
    for count in sorted({max(round(share * riders), 5) for share in _WILLING_SHARES}):
        workers = case.plan("demand.riders", trips=case.layers["trips"], count=count, days="recent").products["riders"]
        result = case.plan("crowd.day", riders=workers, method="trm", time_limit_s=8, **_OFFER)
        moves, reward = result.products["moves"], result.layers["assignments"].frame["reward"].sum()
        if (moved := int(moves.frame["change"].clip(lower=0).sum())) and case.affords(
            paid := [Resource("rewards", reward, "money", "day")]
        ) >= 1:
            yield dp.Offer(moved, f"Rewards for about {dp.counted(moved, 'move')} a day", dp.Plan(moves.frame), paid)
