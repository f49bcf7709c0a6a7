"""What a simulation counted."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from dockplan.operations.appraisal import Appraisal
from dockplan.operations.estimates import Estimate
from dockplan.operations.intervention import Resource
from dockplan.operations.resources import added_up


@dataclass(frozen=True)
class SimulatedDays:
    """The counts of some simulated days under one set of changes.

    Both tables have the columns `riders`, who either `completed` a ride or were `lost`; `inconvenienced` (who
    completed one with a walk or a detour), and their `extra_min`; `diverted` (choices of another station after a
    look at the app); `no_bike` (riders who found their first station empty or closed), `no_dock` (who found their
    destination full or closed) and `failed` (those two together); `rentals`; `moved` (bikes that the plans left at
    stations); and `empty_share` and `full_share` (of the open stations' time).

    With two kinds of bike there are also `no_ebike` (riders who wanted an e-bike and found none at their first
    station); `first_choice` and `second_choice` (who rode the kind that they prefer, or the other); `ebike_rentals`
    and `ebike_ride_share`; and `no_ebike_share` (of the time). Where virtual stations have a nominal size, `overflow`
    is the mean number of bikes beyond it.

    With batteries there are `swaps`, of which the usual crews make the `usual_swaps`;
    `flat_bikes` (their mean number); `charged` (whole batteries' worth, at charging stations);
    and `spare_charge` (what parked bikes could have taken elsewhere, weighted by how empty they were).

    Attributes:
        by_day: A row for each day, over all the stations. Days with the same `repeat` follow one another, in the
            order of `day_in_row`, so only different repeats are independent.
        by_station: The means over the days, indexed by id, for each open station and each other that has riders.
        stops: A row for each stop that a vehicle was asked to make, with its `truck`, `station_id` and `change`; its
            `planned_min`, `arrive_min` and `depart_min` after midnight; the `km` to it; its `outcome`, which is
            "on time", "late" or "missed"; and its `repeat`. A plan's stops are the same in all, and are listed once.
        resources: What the changes use, each with a unit and a period. A policy's are its mean for a day.
        late_stops: The stops a day that were made late.
        missed_stops: The stops a day that could not be made.
    """

    by_day: pd.DataFrame
    by_station: pd.DataFrame
    stops: pd.DataFrame = field(default_factory=pd.DataFrame)
    resources: tuple[Resource, ...] = ()
    late_stops: float = 0.0
    missed_stops: float = 0.0

    def daily(self, column: str, less: "SimulatedDays | None" = None) -> Estimate:
        """Estimate a count's mean a day. Days in a row are not independent, so each row of them counts once.

        Args:
            column: A column of `by_day`.
            less: The same days under other changes. They come off day by day, so that shared luck cancels.

        Returns:
            The mean and its margin.
        """
        values = self.by_day[column] - (0 if less is None else less.by_day[column])
        return Estimate.of(values.groupby(self.by_day["repeat"]).mean())

    def appraisal(self, against: "SimulatedDays") -> Appraisal:
        """Judge the changes that these days were played under.

        Args:
            against: The same days under other changes, or none, from the same call of `Simulator.compare`.

        Returns:
            What they gain, and what they use.
        """
        return Appraisal(
            # A scenario may bring new riders, so more rides completed are not just fewer lost.
            more_completed=self.daily("completed", less=against),
            fewer_inconvenienced=against.daily("inconvenienced", less=self),
            fewer_extra_min=against.daily("extra_min", less=self),
            fewer_failed=against.daily("failed", less=self),
            more_first_choice=self.daily("first_choice", less=against) if "first_choice" in self.by_day else None,
            fewer_swaps=against.daily("usual_swaps", less=self) if "swaps" in self.by_day else None,
            without=tuple(against.by_day[["completed", "failed", "lost"]].mean()),
            resources=self.resources,
            late_stops=self.late_stops,
            missed_stops=self.missed_stops,
        )

    @classmethod
    def joined(cls, parts: "Sequence[SimulatedDays]") -> "SimulatedDays":
        """Put together days that were played apart, such as a backtest's, each under a plan of its own.

        Args:
            parts: Each has the same number of days.

        Returns:
            All the days, with the mean of the parts' stations, resources and late stops.
        """
        numbered = [
            part.by_day.assign(repeat=part.by_day["repeat"] + n * len(part.by_day)) for n, part in enumerate(parts)
        ]
        used = (each._replace(amount=each.amount / len(parts)) for part in parts for each in part.resources)
        return cls(
            pd.concat(numbered, ignore_index=True),
            pd.concat(part.by_station for part in parts).groupby(level=0).sum() / len(parts),
            pd.concat((part.stops.assign(repeat=n) for n, part in enumerate(parts)), ignore_index=True),
            added_up(used),
            sum(part.late_stops for part in parts) / len(parts),
            sum(part.missed_stops for part in parts) / len(parts),
        )
