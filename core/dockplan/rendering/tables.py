"""A result's tables as people read them. Exported files keep the columns' own names and every digit."""

import numpy as np
import pandas as pd

from dockplan.layers.layer import attributes
from dockplan.text import show, titled

_TABLES = {"mix": "What to buy", "each_lever_alone": "Each way to spend, alone and at its best size"}
_TABLES |= {"frontier": "The best mix for each budget", "other_assumptions": "Would the choice change?"}
_TABLES |= {"numbered_places": "The places on the map", "prices": "The prices used", "groups": "By group"}
_TABLES |= {
    "without_ebikes": "Stations most often without an e-bike",
    "flat_bikes": "Stations with most flat batteries",
}
_MARGIN = "_ci95"


def table_title(key: str) -> str:
    return _TABLES.get(key) or titled(key)


def is_money(name: str) -> bool:
    return name.startswith(("cost_a_", "worth_a_")) or name in ("capital", "budget", "price")


def cell_text(name: str, value: object) -> str:
    if name in ("lat", "lon") or name.endswith(("_lat", "_lon")) or is_id(name) or isinstance(value, bool | np.bool_):
        return show(value)
    if not isinstance(value, float | np.floating | int | np.integer) or not np.isfinite(value):
        return show(value)
    if name.endswith(("_share", "_ratio", "_share_ci95")) and 0 <= float(value) <= 1:
        return f"{value:.1%}"
    number = float(value) + 0
    if isinstance(value, int | np.integer):
        return str(value) if abs(number) < 10_000 else f"{value:,}"
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def is_id(name: str) -> bool:
    return name.endswith("_id")


def in_reading_order(table: pd.DataFrame) -> pd.DataFrame:
    """Names before figures, each margin after its figure, and ids last where there is a name to go by."""
    table = attributes(table)
    names = [str(name) for name in table.columns]
    has_names = bool({"name", "from"} & set(names))

    def place(position: int) -> tuple[int, float]:
        name = names[position]
        if name.endswith(_MARGIN) and name.removesuffix(_MARGIN) in names:
            return 0, names.index(name.removesuffix(_MARGIN)) + 0.5
        return int(has_names and is_id(name)), position

    return table.iloc[:, sorted(range(len(names)), key=place)]


def as_tabbed_text(table: pd.DataFrame) -> str:
    """For the clipboard. Text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def guarded(texts: pd.Series) -> pd.Series:
        return texts.astype("str").str.replace(r"^(\s*[=+\-@])", r"'\1", regex=True)

    cells = table.apply(lambda column: column if column.dtype.kind in "biufM" else guarded(column))
    return str(
        cells.to_csv(sep="\t", index=False, header=list(guarded(table.columns.to_series())), lineterminator="\n")
    )
