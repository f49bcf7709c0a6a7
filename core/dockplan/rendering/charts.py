"""Draws a chart as SVG."""

import io
import re
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dockplan import colors
from dockplan.arrays import Floats
from dockplan.layers.chart import Chart
from dockplan.text import show
from dockplan.typefaces import families_for

_MOST_IN_LEGEND, _LONGEST_NAME = 4, 28
_INK = colors.INK
_LOOK: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    # Text stays text, so that the viewer's fonts can show any script.
    "svg.fonttype": "none",
    # Many journals refuse the Type 3 fonts that are the default.
    "pdf.fonttype": 42,
    "svg.hashsalt": "dockplan",
    "text.parse_math": False,
    "text.color": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": "#aab4bc",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6eaed",
    "xtick.color": "#5b6872",
    "ytick.color": "#5b6872",
    "legend.frameon": False,
}
_IN_THE_DARK = {"#ffffff": "#1e252a", _INK: "#e3e8ec", "#000000": "#e3e8ec", "#5b6872": "#a3afb8"}
_IN_THE_DARK |= {
    "#e6eaed": "#343e46",
    "#aab4bc": "#5d6a74",
    colors.BETTER: "#3d9fdc",
    colors.FULL: "#b57fd0",
    "#d5dade": "#39434b",
}
_MOST_TICKS = 8
# matplotlib's settings are global, and the app draws from worker threads.
_LOCK = threading.Lock()


def chart_svg(chart: Chart) -> str:
    return _drawn(chart, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))).decode()


def chart_png(chart: Chart) -> bytes:
    return _drawn(chart, _words_in(chart), format="png", dpi=200)


def chart_pdf(chart: Chart) -> bytes:
    return _drawn(chart, _words_in(chart), format="pdf", metadata={"CreationDate": None})


def _words_in(chart: Chart) -> str:
    labels = np.asarray(chart.x).tolist() if np.asarray(chart.x).dtype.kind in "OUT" else []
    return " ".join(map(str, [chart.title, chart.x_label, chart.y_label, *chart.series, *labels]))


def darkened(svg: str) -> str:
    """The same chart for a dark page."""
    return re.sub(r"#[0-9a-f]{6}\b(?=[;\"])", lambda color: _IN_THE_DARK.get(color[0], color[0]), svg)


