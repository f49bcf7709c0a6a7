"""What the board holds. It never changes in place, so an edit can be tried, and undone, by keeping the old one."""

import datetime
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from dockplan.layers.places import Place
from dockplan.operations import ShiftHours, Truck, WallClock


@dataclass(frozen=True)
class BoardStop:
    """Holds one stop. Its times are seconds on the board's clock, as the crew's last sheet has them."""

    key: int
    station_id: str
    name: str
    arrive_s: float
    depart_s: float
    change: int = 0
    swaps: int = 0
    broken: int = 0
    ebike_change: int | None = None
    reloads: bool = False
    gain: float = 0.0
    expected: int | None = None
    bike_ids: str = ""
    opens_s: float = 0.0
    """Its area is closed to trucks until then."""
    pinned: bool = False
    found: int | None = None
    """These are the bikes that the crew found there."""
    moved: int | None = None
    """These are the bikes or batteries that it really moved, if it has said."""

    @property
    def planned(self) -> int:
        return self.swaps or abs(self.change)

    @property
    def real_change(self) -> int:
        return self.change if self.moved is None or self.swaps else self.moved * (1 if self.change > 0 else -1)

    @property
    def real_swaps(self) -> int:
        return self.swaps if self.moved is None or not self.swaps else self.moved

    @property
    def work(self) -> str:
        """Return what is to be done, such as "Unload 7"."""
        if not self.planned:
            return f"Take {self.broken} broken" if self.broken else "Drive by"
        return f"{'Swap' if self.swaps else 'Unload' if self.change > 0 else 'Load'} {self.planned}"


@dataclass(frozen=True)
class BoardCrew:
    """Holds one crew's shift. Its truck's start load counts bikes, and `batteries` those of a swap van."""

    truck: Truck
    start: Place
    stops: tuple[BoardStop, ...] = ()
    batteries: int | None = None
    stops_before: int = 0
    """These were done before the board began, and are not on it."""
    settled: int = 0
    """So many stops were done when its last sheet was made, and cannot be taken back."""
    counted: int = 0
    """So many stops show in the stations' counts."""
    ticked: int | None = None
    """So many stops are known to be done. Until one is ticked, the crew is taken to keep to its times."""
    ready_s: float = 0.0
    """It sets out for its next stop no sooner than this."""
    ready_after: int = 0
    """That holds while so many stops are done."""
    is_out: bool = False

    @property
    def label(self) -> str:
        return str(self.truck.label)

    def done_by(self, now_s: float | None) -> int:
        """Count the stops that are done, or are taken to be."""
        if self.ticked is not None or now_s is None:
            return self.settled if self.ticked is None else self.ticked
        due = (number for number, stop in enumerate(self.stops) if number >= self.settled and stop.arrive_s > now_s)
        return next(due, len(self.stops))

    def load_after(self, count: int) -> int:
        """Return the bikes aboard after so many stops."""
        return (self.truck.start_load or 0) - sum(stop.real_change for stop in self.stops[:count])


@dataclass(frozen=True)
class Board:
    """Holds the whole night."""

    night: str
    """All revisions of one night share it."""
    clock: WallClock
    crews: tuple[BoardCrew, ...]
    is_swapping: bool = False
    goes_on: bool = False
    """Whether the stops are only the next few, as for day vans, so that no way home is planned."""
    forbidden: tuple[str, ...] = ()
    typed_now_s: float | None = None
    """The dispatcher may set the time, as for a rehearsal."""
    is_edited: bool = False
    """Whether the stops ahead differ from the crews' sheets."""

    @property
    def ends_s(self) -> float:
        return max(crew.truck.hours.ends_s for crew in self.crews)

    @property
    def now_s(self) -> float | None:
        """Return the time that was set, or else the real time while the shift is under way."""
        if self.typed_now_s is not None or self.clock.date is None:
            return self.typed_now_s
        gone_s = datetime.datetime.now(datetime.UTC).timestamp() - self.clock.instant(0).timestamp()
        return gone_s // 60 * 60 if 0 <= gone_s < self.ends_s else None

    def place_of(self, key: int) -> tuple[int, int]:
        """Return a stop's crew, and its position among that crew's stops."""
        return next((row, n) for row, crew in enumerate(self.crews) for n, s in enumerate(crew.stops) if s.key == key)

    def with_crew(self, row: int, **changes: Any) -> Self:
        return replace(self, crews=(*self.crews[:row], replace(self.crews[row], **changes), *self.crews[row + 1 :]))


def as_plain(board: Board) -> dict[str, Any]:
    """Return a board as JSON can hold it."""
    begins, date, zone = board.clock
    plain: dict[str, Any] = asdict(board) | {"clock": [begins.isoformat(), date and date.isoformat(), zone]}
    for crew in plain["crews"]:
        hours = crew["truck"].hours
        crew["truck"] = crew["truck"]._replace(hours=hours if hours.break_s else hours[:2])._asdict()
    return plain


def from_plain(plain: dict[str, Any]) -> Board:
    """Return the board that `as_plain` was given."""

    def crew_of(crew: dict[str, Any]) -> BoardCrew:
        truck = crew["truck"]
        truck = truck | {name: Place(*truck[name]) for name in ("depot", "end_place")}
        typed: dict[str, Any] = {
            "truck": Truck(**truck | {"hours": ShiftHours(*truck["hours"])}),
            "start": Place(*crew["start"]),
            "stops": tuple(BoardStop(**stop) for stop in crew["stops"]),
        }
        return BoardCrew(**crew | typed)

    begins, date, zone = plain["clock"]
    clock = WallClock(datetime.time.fromisoformat(begins), date and datetime.date.fromisoformat(date), zone)
    typed: dict[str, Any] = {
        "clock": clock,
        "crews": tuple(map(crew_of, plain["crews"])),
        "forbidden": tuple(plain["forbidden"]),
    }
    return Board(**plain | typed)
