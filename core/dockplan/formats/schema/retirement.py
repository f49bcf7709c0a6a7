"""Finds the stations that a list keeps after they were removed, by a column that dates or marks their removal."""

import re

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.hints import DATE_ORDERS
from dockplan.formats.schema import dates, values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.vocabulary import slug
from dockplan.layers.layer import marks_in
from dockplan.text import quoted

# Names are matched with no separators, and by their beginnings where a shapefile would cut them.
_REMOVED = (
    "decomm?is|retire|remov|uninstall|deinstall|deactiv|dismantl|discontinu|demont|desinstal|suppression|baja|abbau"
    "|abgebaut|stilll?eg|stillgel|dismiss|desativ|opgeheven"
)
# These also name other things, such as opening hours, so they count only where they hold dates.
_ENDED = "clos(e|ed|ing|ure)|end(ed)?|fermeture|cierre|chiusura|schliessung|(valid|active|open|inservice)(to|until)"
_OPENED = "(re)?(install|open|commission|launch|activat|start)|(valid|active)from"
_BEFORE = "(is|was|station|date|day|fecha|data|datum|of|de|di)*"
_AFTER = "(date?|da?|dt|day|datum|time|year|at|on)*"
_SAYS_REMOVED = re.compile(rf"{_BEFORE}({_REMOVED})\w{{0,7}}?{_AFTER}")
_SAYS_ENDED = re.compile(rf"{_BEFORE}({_ENDED}){_AFTER}")
_SAYS_OPENED = re.compile(rf"{_BEFORE}({_OPENED})\w{{0,5}}?{_AFTER}")
# Databases write such dates, and zeros, for "never".
_NEVER = r"(?i).*\b(0000|0001|1753|1899|19[0-7]\d|2[1-9]\d\d|[3-9]\d{3})[-/.]|.*[-/.](1899|19[0-7]\d|9999)\b|null$|-+$"


def retired_rows(builder: LayerBuilder, is_in_use: pd.Series) -> pd.Series | None:
    """Return which stations have been removed, or None if no column says so of any.

    A date in the future does not count, nor one before the station was installed again. Nor does a date at a station
    that `is_in_use` by the file's own word, since feeds leave the date of a passing removal standing.
    """
    retired = pd.Series(False, builder.raw.index)
    for name in builder.raw:
        letters = slug(name).replace("_", "")
        is_removal = bool(_SAYS_REMOVED.fullmatch(letters))
        if builder.uses(name) or not (is_removal or _SAYS_ENDED.fullmatch(letters)):
            continue

        marks = marks_in(builder.raw, name) if is_removal else pd.Series(False, builder.raw.index, "boolean")
        first, last = _dates_in(builder.raw[name], builder)
        is_dated = (last <= pd.Timestamp.now()) & ~(_last_opened(builder) > last)
        if is_dated[builder.kept].all():
            # The latest date is then the end of the whole system, or of the records.
            is_dated &= last < last[builder.kept].max()

        builder.doubt(is_dated & is_in_use, f"taken as open, since it is in use after the date in column {name}")
        is_unsure = (first <= pd.Timestamp.now()) & (last > pd.Timestamp.now())
        is_unsure |= marks.isna().astype(bool) & last.isna() & ~_is_never(builder.raw[name])
        if is_unsure.any():
            example = quoted(builder.raw[name][is_unsure].iloc[0])
            builder.doubt(is_unsure, f"taken as open, since {example} in column {name} is not understood")

        is_removed = marks.fillna(False).astype(bool) | (is_dated & ~is_in_use)
        builder.mend(is_removed, f"taken as closed, since column {name} says that it was removed")
        retired |= is_removed
    return retired if retired.any() else None


def _last_opened(builder: LayerBuilder) -> pd.Series:
    """Return the day on which each station was last installed, as early as its date can be read."""
    opened = pd.Series(pd.NaT, builder.raw.index, "datetime64[us]")
    for name in builder.raw:
        if _SAYS_OPENED.fullmatch(slug(name).replace("_", "")):
            opened = pd.concat([opened, _dates_in(builder.raw[name], builder)[0]], axis=1).max(axis=1)
    return opened


def _dates_in(column: pd.Series, builder: LayerBuilder) -> tuple[pd.Series, pd.Series]:
    """Return the earliest and the latest time that each cell can mean.

    The order of day and month seldom matters to whether a date is past, so the user is not asked for it.
    """
    cells = column[~_is_never(column)]
    readings = [pd.Series(pd.NaT, column.index, "datetime64[us]")]
    if (is_year := values.text(cells).astype("str").str.fullmatch(r"(199|20\d)\d")).any():
        readings.append(pd.to_datetime(values.text(cells[is_year]).astype("str") + "-12-31"))

    if len(cells := cells[~is_year]):
        for order in (builder.hints.date_order, *DATE_ORDERS):
            try:
                (times,), _ = dates.parse_times([(cells, None)], order, dates_will_do=True)
            except InputError:
                continue
            readings.append(times.clock)
            if order == builder.hints.date_order:
                break
    table = pd.concat(readings, axis=1)
    return table.min(axis=1), table.max(axis=1)


def _is_never(column: pd.Series) -> pd.Series:
    return values.is_blank(column) | column.astype("str").str.match(_NEVER)
