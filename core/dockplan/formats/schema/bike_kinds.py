"""Reads the kind of bike of each trip or vehicle."""

import numpy as np
import pandas as pd

from dockplan.formats.schema import values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.flags import flags_in
from dockplan.layers.bike_types import bike_type_of, bike_types_of, electric_in
from dockplan.text import listed, quoted


def names_bike_types(cells: pd.Series) -> bool:
    """Tell whether a column has few values, of which some are kinds of bike."""
    words = cells.dropna().unique()
    return len(words) <= 20 and any(map(bike_type_of, words))


def add_bike_type(builder: LayerBuilder) -> None:
    """Give the layer its canonical `bike_type`, and name the words that are neither kind."""
    if builder.has("bike_type"):
        cells = builder["bike_type"].astype("category")
        is_electric = electric_in(cells.to_frame("bike_type"))
    elif builder.has("is_electric"):
        cells = builder["is_electric"]
        is_electric = flags_in(cells).to_numpy()
    else:
        return
    if (unknown := np.isnan(is_electric) & ~values.is_blank(cells)).any():
        words = listed(map(quoted, cells[unknown].unique()[:6]), 5)
        builder.doubt(
            unknown, f"of no known kind, since {words} in column {cells.name} is neither classic nor electric"
        )
    if "bike_type" in builder.raw and (unknown.any() if cells.name == "bike_type" else not builder.has("bike_type")):
        builder.raw["bike_type_in_file"] = builder.raw["bike_type"]
    builder.restate("bike_type", pd.Series(bike_types_of(is_electric), cells.index))
