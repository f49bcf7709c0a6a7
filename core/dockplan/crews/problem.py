"""The problem that a method for trucks is given, and the check of its answer."""

from collections import Counter
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan.errors import InputError
from dockplan.text import counted

Stops = list[tuple[int, int]]


class TruckAtStart(NamedTuple):
    name: str
    capacity: int
    load: int
    end_load: int
    start: int
    end: int
    begins_s: float
    ends_s: float


class TruckProblem:
    """Holds what a method for `trucks.route` or `trucks.dispatch` has to solve. The tool makes it.

    Stations are numbered from 0, and the trucks' own places come after them. A route is a list of (station, change)
    pairs, in which a positive change unloads bikes and a negative one loads them. Times are seconds from the plan's
    beginning.

    Attributes:
        ids: Each station's id. Only stations at which a stop is allowed are listed.
        points: Each station's (lat, lon).
        wanted: The change that would bring each station to its best level.
        least: The most negative change that each station allows, over all routes together.
        most: The most positive. No station may both give and take. For `trucks.dispatch` the two are as the counts
            stand, and a stop may go beyond them, since riders come before the van does.
        is_broken: Whether a station's entry stands for its broken bikes, which stay aboard. None does, unless the user
            asks to collect them.
        drive_s: The driving time from each place to each, as an array to look up in.
        trucks: Each truck's `name`, `capacity`, first `load`, greatest `end_load`, the places `start` and `end`, and
            the times `begins_s` and `ends_s`.
        until_s: For `trucks.dispatch`, only the stops that begin before this are needed, and the end load does not bind
            yet. For `trucks.route` it is infinite.
    """

    ids: Sequence[str]
    points: Floats
    wanted: Ints
    least: Ints
    most: Ints
    is_broken: Flags
    drive_s: Floats
    trucks: Sequence[TruckAtStart]
    until_s: float = np.inf

    def gain(self, station: int, change: int, at_s: float = 0) -> float:
        """Work out how many riders a station's first stop spares.

        Args:
            station: Its number.
            change: The bikes that it gains or loses.
            at_s: When the truck comes, which matters if the counts drift.

        Returns:
            The riders spared. It is negative for a stop that does harm, or that the drift makes too risky.
        """
        raise NotImplementedError

    def leaves_at(self, truck: int, route: Stops) -> float:
        """Work out when a truck has done a route's last stop, with its parking, handling, waits and break.

        Args:
            truck: Its position in `trucks`.
            route: Its stops.

        Returns:
            The time, or for an empty route the start of its shift.
        """
        return [self.trucks[truck].begins_s, *self._times(truck, route)[0]][-1]

    def fault(self, truck: int, route: Stops) -> str:
        """Say why a truck cannot drive a route and then get to its end in time. The end load is not tested.

        Args:
            truck: Its position in `trucks`.
            route: Its stops.

        Returns:
            The stop and the reason, or "" if it can.
        """
        return self._fault(truck, route, Counter())

    def _limits(self, station: int) -> tuple[int, int]:
        return self.least[station], self.most[station]

    def _times(self, truck: int, route: Stops) -> tuple[list[float], float]:
        """Return when the truck leaves each stop, and how late it then gets to its end."""
        raise NotImplementedError

    def _fault(self, number: int, route: Stops, changed: Counter[int]) -> str:
        """`changed` has each station's change by the routes before this one, and gets this one's too."""
        truck, broken = self.trucks[number], 0
        load = truck.load
        for position, (station, change) in enumerate(route, 1):
            if not 0 <= station < len(self.ids):
                return f"{truck.name}, stop {position}: there is no station {station} among the {len(self.ids)}."
            before, (least, most) = changed[station], self._limits(station)
            changed[station] += change
            load, broken = (load, broken - change) if self.is_broken[station] else (load - change, broken)
            if before * change < 0 and np.isinf(self.until_s):
                reason = "the station would both give and take bikes"
            elif changed[station] > most:
                reason = f"the station would take {changed[station]} in all, and may take {most}"
            elif changed[station] < least:
                reason = f"the station would give {-changed[station]} in all, and may give {-least}"
            elif load < 0:
                reason = f"it has {counted(load + change, 'bike')} aboard, and is to unload {change}"
            elif load + broken > truck.capacity:
                reason = f"it would have {counted(load + broken, 'bike')} aboard, and holds {truck.capacity}"
            else:
                continue
            return f"{truck.name}, stop {position}, at station {self.ids[station]}: {reason}."

        if not route or self._times(number, route)[1] <= 1e-3:
            return ""
        position, late_s = next(
            (n, late_s) for n in range(1, len(route) + 1) if (late_s := self._times(number, route[:n])[1]) > 1e-3
        )
        where = f"{truck.name}, stop {position}, at station {self.ids[route[position - 1][0]]}"
        return f"{where}: from there it would reach its end {np.ceil(late_s / 60):,.0f} min late."


def checked_routes(problem: TruckProblem, answer: Any, method: str) -> list[Stops]:
    """Return a method's answer as plain routes, or refuse it with the stop and the reason."""

    def refusal(reason: str) -> InputError:
        return InputError(f"The routes of the method {method} are refused. {reason}", field="method")

    try:
        routes = [[(_whole(station), _whole(change)) for station, change in route] for route in answer]
    except (TypeError, ValueError) as error:
        raise refusal(f"Each is a list of (station, change) pairs of whole numbers ({error}).") from None
    if len(routes) != len(problem.trucks):
        raise refusal(
            f"There are {counted(len(problem.trucks), 'truck')}, and it gave {counted(len(routes), 'route')}."
        )
    changed = Counter[int]()
    for number, (truck, route) in enumerate(zip(problem.trucks, routes, strict=True)):
        # Vans may help one station in turn, and the order of their routes is not that of their stops.
        if fault := problem._fault(number, route, changed if np.isinf(problem.until_s) else Counter()):
            raise refusal(fault)
        load = truck.load - sum(change for station, change in route if not problem.is_broken[station])
        if np.isinf(problem.until_s) and load > max(truck.end_load, truck.load):
            raise refusal(
                f"{truck.name}, after its stop {len(route)}: it brings back {counted(load, 'bike')}, and may bring "
                f"{truck.end_load}."
            )
    return routes


def _whole(value: Any) -> int:
    if not isinstance(value, Real) or value % 1:
        raise ValueError(f"{value!r} is not one")
    return int(float(value))
