"""Crowd rebalancing, after Duan and Wu, "Optimizing the Crowdsourcing-based Bike Station Rebalancing Scheme"."""

import datetime
from typing import Annotated

import dockplan as dp
from dockplan_plugins.crowd.columns import COLUMNS
from dockplan_plugins.crowd.options import HorizonGroup, TargetMethod, WorkerMethod, WorkerTermsGroup

_QUESTION = "Can riders move the bikes?"
_RANDOM = {"method": ["greedy", "local-search"]}
_K = "How many slots each round of targets must last."

Workers = Annotated[dp.Riders, dp.Option("Workers", help="People on their way, each of whom may move one bike.")]


@dp.algorithm(
    "crowd.targets",
    title="Set targets through the day",
    question=_QUESTION,
    makes={"targets": dp.Targets},
    uses=["detour", "time_limit_s", "fill", "station_capacity"],
    rank=160,
    keywords="rebalance rebalancing incentives",
    columns=COLUMNS,
)
def targets(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    method: TargetMethod = "best",
    k: Annotated[int, dp.Option("k", unit="slots", ge=1, when={"method": "kga"}, help=_K)] = 1,
    *,
    horizon: HorizonGroup,
) -> dp.Result:
    """Work out the fewest bikes to move, slot by slot, so that no station runs empty or full."""
    from dockplan_plugins.crowd.targeting.planning import plan_targets

    return plan_targets(stations, rates, method, k, horizon, run)


@dp.algorithm(
    "crowd.assign",
    title="Give moves to workers",
    question=_QUESTION,
    makes={"moves": dp.Plan, "for_trucks": dp.Targets},
    uses={
        "detour": {},
        "time_limit_s": {},
        "seed": _RANDOM,
        "fill": {"rates": True},
        "station_capacity": {"rates": True},
    },
    rank=160,
    keywords="rebalance rebalancing incentives angels rewards",
    columns=COLUMNS,
)
def assign(
    stations: dp.Stations,
    targets: dp.Targets,
    riders: Workers,
    run: dp.Run,
    method: WorkerMethod = "best",
    slot: Annotated[
        datetime.time | None, dp.Option("Slot", help="For targets that have slots. By default, the busiest.")
    ] = None,
    rates: Annotated[
        dp.Rates | None,
        dp.Option("Rates", advanced=True, help="With too few workers, they say which moves spare the most riders."),
    ] = None,
    *,
    offer: WorkerTermsGroup,
) -> dp.Result:
    """Give each worker a bike to take along, so that the targets are met with the least detour.

    What the workers cannot do is handed back as targets for trucks.
    """
    from dockplan_plugins.crowd.assignment.planning import plan_assignment

    return plan_assignment(stations, targets, riders, slot, rates, method, offer, run)


@dp.algorithm(
    "crowd.day",
    title="Plan a day of crowd moves",
    question=_QUESTION,
    makes={"moves": dp.Plan, "for_trucks": dp.Targets},
    rank=160,
    keywords="rebalance rebalancing incentives angels rewards",
    columns=COLUMNS,
)
def day(
    stations: dp.Stations,
    rates: dp.Rates,
    riders: Workers,
    run: dp.Run,
    method: WorkerMethod = "best",
    targets_method: TargetMethod = "best",
    k: Annotated[int, dp.Option("k", unit="slots", ge=1, when={"targets_method": "kga"}, help=_K)] = 1,
    *,
    offer: WorkerTermsGroup,
    horizon: HorizonGroup,
) -> dp.Result:
    """Set the day's targets, and give each slot's moves to the workers who appear in it."""
    from dockplan_plugins.crowd.whole_day.planning import plan_day

    return plan_day(stations, rates, riders, method, targets_method, k, offer, horizon, run)


def _rider_rewards(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.crowd.levers import rider_rewards

    return list(rider_rewards(case))


REWARDS = dp.Lever("rewards", "Riders' rewards", ["rewards"], _rider_rewards, rank=40)
