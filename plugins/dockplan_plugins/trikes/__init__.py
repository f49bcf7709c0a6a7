"""Trike routes, after Freund et al., "Data-driven rebalancing methods for bike-share systems", section 5."""

from typing import Annotated

import dockplan as dp
from dockplan_plugins.trikes.columns import COLUMNS
from dockplan_plugins.trikes.options import Timetable, TrikeFleet, TrikeMethod, TrikeWindow


@dp.algorithm(
    "trikes.match",
    title="Choose trike routes",
    question="How should bikes be moved?",
    makes={"routes": dp.Plan},
    uses=["detour", "time_limit_s", "fill", "station_capacity"],
    rank=50,
    keywords="rebalance rebalancing trailer cargo bike shuttle rush hour",
    columns=COLUMNS,
)
def match(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    *,
    fleet: Annotated[TrikeFleet, dp.Option("Trikes")],
    timetable: Annotated[Timetable, dp.Option("Timetable")],
    window: Annotated[TrikeWindow, dp.Option("Riders who count")],
    solver: Annotated[TrikeMethod, dp.Option("Solver")],
) -> dp.Result:
    """Pair up stations for trikes to shuttle bikes between, so that the fewest riders meet an empty or full one."""
    from dockplan_plugins.trikes.planning import plan_trikes

    return plan_trikes(stations, rates, fleet, timetable, window, solver, run)


def _morning_trikes(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.trikes.levers import morning_trikes

    return list(morning_trikes(case))


TRIKES = dp.Lever("trikes", "Trikes", ["trikes"], _morning_trikes, rank=20)
