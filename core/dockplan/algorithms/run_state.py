"""What an algorithm can ask of the run that it is part of."""

import copy
import math
import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dockplan.arrays import Floats, Ints
from dockplan.errors import Cancelled, InputError
from dockplan.layers.checks import MOST_IN_A_STATION
from dockplan.layers.counts import complete_counts
from dockplan.layers.kinds import Riders, Trips
from dockplan.layers.layer import Layer
from dockplan.layers.plans import Targets
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.layers.streets import Streets
from dockplan.layers.virtual import room_for
from dockplan.text import counted
from dockplan.travel.straight import StraightTravel

if TYPE_CHECKING:
    from dockplan.travel.streets import StreetTravel

MOST_STATIONS = 50_000
TECHNICAL = "About this run: "
_MOST_RIDERS_BESIDE_RATES = 200
_FIGURES = re.compile(r"[\d.,:]+|\b(Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Ju[nl]|Aug|Sep|Oct|Nov|Dec)\b|s\b")


@dataclass(frozen=True)
class Control:
    """The caller's end of a run: where progress goes, and the switch that cancels it."""

    progress: Callable[[float | None, str], None] = lambda fraction, message: None
    cancelled: threading.Event = field(default_factory=threading.Event)

    def check(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled

    def for_step(self, number: int, steps: int, title: str) -> "Control":
        """For one run of a chain, counted from 0. Its progress is shown as a part of the whole."""

        def progress(done: float | None, words: str) -> None:
            self.progress((number + (done or 0)) / steps, f"{title}: {words}" if words else title)

        return Control(progress, self.cancelled)


class Run:
    """What an algorithm can ask of its run: progress, stopping, random numbers, distances and remarks.

    The runner makes it, and passes it to the parameter that is annotated with this class.

    Attributes:
        rng: A numpy `Generator`, seeded by the user's seed.
    """

    def __init__(self, settings: Mapping[str, Any], control: Control) -> None:
        self.rng = np.random.default_rng(settings["seed"])
        self._settings = settings
        self._control = control
        self._deadline = time.monotonic() + float(settings["time_limit_s"])
        self._warnings: list[str] = []
        self._assumptions: list[str] = []
        self._adopted: set[str] = set()
        self._inputs: list[Layer] = []
        self._virtual_ids: set[str] = set()
        self._stopped_by = ""
        self._streets: StreetTravel | None = None
        self._method: Callable[..., Any] | None = None

    @property
    def travel(self) -> StraightTravel:
        """Distances and paths: along the streets if the user gave any, and otherwise in straight lines."""
        streets, detour = self._settings.get("streets"), self._settings["detour"]
        if streets is not None and self._streets is None:
            from dockplan.travel.streets import RunHooks, StreetTravel

            self._streets = StreetTravel(
                streets, detour, RunHooks(self.off_the_clock, self.progress, self._check_unless_ending)
            )
        travel = self._streets or StraightTravel(detour)
        self.assume(str(travel))
        return travel

    @property
    def streets(self) -> Streets | None:
        """The streets that the user gave, if any, for a tool that draws them or puts things on them."""
        return self._settings.get("streets")

    @property
    def method(self) -> Callable[..., Any]:
        """Return the function that the user chose, in a tool whose methods are declared with `dockplan.method`."""
        if self._method is None:
            raise TypeError("This tool declares no methods.")
        return self._method

    @property
    def seconds_left(self) -> float:
        """The time until the limit, for a solver that keeps its own clock."""
        return max(0.0, self._deadline - time.monotonic())

    def progress(self, fraction: float | None, message: str = "") -> None:
        """Say how far along the run is.

        Args:
            fraction: From 0 to 1, or None if there is no telling.
            message: What is being done, in a few words.
        """
        self._control.progress(fraction, message)

    def should_stop(self) -> bool:
        """Ask whether a search should hand back its best so far.

        Returns:
            True once the run is cancelled or out of time. The result is then marked as cut short.
        """
        if self._control.cancelled.is_set():
            self._stopped_by = "Cancelled"
        elif self.seconds_left == 0:
            self._stopped_by = f"The time limit of {self._settings['time_limit_s']:g} s ran out"
        return bool(self._stopped_by)

    def check(self) -> None:
        """Heed Cancel, in a step that has nothing to hand back yet.

        Raises:
            Cancelled: If the user has cancelled.
        """
        self._control.check()

    @contextmanager
    def off_the_clock(self, message: str) -> Iterator[None]:
        """Keep some work, such as compiling on first use, from counting toward the time limit.

        Args:
            message: What to show meanwhile.

        Returns:
            A context manager to put around the work.
        """
        self.progress(None, message)
        left, self._deadline = self.seconds_left, math.inf
        try:
            yield
        finally:
            self._deadline = time.monotonic() + left

    def warn(self, message: str, *, is_technical: bool = False) -> None:
        """Add a warning to the result. The same words are added once.

        Args:
            message: Something that the user should check, as a full sentence.
            is_technical: Whether it is only for whoever runs the tool, so that a manager's report leaves it out.
        """
        message = TECHNICAL * is_technical + message
        if message not in self._warnings:
            self._warnings.append(message)

    def assume(self, message: str) -> None:
        """Add an assumption to the result. The same words are added once.

        Args:
            message: Something that the answer rests on, as a full sentence.
        """
        if message not in self._assumptions:
            self._assumptions.append(message)

    def aside(self) -> "Run":
        """Make a run for work on the side, whose warnings, assumptions and progress nobody sees.

        Returns:
            A run with the same settings, random numbers and Cancel button, and no time limit.
        """
        other = copy.copy(self)
        other._warnings, other._assumptions, other._adopted, other._deadline = [], [], set(), math.inf
        other._control = Control(cancelled=self._control.cancelled)
        return other

    def usable(self, stations: Stations) -> Stations:
        """Make stations ready to plan with. The result says what that took.

        Args:
            stations: The stations as given.

        Returns:
            The open stations, each with whole numbers of bikes and docks. Missing counts follow from the run's
                `fill` and `station_capacity`. A virtual station gets more free docks than the run's riders could fill.

        Raises:
            InputError: If none is open or over 50,000 are, or a size is unknown and the user gave none to assume.
        """
        closed = stations.frame["closed"]
        if (~closed).sum() > MOST_STATIONS:
            raise InputError(
                f"A plan takes up to {MOST_STATIONS:,} open stations, and {stations.name} has {(~closed).sum():,}."
            )
        if closed.all():
            raise InputError(f"{stations.name or 'The stations layer'} has no open station.")
        if closed.any():
            self.assume(f"{counted(closed.sum(), 'closed station')} took no part.")
        self._virtual_ids |= set(stations.frame["station_id"][stations.is_virtual])
        room = self._room_at(stations)[~closed] if stations.is_virtual.any() else np.zeros(0, np.int64)
        frame, remarks = complete_counts(
            stations.frame[~closed], self._settings["fill"], self._settings["station_capacity"], room
        )
        for remark in remarks:
            self.warn(remark)
        return Stations(frame, name=stations.name, source=stations.source)

    def _room_at(self, stations: Stations) -> Ints:
        """Return the free docks that stand for "never full", by the demand that this run was given."""
        demands: list[tuple[Floats, Floats]] = [
            each.window(stations)[1:3] for each in self._inputs if isinstance(each, Rates)
        ]
        for trips in [each for each in self._inputs if isinstance(each, Trips) and not demands]:
            days = trips.days()
            rentals, returns = trips.counts(stations, days)
            demands.append((rentals / len(days), returns / len(days)))
        riders = sum(len(each) for each in self._inputs if isinstance(each, Riders))
        # Beside rates, the docks also set the length of the curves.
        further = min(riders, _MOST_RIDERS_BESIDE_RATES) if demands else riders
        room = room_for(len(stations), demands, min(further, MOST_IN_A_STATION // 2))
        for targets in (each.frame for each in self._inputs if isinstance(each, Targets)):
            brought = targets["change"].clip(lower=0).groupby(targets["station_id"].astype("str")).sum()
            room += brought.reindex(stations.frame["station_id"], fill_value=0).to_numpy()
        return room

    def _adopt(self, title: str, warnings: list[str], assumptions: list[str]) -> None:
        """Take over an inner run's remarks. A tool that is run for every day must not repeat itself for each."""
        for own, remarks, prefix in ((self._warnings, warnings, ""), (self._assumptions, assumptions, f"{title}: ")):
            for remark in remarks:
                if remark not in own and (gist := _FIGURES.sub("", remark)) not in self._adopted:
                    self._adopted.add(gist)
                    own.append(prefix + remark)

    def _check_unless_ending(self) -> None:
        """A search that has stopped must still measure and draw its best plan."""
        if not self._stopped_by:
            self.check()

    def _off_the_streets(self) -> dict[str, pd.DataFrame]:
        """Warns of the places that fell back to straight lines, and gives their table if there are any."""
        if self._streets is None:
            return {}
        for remark in self._streets.remarks():
            self.warn(remark)
        strays = pd.DataFrame(self._streets.strays(), columns=["mode", "lat", "lon"])
        return {"off_the_streets": strays} if len(strays) else {}
