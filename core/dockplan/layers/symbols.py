"""Decides which symbol each feature gets, and what the legend says."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.arrays import Floats, Ints
from dockplan.colors import CLOSED, EMPTY, FULL, PALETTE
from dockplan.layers.kinds import Area, Riders
from dockplan.layers.layer import Layer, read_log_of
from dockplan.layers.stations import Stations
from dockplan.layers.streets import Streets
from dockplan.layers.style import Style
from dockplan.layers.zones import Zones

# These ramps are from ColorBrewer and viridis, and can be told apart with colour blindness.
RAMPS = {
    "yellow-blue": ("#ffffcc", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494"),
    "viridis": ("#fde725", "#5ec962", "#21918c", "#3b528b", "#440154"),
    "oranges": ("#feedde", "#fdbe85", "#fd8d3c", "#e6550d", "#a63603"),
    "orange-purple": ("#b35806", "#f1a340", "#f7f7f7", "#998ec3", "#542788"),
}
SMALLEST_SHARE = 0.15
_STEPS = 5
_MOST_CATEGORIES = 16
_STATION_STATES = {"has bikes and docks": PALETTE[0], "empty": EMPTY, "full": FULL, "closed": CLOSED}


class Symbols(NamedTuple):
    styles: list[Style]
    of_row: Ints
    tests: list[str | tuple[float, float] | bool]
    """What earns each symbol: a value, a range, True for any row, or False for the rest."""


def style_of(layer: Layer) -> Style:
    if layer.style is not None:
        return layer.style
    if isinstance(layer, Stations):
        return Style(size=4.5, opacity=1, label="name")
    if isinstance(layer, Riders):
        return Style(color="#4d5b66", size=2, opacity=0.6, label="rider_id", legend="origin")
    if isinstance(layer, Streets):
        return Style(color="#b4bcc2", size=1, legend=read_log_of(layer).facts.get("credit", ""))
    if isinstance(layer, Zones):
        return Style(color="#e9dfb8", opacity=0.5, label="name")
    label = next((column for column in layer.frame if column.lower() == "name"), None)
    return Style(color="#fff9e3" if isinstance(layer, Area) else "#5f7484", label=label)


def symbols_of(layer: Layer) -> Symbols:
    style = style_of(layer)
    if layer.style is None and isinstance(layer, Stations):
        return _by_category(replace(style, colors=_STATION_STATES), _station_states(layer.frame))
    if style.color_by not in layer.frame:
        return Symbols([style], np.zeros(len(layer), np.int64), [True])
    column = layer.frame[style.color_by]
    has_classes = column.nunique() > (0 if style.breaks else _STEPS)
    if pd.api.types.is_numeric_dtype(column) and not style.colors and has_classes:
        return _by_range(style, column.astype("float64").to_numpy())
    return _by_category(style, column.astype("str"))


def fixed_style(layer: Layer) -> Style:
    """One that gives each value the same colour in any part of the layer."""
    styles, _, tests = symbols_of(layer)
    colors = {test: style.color for test, style in zip(tests, styles, strict=True) if isinstance(test, str)}
    return replace(style_of(layer), colors=colors)


def size_shares(column: pd.Series) -> Floats:
    """Each row's size as a share of the largest. Area follows the value."""
    values = np.nan_to_num(np.abs(pd.to_numeric(column, errors="coerce").astype("float64").to_numpy()), posinf=0)
    shares: Floats = np.sqrt(values / (values.max(initial=0) or 1))
    return np.maximum(shares, SMALLEST_SHARE)


def size_scale(column: pd.Series) -> list[tuple[float, str]]:
    """Two or three round values for a legend, each with its share of the largest size."""
    values = np.abs(pd.to_numeric(column, errors="coerce").astype("float64").to_numpy())
    if not (top := values[np.isfinite(values)].max(initial=0)):
        return []
    is_whole = (values[np.isfinite(values)] % 1 == 0).all()
    marks = {float(f"{top * share:.{digits}g}") for share, digits in ((0.1, 1), (0.4, 1), (1, 2))}
    marks = {max(round(mark), 1) for mark in marks} if is_whole else marks
    return [(max((mark / top) ** 0.5, SMALLEST_SHARE), f"{mark:,.10g}") for mark in sorted(marks)]


def _station_states(frame: pd.DataFrame) -> pd.Series:
    bikes, docks = (frame[column].astype("float64") for column in ("bikes", "docks"))
    states = np.select(
        [frame["closed"], bikes == 0, docks == 0, bikes.isna()],
        ["closed", "empty", "full", "no counts"],
        "has bikes and docks",
    )
    return pd.Series(states, dtype="str")


