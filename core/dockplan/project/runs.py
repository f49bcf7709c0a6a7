"""The runs of a workspace: their order, the one on show, and those selected for comparing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from psygnal import Signal

from dockplan.algorithms.result import Result
from dockplan.board.state import Board


@dataclass(eq=False)
class RunEntry:
    result: Result
    chart_svgs: list[str] = field(default_factory=list)
    """The result's charts as pictures. Empty until they are drawn."""
    board: Board | None = None
    """For a plan with crews, it is how their night stands."""


class RunList:
    """Oldest first. After any change to the list, the newest run is the current one."""

    changed = Signal()
    current_changed = Signal()
    selected_changed = Signal()
    board_changed = Signal()

    def __init__(self) -> None:
        self.current_index = -1
        self.selected: list[Result] = []
        self._entries: list[RunEntry] = []

    def __iter__(self) -> Iterator[RunEntry]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, index: int) -> RunEntry:
        return self._entries[index]

    @property
    def results(self) -> list[Result]:
        return [entry.result for entry in self]

    @property
    def current(self) -> Result | None:
        return self[self.current_index].result if self._entries else None

    def set_current(self, index: int) -> None:
        if index != self.current_index:
            self.current_index = index
            self.current_changed.emit()

    def select(self, indices: Iterable[int]) -> None:
        self.selected = [self[index].result for index in sorted(indices)]
        self.selected_changed.emit()

    def set_board(self, entry: RunEntry, board: Board | None) -> None:
        entry.board = board
        self.board_changed.emit()

    def nights(self) -> list[RunEntry]:
        """Return the latest revision of each night that has a board, oldest first."""
        return list({entry.board.night: entry for entry in self if entry.board}.values())

    def add(self, entry: RunEntry) -> None:
        self.replace([*self, entry])

    def remove(self, results: Sequence[Result]) -> None:
        # Results hold tables, so `in` cannot compare them.
        self.replace([entry for entry in self if not any(entry.result is each for each in results)])

    def replace(self, entries: list[RunEntry]) -> None:
        self._entries, self.current_index, self.selected = entries, len(entries) - 1, []
        self.changed.emit()
        self.current_changed.emit()
        self.selected_changed.emit()
