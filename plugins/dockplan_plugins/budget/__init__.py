"""A year's budget: the best mix of whatever the other families offer."""

from typing import Annotated

import dockplan as dp
from dockplan_plugins.budget.columns import COLUMNS
from dockplan_plugins.budget.options import Fairness, Spending

_NO_PRIORITY = Fairness()


@dp.algorithm(
    "budget.plan",
    title="Find the best use of a budget",
    question="What should we spend the money on?",
    uses=["seed", "detour", "fill", "station_capacity"],
    rank=80,
    keywords="money cost invest year board capital value price mix",
    columns=COLUMNS,
)
def plan(
    stations: dp.Stations,
    trips: dp.Trips,
    run: dp.Run,
    prices: Annotated[dp.Prices | None, dp.Option("Prices", help="Without any, examples are used.")] = None,
    status: Annotated[
        dp.Status | None, dp.Option("Status history", help="It shows hidden demand, and how riders behave.")
    ] = None,
    vehicles: Annotated[dp.Vehicles | None, dp.Option("Bikes and their batteries", help="Swap vans need them.")] = None,
    zones: Annotated[
        dp.Zones | None, dp.Option("Zones", help="They show where land and people are, and who gains.")
    ] = None,
    *,
    spending: Annotated[Spending, dp.Option("The money")],
    fairness: Annotated[Fairness, dp.Option("Who gains", advanced=True)] = _NO_PRIORITY,
) -> dp.Result:
    """Find the mix of trucks, docks, stations, bikes and more that does most for a yearly budget.

    Mixes are simulated, since their parts overlap. Money that nothing is worth stays unspent.
    """
    from dockplan_plugins.budget.planning import plan_budget

    given = {"trips": trips, "status": status, "vehicles": vehicles, "zones": zones}
    layers = {name: layer for name, layer in given.items() if layer is not None}
    # A mix that was judged on fewer days than the rest could not be compared with them.
    with run.off_the_clock("Working out the demand"):
        return plan_budget(stations, layers, prices or dp.Prices.examples(), spending, fairness, run)


BUDGET = dp.Job(
    "job.budget",
    "Plan next year's budget",
    "Find what is worth buying, and write the paper for the board.",
    [
        dp.Step(
            "budget",
            "budget.plan",
            inputs=(
                *("budget", "aim", "capital", "levers", "days"),
                *("stations", "trips", "prices", "status", "vehicles", "zones", "by", "priority_zones"),
            ),
        )
    ],
    required=["stations", "trips"],
    advanced=["capital", "levers", "days", "by", "priority_zones"],
    icon="cash-multiple",
    rank=50,
)
