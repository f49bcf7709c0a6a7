"""What columns mean. One declaration gives a table's titles and tooltips, the manual, and a GIS's field names."""

from collections.abc import Mapping
from types import MappingProxyType

from dockplan.layers.column import IN_THE_TITLE, Column
from dockplan.layers.common_columns import COMMON
from dockplan.text import titled

_ENDINGS = {
    "ci95": ("± (95%)", 'Half the width of the 95% interval of "{}".'),
    "change": ("{}, change", 'How much "{}" has risen since the other period.'),
}
_NONE: Mapping[str, Column] = MappingProxyType({})


def meaning_of(name: str, own: Mapping[str, Column] = _NONE) -> Column | None:
    """Return what a column means, by a tool's `own` declarations or else the common ones, or None if neither says."""
    if found := own.get(name) or COMMON.get(name):
        return found
    stem, _, ending = name.rpartition("_")
    if ending not in _ENDINGS or (base := meaning_of(stem, own)) is None:
        return None
    title, meaning = (words.format(base.title) for words in _ENDINGS[ending])
    return Column(title, meaning, base.unit)


def column_title(name: str, own: Mapping[str, Column] = _NONE) -> str:
    """Return a column's heading, which for one that is not declared is made from its name."""
    if (found := meaning_of(name, own)) is not None and found.title != name:
        return found.heading
    stem, _, unit = name.rpartition("_")
    if unit == "ci95":
        return _ENDINGS[unit][0]
    return f"{titled(stem)} ({unit})" if stem and unit in IN_THE_TITLE else titled(name)
