"""Writes a layer within the limits of a shapefile, and knows which files are parts of one."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyogrio

from dockplan.errors import InputError
from dockplan.formats.gdal_paths import for_writing
from dockplan.layers.layer import attributes
from dockplan.text import listed

_LONGEST_TEXT = 254
# A wider whole number is read back as a float, and a wider float loses its last digits.
_TOO_WIDE = {"i": 10**17, "u": 10**17, "f": 1e22}
# The data, then the indexes and descriptions that QGIS and ArcGIS derive from it. A style (.qml) is the user's own.
_PART = r"\.(shp|shx|dbf|prj|cpg|qix|sbn|sbx|fbn|fbx|ain|aih|ixs|mxs|idm|ind|qpj|shp\.xml|(\w+\.)?atx)"


def parts_of(path: Path) -> list[Path]:
    """The files that make up the shapefile of that name, in whatever case their endings are."""
    stem = path.name[: -len(".shp")]
    files = [file for file in sorted(path.parent.iterdir()) if file.name.startswith(stem)]
    parts = [file for file in files if re.fullmatch(_PART, file.name[len(stem) :], re.IGNORECASE)]

    # roads.old.atx indexes the column old of roads.shp, unless there is a roads.old.shp.
    return [part for part in parts if part.stem == stem or part.with_suffix(".shp") not in files]


def parts_replaced_by(path: Path) -> list[Path]:
    """What must go when a shapefile is written there. It refuses to take the parts of anything else."""
    if not path.name.endswith((".shp", ".SHP")):
        raise InputError(f"{path}: GIS programs would not find its parts. End the name with .shp or .SHP.")
    parts = parts_of(path)

    for part in parts:
        if part.suffix.lower() == ".shp" and not (path.exists() and part.samefile(path)):
            raise InputError(f"{path} would share its parts with {part.name}. Choose another name.")

    endings = {part.suffix.lower(): part.name for part in parts}
    others = [endings[ending] for ending in (".dbf", ".prj", ".cpg") if ending in endings]
    if others and not {".shp", ".shx"} & set(endings):
        raise InputError(f"{path} would replace {listed(others)}, which no shapefile owns. Choose another name.")
    return parts


def write_shapefile(frame: pd.DataFrame, path: Path, short: Mapping[str, str]) -> list[str]:
    """Write the frame with its columns' `short` names, and return notes on what the format's limits changed."""
    if len(kinds := set(frame.geom_type.dropna().str.removeprefix("Multi"))) > 1:
        raise InputError(f"A shapefile holds one kind of shape, and this layer has {listed(sorted(kinds))}. Use .gpkg.")
    frame, cell_notes = _with_plain_cells(frame)
    changed = [f"{name} to {short[name]}" for name in attributes(frame) if short[name] != name]
    name_notes = [f"column names were shortened: {listed(changed, len(changed))}."] if changed else []
    frame = frame.rename(columns=short)

    with for_writing(path, ".shp") as place, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.write_dataframe(frame, place, driver="ESRI Shapefile")

        # GDAL does not report every failed write.
        if pyogrio.read_info(place)["features"] != len(frame) or is_cut_off(place, place.with_suffix(".dbf")):
            raise InputError("It could not be written whole. Is the disk full?")
    return name_notes + cell_notes


def is_cut_off(shapes: Path, table: Path) -> bool:
    """Whether the .shp or the .dbf is shorter than its header says. GDAL reads what there is, and says nothing."""
    with shapes.open("rb") as shapes_file, table.open("rb") as table_file:
        words, header = int.from_bytes(shapes_file.read(28)[24:], "big"), table_file.read(12)

    count, start, width = (int.from_bytes(header[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
    return shapes.stat().st_size < 2 * words or table.stat().st_size < start + count * width


def _with_plain_cells(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """A shapefile has numbers of a fixed width, flags and short texts. It has no type for a time of day."""
    texts, wide, cut = {}, [], []
    for name, values in attributes(frame).items():
        if (limit := _TOO_WIDE.get(values.dtype.kind)) and (values.astype("float64").abs() >= limit).any():
            wide.append(name)
        if name in wide or values.dtype.kind not in "biuf":
            texts[name] = "str"
            if (values.astype("str").fillna("").str.encode("utf-8").str.len() > _LONGEST_TEXT).any():
                cut.append(name)

    notes = [f"texts were cut at {_LONGEST_TEXT} bytes in {listed(cut)}."] if cut else []
    if wide:
        notes.append(f"numbers too large for a shapefile were written as text in {listed(wide)}.")
    return frame.astype(texts), notes
