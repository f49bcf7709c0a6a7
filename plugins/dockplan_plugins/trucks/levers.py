"""What the budget can buy of trucks by night and vans by day."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

import dockplan as dp
from dockplan.operations import Resource

_NIGHT_H, _DAY_H, _DAY_HOURS = 6, 8, ("11:00", "19:00")
_STATIONS_A_TRUCK, _MOST_TRUCKS, _MOST_VANS = 40, 48, 8
_MOVES_A_STATION = 400


def night_trucks(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer one truck for a part of each night, and then more and more for all of it."""

    def planned(trucks: int, hours: float) -> dp.Result:
        effort = {"iterations": max(_MOVES_A_STATION * len(case.stations), 100_000), "time_limit_s": 30}
        asked: dict[str, Any] = {"trucks": trucks, "shift_h": hours, "end_load": 0}
        if case.priority is not None:
            asked |= dict(zip(("priority_zones", "priority"), case.priority, strict=True))
            asked |= {"zones": case.layers["zones"], "priority_cost": False}
        return case.plan("trucks.route", **asked, **effort)

    def offer(result: dp.Result, trucks: int, size: float) -> Iterator[dp.Offer]:
        stops, best = (
            result.products["stops"].frame,
            result.tables["trucks"].query("stops > 0").nlargest(trucks, "gain"),
        )
        if len(best) == trucks:
            words = (
                f"{dp.counted(trucks, 'truck')} for about {dp.counted(max(best['hours'].mean(), 1), 'hour')} a night"
            )
            yield dp.Offer(size, words, dp.Plan(stops[stops["truck"].isin(best["truck"])]))

    most = min(len(case.stations) / _STATIONS_A_TRUCK + 1, _MOST_TRUCKS)
    sizes = case.sizes([Resource("truck hours", 0.9 * _NIGHT_H, "h", "day")], most)
    for hours in (2, 4, _NIGHT_H) if len(sizes) < 4 else ():
        if case.affords([Resource("truck hours", 0.75 * hours, "h", "day")]) >= 1:
            yield from offer(planned(1, hours), 1, round(hours / _NIGHT_H, 2))
    # The best routes of a larger fleet are nearly as good as those planned for a smaller one.
    if larger := sizes[len(sizes) < 4 :]:
        whole = planned(larger[-1], _NIGHT_H)
        for size in larger:
            yield from offer(whole, size, size)


def day_vans(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer vans that are sent from stop to stop through the afternoon."""
    most = min(math.ceil(len(case.stations) / _STATIONS_A_TRUCK / 2), _MOST_VANS)
    for size in case.sizes([Resource("truck hours", _DAY_H, "h", "day")], most):
        if not size & (size - 1):
            fleet = pd.DataFrame(
                {
                    "truck": range(1, size + 1),
                    "capacity": 20,
                    "start": _DAY_HOURS[0],
                    "end": _DAY_HOURS[1],
                    "end_load": 0,
                }
            )
            policy = case.plan("trucks.dispatch", fleet=fleet, method="myopic").policy
            assert policy is not None
            paid = [Resource("truck hours", size * _DAY_H, "h", "day")]
            yield dp.Offer(size, f"{dp.counted(size, 'van')} from {' to '.join(_DAY_HOURS)}", policy, paid)
