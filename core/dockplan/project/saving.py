"""Saves a whole result as a folder: its record, layers, tables and report."""

import json
import os
import platform
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dockplan.algorithms.result import Result, record_of
from dockplan.errors import InputError
from dockplan.formats.writing import cannot_write, replacing, write, write_together
from dockplan.layers.layer import Layer, account_of, is_spatial
from dockplan.text import listed, quoted

if TYPE_CHECKING:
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
    """Write run.json, a file for each layer and table, the result's files, and the report, whose path is returned.

    `backdrop` layers, such as a city's outline, are drawn under the report's map. What `format` made it change is
    added to the result's warnings.
    """
    folder = Path(folder)
    with _drafting(folder, keep=[*record_of(result).inputs.values(), *backdrop]) as draft:
        notes = _write_layers(result, draft, format, crs)
        result.warnings += [note for note in notes if note not in result.warnings]
        for name, text in result.files.items():
            (draft / name).write_text(text, encoding="utf-8")
        report(result, path=draft / "report.html", backdrop=backdrop)
        text = json.dumps(_run_json(result), indent=2, ensure_ascii=False, default=str)
        (draft / "run.json").write_text(text + "\n", encoding="utf-8")
    return folder / "report.html"


def report(*results: Result, path: str | os.PathLike[str] | None = None, backdrop: Sequence[Layer] = ()) -> "Report":
    """The report on one result, or on several side by side. A notebook shows it, and with `path` it is written too."""
    from dockplan.rendering.report import report_of

    if not results:
        raise TypeError("Give one result or more.")
    made = report_of(results, backdrop)
    if path is not None:
        with replacing(Path(path)) as draft:
            draft.write_text(made.html, encoding="utf-8")
    return made


def _write_layers(result: Result, folder: Path, format: str, crs: str | None) -> list[str]:
    if format not in FORMATS:
        raise InputError(f"The format is one of {listed(FORMATS)}, not {quoted(format)}.")
    tables = {key: Layer(table) for key, table in result.tables.items()}
    if format in ("gpkg", "xlsx", "parquet", "csv"):
        # Here a table would take the place of a layer of the same name.
        tables = {f"{key}_table" if key in result.layers else key: table for key, table in tables.items()}
    if format in ("gpkg", "xlsx"):
        everything = result.layers | tables
        return write_together(everything, folder / f"result.{format}", crs) if everything else []
    notes = []
    for key, layer in result.layers.items():
        ending = "csv" if format in ("shp", "kml") and not is_spatial(layer.frame) else format
        notes += write(layer, folder / f"{key}.{ending}", crs=crs)
    for key, table in tables.items():
        write(table, folder / f"{key}.{'parquet' if format == 'parquet' else 'csv'}")
    return notes


def files_of(layer: Layer) -> set[Path]:
    return {Path(source).resolve() for source in (layer.source or account_of(layer).source).split("\n") if source}


def existing_part(folder: Path) -> Path:
    """The deepest part of an output folder's path that exists. It must be a folder."""
    found = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not found.is_dir():
        raise InputError(f"{found} is a file, and results need a folder. Choose another place.")
    return found


@contextmanager
def _drafting(folder: Path, keep: Sequence[Layer]) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only once all are written."""
    try:
        with tempfile.TemporaryDirectory(prefix=".dockplan-", dir=existing_part(folder)) as scratch:
            yield Path(scratch)
            moves = {file: folder / file.name for file in sorted(Path(scratch).iterdir())}
            sources = {file for layer in keep for file in files_of(layer)}
            for target in moves.values():
                if target.resolve() in sources or target.is_dir():
                    what = "a folder" if target.is_dir() else "an input of this run"
                    raise InputError(f"{target} is {what}, and a result would replace it. Choose another folder.")
            folder.mkdir(parents=True, exist_ok=True)
            for file, target in moves.items():
                file.replace(target)
    except OSError as error:
        raise cannot_write(folder, error) from None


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
        "summary": result.summary,
        "metrics": result.metrics,
        "warnings": result.warnings,
        "assumptions": result.assumptions,
        "cut_short": result.cut_short,
        "finished_at": record.finished_at,
        "seconds": round(record.seconds, 3),
    }
