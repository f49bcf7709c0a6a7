"""A discrete-event simulation that judges plans, after Freund et al., "Data-driven rebalancing methods"."""

from typing import Annotated, Literal

import dockplan as dp
from dockplan.equity import GroupBy, GroupCount, groups_for_gains
from dockplan_plugins.simulate.columns import COLUMNS
from dockplan_plugins.simulate.options import Closure, Dispatching, Planner

_QUESTION = "How well would a plan work?"
_USES = ["seed", "detour", "time_limit_s", "fill", "station_capacity"]

Trips = Annotated[
    dp.Trips | None,
    dp.Option("Trips", help="They give destinations and durations, and demand too if there are no rates."),
]
Rates = Annotated[
    dp.Rates | None, dp.Option("Rates", help="They give the demand. Without trips, destinations are modelled.")
]
Status = Annotated[
    dp.Status | None,
    dp.Option(
        "Status history",
        when={"model": "system"},
        help="The riders' behaviour is fitted to it, and the result shows simulated beside observed.",
    ),
]
Bikes = Annotated[
    dp.Vehicles | None,
    dp.Option(
        "Bikes and their batteries",
        when={"model": ["system", "replay"]},
        help="The last reading gives the levels, and a history shows how fast they fall.",
    ),
]
Prices = Annotated[dp.Prices | None, dp.Option("Prices", help="Without any, examples are used.")]
Options = Annotated[dp.SimulationOptions, dp.Option("The simulated days")]
Dispatch = Annotated[Dispatching, dp.Option("Dispatching", advanced=True, when={"fleet": True})]
_USUAL_DISPATCH = Dispatching()


@dp.algorithm(
    "simulate.day",
    title="Simulate a day",
    question=_QUESTION,
    makes={"status": dp.Status},
    uses=_USES,
    rank=90,
    keywords="worst what-if test",
    columns=COLUMNS,
)
def day(
    stations: dp.Stations,
    run: dp.Run,
    trips: Trips = None,
    rates: Rates = None,
    plans: Annotated[list[dp.Plan] | None, dp.Option("Plans", help="All are applied together.", policies=True)] = None,
    status: Status = None,
    *,
    vehicles: Bikes = None,
    prices: Prices = None,
    options: Options,
    fleet: Annotated[
        dp.Fleet | None, dp.Option("Fleet", advanced=True, help="Vans that are dispatched as the day goes on.")
    ] = None,
    dispatching: Dispatch = _USUAL_DISPATCH,
) -> dp.Result:
    """Play the same day many times, with any plans, and count the rides that are completed and lost."""
    from dockplan_plugins.simulate.alternatives import plans_and_policies
    from dockplan_plugins.simulate.day_result import describe_day
    from dockplan_plugins.simulate.dispatching import policies_of

    simulator = dp.Simulator(
        stations, trips=trips, rates=rates, status=status, vehicles=vehicles, options=options, run=run
    )
    plans, policies = plans_and_policies(plans or [])
    policies += policies_of([fleet] if fleet else [], stations, trips, rates, vehicles, options, dispatching, run)
    return describe_day(simulator, plans, policies, prices or dp.Prices.examples(), run)


