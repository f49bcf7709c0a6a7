"""Chooses the stations to wire, a few at a time, by the charge that bikes parked there could have taken."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan.sample_size import days_to_play

_RIDERS_TO_CHOOSE_BY, _FEWEST_DAYS, _MOST_DAYS = 250_000, 3, 30
_GROWTH = 0.3
"""Each round adds this share to the stations wired so far."""


def with_charging(stations: dp.Stations, rows: Ints, name: str) -> dp.Stations:
    """Return the stations with these rows charging too."""
    charges = stations.marks("charging").to_numpy(np.bool_, na_value=False).copy()
    charges[rows] = True
    return dp.Stations(stations.frame.assign(charging=charges), name=name)


def in_order(
    simulator: dp.Simulator,
    stations: dp.Stations,
    may_be: Flags,
    count: int,
    riders: float,
    run: dp.Run,
    rounds: int = 32,
) -> Ints:
    """Return up to `count` rows of those that `may_be` wired, the most useful first.

    Wiring a station lowers the use of wiring those that share its bikes, so the days are played again after each round,
    of which there are at most so many.
    """
    chooser = simulator.on_other_days(
        days_to_play(riders, riders=_RIDERS_TO_CHOOSE_BY, fewest=_FEWEST_DAYS, most=_MOST_DAYS)
    )
    count, chosen = min(count, int(may_be.sum())), np.zeros(0, np.int64)
    while len(chosen) < count:
        run.check()
        run.progress(0.5 * len(chosen) / count, "Choosing the stations")
        days = chooser.play([with_charging(stations, chosen, "The stations so far")])
        spare: Floats = days.by_station["spare_charge"].reindex(stations.frame["station_id"]).fillna(0).to_numpy()
        spare = np.where(may_be & ~np.isin(np.arange(len(spare)), chosen), spare, -1)
        more = min(max(round(_GROWTH * len(chosen)), -(-count // rounds)), count - len(chosen))
        chosen = np.append(chosen, np.argsort(-spare, kind="stable")[:more])
    return chosen
