"""What the model says of some new stations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dockplan import colors
from dockplan.arrays import Flags, Floats
from dockplan.layers.sites import Sites
from dockplan.layers.style import Style

_COLORS = {"estimated": colors.ADDED, "beyond the data": colors.DEPOT}
_STYLE = Style(color_by="evidence", colors=_COLORS, size_by="rentals", size=13, label="name")


@dataclass(frozen=True)
class SiteDemand:
    """The demand of some new stations that all open together. Arrays have a row for each.

    Attributes:
        rentals: By site and slot, the slots being those of the rates.
        returns: Likewise.
        new_rentals: The part of the rentals that no station had before, by site and slot.
        new_returns: Likewise.
        taken: A sparse array by site and station: the share of the station's riders who go to the site instead.
        low: The day's rentals are this or more at nine sites in ten.
        high: They are this or less at nine in ten.
        nearest_m: How far the nearest station with demand is, in a straight line.
        is_beyond: Whether the site lies too far from the stations for their trips to say much about it.
    """

    rentals: Floats
    returns: Floats
    new_rentals: Floats
    new_returns: Floats
    taken: Any
    low: Floats
    high: Floats
    nearest_m: Floats
    is_beyond: Flags

    def as_sites(self, sites: pd.DataFrame, warn: Callable[[str], None]) -> Sites:
        """Put the estimates on the map.

        Args:
            sites: A row for each site, with `lat` and `lon`.
            warn: It is told of sites beyond the data, as `run.warn` can be.

        Returns:
            The sites with their `rentals` a day, `rentals_low`, `rentals_high`, `new_rentals`, `nearest_m` and
                `evidence`.
        """
        if self.is_beyond.any():
            warn(
                f"For {self.is_beyond.sum():,} of the {len(sites):,} sites the stations are too far away, or too few, "
                "for their trips to say much. The demand there is little more than a guess."
            )
        figures = {"rentals": self.rentals.sum(axis=1), "rentals_low": self.low, "rentals_high": self.high}
        figures |= {"new_rentals": self.new_rentals.sum(axis=1), "nearest_m": self.nearest_m.round()}
        frame = sites.assign(**{name: values.round(1) for name, values in figures.items()})
        frame["evidence"] = np.where(self.is_beyond, "beyond the data", "estimated")
        return Sites(frame, name="New sites", style=_STYLE)
