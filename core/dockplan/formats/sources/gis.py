"""Shapefile, GeoPackage and KML through GDAL, and Parquet through Arrow."""

import html
import re
import tempfile
import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyogrio
import pyproj

from dockplan.errors import InputError
from dockplan.formats.hints import Hints, Question
from dockplan.formats.sources import limits
from dockplan.formats.sources.encodings import encoding_of
from dockplan.formats.sources.gathering import File
from dockplan.formats.sources.table import Table
from dockplan.layers.account import Account

_KML_OWN = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")
# A 19-digit id with a gap in its column must not become a float.
_WHOLE_NUMBERS = {pa.int64(): pd.Int64Dtype(), pa.int32(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}


def read_gis(file: File, hints: Hints) -> list[Table]:
    readers = {"shapefile": _shapefile, "geopackage": _geopackage, "kml": _kml, "parquet": _parquet}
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
        arrow_to_pandas_kwargs={"types_mapper": _WHOLE_NUMBERS.get},
    )


def _shapefile(path: Path, hints: Hints) -> list[Table]:
    parts = {part.suffix.lower(): part for part in path.parent.iterdir() if part.stem == path.stem}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(f"Its {' and '.join(missing)} is missing. A shapefile's parts must lie side by side.")
    with path.open("rb") as shapes, parts[".dbf"].open("rb") as table:
        head, records = shapes.read(28), table.read(1 << 20)
    # GDAL reads what there is of a cut file, and says nothing.
    count, start, width = (int.from_bytes(records[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
    if (
        path.stat().st_size < 2 * int.from_bytes(head[24:], "big")
        or parts[".dbf"].stat().st_size < start + count * width
    ):
        raise InputError("It is cut off: a part is shorter than its header says. Copy or download it again.")
    account = Account(facts={"format": "shapefile"})
    encoding = hints.encoding
    if encoding is None and ".cpg" not in parts and records[29:30] in (b"\0", b"\x57"):
        encoding = encoding_of(re.sub(rb"[ \0]{2,}", b"\n", records[start:]) + b"\n", account)
    return [Table(_layer(path, encoding=encoding), account)]


def _geopackage(path: Path, hints: Hints) -> list[Table]:
    names = [name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]
    names = [hints.layer] if hints.layer in names else names
    return [Table(_layer(path, name), Account(facts={"format": "GeoPackage"}), name) for name in names]


def _kml(path: Path, hints: Hints) -> list[Table]:
    limits.hold(path.stat().st_size, limits.MOST_BYTES_PARSED_WHOLE, "bytes")
    raw, account = path.read_bytes(), Account(facts={"format": "KML"})
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!utf-?8)([\w-]+)""", raw, re.IGNORECASE)
    try:
        encoding = hints.encoding or (declared[1].decode() if declared else encoding_of(raw, account))
        text = raw.decode(encoding, "replace")
    except LookupError:
        raise Question("It declares an encoding that is not known. Which is it?", "encoding") from None
    if "<!ENTITY" in text:
        raise InputError("It declares XML entities, which KML has no use for and which can expand without limit.")
    # GDAL takes KML in UTF-8 only, and by its extension.
    with tempfile.TemporaryDirectory(prefix="dockplan-") as folder:
        copy = Path(folder) / "file.kml"
        copy.write_text(re.sub(r"^\W*<\?xml[^>]*>", "", text), encoding="utf-8")
        folders = {name: _layer(copy, name) for name, _ in pyogrio.list_layers(copy)}
    frames = [frame.assign(folder=name) if len(folders) > 1 else frame for name, frame in folders.items() if len(frame)]
    if not frames:
        return []
    frame = pd.concat(frames, ignore_index=True).drop(columns=list(_KML_OWN), errors="ignore")
    frame = frame.drop(columns=[name for name in frame if name != "geometry" and frame[name].isna().all()])
    if "description" in frame:
        # ArcGIS writes the attributes as an HTML table in the description.
        cell = r"<t[dh][^>]*>([^<]*)</t[dh]>"
        found = (re.findall(rf"<tr[^>]*>\s*{cell}\s*{cell}\s*</tr>", str(text), re.I) for text in frame["description"])
        fields = pd.DataFrame([{html.unescape(name): html.unescape(text) for name, text in pairs} for pairs in found])
        if len(fields.columns):
            frame = frame.drop(columns="description").join(fields.rename(columns={name: f"{name}_2" for name in frame}))
    return [Table(frame, account)]


def _parquet(path: Path, hints: Hints) -> list[Table]:
    file = pyarrow.parquet.ParquetFile(path)
    limits.hold(file.metadata.num_rows, limits.MOST_ROWS, "rows")
    sizes = (file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
    limits.hold(sum(sizes), limits.MOST_BYTES, "bytes unpacked")
    account = Account(facts={"format": "Parquet"})
    if b"geo" in (file.metadata.metadata or {}):
        return [Table(gpd.read_parquet(path), account)]
    frame = file.read().to_pandas(types_mapper=_WHOLE_NUMBERS.get, self_destruct=True, split_blocks=True)
    return [Table(frame.reset_index(drop=frame.index.names == [None]), account)]
