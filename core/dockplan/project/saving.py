"""Saves a whole result as a folder: its record, layers, tables and report."""

import glob
import json
import os
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dockplan.algorithms.result import Result, record_of
from dockplan.errors import InputError
from dockplan.folders import scratch_in
from dockplan.formats.plugin_formats import plugin_formats
from dockplan.formats.shapefile import parts_of
from dockplan.formats.sources.gathering import SIDECARS
from dockplan.formats.writing import cannot_write, replacing, write_together
from dockplan.layers.layer import Layer, is_spatial, read_log_of
from dockplan.operations.appraisal import as_plain
from dockplan.project.for_gis import about, for_a_geopackage
from dockplan.project.run_folder import RECORD, RunFolder, earlier_steps, keep_users_styles
from dockplan.text import listed, quoted, titled

if TYPE_CHECKING:
    from dockplan.rendering.answers import Story
    from dockplan.rendering.report import Report

FORMATS = ("geojson", "gpkg", "shp", "kml", "parquet", "csv", "xlsx")
_LIBRARIES = ("dockplan", "numpy", "scipy", "pandas", "geopandas", "shapely", "numba", "pulp", "highspy")


def save(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    backdrop: Sequence[Layer] = (),
    format: str = "geojson",
    crs: str | None = None,
) -> Path:
    """Write a result to a folder: run.json, a file for each layer and table, the result's own files, and a report.

    The files of an earlier run in that folder are removed, and no others. What the format made it change, such as a
    shortened column name, is added to the result's warnings. A whole job gets a folder for each step.

    Args:
        result: What `run` gave.
        folder: Where the files go. It is made if it does not exist.
        backdrop: Layers to draw under the report's map, such as a city's outline.
        format: One of geojson, gpkg, shp, kml, parquet, csv and xlsx, or the ending of a plugin's format, with or
            without its dot. With gpkg and xlsx, all layers and tables share one file.
        crs: The layers' coordinate system, such as "EPSG:2263". By default it is WGS 84.

    Returns:
        The path of the report, report.html.

    Raises:
        InputError: If the format or the coordinate system cannot be used, the folder cannot be written, or a file
            would replace an input or another file of the user's.
        TypeError: If the result did not come from `run`.
    """
    return save_run(result, Path(folder), backdrop, format, crs, for_excel=False)


def save_run(
    result: Result, folder: Path, backdrop: Sequence[Layer], format: str, crs: str | None, *, for_excel: bool
) -> Path:
    """As `save`. With `for_excel`, CSV files start with the byte order mark by which Excel knows UTF-8."""
    format = format.lower().removeprefix(".")
    sources = {file for layer in (*record_of(result).inputs.values(), *backdrop) for file in files_of(layer)}
    try:
        # The files move into the folder only once all are written.
        with scratch_in(existing_part(folder).absolute()) as scratch:
            draft = scratch
            notes = [] if result.steps else _write_layers(result, draft, format, crs, for_excel)
            for name, text in result.files.items():
                (draft / name).write_bytes(file_bytes(name, text, for_excel=for_excel))

            keep_users_styles(draft, folder)
            run_folder = RunFolder(folder, [*(file.name for file in draft.iterdir()), "report.html"], sources)
            for name, step in result.steps.items():
                said = len(step.warnings)
                save_run(step, folder / name, backdrop, format, crs, for_excel=for_excel)
                notes += step.warnings[said:]
            for stale in (each for each in earlier_steps(folder) if each.name not in result.steps):
                RunFolder(stale, [], sources).clear()
            result.warnings += [note for note in (*notes, *run_folder.notes) if note not in result.warnings]
            report(result, path=draft / "report.html", backdrop=backdrop)

            text = json.dumps(_run_json(result) | run_folder.listing(draft), indent=2, ensure_ascii=False, default=str)
            (draft / RECORD).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
            run_folder.take(draft)
    except OSError as error:
        raise cannot_write(folder, error) from None
    return folder / "report.html"


def file_bytes(name: str, text: str | bytes, *, for_excel: bool) -> bytes:
    """One of a result's own files, as it is written."""
    if isinstance(text, bytes):
        return text
    is_marked = for_excel and name.lower().endswith(".csv") and not text.startswith("\ufeff")
    return text.encode("utf-8-sig" if is_marked else "utf-8", "replace")


