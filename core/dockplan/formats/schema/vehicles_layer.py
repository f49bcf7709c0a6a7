"""Builds a list or a history of single bikes."""

import numpy as np
import pandas as pd

from dockplan.formats.schema import values
from dockplan.formats.schema.bike_kinds import add_bike_type
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.flags import flags_in
from dockplan.formats.schema.repeats import sharing_a_key
from dockplan.formats.schema.temporal_layers import add_station, read_times, zone_of
from dockplan.formats.schema.vocabulary import slug


def vehicles(builder: LayerBuilder) -> pd.DataFrame:
    """Return the canonical columns of readings of single bikes."""
    made = builder.made
    add_station(builder, "")
    made |= read_times(builder, {"time": "clock"}, lambda: zone_of(builder, ""))
    made["bike_id"] = values.ids(builder["bike_id"])
    builder.drop(made["time"].isna(), "its time cannot be read")
    builder.drop(made["bike_id"].isna(), "no bike id")
    add_bike_type(builder)
    if builder.has("battery"):
        made["battery"] = _per_cent(builder)
    if builder.has("range_m"):
        metres = values.numbers(builder["range_m"], builder.hints.decimal).astype("float32")
        builder.mend(metres < 0, "its range is negative, so unknown")
        made["range_m"] = metres.where(metres >= 0) * (1000 if slug(builder["range_m"].name).endswith("km") else 1)
    if builder.has("broken"):
        made["broken"] = flags_in(builder["broken"]) == 1

    is_again = sharing_a_key([made["time"].array.asi8, made["bike_id"].cat.codes.to_numpy()])
    is_again[is_again] = pd.DataFrame({name: made[name][is_again] for name in ("time", "bike_id")}).duplicated()
    builder.drop(is_again, "the same bike and time as an earlier row")
    return builder.frame(typed=False)


def _per_cent(builder: LayerBuilder) -> pd.Series:
    cells = builder["battery"]
    if not pd.api.types.is_numeric_dtype(cells):
        cells = values.text(cells.astype("category"))
        level = values.by_value(cells, lambda own: values.numbers(own.str.rstrip("% "), builder.hints.decimal))
        builder.mend(level.isna() & ~values.is_blank(cells), "its battery level is not a number, so unknown")
        cells = level
    level = pd.Series(cells.to_numpy(np.float32, na_value=np.nan), cells.index)
    # GBFS gives a share from 0 to 1, although it calls it a per cent.
    if (level > 1).sum() <= 0.1 * level.count() and level.between(0, 1, "neither").any():
        builder.log.remark(f"Column {builder['battery'].name} runs from 0 to 1, so 1 is taken as a full battery.")
        level = (100 * level).round(2)
    is_impossible = (level < 0) | (level > 100)
    builder.mend(is_impossible, "its battery level is not from 0 to 100%, so unknown")
    return level.mask(is_impossible)
