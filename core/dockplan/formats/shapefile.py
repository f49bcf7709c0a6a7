"""Fits a layer to the limits of a shapefile, and says what that changed."""

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.geopackage import unused
from dockplan.layers.layer import attributes, is_spatial
from dockplan.text import listed

_LONGEST_NAME, _LONGEST_TEXT = 10, 254


def fit_for_shapefile(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    if is_spatial(frame) and len(kinds := set(frame.geom_type.dropna().str.removeprefix("Multi"))) > 1:
        raise InputError(f"A shapefile holds one kind of shape, and this layer has {listed(sorted(kinds))}. Use .gpkg.")
    table = attributes(frame)
    names: dict[str, str] = {}
    # Names that fit keep their place.
    for name in sorted(table.columns, key=lambda name: len(name.encode()) > _LONGEST_NAME):
        names[name] = unused(name, list(names.values()), _LONGEST_NAME)
    notes = []
    if changed := [f"{name} to {names[name]}" for name in table if names[name] != name]:
        notes.append(f"column names were shortened: {listed(changed, len(changed))}.")
    texts = (name for name, values in table.items() if values.dtype.kind in "OT")
    if cut := [
        name
        for name in texts
        if (table[name].astype("str").fillna("").str.encode("utf-8").str.len() > _LONGEST_TEXT).any()
    ]:
        notes.append(f"texts were cut at {_LONGEST_TEXT} bytes in {listed(cut)}.")
    return frame.rename(columns=names), notes
