"""Builds a fleet. People type these tables, so times of day come in many spellings."""

import pandas as pd

from dockplan.formats.schema import dates, values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.filler import drop_totals


def fleet(builder: LayerBuilder) -> pd.DataFrame:
    drop_totals(builder, "truck")
    for role in builder.log.columns:
        cells = builder[role].where(builder.kept)
        if role in ("truck", "depot"):
            builder.made[role] = values.text(cells)
        elif role in ("start", "end", "break_at"):
            builder.made[role] = dates.times_of_day(cells)
        else:
            # What is no number stays as it was written, so that the layer can name it.
            number = values.numbers(cells, builder.hints.decimal)
            builder.made[role] = number.astype("str").fillna(values.text(cells).astype("str"))
    return builder.frame(typed=True)
