"""Shapefile, GeoPackage and KML through GDAL, and Parquet through Arrow."""

import html
import re
import warnings
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyogrio
import pyproj

from dockplan.errors import InputError
from dockplan.formats import shapefile
from dockplan.formats.gdal_paths import for_reading, plain_folder
from dockplan.formats.geopackage import STYLES, cut_off_fault
from dockplan.formats.hints import Hints
from dockplan.formats.short_names import long_names
from dockplan.formats.sources.encodings import encoding_of
from dockplan.formats.sources.gathering import File
from dockplan.formats.sources.parquet import WHOLE_NUMBERS, read_parquet
from dockplan.formats.sources.table import Table
from dockplan.formats.sources.xml_files import xml_text
from dockplan.layers.read_log import ReadLog

_KML_OWN = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")


def read_gis(file: File, hints: Hints) -> list[Table]:
    readers = {"shapefile": _shapefile, "geopackage": _geopackage, "kml": _kml, "parquet": read_parquet}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return readers[file.format](file.path, hints)
    except PermissionError:
        raise
    except (pyogrio.errors.CRSError, pyproj.exceptions.CRSError):
        raise InputError(
            "Its coordinate system (a shapefile's .prj) is damaged. Remove it, and name the CRS."
        ) from None
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, pa.ArrowException, OSError):
        raise InputError(f"It is cut off or damaged, and cannot be read as {file.format}. Get it again.") from None


def _layer(path: Path, layer: str | None = None, encoding: str | None = None) -> pd.DataFrame:
    return pyogrio.read_dataframe(
        path,
        layer=layer,
        encoding=encoding,
        force_2d=True,
        on_invalid="ignore",
        use_arrow=True,
        arrow_to_pandas_kwargs={"types_mapper": WHOLE_NUMBERS.get},
    )


def _shapefile(path: Path, hints: Hints) -> list[Table]:
    parts = {part.suffix.lower(): part for part in path.parent.iterdir() if part.stem == path.stem}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(f"Its {' and '.join(missing)} is missing. A shapefile's parts must lie side by side.")
    if shapefile.is_cut_off(path, parts[".dbf"]):
        raise InputError("It is cut off: a part is shorter than its header says. Copy or download it again.")

    with parts[".dbf"].open("rb") as table:
        records = table.read(1 << 20)
    log, start = ReadLog(facts={"format": "shapefile"}), int.from_bytes(records[8:10], "little")
    encoding = hints.encoding
    if encoding is None and ".cpg" not in parts and records[29:30] in (b"\0", b"\x57"):
        encoding = encoding_of(re.sub(rb"[ \0]{2,}", b"\n", records[start:]) + b"\n", log)

    with for_reading(path, ".shp", list(parts.values())) as place:
        frame = _layer(place, encoding=encoding)
    return [Table(frame.rename(columns=long_names(path, frame.columns)), log)]


def _geopackage(path: Path, hints: Hints) -> list[Table]:
    if fault := cut_off_fault(path):
        raise InputError(f"It {fault}")

    with for_reading(path, ".gpkg") as place:
        names = [name for name, _ in pyogrio.list_layers(place) if name != STYLES]
        names = [hints.layer] if hints.layer in names else names
        return [Table(_layer(place, name), ReadLog(facts={"format": "GeoPackage"}), name) for name in names]


def _kml(path: Path, hints: Hints) -> list[Table]:
    log = ReadLog(facts={"format": "KML"})
    text = xml_text(path, hints, log)

    # GDAL takes KML in UTF-8 only, and by its extension.
    with plain_folder() as folder:
        copy = folder / "file.kml"
        copy.write_text(text, encoding="utf-8")
        folders = {name: _layer(copy, name) for name, _ in pyogrio.list_layers(copy)}
    frames = [frame.assign(folder=name) if len(folders) > 1 else frame for name, frame in folders.items() if len(frame)]
    if not frames:
        return []
    frame = pd.concat(frames, ignore_index=True).drop(columns=list(_KML_OWN), errors="ignore")
    frame = frame.drop(columns=[name for name in frame if name != "geometry" and frame[name].isna().all()])
    # GDAL puts a 2 after a column that has the name of one of its own.
    declared_names = set(re.findall(r"""<SimpleField[^>]*\sname=["']([^"']*)""", text))
    renamed = {f"{name}2": name for name in declared_names if f"{name}2" not in declared_names and name not in frame}
    frame = frame.rename(columns=renamed)
    if "description" in frame:
        # ArcGIS writes the attributes as an HTML table in the description.
        cell = r"<t[dh][^>]*>([^<]*)</t[dh]>"
        found = (re.findall(rf"<tr[^>]*>\s*{cell}\s*{cell}\s*</tr>", str(text), re.I) for text in frame["description"])
        fields = pd.DataFrame([{html.unescape(name): html.unescape(text) for name, text in pairs} for pairs in found])
        if len(fields.columns):
            frame = frame.drop(columns="description").join(fields.rename(columns={name: f"{name}_2" for name in frame}))
    return [Table(frame, log)]