def report(*results: Result, path: str | os.PathLike[str] | None = None, backdrop: Sequence[Layer] = ()) -> "Report":
    """Make the report on one result, or on several side by side, as one web page.

    Args:
        *results: What `run` gave. Two or more are compared.
        path: A file to write the page to, in place of any that is there. By default nothing is written.
        backdrop: Layers to draw under the maps, such as a city's outline.

    Returns:
        The report. A notebook shows it, and its `html` is the page as text.

    Raises:
        InputError: If the file cannot be written.
        TypeError: If no result is given, or one did not come from `run`.
    """
    from dockplan.rendering.report import report_of

    if not results:
        raise TypeError("Give one result or more.")
    made = report_of(results, backdrop)
    if path is not None:
        with replacing(Path(path)) as draft:
            draft.write_text(made.html, encoding="utf-8", errors="replace")
    return made


def write_briefing(story: "Story", path: Path, **look: Any) -> None:
    """The manager's report. `look` holds the keywords of `briefing_pdf`."""
    from dockplan.rendering.briefing import briefing_pdf

    with replacing(path) as draft:
        draft.write_bytes(briefing_pdf(story, **look))


def out_formats() -> list[str]:
    """Return the formats in which a result's layers can be saved, with those of the plugins."""
    return [*FORMATS, *(each.ending[1:] for each in plugin_formats() if each.write)]


def _write_layers(result: Result, folder: Path, format: str, crs: str | None, for_excel: bool) -> list[str]:
    if format not in FORMATS and format not in out_formats():
        raise InputError(f"The format is one of {listed(out_formats())}, not {quoted(format)}.")
    tables = {key: Layer(table, name=titled(key)) for key, table in result.tables.items()}
    for table in tables.values():
        table._columns = result.columns
    if format in ("gpkg", "xlsx", "parquet", "csv"):
        # Here a table would take the place of a layer of the same name.
        tables = {f"{key}_table" if key in result.layers else key: table for key, table in tables.items()}
    if format in ("gpkg", "xlsx"):
        everything = result.layers | tables
        everything = for_a_geopackage(result, everything) if format == "gpkg" else everything
        return write_together(everything, folder / f"result.{format}", crs, about=about(result)) if everything else []
    notes = []
    for key, layer in result.layers.items():
        ending = "csv" if format in ("shp", "kml") and not is_spatial(layer.frame) else format
        try:
            notes += write_together({key: layer}, folder / f"{key}.{ending}", crs, for_excel=for_excel)
        except InputError as error:
            if format in FORMATS:
                raise
            # A plugin's format may be meant for one kind of layer, such as stops.
            ending = "geojson" if is_spatial(layer.frame) else "csv"
            notes += [
                f"{key} is written as {ending}. {error}",
                *write_together({key: layer}, folder / f"{key}.{ending}", None),
            ]
    for key, table in tables.items():
        ending = "parquet" if format == "parquet" else "csv"
        notes += write_together({key: table}, folder / f"{key}.{ending}", None, for_excel=for_excel)
    return notes


def files_of(layer: Layer) -> set[Path]:
    """The files and folders that a layer was read from, with patterns expanded and every part of a shapefile."""
    files = set()
    for source in filter(None, (layer.source or read_log_of(layer).source).split("\n")):
        for file in map(Path, [source] if Path(source).exists() else [source, *glob.glob(source)]):  # noqa: PTH207
            files.add(file)
            if file.suffix.lower() in (".shp", *SIDECARS) and file.exists():
                files.update(parts_of(file.with_suffix(".shp")))
    return {file.resolve() for file in files}


def existing_part(folder: Path) -> Path:
    """The deepest part of an output folder's path that exists. It must be a folder."""
    found = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not found.is_dir():
        raise InputError(f"{found} is a file, and results need a folder. Choose another place.")
    return found


def _run_json(result: Result) -> dict[str, Any]:
    record = record_of(result)
    return {
        "algorithm": record.algorithm,
        "options": record.options,
        "inputs": {
            name: {"source": layer.source or None, "name": layer.name, "kind": layer.kind, "rows": len(layer)}
            for name, layer in record.inputs.items()
        },
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES},
        "code": record.code or None,
        "summary": result.summary,
        "method": result.method,
        "resources": result.resources,
        "appraisals": {name: as_plain(each) for name, each in result.appraisals.items()},
        "metrics": result.metrics,
        "warnings": result.warnings,
        "assumptions": result.assumptions,
        "cut_short": result.cut_short,
        "finished_at": record.finished_at,
        "seconds": round(record.seconds, 3),
    } | ({"steps": {name: record_of(each).algorithm for name, each in result.steps.items()}} if result.steps else {})
