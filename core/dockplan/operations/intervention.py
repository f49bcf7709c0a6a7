"""Anything that an operator could do, as typed data: vehicles, timed actions and changes to stations."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal, NamedTuple

from dockplan.layers.bike_types import ELECTRIC
from dockplan.layers.places import Place
from dockplan.layers.stations import Stations
from dockplan.operations.route_clock import Pace, ShiftHours
from dockplan.operations.wall_clock import WallClock

Verb = Literal["load", "unload", "collect", "swap", "reload", "visit"]


class Leg(NamedTuple):
    """A drive to a stop, or home from the last.

    Attributes:
        metres: Its length.
        seconds: How long it takes, or None to go by the vehicle's speed.
    """

    metres: float
    seconds: float | None = None


class Vehicle(NamedTuple):
    """A truck or van as a plan or a policy uses it. What is None is not known, and the simulator assumes it.

    Attributes:
        label: What a plan's column `truck` holds for it.
        capacity: The bikes that it holds, or a swap van's batteries.
        start_load: The bikes that it sets out with.
        hours: Its shift. A policy's vehicles count theirs from midnight, and work them every day.
        pace: How fast it drives and works.
        way_home: In a plan, the drive from its last stop.
        depot: For a policy, where each shift starts.
        end_place: For a policy, where each shift ends.
    """

    label: int | str
    capacity: int
    start_load: int = 0
    hours: ShiftHours | None = None
    pace: Pace | None = None
    way_home: Leg | None = None
    depot: Place | None = None
    end_place: Place | None = None


class Action(NamedTuple):
    """Something that is done with bikes at a station. A vehicle's actions of one station and time are one stop.

    Attributes:
        verb: "load" takes bikes from the station and "unload" leaves them. "collect" takes broken ones, and "visit"
            does nothing. "swap" gives the emptiest e-bikes fresh batteries, and "reload" says that the van has fetched
            more of those on its way here.
        station_id: The station.
        number: How many bikes.
        at_s: When, by the intervention's clock, or None for before the first rider.
        vehicle: Its position among the intervention's vehicles, or None if nobody says what carries the bikes.
        until_s: When the stop ends.
        leg: The drive to the stop.
        bike_type: "classic" or "electric", or "" for whichever are there.
        reward: What is paid to the riders who do it.
    """

    verb: Verb
    station_id: str
    number: int
    at_s: float | None = None
    vehicle: int | None = None
    until_s: float | None = None
    leg: Leg | None = None
    bike_type: str = ""
    reward: float = 0.0

    @property
    def change(self) -> int:
        """Return the sound bikes that the station gains by it."""
        return self.number if self.verb == "unload" else -self.number if self.verb == "load" else 0


def ebike_change_of(actions: Iterable[Action]) -> int | None:
    """Return the e-bikes that a station gains by some actions, or None unless each of them names its kind."""
    moving = [action for action in actions if action.change]
    if not moving or not all(action.bike_type for action in moving):
        return None
    return sum(action.change for action in moving if action.bike_type == ELECTRIC)


class StationChange(NamedTuple):
    """Extra docks at a station, such as a corral's, in the same hours of every day.

    Attributes:
        station_id: The station.
        extra_docks: How many.
        start_s: From when, in seconds after midnight.
        end_s: Until when. If that is the start, it is all day.
    """

    station_id: str
    extra_docks: int
    start_s: float = 0.0
    end_s: float = 0.0


class Shuttle(NamedTuple):
    """A vehicle that goes to and fro between two stations, in the same hours of every day.

    Attributes:
        start_station_id: Where it loads.
        end_station_id: Where it unloads.
        stops: How many it makes, evenly spaced.
        capacity: The bikes that it holds.
        start_s: The time of its first stop, in seconds after midnight.
        end_s: The time of its last.
        leg_s: The least time from one stop to the next, if that is known.
    """

    start_station_id: str
    end_station_id: str
    stops: int
    capacity: int
    start_s: float
    end_s: float
    leg_s: float | None = None


class Resource(NamedTuple):
    """Something that an intervention uses, and that has a price.

    Attributes:
        name: What a list of prices calls it, such as "truck hours".
        amount: How much.
        unit: What the amount counts, such as "h".
        period: "day" or "year" for what is used again that often, or "once" for what is bought or done once.
    """

    name: str
    amount: float
    unit: str
    period: Literal["day", "year", "once"]


@dataclass(frozen=True, kw_only=True)
class Intervention:
    """Anything that an operator could do: a night's routes, rewards for riders, corrals, or changed stations.

    The simulator plays it, and a `Plan` is its form in a table.

    Attributes:
        name: What results call it.
        clock: The clock that the vehicles' hours and the actions' times count by.
        vehicles: The trucks and vans.
        actions: What is done, with each vehicle's in their order.
        changes: Extra docks.
        shuttles: Vehicles that go to and fro.
        scenario: The stations as they would be, if any is added, moved, closed or resized.
        today: The stations that the scenario takes the place of.
        is_record: Whether the actions were made on their own dates, so that a simulated day gets only one date's.
    """

    name: str = field(default="", compare=False)
    clock: WallClock = field(default_factory=WallClock)
    vehicles: tuple[Vehicle, ...] = ()
    actions: tuple[Action, ...] = field(default=(), repr=False)
    changes: tuple[StationChange, ...] = ()
    shuttles: tuple[Shuttle, ...] = ()
    scenario: Stations | None = None
    today: Stations | None = None
    is_record: bool = False

    def stops_of(self, vehicle: int) -> Iterator[list[Action]]:
        """Go through one vehicle's stops.

        Args:
            vehicle: Its position among the vehicles.

        Returns:
            The actions of each stop, in order.
        """
        own = (action for action in self.actions if action.vehicle == vehicle)
        return (list(stop) for _, stop in groupby(own, lambda action: (action.station_id, action.at_s)))
