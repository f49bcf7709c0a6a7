"""The problem of `trucks.dispatch` at one moment, as its methods see it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan.crews import TruckAtStart
from dockplan_plugins.trucks.dispatching.problem import DispatchCity, Situation, Stops


class MomentProblem(dp.TruckProblem):
    """Lists every open station. One that is out of reach allows no change."""

    def __init__(
        self, city: DispatchCity, situation: Situation, until_s: float, own: Callable[[str], list[Stops]]
    ) -> None:
        self._city, self._situation, self.by_own_method, self.until_s = city, situation, own, until_s
        self.ids, self.points, self.drive_s = city.ids, city.points, city.seconds
        self.least = -situation.bikes * city.is_reachable
        self.most = (situation.sizes - situation.bikes) * city.is_reachable
        self.is_broken = np.zeros(len(self.least), np.bool_)
        self.trucks = [
            TruckAtStart(
                name,
                van.capacity,
                van.load,
                van.capacity if van.end_load is None else van.end_load,
                van.place,
                van.home,
                *van.hours[:2],
            )
            for name, van in zip(
                situation.names or [f"Van {n + 1}" for n in range(len(situation.vans))], situation.vans, strict=True
            )
        ]

    @cached_property
    def _curves(self) -> Floats:
        return self._city.worth_at(self._situation.now_s, self._situation, np.arange(len(self.least)))[0]

    @cached_property
    def wanted(self) -> Ints:  # type: ignore[override]
        """Return the way to the nearest level that is as good as the best, to within a thousandth of a rider."""
        curves, bikes = np.nan_to_num(self._curves, nan=np.inf), self._situation.bikes
        changes = np.arange(curves.shape[1]) - bikes[:, None]
        nearest = np.where(curves <= curves.min(axis=1, keepdims=True) + 1e-3, np.abs(changes), np.inf).argmin(axis=1)
        return np.asarray(np.clip(nearest - bikes, self.least, self.most))

    def gain(self, station: int, change: int, at_s: float = 0) -> float:
        if not self.least[station] <= change <= self.most[station]:
            return -np.inf
        bikes = self._situation.bikes[station]
        return float(self._curves[station, bikes] - self._curves[station, bikes + change])

    def _limits(self, station: int) -> tuple[int, int]:
        # Riders may empty or fill a station between two of a van's visits, so only one out of reach has a limit.
        most = np.iinfo(np.int32).max * bool(self._city.is_reachable[station])
        return -most, most

    def _times(self, truck: int, route: Stops) -> tuple[list[float], float]:
        van, leaves = self._situation.vans[truck], []
        ends_s, van = van.hours.ends_s, van._replace(hours=van.hours._replace(ends_s=np.inf))
        for station, change in route:
            van = self._city.after(van, station, change)[1]
            leaves.append(van.hours.begins_s)
        return leaves, van.hours.on_the_clock(float(self._city.seconds[van.place, van.home]), is_end=True) - ends_s
