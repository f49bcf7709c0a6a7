"""The report: one HTML file that opens with no network."""

import base64
import copy
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dockplan.algorithms.result import Result, record_of, superseded
from dockplan.formats.writing import replacing
from dockplan.layers.layer import Layer, attributes
from dockplan.rendering.charts import chart_svg
from dockplan.rendering.drawing import chart_data, drawing_of, is_drawable
from dockplan.rendering.symbols import style_of
from dockplan.rendering.webmap import TEMPLATES, map_parts, script_json
from dockplan.text import show, titled

# A report is sent by mail; the exported files hold everything.
_MOST_FEATURES = 60_000
_MOST_ROWS = 50


def write_report(result: Result, path: Path, *, backdrop: Sequence[Layer] = ()) -> None:
    record = record_of(result)
    own = [layer for layer in result.layers.values() if is_drawable(layer) and len(layer)]
    # Inputs give the map its bearings.
    given = [layer for layer in record.inputs.values() if layer not in (*superseded(result), *backdrop)]
    shown = [layer for layer in (*own, *given, *backdrop) if is_drawable(layer)] if own else []
    page = TEMPLATES.get_template("report.html").render(
        result=result,
        record=record,
        version=version("dockplan"),
        map=map_parts() if shown else None,
        layers=script_json([_map_layer(layer, fit=layer in own) for layer in reversed(shown)]),
        sampled=[layer.name for layer in shown if len(layer) > _MOST_FEATURES],
        most_features=_MOST_FEATURES,
        charts=[(chart.title, base64.b64encode(chart_svg(chart).encode()).decode()) for chart in result.charts],
        files={name: base64.b64encode(text.encode()).decode() for name, text in result.files.items()},
        tables=[_table(key, table) for key, table in result.tables.items() if len(table)],
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _map_layer(layer: Layer, *, fit: bool) -> dict[str, Any]:
    rows = np.linspace(0, len(layer) - 1, min(len(layer), _MOST_FEATURES)).round().astype(np.int64)
    layer = copy.copy(layer)
    layer.frame = layer.frame.iloc[rows]
    style = style_of(layer)
    return {
        "drawing": drawing_of(layer),
        "visible": style.visible,
        "fit": fit,
        "label": style.label,
        "chart": chart_data(layer, rows),
        "columns": [[name, *_cells(column)] for name, column in attributes(layer.frame).items()],
    }


def _cells(column: pd.Series) -> tuple[list[str], list[int] | None]:
    """A column's distinct values and each row's position among them, or its values alone if few repeat."""
    codes, values = pd.factorize(column.map(show) if column.dtype == object else column, use_na_sentinel=False)
    texts = [show(value) for value in values.tolist()]
    return (texts, codes.tolist()) if len(texts) < len(column) / 2 else ([texts[code] for code in codes], None)


def _table(key: str, table: pd.DataFrame) -> dict[str, Any]:
    table = attributes(table)
    return {
        "title": titled(key),
        "columns": [(titled(str(name)), pd.api.types.is_numeric_dtype(kind)) for name, kind in table.dtypes.items()],
        "rows": [[show(cell) for cell in row] for row in table.head(_MOST_ROWS).itertuples(index=False)],
        "length": len(table),
    }
