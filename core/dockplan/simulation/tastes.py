"""Which riders prefer an e-bike, and whether a city's files say enough to play two kinds of bike."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.arrays import Floats, Ints
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.simulation.options import SimulationOptions

_USUAL_SHARE = 0.7
"""About so many riders prefer an e-bike in New York and in Zurich."""


class Tastes(NamedTuple):
    """The e-bikes' part in the demand.

    A rider who is drawn from a trip by e-bike gets a taste below `share`, and one from a trip by classic bike gets one
    above it. So e-bikes go where they really went. If more riders prefer one than took one, the further ones are among
    those who rode classic bikes, most of whom were where e-bikes ran out.
    """

    share: float
    by_place: Floats
    """It serves for a journey whose kind is not recorded."""
    is_of_trips: bool
    """Whether the share is that of rides made, and not of what riders want."""

    def of(self, start: Ints, is_electric: Floats, rng: np.random.Generator) -> Floats:
        """Return each rider's taste, which over all riders is spread evenly from 0 to 1."""
        kind, within = rng.random((2, len(start)))
        is_electric = np.where(np.isnan(is_electric), kind < self.by_place[start], is_electric > 0)
        return np.asarray(np.where(is_electric, within * self.share, self.share + within * (1 - self.share)))


def tastes_in(
    places: Stations,
    usable: Stations,
    recorded: pd.DataFrame,
    rates: Rates,
    options: SimulationOptions,
    run: Run,
    *,
    insists: bool,
) -> Tastes | None:
    """Return the tastes, or None if only one kind of bike is to be played. If it `insists`, they are assumed."""
    if options.model == "independent" or not options.bike_kinds or is_all_electric(usable, recorded):
        return None
    tastes = _of_trips(recorded, len(places)) or _of_rates(places, rates)
    has_ebikes = np.nansum(usable.ebikes) > 0
    if tastes is None and (options.ebike_share is not None or (insists and has_ebikes)):
        share = _USUAL_SHARE if options.ebike_share is None else options.ebike_share
        tastes = Tastes(share, np.full(len(places), share), False)

    if tastes is not None and not has_ebikes:
        (run.assume if options.ebike_share is None else run.warn)(
            "The stations count no e-bike, so all bikes are played as one kind. A column ebikes, or a status history "
            "that has one, tells them apart."
        )
    elif tastes is None and has_ebikes and np.nansum(usable.ebikes) < usable.frame["bikes"].sum():
        run.assume(
            "The demand does not say who wants an e-bike, so all bikes are played as one kind. Trips with a column "
            'bike_type, or a "Share who prefer an e-bike", tell them apart.'
        )
    return tastes if has_ebikes else None


def is_all_electric(usable: Stations, recorded: pd.DataFrame) -> bool:
    """Tell whether every bike is an e-bike, by the stations' counts or else by the trips."""
    if (is_counted := np.isfinite(usable.ebikes)).any():
        return bool(0 < usable.ebikes[is_counted].sum() == usable.frame["bikes"][is_counted].sum())
    return bool(recorded["is_electric"].astype("float64").mean() == 1)


def _of_trips(recorded: pd.DataFrame, places: int) -> Tastes | None:
    known = recorded[recorded["is_electric"].notna()]
    if not 0 < (share := float(known["is_electric"].mean())) < 1:
        return None
    electric, count = (np.bincount(known["start"], weights, places) for weights in (known["is_electric"], None))
    return Tastes(share, (electric + 10 * share) / (count + 10), True)


def _of_rates(places: Stations, rates: Rates) -> Tastes | None:
    if (electric := rates.electric) is None:
        return None
    own, whole = (each.window(places).rentals.sum(axis=1) for each in (electric, rates))
    if not 0 < own.sum() < whole.sum():
        return None
    share = float(own.sum() / whole.sum())
    return Tastes(share, np.where(whole > 0, own / np.maximum(whole, 1e-12), share), False)
