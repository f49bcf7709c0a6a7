"""Writes layers and tables. A file appears whole or not at all."""

import os
import re
import shutil
import sqlite3
import stat
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import pyproj
import shapely

from dockplan.errors import InputError
from dockplan.folders import scratch_in
from dockplan.formats.characters import NOT_IN_GDAL, NOT_IN_XML, legible, legible_frame
from dockplan.formats.columns import encoded, stored_names, with_plain_types
from dockplan.formats.csv_text import write_csv
from dockplan.formats.gdal_paths import for_writing
from dockplan.formats.geopackage import (
    RESERVED,
    add_descriptions,
    add_styles,
    journals_of,
    table_name,
    unused,
    verify,
    write_frame,
)
from dockplan.formats.kml import write_kml
from dockplan.formats.plugin_formats import call, format_for, plugin_formats
from dockplan.formats.qgis_project import About, StoredLayer, project_of
from dockplan.formats.qgis_style import qml_of, titles_of
from dockplan.formats.shapefile import parts_replaced_by, write_shapefile
from dockplan.formats.short_names import description_of, short_names
from dockplan.formats.workbook import write_workbook
from dockplan.layers.layer import Layer, attributes, is_spatial
from dockplan.layers.meanings import meaning_of
from dockplan.text import listed, quoted

# Small blocks bound the memory, and keep a worker from holding the interpreter for long.
_BLOCK = 4000
_BARRED = {".shp": NOT_IN_GDAL, ".gpkg": NOT_IN_GDAL, ".kml": NOT_IN_XML}
_OWN_STYLE = "<!-- Written by Dockplan, which replaces this file with the layer. -->\n"
_TEXT_TABLES = (".csv", ".csv.gz", ".tsv")
ALWAYS_WGS84 = (".geojson", ".kml")
# The largest float, which some GIS use for no data, would be rounded up to a number that no parser takes.
_LARGEST_IN_15_DIGITS = np.float64(1.79769313486231e308)


def write(layer: Layer | pd.DataFrame, path: str | os.PathLike[str], *, crs: str | None = None) -> list[str]:
    """Write a layer or a table. The file appears whole or not at all.

    Args:
        layer: The layer or frame.
        path: The file, whose extension gives the format.
        crs: A coordinate system such as "EPSG:2263". With one, a table format gets the columns x and y, or wkt.

    Returns:
        A note for each thing that the format made it change, such as a shapefile's shortened names.

    Raises:
        InputError: If the format or the coordinate system is not known or does not suit, or the file cannot be
            written.
    """
    path, notes = Path(path), list[str]()
    if not isinstance(layer, Layer):
        frame, notes = legible_frame(layer)
        layer = Layer(frame)

    return [f"{path.name}: {note}" for note in notes] + write_together(
        {path.stem: layer}, path, crs, with_style=layer.style is not None
    )


