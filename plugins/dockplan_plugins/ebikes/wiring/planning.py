"""One run of `ebikes.charging`."""

import re

import numpy as np

import dockplan as dp
from dockplan.arrays import Flags
from dockplan.sample_size import days_to_play
from dockplan_plugins.ebikes.evidence import require_ebikes
from dockplan_plugins.ebikes.options import BatteryOptions, Wiring
from dockplan_plugins.ebikes.wiring.choosing import in_order, with_charging
from dockplan_plugins.ebikes.wiring.result import WiringTrial, describe_charging

_POWER = re.compile(
    r"(has_?|can_?)?(power|grid|mains|electricity)(_?(available|ok|access|supply|nearby))?", re.IGNORECASE
)
_RIDERS_TO_JUDGE_BY, _FEWEST_DAYS, _MOST_DAYS = 1_000_000, 12, 120
_SHARES_TRIED = (0.1, 0.25, 0.5, 0.75, 1)
_USUAL_EBIKE_SHARE = 0.7


def plan_charging(
    stations: dp.Stations,
    trips: dp.Trips,
    vehicles: dp.Vehicles | None,
    status: dp.Status | None,
    prices: dp.Prices,
    wiring: Wiring,
    batteries: BatteryOptions,
    run: dp.Run,
) -> dp.Result:
    require_ebikes(stations, trips, vehicles, status)
    try:
        days = trips.days(wiring.days)
    except dp.InputError as error:
        raise error.at("days") from None
    rentals, returns = (counts.sum(axis=1) / len(days) for counts in trips.counts(stations, days))
    simulator = _simulator(stations, trips, vehicles, status, wiring, batteries, rentals.sum(), run)

    is_open = ~stations.frame["closed"].to_numpy()
    charges = stations.marks("charging").to_numpy(np.bool_, na_value=False) & is_open
    may_be = is_open & ~charges & has_power(stations, wiring.power, run)
    wanted = max(round(is_open.sum() / 10), 1) if wiring.chargers is None else wiring.chargers - int(charges.sum())
    if wanted <= 0:
        raise dp.InputError(
            f"{dp.counted(charges.sum(), 'station')} already charge. Ask for more than that.", field="chargers"
        )
    if not may_be.any():
        raise dp.InputError("No open station that does not charge yet can have power.", field="stations")
    if may_be.sum() < wanted:
        run.warn(f"Only {dp.counted(may_be.sum(), 'more station')} can be wired.")
    if stations.is_virtual[may_be].any():
        run.warn(
            "A virtual station has no docks to wire, so it would need charging stands, which every bike there uses."
        )

    chosen = in_order(simulator, stations, may_be, wanted, rentals.sum(), run)
    busiest = np.argsort(-np.where(may_be, rentals + returns, -1), kind="stable")[: len(chosen)]
    sizes = sorted({max(round(share * len(chosen)), 1) for share in _SHARES_TRIED})
    scenarios = [
        [with_charging(stations, rows[:size], "The wired stations")] for rows in (chosen, busiest) for size in sizes
    ]
    today, *outcomes = simulator.compare([[], *scenarios])
    trials = list(map(WiringTrial, sizes, outcomes[: len(sizes)], outcomes[len(sizes) :]))
    ((appraisal, _),) = simulator.appraise([[], scenarios[len(sizes) - 1]], [today, trials[-1].chosen])
    return describe_charging(stations, chosen, today, trials, appraisal.priced(prices), simulator)


def _simulator(
    stations: dp.Stations,
    trips: dp.Trips,
    vehicles: dp.Vehicles | None,
    status: dp.Status | None,
    wiring: Wiring,
    batteries: BatteryOptions,
    riders: float,
    run: dp.Run,
) -> dp.Simulator:
    electric = trips.is_electric[np.isfinite(trips.is_electric)]
    if np.isnan(stations.ebikes).all() and 0 < (share := electric.mean() if len(electric) else 0) < 1:
        # E-bikes are ridden more, so fewer of the parked bikes are electric than of the rides.
        run.warn(f"The stations do not count their e-bikes, so {share**2:.0%} of their bikes are assumed to be.")
        usable = run.usable(stations).frame.set_index("station_id")["bikes"].astype("float64")
        ebikes = np.diff((usable * share**2).cumsum().round(), prepend=0)
        stations.frame["bikes"] = stations.frame["station_id"].map(usable).astype("Int64")
        stations.frame["ebikes"] = stations.frame["station_id"].map(dict(zip(usable.index, ebikes, strict=True)))
    lacks_kinds = not len(electric) and vehicles is None and np.nansum(stations.ebikes) < stations.frame["bikes"].sum()
    if lacks_kinds:
        run.warn(
            f"The trips do not name their bikes, so {_USUAL_EBIKE_SHARE:.0%} of riders are assumed to prefer an e-bike."
        )

    options = dp.SimulationOptions(
        days=days_to_play(riders, riders=_RIDERS_TO_JUDGE_BY, fewest=_FEWEST_DAYS, most=_MOST_DAYS),
        dates=wiring.days,
        ebike_share=_USUAL_EBIKE_SHARE if lacks_kinds else None,
        range_km=batteries.range_km,
        flat_at=batteries.flat_at,
        charge_h=batteries.charge_h,
    )
    simulator = dp.Simulator(stations, trips=trips, status=status, vehicles=vehicles, options=options, run=run)
    if simulator.batteries is None:
        raise dp.InputError(
            "No open station counts an e-bike, so there are no batteries to keep charged.", field="stations"
        )
    return simulator


def has_power(stations: dp.Stations, column: str, run: dp.Run) -> Flags:
    """Tell where power can be had, by the named column, or else by one with a usual name, or else everywhere."""
    names = [
        name
        for name in stations.frame
        if (name.lower() == column.strip().lower() if column.strip() else _POWER.fullmatch(name))
    ]
    if column.strip() and not names:
        raise dp.InputError(f'The stations have no column "{column[:60]}".', field="power")
    if not names:
        run.assume("Power can be had at any station. A column power, with yes or no, says otherwise.")
        return np.ones(len(stations), np.bool_)

    marks = stations.marks(names[0])
    if marks.isna().any():
        word = str(stations.frame[names[0]][marks.isna()].iloc[0])[:60]
        raise dp.InputError(f'Column {names[0]} should say yes or no, and has "{word}".', field="stations")
    run.assume(f"Only the stations whose column {names[0]} says yes ({marks.sum():,}) can be wired.")
    return np.asarray(marks, np.bool_)
