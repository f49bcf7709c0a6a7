"""A discrete-event simulation that judges plans, after Freund et al., "Data-driven rebalancing methods"."""

from typing import Annotated

import dockplan as dp

_QUESTION = "How well would a plan work?"
_USES = ["seed", "detour", "time_limit_s", "fill", "station_capacity"]

Trips = Annotated[
    dp.Trips | None,
    dp.Option("Trips", help="They give destinations and durations, and demand too if there are no rates."),
]
Rates = Annotated[
    dp.Rates | None, dp.Option("Rates", help="They give the demand. Without trips, destinations are modelled.")
]
Options = Annotated[dp.SimulationOptions, dp.Option("The simulated days")]


@dp.algorithm(
    "simulate.day", title="Simulate a day", question=_QUESTION, makes={"status": dp.Status}, uses=_USES, rank=90
)
def day(
    stations: dp.Stations,
    run: dp.Run,
    trips: Trips = None,
    rates: Rates = None,
    plans: Annotated[list[dp.Plan] | None, dp.Option("Plans", help="All are applied together.")] = None,
    *,
    options: Options,
) -> dp.Result:
    """Play the same day many times, with any plans, and count the riders who meet an empty or full station."""
    from dockplan_plugins.simulate.day_result import describe_day

    return describe_day(dp.Simulator(stations, trips=trips, rates=rates, options=options, run=run), plans or [])


@dp.algorithm("simulate.compare", title="Compare plans", question=_QUESTION, uses=_USES, rank=90)
def compare(
    stations: dp.Stations,
    plans: Annotated[
        list[dp.Plan], dp.Option("Plans", help="Each is set against doing nothing, and so are all together.")
    ],
    run: dp.Run,
    trips: Trips = None,
    rates: Rates = None,
    *,
    options: Options,
) -> dp.Result:
    """Play the very same riders with and without each plan, and say how many fewer trips fail."""
    from dockplan_plugins.simulate.compare_result import describe_comparison

    return describe_comparison(dp.Simulator(stations, trips=trips, rates=rates, options=options, run=run), plans)
