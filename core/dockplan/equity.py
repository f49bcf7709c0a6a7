"""Groups of zones, for saying who is served and who gains, and zones that are to have priority.

The families of service, simulation, trucks and budgets share it. Other plugins may use it too, but it may change
between releases.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
import shapely

from dockplan.algorithms.parameters import Option
from dockplan.algorithms.run_state import Run
from dockplan.arrays import Flags, Floats, Ints
from dockplan.errors import InputError
from dockplan.layers.comparing import column_called
from dockplan.layers.layer import attributes
from dockplan.layers.stations import Stations
from dockplan.layers.zones import Zones
from dockplan.text import counted, listed, quoted, show
from dockplan.travel.same_city import require_same_city

_INCOME = re.compile(r"(?i)income|einkommen|revenu|ingreso|renta|inkomen|depriv|poverty_?(rate|share|pct)|^imd")
_FEW_GROUPS, _MOST_GROUPS = 12, 1000
_WITHHELD = -99_999
"""Censuses write a very large negative number where they withhold one."""

GroupBy = Annotated[
    str,
    Option(
        "Group zones by",
        help="A column of the zones. By default, one of income, or else one of a few districts.",
        column_of="zones",
        when={"zones": True},
    ),
]
GroupCount = Annotated[
    int,
    Option(
        "Groups", ge=2, le=20, help="For a column of numbers. They have about equal populations.", when={"zones": True}
    ),
]
PriorityZones = Annotated[
    str,
    Option(
        "Zones with priority",
        help="Names with semicolons between, or a test such as borough=Bronx or income < 40000.",
        when={"zones": True},
    ),
]
PriorityWeight = Annotated[
    float,
    Option("A rider there counts as", unit="riders", ge=1, le=100, advanced=True, when={"zones": True}),
]


@dataclass(frozen=True)
class Priority:
    """Says that riders in some zones count for more than others."""

    zones: Zones
    text: str
    weight: float

    @classmethod
    def asked(cls, zones: Zones | None, text: str, weight: float, stations: Stations) -> "Priority | None":
        """Return the priority that a user's options give, if any, after checking that it applies to some station."""
        if not text.strip():
            return None
        if zones is None:
            raise InputError("To give priority to some zones, give the zones too.", field="zones")
        require_zones_here(zones, stations)
        priority = cls(zones, text.strip(), weight)
        try:
            if not priority.holds_at(stations.points).any():
                raise InputError(f"No station lies in the zones of {quoted(text)}.")
        except InputError as error:
            raise error.at("priority_zones") from None
        return priority

    def holds_at(self, points: Floats) -> Flags:
        """Tell which (lat, lon) rows lie in the chosen zones."""
        return np.append(self.zones.chosen(self.text), False)[self.zones.zone_of(points)]


def gains_by_station(after: pd.DataFrame, before: pd.DataFrame, layers: Sequence[Stations]) -> pd.DataFrame:
    """Return what riders gain at each station, and its place, from two `SimulatedDays.by_station` tables.

    The `layers` give the places. Where several have a station, the first counts.
    """
    change = after.sub(before, fill_value=0)
    gains = {
        "more_completed": change["completed"],
        "fewer_failed": -change["failed"],
        "fewer_extra_min": -change["extra_min"],
    }
    places = pd.concat(each.frame[["station_id", "lat", "lon"]] for each in layers).drop_duplicates("station_id")
    return pd.DataFrame(gains).join(places.set_index("station_id"), how="inner")


def require_zones_here(zones: Zones, stations: Stations) -> None:
    """Refuse zones of another city."""
    inside = shapely.get_coordinates(zones.frame.geometry.representative_point())[:, ::-1]
    require_same_city(inside, stations.points, "The zones are", field="zones")


def usual_column(zones: Zones) -> str | None:
    """Return the column to group by where the user names none: one of income, or one that names a few districts."""
    frame = attributes(zones.frame)
    incomes = (name for name in frame if _INCOME.search(name))
    districts = (name for name in frame if frame[name].dtype.kind in "OTb" and 1 < frame[name].nunique() <= _FEW_GROUPS)
    return next(incomes, next(districts, None))