@dp.algorithm(
    "simulate.compare",
    title="Compare plans",
    question=_QUESTION,
    uses=_USES,
    rank=90,
    keywords="verdict judge what-if scenario worth van",
    columns=COLUMNS,
)
def compare(
    stations: dp.Stations,
    plans: Annotated[
        list[dp.Plan],
        dp.Option("Plans", unless=("scenarios", "fleet"), help="Each is set against doing nothing.", policies=True),
    ],
    run: dp.Run,
    trips: Trips = None,
    rates: Rates = None,
    scenarios: Annotated[
        list[dp.Stations] | None,
        dp.Option("Scenarios", help="Copies of the stations with some added, moved, closed or resized."),
    ] = None,
    status: Status = None,
    *,
    vehicles: Bikes = None,
    prices: Prices = None,
    aim: Annotated[
        Literal["rides", "service", "value"],
        dp.Option(
            "Rank them by",
            labels={
                "rides": "Rides gained",
                "service": "Riders spared an empty or full station",
                "value": "Value for money",
            },
        ),
    ] = "rides",
    fleet: Annotated[
        list[dp.Fleet] | None,
        dp.Option(
            "Fleets", help="Vans that are dispatched as the day goes on. Each fleet is set against doing nothing."
        ),
    ] = None,
    dispatching: Dispatch = _USUAL_DISPATCH,
    options: Options,
    together: Annotated[
        bool,
        dp.Option(
            "Also play them all together",
            advanced=True,
            help="Otherwise that is done only for plans of different kinds, such as trucks and corrals.",
        ),
    ] = False,
    other_riders: Annotated[
        bool,
        dp.Option("Try other rider behaviour", advanced=True, help="Without it, the ranges cover only luck."),
    ] = True,
    zones: Annotated[dp.Zones | None, dp.Option("Zones", help="With them, it says which groups of zones gain.")] = None,
    by: Annotated[GroupBy, dp.Option(advanced=True)] = "",
    groups: Annotated[GroupCount, dp.Option(advanced=True)] = 4,
    closures: Annotated[
        dp.Closures | None,
        dp.Option("Stations closed for a while", help="Those of the first plan's day hold, or else today's."),
    ] = None,
) -> dp.Result:
    """Play the very same riders with and without each plan, scenario or fleet, and say how many more get a ride."""
    from dockplan_plugins.simulate.alternatives import alternatives_of, plans_and_policies
    from dockplan_plugins.simulate.compare_result import describe_comparison
    from dockplan_plugins.simulate.dispatching import policies_of

    plans, policies = plans_and_policies(plans)
    if closures is not None:
        from dockplan.crews import with_closures
        from dockplan.operations import WallClock, intervention_of

        clock = intervention_of(plans[0]).clock if plans else WallClock()
        stations = with_closures(stations, closures, clock, run)
        scenarios = [with_closures(each, closures, clock, run.aside()) for each in scenarios or ()]
    grouped = groups_for_gains(zones, stations, by, groups, run)
    simulator = dp.Simulator(
        stations, trips=trips, rates=rates, status=status, vehicles=vehicles, options=options, run=run
    )
    policies += policies_of(fleet or [], stations, trips, rates, vehicles, options, dispatching, run)
    alternatives = alternatives_of(plans, scenarios or [], policies, run, together=together)
    return describe_comparison(
        simulator, alternatives, aim, prices or dp.Prices.examples(), run, other_riders=other_riders, groups=grouped
    )


@dp.algorithm(
    "simulate.closure",
    title="Close stations for a while",
    question=_QUESTION,
    makes={"closures": dp.Closures},
    uses=["seed", "detour", "fill", "station_capacity"],
    rank=93,
    keywords="closure roadworks construction festival temporary relocate dates",
    columns=COLUMNS,
)
def closure(
    stations: dp.Stations,
    run: dp.Run,
    trips: Trips = None,
    rates: Rates = None,
    *,
    asked: Annotated[Closure, dp.Option("The closure")],
    closures: Annotated[
        dp.Closures | None, dp.Option("Other closures", help="They are kept beside this one in the result.")
    ] = None,
) -> dp.Result:
    """Say what closing some stations between two dates costs in all, and where a temporary station would help most.

    Your stations stay as they are. Plan tonight takes the result, and applies it only between those dates.
    """
    from dockplan_plugins.simulate.closing import judge_closure

    return judge_closure(stations, trips, rates, asked, closures, run)


@dp.algorithm(
    "simulate.backtest",
    title="Backtest a planning tool",
    question=_QUESTION,
    uses=["seed", "detour", "station_capacity"],
    rank=91,
    keywords="past history validate",
    columns=COLUMNS,
)
def backtest(
    stations: dp.Stations,
    trips: dp.Trips,
    status: Annotated[dp.Status, dp.Option("Status history", help="It gives each night's counts.")],
    run: dp.Run,
    days: Annotated[
        str, dp.Option("Days", help="all, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06.")
    ] = "all",
    *,
    planner: Annotated[Planner, dp.Option("The planning")],
) -> dp.Result:
    """Plan each recorded day from what was known then, and play its real trips beside what the operator did."""
    from dockplan_plugins.simulate.backtesting.planning import run_backtest

    return run_backtest(stations, trips, status, days, planner, run)


CHANGE = dp.Job(
    "job.change",
    "Try a change",
    "Add, move, close or resize stations, and see what riders gain or lose.",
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
            "verdict",
            "simulate.compare",
            inputs=("stations", "trips", "status", "scenarios", "prices", "by_season", "zones", "by"),
            takes={"rates": ("rates", "rates.rates"), "dates": "days"},
        ),
    ],
    required=["stations", "scenarios"],
    one_of=["trips", "rates"],
    advanced=["rates", "prices", "by_season", "by"],
    defaults={"days": "year", "by_season": True},
    edits="scenarios",
    icon="map-marker-question-outline",
    rank=30,
)