def _by_category(style: Style, values: pd.Series) -> Symbols:
    present = values.value_counts().index
    colors = {value: color for value, color in style.colors.items() if value in present}
    spare = [color for color in RAMPS.get(style.palette, PALETTE) if color not in colors.values()] or list(PALETTE)
    others = [value for value in present if value not in colors][:_MOST_CATEGORIES]
    colors |= dict(zip(sorted(others), cycle(spare)))
    styles = [replace(style, color=color, legend=value) for value, color in colors.items()]
    return _with_rest(style, styles, pd.Index(list(colors), dtype="str").get_indexer(values), "other", [*colors])


def classes_of(style: Style, values: Floats) -> tuple[list[float], Sequence[str]]:
    """The breaks between the classes of some numbers, and each class's colour."""
    known = values[np.isfinite(values)]
    if known.min() < 0 < known.max():
        near, far = np.quantile(np.abs(known[known != 0]), [0.2, 0.7])
        cuts, ramp = [-far, -near, near, far], "orange-purple"
    else:
        cuts, ramp = _quantile_cuts(known), "yellow-blue"
    cuts = sorted(style.breaks) or _rounded(cuts, known)
    return cuts, _blended(style.class_colors or RAMPS.get(style.palette, RAMPS[ramp]), len(cuts) + 1)


def _quantile_cuts(known: Floats) -> list[float]:
    """Return cuts for classes of about as many rows each. A heap of rows at one end is left out of that."""
    low, high = known.min(), known.max()
    inner = known[(known > low) & (known < high)]
    has_heap = max((known == low).mean(), (known == high).mean()) > 1 / _STEPS
    return list(np.quantile(inner if has_heap and len(inner) else known, np.arange(1, _STEPS) / _STEPS))


def _rounded(cuts: list[float], known: Floats) -> list[float]:
    """Return the cuts with the fewest digits that keep them apart, and near where they were. None repeats."""
    low, high = known.min(), known.max()
    edges = np.unique([low, *(cut for cut in cuts if low < cut < high), high])
    rounded = []
    for before, cut, after in zip(edges, edges[1:], edges[2:], strict=False):
        tries = (float(f"{cut:.{digits}g}") for digits in range(1, 18))
        rounded.append(next(each for each in tries if cut - (cut - before) / 3 <= each <= cut + (after - cut) / 3))
    return rounded or [(low + high) / 2]


def _class_name(low: float, high: float, is_last: bool, is_whole: bool, is_share: bool) -> str:
    """Name a class such as "10 to 19" or "90% to 95%". Its ends get as many digits as it takes to tell them apart."""
    if is_whole:
        low, high = np.ceil(low), np.floor(high) if is_last else np.ceil(high) - 1
    low, high, sign = (100 * low, 100 * high, "%") if is_share else (low, high, "")
    # The ends are rounded to a tenth of the class, or finer.
    decimals = 0 if is_whole else max(0, 1 - int(np.floor(np.log10((high - low) or abs(high) or 1))))
    return " to ".join(dict.fromkeys(f"{round(end, decimals):z,.15g}{sign}" for end in (low, high)))


def _by_range(style: Style, values: Floats) -> Symbols:
    known, (cuts, colors) = values[np.isfinite(values)], classes_of(style, values)
    edges = [known.min(), *np.clip(cuts, known.min(), known.max()), known.max()]
    is_share = str(style.color_by).endswith("_share") and bool(np.abs(known).max() <= 1)
    is_whole = bool((known % 1 == 0).all()) and not is_share
    styles = [
        replace(style, color=color, legend=_class_name(low, high, high == edges[-1], is_whole, is_share))
        for color, (low, high) in zip(colors, pairwise(edges), strict=True)
    ]
    of_row = np.where(np.isfinite(values), np.digitize(values, cuts), -1)
    return _with_rest(style, styles, of_row, "no value", [*pairwise([-np.inf, *cuts, np.inf])])


def _blended(ramp: Sequence[str], count: int) -> Sequence[str]:
    """So many colours, evenly along a ramp of #rrggbb."""
    if len(ramp) == count:
        return ramp
    channels = np.array([list(bytes.fromhex(color[1:])) for color in ramp]).T
    mixed = [np.interp(np.linspace(0, len(ramp) - 1, count), np.arange(len(ramp)), each) for each in channels]
    return [f"#{bytes(color).hex()}" for color in np.transpose(mixed).round().astype(np.uint8)]


def _with_rest(
    style: Style,
    styles: list[Style],
    of_row: Ints,
    rest: str,
    tests: list[str | tuple[float, float] | bool],
) -> Symbols:
    """Rows at -1 get a grey symbol. Symbols that no row has are left out."""
    styles = [*styles, replace(style, color=CLOSED, legend=rest)]
    used, of_row = np.unique(of_row % len(styles), return_inverse=True)
    return Symbols([styles[index] for index in used], of_row, [[*tests, False][index] for index in used])
