"""Runs a sweep, and keeps a journal from which it can go on."""

import contextlib
import os
import time
from datetime import datetime
from pathlib import Path

from dockplan.algorithms.code_identity import code_of
from dockplan.algorithms.discovery import find
from dockplan.algorithms.result import Record, Result, input_key
from dockplan.algorithms.run_state import Control
from dockplan.errors import Cancelled
from dockplan.sweeping.design import SWEEP, Design
from dockplan.sweeping.journal import Journal
from dockplan.sweeping.pools import on_a_cluster, on_this_machine
from dockplan.sweeping.summary import summarise
from dockplan.text import listed, show


def sweep(
    design: Design, journal: Path, control: Control, *, workers: int | None = None, scheduler: str = ""
) -> Result:
    """Run a design that is ready. A case that this code has already run with the same inputs is not run again."""
    began, cases, kept = time.perf_counter(), design.cases, Journal(journal, design.fingerprint(), design.identity_of)
    code, remarks = code_of(design.tools), []
    if all(kept.row(case, "") for case in cases):
        code = ""
        remarks.append(
            "All these runs were made by a release before 0.2.0, or by several, and are shown as they were. To run "
            "them with this release, use another folder."
        )
    elif stale := kept.count_by_other_code(cases, code):
        remarks.append(
            f"Runs that other code made ({stale:,}) are made again, since its results may differ. Dockplan or a plugin "
            "has changed since. The old runs stay in the journal."
        )

    waiting, is_cancelled = [case for case in cases if kept.row(case, code) is None], control.cancelled.is_set
    if scheduler and waiting:
        finished = on_a_cluster(design, waiting, scheduler, is_cancelled)
    else:
        finished = on_this_machine(design, waiting, workers or os.cpu_count() or 1, is_cancelled)
    earlier = len(cases) - len(waiting)
    control.progress(earlier / len(cases), f"{earlier:,} of {len(cases):,} runs")
    with contextlib.closing(finished):
        for done, (case, row) in enumerate(finished, earlier + 1):
            kept.add(case, code, row)
            control.progress(done / len(cases), f"{done:,} of {len(cases):,} runs")
    known = [(case, run) for case in cases if (run := kept.row(case, code))]
    if not known:
        raise Cancelled
    result = summarise(design, known)
    result.warnings[:0] = remarks
    result.cut_short = len(known) < len(cases)
    if result.cut_short:
        result.warnings.insert(
            0, f"Stopped after {len(known):,} of {len(cases):,} runs. The same sweep goes on from there."
        )
    if earlier:
        result.assumptions.append(f"Runs taken from an earlier start of this sweep: {earlier:,}.")
    result._record = _record(design, time.perf_counter() - began, code)
    return result


def _record(design: Design, seconds: float, code: str) -> Record:
    tool, options = find(design.algorithm), {"algorithm": design.algorithm, "seeds": design.seeds}
    options |= dict(design.options) | dict(design.vary)
    options |= {
        f"case {name}": ", ".join(f"{key}={show(value)}" for key, value in own.items())
        for name, own in design.named.items()
    }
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
    return Record(
        SWEEP, design.title or f"Sweep: {tool.title}", tool.summary, options, inputs, asked, {}, now, seconds, code
    )
