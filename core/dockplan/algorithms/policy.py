"""The hook for rebalancing that is decided as the day goes on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from dockplan.arrays import Floats, Ints
from dockplan.layers.layer import Layer
from dockplan.operations.intervention import Leg, Vehicle


@dataclass(frozen=True)
class Stop:
    """A policy's order to one truck. As much of it is done as the station and the truck then allow.

    Attributes:
        truck: The truck's position in the policy's `capacities`.
        station: The station's row in `Simulator.stations`.
        change: The bikes to leave, or if negative, to take.
        after_min: How long from now it happens, such as the time to drive there. If the truck cannot be there by
            then, it happens late.
        leg: The drive there from the truck's last stop or its depot, if the policy has distances of its own.
        swaps: For a swap van, the most batteries to swap. The emptiest go first.
        reload: Whether the swap van fetches a full set of batteries on its way, which its `leg` must allow for.
    """

    truck: int
    station: int
    change: int
    after_min: float = 0
    leg: Leg | None = None
    swaps: int = 0
    reload: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.station, str):
            raise TypeError(
                f"A stop's station is its row in the stations, and not its id {self.station!r}. "
                f"In a policy, moment.ids.index({self.station!r}) gives that row."
            )
        for name in ("truck", "station", "change", "swaps", "after_min"):
            if not isinstance(getattr(self, name), Real):
                raise TypeError(f"A stop's {name} is a number, and not {getattr(self, name)!r}.")


@dataclass(frozen=True)
class Moment:
    """What a policy can see. It knows nothing of the riders to come.

    Attributes:
        minute: The minutes since the first day's midnight, which pass 1440 on the next day.
        bikes: Each station's bikes, in the order of `Simulator.stations`.
        docks: Each station's free docks.
        loads: The bikes aboard each of the policy's trucks.
        pending: Its stops that are still to happen, the soonest first, with `after_min` counted from now.
        levels: For a policy that swaps batteries, the level of each parked e-bike, as a share of a full battery.
        level_stations: The row of the station at which each of those stands.
        ids: Each station's id.
    """

    minute: float
    bikes: Ints
    docks: Ints
    loads: Ints
    pending: Sequence[Stop]
    levels: Floats = field(default_factory=lambda: np.zeros(0))
    level_stations: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    ids: Sequence[str] = ()


class Policy:
    """Subclass this to decide on stops as the day goes on, and give an instance to the simulator beside any plans.

    Each simulated day, or row of days, gets a deep copy of it, so it may keep what it likes on `self`. The simulator
    keeps its trucks' loads, and holds them to the time that it takes to drive, park and handle bikes.

    Attributes:
        name: What the results call it.
        every_min: How often it is asked, from the start of the day.
        capacities: The bikes that each of its trucks holds.
        start_loads: The bikes aboard each at first. By default, they start empty.
        vehicles: Each truck's shift, depot and pace, as a `dockplan.operations.Vehicle`. By default a truck works at
            any hour, starts at its first stop, and has the simulation's pace.
        swaps_batteries: Whether its trucks are swap vans, whose `capacities` count batteries.
    """

    name: str = "The policy"
    every_min: float = 15
    capacities: Sequence[int] = (20,)
    start_loads: Sequence[int] = ()
    vehicles: Sequence[Vehicle] = ()
    swaps_batteries: bool = False

    def decide(self, moment: Moment) -> Iterable[Stop]:
        """Say what the trucks should do next.

        Args:
            moment: The stations and the trucks as they stand.

        Returns:
            New stops. Earlier ones that are still pending stand.
        """
        raise NotImplementedError("A policy needs a decide() of its own.")


class PolicyAsPlan(Layer):
    """Carries a policy among a run's plans. A project keeps only its name."""

    def __init__(self, policy: Policy) -> None:
        super().__init__(pd.DataFrame({"policy": [policy.name]}), name=policy.name)
        self.policy = policy
