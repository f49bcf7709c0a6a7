"""How results, layers and charts show themselves in a notebook."""

import base64
from html import escape

import pandas as pd

from dockplan.algorithms.result import Result
from dockplan.layers.chart import Chart
from dockplan.layers.layer import Layer, attributes
from dockplan.rendering.charts import chart_svg
from dockplan.rendering.drawing import is_drawable
from dockplan.rendering.report import report_of
from dockplan.rendering.static_map import map_png
from dockplan.text import counted

_MOST_DRAWN = 50_000


def result_html(result: Result) -> str | None:
    """Return a run's report, or None for a result that was made by hand, which then shows as text."""
    return None if result._record is None else report_of([result], ())._repr_html_()


def layer_html(layer: Layer) -> str:
    """Return a layer's name, a picture of it if it has shapes, and its first rows."""
    parts = [f"<p><b>{escape(layer.name or layer.kind)}</b>: {counted(len(layer), 'row')} of {layer.kind}</p>"]
    if is_drawable(layer) and 0 < len(layer) <= _MOST_DRAWN:
        picture = base64.b64encode(map_png([layer], [layer])).decode()
        parts.append(f'<img alt="A map of the layer" width="640" src="data:image/png;base64,{picture}">')
    return "".join([*parts, pd.DataFrame(attributes(layer.frame.head())).to_html(index=False, max_cols=20)])


def chart_picture(chart: Chart) -> str:
    return chart_svg(chart)
