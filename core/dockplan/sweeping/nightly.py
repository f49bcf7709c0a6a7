"""A nightly job: a study file that runs once, on fresh counts, into a folder of its own."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from dockplan.algorithms.pipelines import run_pipeline
from dockplan.algorithms.result import Result
from dockplan.algorithms.run_state import Control
from dockplan.errors import Cancelled, InputError
from dockplan.layers.stations import Stations
from dockplan.project.saving import existing_part, report, save
from dockplan.rendering.answers import story_of
from dockplan.rendering.briefing import briefing_pdf
from dockplan.rendering.prices import checked_prices
from dockplan.sweeping.design import LAST_STEP, Design
from dockplan.sweeping.freshness import require_fresh
from dockplan.sweeping.night_folders import publish
from dockplan.sweeping.night_status import write_status
from dockplan.sweeping.study_files import read_design, read_study
from dockplan.text import listed, show

USUAL_FRESH_MIN = 60
_SETTINGS = ("out", "fresh_min", "prices", "currency", "on_success", "on_failure")
_LAST_FOLDER = "result"


class FinishedNight(NamedTuple):
    results: list[Result]
    """They are the tools' results, in the order in which they ran."""
    folder: Path
    """It is this run's own."""
    report: Path
    own_warnings: list[str]
    """They are about the file and the counts, and not from any tool."""

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.own_warnings, *(each for result in self.results for each in result.warnings)]))


def run_night(path: Path, control: Control, out: Path | None = None) -> FinishedNight:
    """Run a nightly file and note its status. Nothing in the output folder changes unless every step succeeds."""
    if not path.is_file():
        return _run(path, control, out)
    write_status(path, "running")
    try:
        night = _run(path, control, out)
    except BaseException as error:
        is_cancelled = isinstance(error, Cancelled | KeyboardInterrupt)
        write_status(path, "cancelled" if is_cancelled else "failed", error="" if is_cancelled else in_words(error))
        raise
    summary, folder = night.results[-1].summary, str(night.folder.absolute())
    write_status(path, "done", summary=summary, warnings=night.warnings, folder=folder)
    return night


def in_words(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _run(path: Path, control: Control, out: Path | None) -> FinishedNight:
    design, settings = read_design(path), read_study(path).get("job", {})
    if not isinstance(settings, dict) or set(settings) - set(_SETTINGS):
        raise InputError(f"{path}: the table [job] has {listed(_SETTINGS)}, and nothing else.")
    fresh_min = settings.get("fresh_min", USUAL_FRESH_MIN)
    if isinstance(fresh_min, bool) or not isinstance(fresh_min, int | float) or not 0 <= fresh_min < 1e8:
        raise InputError(f"{path}: fresh_min is a number of minutes, or 0 to take counts of any age.")
    if not all(isinstance(settings.get(name, ""), str) for name in ("on_success", "on_failure")):
        raise InputError(f"{path}: on_success and on_failure are commands, each in one pair of quotes.")
    if design.vary or design.named:
        raise InputError(f"{path} varies {listed(design.vary or design.named)}, so it is a sweep. A job runs once.")
    if not isinstance(prices := settings.get("prices", {}), dict):
        raise InputError(f"{path}: prices is a table, such as {{ truck-hours = 45 }}.")
    look = {"prices": checked_prices(prices), "currency": str(settings.get("currency", ""))}
    out = out or path.parent / str(settings.get("out", path.stem))
    existing_part(out)

    try:
        control.progress(None, "Reading the inputs")
        design, warnings = _for_the_coming_day(design.ready())
        if fresh_min > 0 and isinstance(stations := design.inputs.get("stations"), Stations):
            warnings += require_fresh(stations, fresh_min)
        results = run_pipeline(design.steps(), design.inputs, control, names_tools=True)
        control.check()
        return _saved(results, warnings, out, look)
    except InputError as error:
        raise InputError(f"{error} The job stopped, and the last output in {out} is as it was.") from None


def _for_the_coming_day(design: Design) -> tuple[Design, list[str]]:
    """Give each option that holds for one day its nightly value, and warn of any that the file has fixed."""
    options, warnings = dict(design.options), []
    for step in (*design.make, LAST_STEP):
        for each in (each for each in design.tool_of(step).parameters if each.option.nightly is not None):
            name = f"{step}.{each.name}".lstrip(".")
            if options.get(name) in (None, "") and each.option.nightly:
                options[name] = each.option.nightly
            elif re.search(r"\d", value := show(options.get(name))):
                mend = f'Write "{each.option.nightly}" in its place.' if each.option.nightly else "Leave it out."
                warnings.append(f"The job fixes {name} at {value}, so every night is planned for that. {mend}")
    return replace(design, options=options), warnings


def _saved(results: dict[str, Result], warnings: list[str], out: Path, look: dict[str, Any]) -> FinishedNight:
    runs = [each for result in results.values() for each in result.steps.values() or [result]]
    last = [*results.values()][-1]
    # The papers at the top are of the last run, and must carry every step's warnings.
    for result in (last, runs[-1]):
        result.warnings = list(dict.fromkeys([*warnings, *(each for run in runs for each in run.warnings)]))
    papers = {name: text for each in runs for name, text in each.files.items() if name.endswith(".pdf")}
    papers["report.pdf"] = briefing_pdf(story_of(runs[-1], runs), **look)

    def fill(draft: Path) -> list[str]:
        for name, result in results.items():
            save(result, draft / (name or _LAST_FOLDER))
        report(last, path=draft / "report.html")
        for name, content in papers.items():
            (draft / name).write_bytes(content)
        return [*papers, "report.html"]

    return FinishedNight(runs, publish(out, fill), out / "report.html", warnings)
