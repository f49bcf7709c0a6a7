"""The demand for e-bikes, with the part that their absence hid.

Where both kinds stand, what riders take is what they want. That share is taken to hold also while there is no e-bike.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats

_PRIOR_TRIPS = 20
"""A station's own share counts for as much as the city's once it has so many trips."""
_FEWEST_CHOICES = 100
_FRESH = pd.Timedelta(minutes=45)


class EbikeShares(NamedTuple):
    """Each station's shares of e-bikes."""

    wanted: Floats
    """Of its riders."""
    taken: Floats
    """Of its recorded rentals."""
    returned: Floats

    def columns(self, rentals: Floats, returns: Floats) -> dict[str, Floats]:
        """Return the e-bikes' part of some rates, by station and slot."""
        return {"ebike_rentals": rentals * self.wanted[:, None], "ebike_returns": returns * self.returned[:, None]}


def ebike_shares(
    stations: dp.Stations, trips: dp.Trips, status: dp.Status | None, days: pd.DatetimeIndex, run: dp.Run
) -> EbikeShares | None:
    """Return the shares on some days, or None unless the trips have both kinds of bike."""
    is_electric = trips.is_electric
    is_used = np.isfinite(is_electric) & trips.frame["started_at"].dt.normalize().isin(days).to_numpy()
    if not (is_used.any() and 0 < is_electric[is_used].mean() < 1):
        return None
    ids, is_electric = pd.Index(stations.frame["station_id"]), is_electric[is_used]
    start, end = (ids.get_indexer(trips.frame[f"{each}_station_id"][is_used]) for each in ("start", "end"))
    taken, returned = (_by_station(rows, is_electric, len(ids)) for rows in (start, end))

    if status is not None and status.has_both_kinds:
        fewest = _fewest_of_a_kind(ids, start, trips.frame["started_at"][is_used], status)
        # The last bike of a kind has often gone since the reading, or is one that nobody wants.
        choices = ((fewest >= least) & (start >= 0) for least in (2, 1))
        if (had_choice := next((each for each in choices if each.sum() >= _FEWEST_CHOICES), None)) is not None:
            run.assume(
                f"Where both kinds of bike stood, {is_electric[had_choice].mean():.0%} of riders took an e-bike. Each "
                "station's own share at such times is taken for its riders' wish at all times."
            )
            return EbikeShares(_by_station(start[had_choice], is_electric[had_choice], len(ids)), taken, returned)
    run.assume(
        "The demand for e-bikes is the rides made on them. Riders who found none are missing from it; a status "
        "history that counts e-bikes adds them."
    )
    return EbikeShares(taken, taken, returned)


def _by_station(rows: np.ndarray, is_electric: Floats | Flags, stations: int) -> Floats:
    electric, trips = (np.bincount(rows + 1, weights, stations + 1)[1:] for weights in (is_electric, None))
    return np.asarray((electric + _PRIOR_TRIPS * float(is_electric.mean())) / (trips + _PRIOR_TRIPS))


def _fewest_of_a_kind(ids: pd.Index, start: np.ndarray, times: pd.Series, status: dp.Status) -> Floats:
    """Return how many of the scarcer kind each trip's station had at its last reading, or NaN if that is too old."""
    frame = status.frame[status.frame["time"].between(times.min() - pd.Timedelta(days=1), times.max())]
    ebikes, bikes = (frame[name].to_numpy(np.float32, na_value=np.nan) for name in ("ebikes", "bikes"))
    readings = {"row": ids.get_indexer(frame["station_id"]), "fewest": np.minimum(ebikes, bikes - ebikes)}
    left, right = (
        pd.DataFrame(columns | {"time": when.to_numpy("datetime64[s]")}).sort_values("time", kind="stable")
        for columns, when in (({"row": start}, times), (readings, frame["time"]))
    )
    reach = None if status.lists_changes else _FRESH
    found = pd.merge_asof(left, right, on="time", by="row", tolerance=reach, allow_exact_matches=False)
    return np.asarray(found["fewest"].set_axis(left.index).sort_index())
