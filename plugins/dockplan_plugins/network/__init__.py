"""The lasting decisions: where docks and stations should go."""

from typing import Annotated

import dockplan as dp
from dockplan_plugins.network.columns import COLUMNS
from dockplan_plugins.network.options import DockBudget, DockLimits, DockWindow, Goal, Ground, Sizes

_QUESTION = "Where should docks and stations go?"


@dp.algorithm(
    "network.docks",
    title="Move or add docks",
    question=_QUESTION,
    makes={"stations": dp.Stations, "baseline": dp.Stations},
    uses=["fill", "station_capacity"],
    rank=70,
    keywords="resize capacity expand enlarge size",
    columns=COLUMNS,
)
def docks(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    *,
    budget: Annotated[DockBudget, dp.Option("Docks to move and to add")],
    limits: Annotated[DockLimits, dp.Option("Sizes allowed")],
    hours: Annotated[DockWindow, dp.Option("Riders who count", advanced=True)],
) -> dp.Result:
    """Move docks between stations, or add new ones, so that the fewest riders meet an empty or full station.

    It follows Freund, Henderson and Shmoys, "Minimizing multimodular functions and allocating capacity in bike-sharing
    systems". The moves come in order, and those up to any point are the best for that many.
    """
    from dockplan_plugins.network.docks.planning import plan_docks

    return plan_docks(stations, rates, budget, limits, hours, run)


@dp.algorithm(
    "network.sites",
    title="Choose sites for new stations",
    question=_QUESTION,
    makes={"sites": dp.Sites, "stations": dp.Stations, "rates": dp.Rates},
    uses=["detour", "fill", "station_capacity"],
    rank=71,
    keywords="expand expansion grow infill location coverage equity remove",
    columns=COLUMNS,
)
def sites(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    *,
    goal: Annotated[Goal, dp.Option("What for")],
    ground: Annotated[Ground, dp.Option("Where")],
    sizes: Annotated[Sizes, dp.Option("Sizes", advanced=True)],
    status: Annotated[
        dp.Status | None,
        dp.Option("Status history", advanced=True, help="It gives the counts of stations that lack them."),
    ] = None,
) -> dp.Result:
    """Choose where new stations should go, and how large, to win rides, relieve busy stations or reach more people.

    It also ranks the stations whose removal would cost least.
    """
    from dockplan_plugins.network.siting.planning import plan_sites

    return plan_sites(stations, rates, goal, ground, sizes, run)


_RATES = ("rates", "rates.rates")
GROW = dp.Job(
    "job.grow",
    "Grow the network",
    "Choose sites and sizes for new stations, and see what they add.",
    [
        dp.Step(
            "rates",
            "demand.rates",
            inputs=("stations", "trips", "status", "days"),
            needs="trips",
            unless="rates",
            is_reusable=True,
        ),
        dp.Step(
            "plan",
            "network.sites",
            inputs=("stations", "sites", "aim", "zones", "candidates", "streets", "status"),
            takes={"rates": _RATES},
        ),
        dp.Step(
            "verdict",
            "simulate.compare",
            inputs=("stations", "trips", "status", "prices"),
            takes={"rates": _RATES, "scenarios": "plan.stations", "dates": "days", "by_season": "by_season"},
        ),
    ],
    required=["stations"],
    one_of=["trips", "rates"],
    advanced=["rates", "candidates", "prices", "by_season"],
    defaults={"days": "year", "by_season": True},
    icon="map-marker-plus-outline",
    rank=40,
)


def _moved_docks(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.network.levers import moved_docks

    return list(moved_docks(case))


MOVED_DOCKS = dp.Lever("docks", "Moved docks", ["docks moved"], _moved_docks, rank=50)


def _new_docks(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.network.levers import new_docks

    return list(new_docks(case))


NEW_DOCKS = dp.Lever("new-docks", "New docks", ["new docks"], _new_docks, rank=51)


def _new_sites(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.network.levers import new_sites

    return list(new_sites(case))


NEW_SITES = dp.Lever("sites", "New stations", ["new stations", "new bikes"], _new_sites, rank=60, can_favour=True)
