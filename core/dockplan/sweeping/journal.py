"""A sweep's journal: a line for each finished run, from which a sweep that was stopped goes on."""

import contextlib
import json
from collections.abc import Callable
from pathlib import Path

from dockplan.caching import digest
from dockplan.formats.writing import cannot_write
from dockplan.sweeping.design import Case
from dockplan.sweeping.worker import Row

# Every key has this in it, as the first journals' keys had their version. Which code made a run is in its line.
_KEYED_WITH = "0.1.0"


class Journal:
    """Holds the runs of one design. Lines are only ever added, so the runs of other code stay in the file."""

    def __init__(self, file: Path, fingerprint: str, identity_of: Callable[[Case], Case]) -> None:
        self._identity_of = identity_of
        self._file, self._base = file, fingerprint + _KEYED_WITH
        self._rows: dict[tuple[str, str], Row] = {}
        for line in file.read_bytes().splitlines() if file.exists() else ():
            # A kill may have cut a line short.
            with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError):
                row = json.loads(line)
                if row["status"] != "failed":
                    self._rows[row.pop("key"), row.pop("code", "")] = row

    def row(self, case: Case, code: str) -> Row | None:
        """Return a case's run by this code, if there is one. The releases before 0.2.0 have the code ""."""
        return self._rows.get((self._key(case), code))

    def count_by_other_code(self, cases: list[Case], code: str) -> int:
        """Count the cases that have been run, but only by other code."""
        keys = {self._key(case) for case in cases if self.row(case, code) is None}
        return len(keys & {key for key, _ in self._rows})

    def add(self, case: Case, code: str, row: Row) -> None:
        self._rows[self._key(case), code] = row
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with self._file.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"key": self._key(case), "code": code} | row))
        except OSError as error:
            raise cannot_write(self._file, error) from None

    def _key(self, case: Case) -> str:
        return digest(self._base, json.dumps(self._identity_of(case), sort_keys=True, default=str))