@contextmanager
def drawing(words: str = "") -> Iterator[None]:
    """Put this around any use of matplotlib. A picture gets the computer's fonts for the scripts among its `words`."""
    with (
        _LOCK,
        mpl.rc_context(_LOOK | ({"font.family": families_for(words)} if words else {})),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


def _drawn(chart: Chart, words: str = "", **saving: Any) -> bytes:
    with drawing(words):
        bars = len(np.asarray(chart.x)) * len(chart.series) * (np.asarray(chart.x).dtype.kind in "OUT")
        figure = Figure(
            figsize=(4.6, float(np.clip(0.24 * bars + 0.7, 2.4, 4.6)) if chart.kind == "bar" else 2.4),
            layout="constrained",
        )
        figure.suptitle(chart.title, x=0.01, ha="left", fontsize=10, fontweight="bold")
        axes = figure.subplots()
        axes.set_prop_cycle(color=colors.of_series(chart.series) or colors.PALETTE)
        x = np.asarray(chart.x)
        if chart.kind == "heatmap":
            _heatmap(figure, axes, chart, x)
        else:
            sideways = chart.kind == "bar" and x.dtype.kind not in "iufM"
            (_sideways if sideways else _upright)(axes, chart, x)
            if len(chart.series) > _MOST_IN_LEGEND:
                figure.legend(loc="outside right center", fontsize=7, handlelength=1)
            elif len(chart.series) > 1:
                figure.legend(
                    loc="outside lower center",
                    ncols=_MOST_IN_LEGEND if sum(map(len, chart.series)) < 44 else 2,
                    fontsize=8,
                    handlelength=1.2,
                )
        figure.savefig(file := io.BytesIO(), **saving)
    return file.getvalue()


def _number(value: float, _: object = None) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _errors(chart: Chart, name: str) -> Floats | None:
    errors = np.nan_to_num(np.asarray(chart.errors.get(name, []), dtype=float))
    return errors if errors.any() else None


def _upright(axes: Axes, chart: Chart, x: np.typing.NDArray[Any]) -> None:
    if x.dtype.kind in "OUT":
        # By position, since a day that runs past midnight has the same label twice.
        labels, x = [show(label) for label in x.tolist()], np.arange(len(x), dtype=float)
        ticks = _ticks_among(labels)
        axes.set_xticks(ticks, [labels[tick] for tick in ticks])
    for index, (name, values) in enumerate(chart.series.items()):
        heights = np.asarray(values, dtype=float)
        if chart.kind == "line":
            (line,) = axes.plot(x, heights, label=name, marker="o" if len(x) <= 25 else None, markersize=3)
            if (errors := _errors(chart, name)) is not None:
                axes.errorbar(x, heights, errors, fmt="none", color=line.get_color(), capsize=2, linewidth=1)
        elif chart.kind == "scatter":
            axes.plot(x, heights, "o", label=name, markersize=2.5, markeredgewidth=0, alpha=0.6)
        else:
            width = 0.88 * (np.diff(np.unique(x)).min() if len(np.unique(x)) > 1 else 1) / len(chart.series)
            axes.bar(
                x + (index - (len(chart.series) - 1) / 2) * width, heights, width, label=name, yerr=_errors(chart, name)
            )
    if x.dtype.kind in "iu":
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.yaxis.set_major_formatter(FuncFormatter(_number))
    axes.grid(axis="y")
    if chart.errors and axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
        axes.axhline(0, color=_INK, linewidth=0.8, zorder=1)
    if chart.y_label.startswith("%") and all(
        np.nanmax(np.asarray(each, float), initial=0) <= 100 for each in chart.series.values()
    ):
        low, high = axes.get_ylim()
        axes.set_yticks([tick for tick in axes.get_yticks() if max(low, 0) <= tick <= min(high, 100)])
        axes.set_ylim(max(low, 0), min(high, 100 + (high - low) / 100))


def _ticks_among(labels: list[str]) -> list[int]:
    """Times of day get their ticks at round hours."""
    if len(labels) > _MOST_TICKS and all(re.fullmatch(r"\d\d:\d\d", label) for label in labels):
        minutes = np.array([60 * int(label[:2]) + int(label[3:]) for label in labels])
        for every in (15, 30, 60, 120, 180, 240, 360, 720, 1440):
            if 1 < len(ticks := np.flatnonzero(minutes % every == 0)) <= _MOST_TICKS:
                return [int(tick) for tick in ticks]
    return list(range(0, len(labels), -(-len(labels) // _MOST_TICKS) or 1))


def _sideways(axes: Axes, chart: Chart, x: np.typing.NDArray[Any]) -> None:
    rows, height = np.arange(len(x)), 0.7 / max(1, len(chart.series))
    for index, (name, values) in enumerate(chart.series.items()):
        offset = (index - (len(chart.series) - 1) / 2) * height
        bars = axes.barh(rows + offset, np.asarray(values, dtype=float), height, label=name, xerr=_errors(chart, name))
        axes.bar_label(bars, fmt=_number, padding=3, fontsize=8)
    axes.set_yticks(rows, [textwrap.fill(str(label), 24, max_lines=2, placeholder="…") for label in x])
    axes.set(xlabel=chart.y_label, ylabel=chart.x_label, ylim=(max(len(x), 3) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(FuncFormatter(_number))
    axes.locator_params(axis="x", nbins=5)
    axes.tick_params(axis="y", length=0)
    axes.margins(x=0.16)
    if chart.errors and axes.dataLim.x0 < 0:
        # Whether a whisker crosses zero is the point, and the figures need room on both sides of it.
        axes.axvline(0, color=_INK, linewidth=0.8)
        low, high = axes.dataLim.x0, max(axes.dataLim.x1, 0)
        axes.set_xlim(low - 0.22 * (high - low), high + 0.22 * (high - low))


def _heatmap(figure: Figure, axes: Axes, chart: Chart, x: np.typing.NDArray[Any]) -> None:
    """Missing values are grey. The rows keep their order, the first on top."""
    values = np.array([np.asarray(row, dtype=float) for row in chart.series.values()]).reshape(-1, len(x))
    if not values.size:
        return
    known = values[np.isfinite(values)]
    low, high = known.min(initial=0), known.max(initial=1e-9)
    ramp = {colors.EMPTY: "Oranges", colors.FULL: "Purples"}.get(colors.meant_by(chart.title) or "", "Blues")
    cells = axes.pcolormesh(values, cmap=ramp, vmin=low, vmax=high, edgecolors="white", linewidth=0.3)

    columns, rows = (np.arange(0, count, -(-count // most)) for count, most in ((len(x), 8), (len(values), 16)))
    names = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in map(str, chart.series)]
    axes.set_xticks(columns + 0.5, [show(value) for value in x[columns].tolist()], fontsize=7)
    axes.set_yticks(rows + 0.5, [names[row] for row in rows], fontsize=6.5)
    axes.set(ylim=(len(values), 0), facecolor="#d5dade")
    axes.set_xlabel(chart.x_label, fontsize=7)
    axes.tick_params(length=0)

    bar = figure.colorbar(cells, ax=axes, format=FuncFormatter(_number), pad=0.02)
    bar.set_label(chart.y_label, fontsize=7)
    bar.ax.tick_params(labelsize=7)
