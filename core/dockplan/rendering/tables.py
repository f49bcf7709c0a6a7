"""A result's tables as people read them. Exported files keep the columns' own names and every digit."""

import numpy as np
import pandas as pd

from dockplan.layers.layer import attributes
from dockplan.text import show, titled

_UNITS = {"m": "m", "s": "s", "min": "min", "h": "h", "km": "km"}
_TITLES = {"seq": "Stop", "gain": "Gain", "change": "Bikes in or out", "metres": "Distance (m)", "lat": "Latitude"}
_TITLES |= {
    "lon": "Longitude",
    "no_bike": "Found no bike",
    "no_dock": "Found no dock",
    "failed": "Met an empty or full station",
}
_TITLES |= {"fewer_failed": "Riders spared", "lost": "Rides lost"}
_TITLES |= {"empty_share": "Time empty", "full_share": "Time full", "improvement": "Riders spared"}
_TITLES |= {"likely": "Likely range", "cost_a_ride": "Cost for each ride gained"}
_TITLES |= {"capital": "Paid at the start", "way": "Way to spend", "in_the_mix": "In the mix?", "number": "No."}
_TITLES |= {
    "worth_a_year": "Gains are worth, a year",
    "more_completed": "More rides a day",
    "is_example": "Only an example",
}
_TITLES |= {
    "hours_saved": "Riders' hours saved a day",
    "life_years": "Lasts (years)",
    "then_buy": "Then buy",
    "if": "If",
}
_TABLES = {"mix": "What to buy", "each_lever_alone": "Each way to spend, alone and at its best size"}
_TABLES |= {"frontier": "The best mix for each budget", "other_assumptions": "Would the choice change?"}
_TABLES |= {"numbered_places": "The places on the map", "prices": "The prices used"}
_MARGIN = "_ci95"


def column_title(name: str) -> str:
    if name.endswith(_MARGIN) or name == "ci95":
        return "± (95%)"
    stem, _, unit = name.rpartition("_")
    return _TITLES.get(name) or (f"{titled(stem)} ({_UNITS[unit]})" if stem and unit in _UNITS else titled(name))


def table_title(key: str) -> str:
    return _TABLES.get(key) or titled(key)


def is_money(name: str) -> bool:
    return name.startswith(("cost_a_", "worth_a_")) or name in ("capital", "budget", "price")


def cell_text(name: str, value: object) -> str:
    if name in ("lat", "lon") or name.endswith(("_lat", "_lon")) or is_id(name) or isinstance(value, bool | np.bool_):
        return show(value)
    if not isinstance(value, float | np.floating | int | np.integer) or not np.isfinite(value):
        return show(value)
    if name.endswith(("_share", "_ratio")) and 0 <= float(value) <= 1:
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
