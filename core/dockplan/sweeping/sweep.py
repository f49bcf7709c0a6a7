"""Runs a sweep, and keeps a journal from which it can go on."""

import contextlib
import json
import os
import time
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from dockplan.algorithms.discovery import find
from dockplan.algorithms.result import Record, Result, input_key
from dockplan.algorithms.run_state import Control
from dockplan.caching import digest
from dockplan.errors import Cancelled
from dockplan.formats.writing import cannot_write
from dockplan.sweeping.design import SWEEP, Case, Design
from dockplan.sweeping.pools import on_a_cluster, on_this_machine
from dockplan.sweeping.summary import summarise
from dockplan.sweeping.worker import Row
from dockplan.text import listed, show


def sweep(
    design: Design, journal: Path, control: Control, *, workers: int | None = None, scheduler: str = ""
) -> Result:
    """`design` is ready. The journal's runs with the same inputs and options are not repeated, unless they failed."""
    began, base, cases = time.perf_counter(), design.fingerprint() + version("dockplan"), design.cases

    def key(case: Case) -> str:
        return digest(base, json.dumps(case, sort_keys=True))

    rows = {name: row for name, row in _read(journal).items() if row["status"] != "failed"}
    waiting, is_cancelled = [case for case in cases if key(case) not in rows], control.cancelled.is_set
    if scheduler and waiting:
        finished = on_a_cluster(design, waiting, scheduler, is_cancelled)
    else:
        finished = on_this_machine(design, waiting, workers or os.cpu_count() or 1, is_cancelled)
    earlier = len(cases) - len(waiting)
    control.progress(earlier / len(cases), f"{earlier:,} of {len(cases):,} runs")
    with contextlib.closing(finished):
        for done, (case, row) in enumerate(finished, earlier + 1):
            rows[key(case)] = row
            _append(journal, {"key": key(case)} | row)
            control.progress(done / len(cases), f"{done:,} of {len(cases):,} runs")
    known = [(case, rows[key(case)]) for case in cases if key(case) in rows]
    if not known:
        raise Cancelled
    result = summarise(design, known)
    result.cut_short = len(known) < len(cases)
    if result.cut_short:
        result.warnings.insert(
            0, f"Stopped after {len(known):,} of {len(cases):,} runs. The same sweep goes on from there."
        )
    if earlier:
        result.assumptions.append(f"Runs taken from an earlier start of this sweep: {earlier:,}.")
    result._record = _record(design, time.perf_counter() - began)
    return result


def _read(journal: Path) -> dict[str, Row]:
    rows = {}
    for line in journal.read_bytes().splitlines() if journal.exists() else ():
        # A kill may have cut a line short.
        with contextlib.suppress(ValueError, TypeError, KeyError):
            row = json.loads(line)
            rows[row.pop("key")] = row | {"status": row["status"]}
    return rows


def _append(journal: Path, row: Row) -> None:
    try:
        journal.parent.mkdir(parents=True, exist_ok=True)
        with journal.open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps(row)}")
    except OSError as error:
        raise cannot_write(journal, error) from None


def _record(design: Design, seconds: float) -> Record:
    tool, options = find(design.algorithm), {"algorithm": design.algorithm, "seeds": design.seeds}
    options |= dict(design.options) | dict(design.vary)
    inputs = {
        input_key(name, number): layer
        for name, value in design.inputs.items()
        for number, layer in enumerate(value if isinstance(value, list) else [value], 1)
    }
    asked = [(name, layer.name) for name, layer in inputs.items()] + [
        (name, f"made by {step.algorithm}") for name, step in design.make.items()
    ]
    asked += [
        (name, listed(map(show, value), 50) if isinstance(value, list) else show(value))
        for name, value in options.items()
    ]
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    return Record(SWEEP, design.title or f"Sweep: {tool.title}", tool.summary, options, inputs, asked, {}, now, seconds)
