"""A nightly job: a study file that runs once, on fresh counts, into a folder of its own."""

import datetime
import shutil
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dockplan.algorithms.result import Result
from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.folders import scratch_in
from dockplan.formats.sources.download import is_url
from dockplan.formats.writing import cannot_write, replacing
from dockplan.layers.stations import Stations
from dockplan.project.saving import existing_part, files_of, report, save
from dockplan.rendering.answers import story_of
from dockplan.rendering.briefing import briefing_pdf
from dockplan.rendering.prices import checked_prices
from dockplan.sweeping.chain import run_chain
from dockplan.sweeping.design import read_design, read_study
from dockplan.text import ago, listed

USUAL_FRESH_MIN = 60
_SETTINGS = ("out", "fresh_min", "prices", "currency")
_LAST_STEP = "result"


class Night(NamedTuple):
    results: list[Result]
    """In the order of the steps."""
    folder: Path
    """This run's own."""
    report: Path


def run_job(path: Path, control: Control, out: Path | None = None) -> Night:
    """Nothing in the output folder changes unless every step succeeds."""
    design, settings = read_design(path), read_study(path).get("job", {})
    if not isinstance(settings, dict) or set(settings) - set(_SETTINGS):
        raise InputError(f"{path}: the table [job] has {listed(_SETTINGS)}, and nothing else.")
    if isinstance(fresh_min := settings.get("fresh_min", USUAL_FRESH_MIN), bool) or not isinstance(
        fresh_min, int | float
    ):
        raise InputError(f"{path}: fresh_min is a number of minutes, or 0 to take counts of any age.")
    if design.vary:
        raise InputError(f"{path} varies {listed(design.vary)}, so it is a sweep. A job runs once.")
    if not isinstance(prices := settings.get("prices", {}), dict):
        raise InputError(f"{path}: prices is a table, such as {{ truck-hours = 45 }}.")
    look = {"prices": checked_prices(prices), "currency": str(settings.get("currency", ""))}
    out = out or path.parent / str(settings.get("out", path.stem))
    existing_part(out)

    try:
        control.progress(None, "Reading the inputs")
        design = design.ready()
        if fresh_min > 0 and isinstance(stations := design.inputs.get("stations"), Stations):
            _require_fresh(stations, fresh_min)
        return _saved(run_chain(design, control), out, look)
    except InputError as error:
        raise InputError(f"{error} The job stopped, and the last output in {out} is as it was.") from None


def _require_fresh(stations: Stations, fresh_min: float) -> None:
    """Counts that do not say their time are as old as their file."""
    age, what = stations.counts_age, f"were read at {stations.counted_at}"
    if age is None and not is_url(stations.source):
        changed = max(file.stat().st_mtime for file in files_of(stations) if file.exists())
        age, what = pd.Timestamp.now("UTC") - pd.Timestamp(changed, unit="s", tz="UTC"), "were last written"
    if age is None:
        raise InputError(
            f"{stations.name} does not say when its bikes were counted. To go on anyway, set fresh_min = 0."
        )
    if age > pd.Timedelta(minutes=fresh_min):
        raise InputError(
            f"The counts of {stations.name} are stale: they {what}, {ago(age)}, and the job allows {fresh_min:g} min."
        )


def _saved(results: dict[str, Result], out: Path, look: dict[str, Any]) -> Night:
    """Each run gets a dated folder. The newest papers are then copied to the top, where a crew looks for them."""
    stamp = f"{datetime.datetime.now():%Y-%m-%d_%H%M%S}"
    folder = next(each for n in range(1000) if not (each := out / f"{stamp}{f'_{n}' * bool(n)}").exists())
    papers = {name: text for each in results.values() for name, text in each.files.items() if name.endswith(".pdf")}
    papers["report.pdf"] = briefing_pdf(story_of([*results.values()][-1], [*results.values()]), **look)
    try:
        out.mkdir(parents=True, exist_ok=True)
        with scratch_in(out) as scratch:
            (draft := scratch / "night").mkdir()
            for name, result in results.items():
                save(result, draft / (name or _LAST_STEP))
            report([*results.values()][-1], path=draft / "report.html")
            for name, content in papers.items():
                (draft / name).write_bytes(content)
            draft.rename(folder)

        earlier = sorted(each for each in out.glob("????-??-??_*") if each != folder and each.is_dir())[-1:]
        for name in (*papers, "report.html"):
            with replacing(out / name) as copy:
                shutil.copyfile(folder / name, copy)
        # Last night's sheets must not pass for tonight's. Their own folder keeps them.
        for stale in (file for each in earlier for file in each.glob("*.pdf") if file.name not in papers):
            (out / stale.name).unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(out, error) from None
    return Night(list(results.values()), folder, out / "report.html")
