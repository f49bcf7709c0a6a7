"""The report on one run or several: one HTML file that opens with no network."""

import base64
import copy
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from html import escape
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dockplan.algorithms.result import Result, record_of, superseded
from dockplan.layers.chart import Chart
from dockplan.layers.column import Column
from dockplan.layers.layer import Layer, attributes
from dockplan.layers.meanings import column_title
from dockplan.layers.symbols import style_of
from dockplan.rendering import comparison
from dockplan.rendering.answers import main_layers, warnings_of
from dockplan.rendering.chart_process import svg_of
from dockplan.rendering.drawing import chart_data, drawing_of, is_drawable
from dockplan.rendering.tables import cell_text, in_reading_order, table_title
from dockplan.rendering.webmap import TEMPLATES, map_parts, script_json
from dockplan.text import show

# A report is sent by mail; the exported files hold everything.
_MOST_FEATURES = 60_000
_MOST_ROWS = 50


class Report:
    """A web page, as `html`. A notebook shows it."""

    def __init__(self, html: str) -> None:
        self.html = html

    def _repr_html_(self) -> str:
        look = "width: 100%; height: 800px; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{look}" srcdoc="{escape(self.html)}"></iframe>'


def report_of(results: Sequence[Result], backdrop: Sequence[Layer]) -> Report:
    runs, values = [_run(result, backdrop) for result in results], dict[str, Any]()
    if len(results) > 1:
        values = {
            "names": comparison.names_of(results),
            "choices": list(comparison.choices(results).itertuples()),
            "figures": [
                (name, *map(comparison.figure_text, row)) for name, *row in comparison.figures(results).itertuples()
            ],
            "charts": _pictures(comparison.figure_charts(results)),
        }
    template = TEMPLATES.get_template("comparison.html" if values else "report.html")
    head = next((run["map"].head for run in runs if run["map"]), "")
    return Report(
        template.render(runs=runs, map_head=head, version=version("dockplan"), most_features=_MOST_FEATURES, **values)
    )


def _run(result: Result, backdrop: Sequence[Layer]) -> dict[str, Any]:
    record = record_of(result)
    shown = layers_on_map(result, backdrop)
    main, (warnings, notes) = main_layers(result), warnings_of(result)
    tables = sorted(result.tables.items(), key=lambda pair: pair[0] in result.appendix)
    # A command's charts are drawn in another process, so the map can be made in the meantime.
    with ThreadPoolExecutor(1) as aside:
        charts = aside.submit(_pictures, [chart for chart in result.charts if chart.title not in result.appendix])
        method_charts = aside.submit(_pictures, [chart for chart in result.charts if chart.title in result.appendix])
        layers = script_json([_map_layer(layer, fit=layer in main) for layer in reversed(shown)])
    return {
        "result": result,
        "record": record,
        "warnings": warnings,
        "notes": notes,
        "map": map_parts() if shown else None,
        "layers": layers,
        "sampled": [layer.name for layer in shown if len(layer) > _MOST_FEATURES],
        "charts": charts.result(),
        "method_charts": method_charts.result(),
        "files": {
            name: base64.b64encode(content if isinstance(content, bytes) else content.encode(errors="replace")).decode()
            for name, content in result.files.items()
        },
        "tables": [_table(key, table, result.columns) for key, table in tables if len(table)],
    }


def layers_on_map(result: Result, backdrop: Sequence[Layer]) -> list[Layer]:
    """Top first."""
    record = record_of(result)
    own = [layer for layer in result.layers.values() if is_drawable(layer) and len(layer)]
    # Inputs give the map its bearings.
    given = [layer for layer in record.inputs.values() if layer not in (*superseded(result), *backdrop)]
    # A file that stood in for another kind, as an area does for zones, is still one thing on the map.
    shown = {(layer.source, layer.name) for layer in backdrop if layer.source}
    given = [layer for layer in given if (layer.source, layer.name) not in shown]
    distinct = {id(layer.frame): layer for layer in (*given, *backdrop)}.values()
    behind = sorted(distinct, key=lambda layer: (layer._ground, layer.kind != "streets"))
    behind = [_streets_around(layer, own) if layer.kind == "streets" and own else layer for layer in behind]
    return [layer for layer in (*own, *behind) if is_drawable(layer)] if own else []


def _streets_around(streets: Layer, layers: list[Layer]) -> Layer:
    """Their lines alone, and of too many, the longest that can be driven."""
    corners = np.array([layer.frame.total_bounds for layer in layers])
    low, high = np.nanmin(corners[:, :2], axis=0), np.nanmax(corners[:, 2:], axis=0)
    margin = (high - low).max() / 2 + 0.005
    lines = streets.frame.cx[low[0] - margin : high[0] + margin, low[1] - margin : high[1] + margin]
    order = np.lexsort((-shapely.length(lines.geometry.to_numpy()), lines["drive"] == "no"))
    kept = copy.copy(streets)
    kept.frame = lines.iloc[np.sort(order[:_MOST_FEATURES])][["geometry"]].reset_index(drop=True)
    return kept


def _pictures(charts: Sequence[Chart]) -> list[tuple[str, str]]:
    return [(chart.title, base64.b64encode(svg_of(chart).encode()).decode()) for chart in charts]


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


def _table(key: str, table: pd.DataFrame, columns: Mapping[str, Column]) -> dict[str, Any]:
    table = in_reading_order(table)
    return {
        "title": table_title(key),
        "columns": [
            (column_title(str(name), columns), pd.api.types.is_numeric_dtype(kind))
            for name, kind in table.dtypes.items()
        ],
        "rows": [list(map(cell_text, map(str, table), row)) for row in table.head(_MOST_ROWS).itertuples(index=False)],
        "length": len(table),
    }
