"""Writes layers and tables. A file appears whole or not at all."""

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from dockplan.errors import InputError
from dockplan.layers.layer import Layer, attributes, is_spatial
from dockplan.text import listed

# Small blocks bound the memory, and keep a worker from holding the interpreter for long.
_BLOCK = 4000
_FORMULA = r"\s*[=+\-@]|[\t\r]"
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"


def write(layer: Layer | pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a layer in the format of the path's extension."""
    path = Path(path)
    writer = WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: cannot write this format. End the name with one of {listed(WRITERS)}.")
    with replacing(path) as draft:
        writer((layer if isinstance(layer, Layer) else Layer(layer)).frame, draft)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft file that takes the path's place once it is complete."""
    draft = path.with_name(f".{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        if draft.exists():
            draft.unlink()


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


def _csv(frame: pd.DataFrame, path: Path) -> None:
    spreadsheet_safe(attributes(frame)).to_csv(path, index=False, lineterminator="\n", chunksize=_BLOCK)


def spreadsheet_safe(table: pd.DataFrame) -> pd.DataFrame:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers do not."""
    table = table.copy(deep=False)
    for name, column in table.items():
        if not (pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column)):
            table[name] = _disarmed(column.astype("str"))
    return table.set_axis(_disarmed(pd.Series(table.columns, dtype="str")), axis=1)


def _disarmed(text: pd.Series) -> pd.Series:
    risky = text.str.match(f"(?:{_FORMULA})") & ~text.str.fullmatch(_NUMBER)
    return text.mask(risky, "'" + text) if risky.any() else text


WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {".geojson": _geojson, ".csv": _csv}
