"""Takes the characters that a format cannot hold out of names and cells, and says where."""

import re

import pandas as pd

from dockplan.formats.geopackage import unused
from dockplan.text import listed

NOT_IN_GDAL = "\x00"
"""GDAL ends a text there."""
NOT_IN_XML = "\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff"


def legible(text: str, barred: str = "") -> str:
    """Half a surrogate pair, which UTF-8 cannot hold, becomes U+FFFD. The `barred` characters become spaces."""
    text = re.sub("[\ud800-\udfff]", "\ufffd", text)
    return re.sub(f"[{barred}]", " ", text) if barred else text


def legible_frame(frame: pd.DataFrame, barred: str = "") -> tuple[pd.DataFrame, list[str]]:
    """The frame with legible cells and with legible names that differ, and notes if that changed any."""
    frame, changed, repeated = frame.copy(deep=False), [], []
    plain = [legible(str(name), barred) for name in frame.columns]
    names: dict[str, None] = {}

    for position, (old, name) in enumerate(zip(frame.columns, plain, strict=True)):
        if name in names:
            repeated.append(name)
        names[unused(name, [*plain, *names]) if name in names else name] = None

        if (cells := _legible_cells(frame.iloc[:, position], barred)) is not None:
            frame.isetitem(position, cells)
        if cells is not None or name != str(old):
            changed.append(name)

    notes = [f"characters that this format cannot hold were replaced in {listed(changed)}."] if changed else []
    if repeated:
        notes.append(f"columns of the same name were numbered: {listed(repeated)}.")
    return frame.set_axis(list(names), axis=1) if notes else frame, notes


def _legible_cells(values: pd.Series, barred: str) -> pd.Series | None:
    """None if they are legible already."""
    if values.dtype.kind not in "OTU" or values.dtype.name == "geometry":
        return None
    if isinstance(values.dtype, pd.StringDtype) and values.dtype.storage == "pyarrow":
        # Arrow holds no surrogates, and searches far faster.
        is_barred = barred and values.str.contains(f"[{barred}]").any()
        return values.str.replace(f"[{barred}]", " ", regex=True) if is_barred else None

    unfit = re.compile(f"[{barred}\ud800-\udfff]")
    distinct = values.cat.categories if isinstance(values.dtype, pd.CategoricalDtype) else values
    if not any(isinstance(cell, str) and unfit.search(cell) for cell in distinct):
        return None
    cells = [legible(cell, barred) if isinstance(cell, str) else cell for cell in values]
    return pd.Series(cells, values.index, dtype=object)
