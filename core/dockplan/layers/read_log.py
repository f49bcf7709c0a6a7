"""The log of how a file was read: what was found, guessed, mended and dropped."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from dockplan.text import counted, show

Action = Literal["dropped", "mended", "kept"]

MOST_ROWS_KEPT = 100_000


@dataclass
class Change:
    action: Action
    reason: str
    count: int
    rows: pd.DataFrame
    """As they stood in the file, up to MOST_ROWS_KEPT."""

    def __str__(self) -> str:
        return f"{counted(self.count, 'row')} {self.action}: {self.reason}."


@dataclass(frozen=True)
class Request:
    """What was asked for when a layer was read, so that a nightly job can ask for it again.

    Whatever could be a feed's key stands as a variable, such as ${DOCKPLAN_STATIONS_KEY}.
    """

    sources: list[str]
    hints: dict[str, Any]
    """Only those that were given, by the names that `read` takes."""
    variables: dict[str, str] = field(default_factory=dict, repr=False)
    """The variables' values. They stay in memory, and a project does not keep them."""


@dataclass
class ReadLog:
    facts: dict[str, str] = field(default_factory=dict)
    kind: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    """Each role's column in the file."""
    remarks: list[str] = field(default_factory=list)
    """Guesses, and whatever else the user should check."""
    changes: list[Change] = field(default_factory=list)
    preview: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The file's first rows, before any mending."""
    layers: list[str] = field(default_factory=list)
    """The sheets, layers or files that there are to choose from."""
    source: str = ""
    """As the layer's own, but kept through edits."""
    is_repeatable: bool = False
    """Reading the layer's source with no corrections gives the layer."""
    request: Request | None = None
    edits: tuple[dict[str, Any], ...] = ()
    """The changes that the user has made to these stations since, in order."""
    added: list[str] = field(default_factory=list)
    """Canonical columns that only restate what the file says elsewhere, such as `ebikes`."""

    @property
    def notes(self) -> list[str]:
        return [*self.remarks, *map(str, self.changes)]

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def absorb(self, other: "ReadLog") -> None:
        self.facts = self.facts | other.facts
        self.remarks = list(dict.fromkeys([*self.remarks, *other.remarks]))

    def record(self, action: Action, reason: str, table: pd.DataFrame, which: Any = None) -> None:
        """Count the rows of `table` that `which` marks, or all of them. Its index is the row's position."""
        positions = np.arange(len(table)) if which is None else np.flatnonzero(which)
        if len(positions):
            rows = pd.DataFrame(table.iloc[positions[:MOST_ROWS_KEPT]])
            self.add(Change(action, reason, len(positions), rows))

    def add(self, change: Change) -> None:
        for earlier in self.changes:
            if (earlier.action, earlier.reason) == (change.action, change.reason):
                earlier.count += change.count
                earlier.rows = pd.concat([earlier.rows, change.rows]).head(MOST_ROWS_KEPT)
                return
        self.changes.append(change)

    def changed_rows(self) -> pd.DataFrame:
        """Every dropped, mended or doubtful row, with the reason in front."""
        tables = []
        for change in self.changes:
            front = pd.DataFrame({"action": change.action, "reason": change.reason, "row": change.rows.index + 1})
            rows = change.rows.astype("str").rename(columns={name: f"{name}_in_file" for name in front})
            tables.append(front.join(rows.reset_index(drop=True)))
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["action", "reason", "row"])


def summary_of(frame: pd.DataFrame, log: ReadLog) -> dict[str, str]:
    """The log's facts, with where or when the layer lies: the quickest check on a reading."""
    facts = dict(log.facts)
    if "geometry" in frame and len(frame):
        west, south, east, north = frame.total_bounds
        facts["extent"] = f"latitude {south:.4f} to {north:.4f}, longitude {west:.4f} to {east:.4f}"
    if times := next((name for name in ("started_at", "time", "appears_at") if name in log.columns), None):
        facts["period"] = f"{show(frame[times].min())} to {show(frame[times].max())}"
    return facts
