"""Keeping e-bikes charged: where the swap vans go, and which stations to wire."""

from typing import Annotated

import dockplan as dp
from dockplan_plugins.ebikes.columns import COLUMNS
from dockplan_plugins.ebikes.evidence import has_ebikes
from dockplan_plugins.ebikes.options import BatteryOptions, SwapDriving, SwapRules, SwapSolver, Vans, VansSoFar, Wiring

_NOT_BEGUN = VansSoFar()
_QUESTION = "How are e-bikes kept charged?"
_LEVELS_HELP = "Each parked bike with its battery's level. The last reading counts, and a history shows the drain."


@dp.algorithm(
    "ebikes.swaps",
    title="Route the swap vans",
    question=_QUESTION,
    makes={"stops": dp.Plan},
    uses={"seed": {"method": "best"}, "detour": {}, "fill": {}, "station_capacity": {}},
    rank=45,
    keywords="battery batteries flat charge electric e-bike crew tonight sheets",
    columns=COLUMNS,
)
def swaps(
    stations: dp.Stations,
    rates: dp.Rates,
    run: dp.Run,
    vehicles: Annotated[dp.Vehicles | None, dp.Option("Bikes and their batteries", help=_LEVELS_HELP)] = None,
    *,
    vans: Annotated[Vans, dp.Option("Vans and shift")],
    rules: Annotated[SwapRules, dp.Option("Batteries worth swapping")],
    driving: Annotated[SwapDriving, dp.Option("Driving and handling")],
    solver: Annotated[SwapSolver, dp.Option("Solver")],
    so_far: Annotated[VansSoFar, dp.Option("Planning again mid-shift")] = _NOT_BEGUN,
) -> dp.Result:
    """Plan the routes on which fresh batteries make the most rides possible, with a sheet for each van.

    A flat bike where riders find none outranks one that nobody would rent. Vans fetch more batteries from the depot.
    """
    from dockplan_plugins.ebikes.swapping.planning import plan_swaps

    return plan_swaps(stations, rates, vehicles, vans, rules, driving, solver, so_far, run)


@dp.algorithm(
    "ebikes.charging",
    title="Choose the stations to wire",
    question=_QUESTION,
    makes={"stations": dp.Stations},
    uses=["seed", "detour", "fill", "station_capacity"],
    rank=96,
    keywords="battery batteries charge chargers electrify power grid e-bike",
    columns=COLUMNS,
)
def charging(
    stations: dp.Stations,
    trips: dp.Trips,
    run: dp.Run,
    vehicles: Annotated[dp.Vehicles | None, dp.Option("Bikes and their batteries", help=_LEVELS_HELP)] = None,
    status: Annotated[dp.Status | None, dp.Option("Status history", help="The riders are fitted to it.")] = None,
    *,
    prices: Annotated[dp.Prices | None, dp.Option("Prices", help="Without any, examples are used.")] = None,
    wiring: Annotated[Wiring, dp.Option("The stations")],
    batteries: Annotated[BatteryOptions, dp.Option("The batteries")],
) -> dp.Result:
    """Rank the stations at which charging saves the most battery swaps, and say what each number of them saves."""
    from dockplan_plugins.ebikes.wiring.planning import plan_charging

    # Numbers of stations that were played on fewer days than the rest could not be compared with them.
    with run.off_the_clock("Working out where riders go"):
        return plan_charging(stations, trips, vehicles, status, prices or dp.Prices.examples(), wiring, batteries, run)


_TRIPS, _RATES = ("trips", "found.trips"), "rates.rates"
CHARGE = dp.Job(
    "job.charge",
    "Keep the e-bikes charged",
    "Choose the stations to wire, and with battery levels, route tonight's swap vans.",
    [
        dp.Step("found", "service.trips", inputs=("stations", "vehicles"), unless="trips", is_reusable=True),
        dp.Step(
            "wiring",
            "ebikes.charging",
            inputs=("stations", "vehicles", "status", "chargers", "days", "prices"),
            takes={"trips": _TRIPS},
        ),
        dp.Step(
            "rates",
            "demand.rates",
            inputs=("stations", "status", "days"),
            takes={"trips": _TRIPS},
            needs="vehicles",
            is_reusable=True,
        ),
        dp.Step(
            "plan",
            "ebikes.swaps",
            inputs=(
                *("stations", "vehicles", "vans", "batteries", "depot", "shift_start", "shift_h"),
                *("fleet", "streets", "shift_date", "iterations"),
            ),
            takes={"rates": _RATES},
            needs="vehicles",
        ),
        dp.Step(
            "verdict",
            "simulate.compare",
            inputs=("stations", "status", "vehicles", "prices"),
            takes={"trips": _TRIPS, "rates": _RATES, "plans": "plan.stops", "dates": "days"},
            needs="vehicles",
        ),
    ],
    required=["stations"],
    one_of=["trips", "vehicles"],
    advanced=["batteries", "fleet", "shift_date", "iterations", "days", "prices"],
    defaults={"days": "recent"},
    icon="battery-charging-60",
    rank=25,
    suits=has_ebikes,
    live=["stations"],
)


def _swap_vans(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.ebikes.levers import swap_vans

    return list(swap_vans(case))


SWAP_VANS = dp.Lever("swaps", "Swap vans", ["swap van hours"], _swap_vans, rank=80)


def _charging_stations(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.ebikes.levers import charging_stations

    return list(charging_stations(case))


CHARGING = dp.Lever("charging", "Charging stations", ["wired stations"], _charging_stations, rank=81)