def write_together(
    layers: Mapping[str, Layer],
    path: Path,
    crs: str | None,
    *,
    for_excel: bool = False,
    with_style: bool = True,
    about: About | None = None,
) -> list[str]:
    """A GeoPackage or a workbook takes several layers, by name. Other formats take one.

    With `for_excel`, a CSV file starts with the byte order mark by which Excel knows UTF-8. With `with_style`,
    a shapefile or GeoJSON gets a style file. With `about`, a GeoPackage gets a QGIS project, and a workbook a summary.
    """
    if (added := format_for(path.name, "write")) is not None:
        (layer,) = layers.values()
        with replacing(path) as draft:
            call(added, "write", _projected(layer.frame, system_for("", crs)).copy(deep=False), draft)
        return []

    ending = format_of(path)
    system = system_for(ending, crs)

    with replacing(path, _stale_parts(path, ending)) as draft:
        try:
            frames, notes = {}, []
            for name, layer in layers.items():
                frame, replaced = legible_frame(layer.frame, _BARRED.get(ending, ""))
                if ending in (".gpkg", ".shp"):
                    frame = with_plain_types(frame)
                frames[name] = _projected(frame, system, as_columns=ending in (*_TEXT_TABLES, ".xlsx"))
                notes += replaced

            if ending == ".gpkg":
                with for_writing(draft, ending) as place:
                    stored = _geopackage(layers, frames, place, about)
                if about is not None:
                    draft.with_suffix(".qgs").write_text(
                        project_of(draft.name, stored, system, about), encoding="utf-8"
                    )
            elif ending == ".xlsx":
                notes += write_workbook(
                    {name: attributes(frame) for name, frame in frames.items()}, draft, _summary(layers, about)
                )
            else:
                ((name, frame),) = frames.items()
                names = {column: column for column in attributes(frame)}
                names = short_names(names) if ending == ".shp" else names
                notes += _write_one(frame, draft, name, ending, for_excel, names)
                _write_beside(layers[name], names, draft, followed(path), ending, with_style)
        except (InputError, sqlite3.Error, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise InputError(f"{path}: {error}") from None

    return [f"{path.name}: {note}" for note in dict.fromkeys(notes)]


def _write_one(
    frame: pd.DataFrame, path: Path, name: str, ending: str, for_excel: bool, names: Mapping[str, str]
) -> list[str]:
    if ending in (".shp", ".kml"):
        if not is_spatial(frame):
            raise InputError("This layer has no geometry. Write it as .csv, .parquet, .xlsx or .gpkg.")
        return write_shapefile(frame, path, names) if ending == ".shp" else write_kml(frame, path, name)
    if ending == ".parquet":
        return _parquet(frame, path)

    if ending == ".geojson":
        _geojson(frame, path)
    else:
        write_csv(attributes(frame), path, ending, "utf-8-sig" if for_excel else "utf-8")
    return []


def _write_beside(
    layer: Layer, names: Mapping[str, str], draft: Path, path: Path, ending: str, with_style: bool
) -> None:
    """Write the files that explain a shapefile or GeoJSON. A style that the user has saved there stays."""
    if ending == ".shp" and any(name != short for name, short in names.items()):
        Path(f"{draft}.xml").write_text(description_of(layer, names), encoding="utf-8")
    if ending in (".shp", ".geojson") and is_spatial(layer.frame):
        earlier = path.with_suffix(".qml")
        is_ours = earlier.is_file() and earlier.read_bytes().startswith(_OWN_STYLE.encode())
        if is_ours or (with_style and not earlier.exists()):
            draft.with_suffix(".qml").write_text(_OWN_STYLE + qml_of(layer, names), encoding="utf-8")


def _summary(layers: Mapping[str, Layer], about: About | None) -> list[tuple[str, ...]]:
    """Return the rows of a workbook's summary: the run, and then what each column means."""
    if about is None:
        return []
    known = {
        name: each for layer in layers.values() for name in layer.frame if (each := meaning_of(name, layer._columns))
    }
    meanings = ((name, f"{each.title}. {each.description}") for name, each in known.items())
    return [(about.title,), *about.facts, (), ("What the columns mean",), *meanings]


def _stale_parts(path: Path, ending: str) -> list[Path]:
    """Files beside the old one that would be taken for parts of the new."""
    try:
        if ending == ".shp":
            return parts_replaced_by(followed(path))
        return journals_of(followed(path)) if ending == ".gpkg" else []
    except OSError as error:
        raise cannot_write(path, error) from None


def system_for(ending: str, crs: str | None) -> pyproj.CRS | None:
    if not crs:
        return None
    try:
        system = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{quoted(crs)} is not a coordinate system. Write one as EPSG:2263.") from None
    if not (system.is_projected or system.is_geographic):
        raise InputError(f"{system.name} is not a coordinate system for maps.")
    if ending in ALWAYS_WGS84 and not system.equals("EPSG:4326", ignore_axis_order=True):
        raise InputError(f"A {ending} file is always in WGS 84. For {system.name}, choose GeoPackage or shapefile.")
    return system


def _projected(frame: pd.DataFrame, system: pyproj.CRS | None, *, as_columns: bool = False) -> pd.DataFrame:
    if system is None or not is_spatial(frame):
        return frame
    frame = frame.to_crs(system)
    if np.isinf(shapely.get_coordinates(frame.geometry.to_numpy())).any():
        raise InputError(f"The layer lies outside what {system.name} can show.")
    if not as_columns:
        return frame
    is_points = (frame.geom_type.dropna() == "Point").all()
    more = {"x": frame.geometry.x, "y": frame.geometry.y} if is_points else {"wkt": frame.geometry.to_wkt()}
    return frame.assign(**{unused(name, frame.columns): values for name, values in more.items()})


def format_of(path: Path) -> str:
    endings = (".geojson", ".gpkg", ".parquet", *_TEXT_TABLES, ".shp", ".kml", ".xlsx")
    for ending in endings:
        if path.name.lower().endswith(ending):
            return ending
    known = [*endings, *(each.ending for each in plugin_formats() if each.write)]
    raise InputError(f"{path}: cannot write this format. End the name with one of {listed(known, 30)}.")


def followed(path: Path) -> Path:
    """The file that a write to the path replaces. A link to a file of the same format is written through."""
    return path.resolve() if path.is_symlink() and path.resolve().suffix == path.suffix else path


@contextmanager
def replacing(path: Path, stale: Sequence[Path] = ()) -> Iterator[Path]:
    """A draft that takes the path's place once it is complete, along with any parts written beside it.

    The `stale` files go at the same time.
    """
    try:
        path = followed(path)
        for file in (path, *stale):
            if file.is_file() and not file.stat().st_mode & stat.S_IWUSR:
                raise PermissionError(f"{'it' if file == path else file.name} is read-only")
            if file in stale and file.is_dir():
                raise IsADirectoryError(f"{file.name} is a folder")

        # Libraries take a relative path that starts with ~ or zip: for something else.
        with scratch_in(path.absolute().parent) as scratch:
            draft = scratch / path.name
            yield draft
            if not draft.exists():
                raise FileNotFoundError("nothing was written")

            moves = {part: path.with_name(part.name) for part in scratch.iterdir()}
            for part, target in moves.items():
                if part.is_file():
                    # Or a power cut could leave the new name on an empty file.
                    with part.open("rb+") as written:
                        os.fsync(written.fileno())
                with suppress(OSError):
                    shutil.copymode(target, part)

            for file in set(stale) - set(moves.values()):
                file.unlink(missing_ok=True)
            for part, target in moves.items():
                part.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from None


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot write there ({error.strerror or error}). Choose another place.")


def _geojson(frame: pd.DataFrame, path: Path) -> None:
    """RFC 7946: WGS 84, no crs member, outer rings anticlockwise, and null for a missing value."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for start in range(0, len(frame), _BLOCK):
            block = frame.iloc[start : start + _BLOCK]
            features = (
                f'{{"type":"Feature","properties":{properties},"geometry":{geometry or "null"}}}'
                for properties, geometry in zip(_properties(block), _geometries(block), strict=True)
            )
            file.write((",\n" if start else "\n") + ",\n".join(features))
        file.write("\n]}\n")


def _properties(block: pd.DataFrame) -> list[str]:
    table = attributes(block)
    if table.columns.empty:
        return ["{}"] * len(block)

    for name, values in table.select_dtypes("floating").items():
        if (is_extreme := (values.abs() > _LARGEST_IN_15_DIGITS) & np.isfinite(values)).any():
            table = table.copy()
            table[name] = values.mask(is_extreme.fillna(False), np.sign(values) * _LARGEST_IN_15_DIGITS)

    lines: str = table.to_json(
        orient="records",
        lines=True,
        date_format="iso",
        double_precision=15,
        force_ascii=False,
        default_handler=str,
    )
    return lines.rstrip("\n").split("\n")


def _geometries(block: pd.DataFrame) -> list[str | None]:
    if not is_spatial(block):
        return [None] * len(block)
    shapes = shapely.orient_polygons(shapely.transform(block.geometry.to_numpy(), lambda xy: np.round(xy, 7)))
    shapes[shapely.is_empty(shapes)] = None
    return list(shapely.to_geojson(shapes))


def _parquet(frame: pd.DataFrame, path: Path) -> list[str]:
    mixed = []
    for name, values in attributes(frame).items():
        try:
            if values.dtype == object:
                pa.array(values)
        except (pa.ArrowException, OverflowError):
            mixed.append(name)

    with path.open("wb") as file:
        frame.astype(dict.fromkeys(mixed, "str")).to_parquet(file, index=False)
    return [f"values that fit no one type were written as text in {listed(mixed)}."] if mixed else []


def _geopackage(
    layers: Mapping[str, Layer], frames: Mapping[str, pd.DataFrame], path: Path, about: About | None
) -> list[StoredLayer]:
    """Write the layers, whose rows as they are to be written are the `frames`, and say where each went."""
    rows, written = dict[str, int](), []
    for key, layer in layers.items():
        is_plain = re.fullmatch(rf"(?!{RESERVED})\w[\w .-]*", key, re.IGNORECASE)
        name, (table, columns) = unused(key, rows) if is_plain else table_name(key, rows), encoded(frames[key])
        write_frame(table, path, name, frames[key])
        rows[name] = len(layer)
        written.append(StoredLayer(name, layer, stored_names(columns)))
    add_styles(path, {name: qml_of(layer, stored) for name, layer, stored in written if is_spatial(layer.frame)})
    origin = "" if about is None else f" {about.facts[0][0]}: {about.facts[0][1]}"
    fields = [
        (table, stored[name], legible(title), legible(column.description))
        for table, layer, stored in written
        for name, title in titles_of(layer, stored).items()
        if (column := meaning_of(name, layer._columns))
    ]
    add_descriptions(path, {table: legible(f"{layer.name or table}.{origin}") for table, layer, _ in written}, fields)
    verify(path, rows)
    return written