class ZoneGroups:
    """Puts zones into groups by a column.

    Text makes a group of each value. Numbers split the zones that have a station into groups of about equal
    population, lowest first.

    Attributes:
        by: The column.
        names: The groups' names.
        is_ordered: Whether they are ranges of a number.
        in_range: For each zone, the group that its value falls in, or -1 if it has none.
        of_zone: The same, but where groups are ranges it is -1 for a zone with no station too.
        of_station: For each station, its zone's group, or -1.
        people: For each zone, its population, or NaN if the zones have none.
    """

    def __init__(self, zones: Zones, stations: Stations, by: str, count: int, run: Run) -> None:
        require_zones_here(zones, stations)
        self._zones, zone = zones, zones.zone_of(stations.points)
        is_served = np.isin(np.arange(len(zones)), zone[~stations.frame["closed"]])
        if not is_served.any():
            raise InputError(f"No open station lies in any of {zones.name or 'the zones'}.", field="zones")
        values = _column(zones, by)
        self.by, numbers = str(values.name), _numbers_in(values, count)
        self.people: Floats = zones.frame.reindex(columns=["population"])["population"].to_numpy(
            np.float64, na_value=np.nan
        )
        self.is_ordered = numbers is not None
        if numbers is None:
            self.in_range, names = pd.factorize(values.replace("", None), sort=True)
            self.names, self.of_zone = [show(name) for name in names], self.in_range
        else:
            self.in_range, self.names = self._ranges(numbers, is_served, count, run)
            self.of_zone = np.where(is_served, self.in_range, -1)
        self.of_station: Ints = np.append(self.of_zone, -1)[zone]
        if not (self.of_station >= 0).any():
            raise InputError(f"No zone that has a station has a value in {self.by}.", field="by")
        if len(self.names) > _MOST_GROUPS:
            raise InputError(f"{self.by} has {len(self.names):,} values, which are too many for groups.", field="by")
        if left_out := int((self.of_station < 0).sum()):
            run.assume(f"Stations in no zone, or in one with no {self.by} ({left_out:,}), are in no group.")

    def of_places(self, points: Floats) -> Ints:
        """Return the group of each (lat, lon) row, or -1. A new station counts even in a zone that had none."""
        return np.append(self.in_range, -1)[self._zones.zone_of(points)]

    def summed(self, groups: Ints, values: Floats) -> Floats:
        """Add values up by the groups that they belong to."""
        known = groups >= 0
        return np.bincount(groups[known], np.nan_to_num(values)[known], len(self.names)).astype(np.float64)

    def table(self) -> pd.DataFrame:
        """Return each group's name and population, which is missing if the zones have none."""
        people = self.summed(self.of_zone, self.people) if np.isfinite(self.people).any() else np.nan
        return (
            pd.DataFrame({"group": pd.array(self.names, "str"), "population": people})
            .round()
            .astype({"population": "Int64"})
        )

    def in_words(self, group: int) -> str:
        """Name a group within a sentence."""
        if not self.is_ordered:
            return self.names[group] if any(map(str.isalpha, self.names[group])) else f"{self.by} {self.names[group]}"
        low, high = ("lower ", "higher ") if len(self.names) == 2 else ("the lowest ", "the highest ")
        end = {len(self.names) - 1: high, 0: low}.get(group, "")
        return f"the zones with {end}{self.by.replace('_', ' ')} ({self.names[group]})"

    def who_gains(self, gains: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        """Add up the rows of `gains_by_station` by group, and return the table and a sentence on it."""
        groups, table = self.of_places(gains[["lat", "lon"]].to_numpy(np.float64)), self.table()
        for name in ("more_completed", "fewer_failed"):
            table[name] = self.summed(groups, gains[name].to_numpy(np.float64)).round(1) + 0
        people = table["population"].astype("float64")
        if people.notna().any():
            table["more_per_100k"] = (100_000 * table["more_completed"] / people.where(people > 0)).round(1) + 0
        table = table[np.isin(table.index, groups)]
        return table.reset_index(drop=True), self._words_on_gains(table)

    def _words_on_gains(self, table: pd.DataFrame) -> str:
        rides = table["more_completed"]
        if rides.abs().max() < 1 or len(table) < 2:
            return "No group of zones gains or loses as much as a ride a day." * (len(table) > 1)

        def change(group: int) -> str:
            way = "more" if round(rides[group]) >= 0 else "fewer"
            return f"{counted(abs(rides[group]), f'{way} ride')} a day in {self.in_words(group)}"

        first, second = table.index[[0, -1]] if self.is_ordered else (rides.idxmax(), rides[::-1].idxmin())
        return f"The change is about {change(first)}, and {change(second)}."

    def _ranges(self, numbers: Floats, is_served: Flags, count: int, run: Run) -> tuple[Ints, list[str]]:
        """Return each zone's range, and the ranges' names. Zones with the same value stay together."""
        is_used = is_served & np.isfinite(numbers)
        if not is_used.any():
            return np.full(len(numbers), -1), []
        weights = np.nan_to_num(self.people)
        if not weights[is_used].any():
            weights = np.ones(len(numbers))
            run.warn("The zones have no population, so the groups have equally many zones instead.")
        by_value = pd.Series(weights[is_used]).groupby(numbers[is_used]).sum()
        group = np.minimum(count * (by_value.cumsum() - by_value / 2) // by_value.sum(), count - 1)
        ends = by_value.index.to_series().groupby(group).agg(["min", "max"])
        names = [" to ".join(dict.fromkeys(map(_short, pair))) for pair in ends.to_numpy()]
        found = np.searchsorted(ends["min"].to_numpy()[1:], numbers, "right")
        return np.where(np.isfinite(numbers), found, -1), names


def groups_for_gains(zones: Zones | None, stations: Stations, by: str, count: int, run: Run) -> ZoneGroups | None:
    """Return the groups that a verdict is to be split among, or None if there are no zones or no column to go by."""
    if zones is None:
        return None
    if not by.strip() and usual_column(zones) is None:
        run.assume('To see which zones gain, name one of their columns under "Group zones by".')
        return None
    return ZoneGroups(zones, stations, by, count, run)


def _column(zones: Zones, by: str) -> pd.Series:
    frame = attributes(zones.frame)
    if not (name := by.strip() or usual_column(zones)):
        raise InputError(f"Choose a column to group the zones by. They have {listed(frame.columns, 20)}.", field="by")
    try:
        return column_called(frame, name)
    except InputError as error:
        raise error.at("by") from None


def _numbers_in(values: pd.Series, count: int) -> Floats | None:
    """Return a column as numbers if it is one to split into ranges, and not one of names or of a few codes."""
    if values.dtype.kind not in "iufOT" or values.name == "name":
        return None
    numbers = pd.to_numeric(values.astype(object), errors="coerce").astype("float64")
    if values.dtype.kind in "OT":
        # A census marks the few figures that it lacks, or that are beyond its scale, in words or signs.
        is_code = values.astype("str").str.match(r"0\d").any()
        if is_code or numbers.count() < 0.9 * values.count() or numbers.nunique() <= _FEW_GROUPS:
            return None
    return None if numbers.nunique() <= count else np.asarray(numbers.where(numbers > _WITHHELD))


def _short(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"
