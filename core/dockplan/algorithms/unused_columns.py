"""Names the columns that a run does not use in a table that gives instructions, with the role that each might have."""

import difflib
import re
from collections.abc import Collection

import pandas as pd

from dockplan.formats.schema import dates, values
from dockplan.formats.schema.fleet_names import FLEET_NAMES
from dockplan.formats.schema.vocabulary import slug
from dockplan.layers.fleet import FURTHER_COLUMNS
from dockplan.layers.layer import Layer, attributes, read_log_of
from dockplan.layers.plans import DESCRIPTIONS, FORMS, STOP_COLUMNS, Plan
from dockplan.text import listed, quoted

# Dockplan writes these beside its own sites, to describe them.
_OF_SITES = "rentals rentals_low rentals_high new_rentals nearest_m evidence gain failures"
_TIMES = ["start", "end", "break_at", "arrive", "slot", "until"]
# By role, what the name of a column that was meant for it tends to have in it.
_HINTS = {
    "break_min": r"(break|lunch|paus|rest).*(min|len|dur)",
    "break_at": r"break|lunch|paus|meal",
    "start_load": r"(start|initial|first).*(load|bikes)",
    "end_load": r"(end|final|last).*(load|bikes)",
    "end_depot": r"(end|return|final).*(depot|base|yard|place)",
    "depot": r"depot|base|yard|garage|home",
    "truck": r"truck|van|vehicle|crew|driver|route",
    "capacity": r"cap|size|docks|racks|slots|holds",
    "seconds": r"sec|time|dur|min",
    "until": r"until|till|end|open|time|to$|bis|fin",
    "end": r"end|until|till|fin|off|out|stop|done|leave|back",
    "start": r"start|begin|from|open|_in$",
    "arrive": r"arriv|eta|time|when|hour",
    "slot": r"arriv|time|when|hour",
    "seq": r"seq|order|stop|step",
    "name": r"name|title|label|address",
    "station_id": r"(^|_)(id|code|no|number)$",
}


def words_on_unused_columns(layer: Layer, wanted: Collection[str] = ()) -> str:
    """Return a warning, or "" if every column is used or the layer gives no instructions.

    `wanted` are the columns that the tool says it reads, for a layer whose kind has none of its own.
    """
    if not (roles := [*_roles_of(layer), *wanted]):
        return ""
    log, table = read_log_of(layer), attributes(layer.frame)
    informing = FLEET_NAMES if layer.kind == "fleet" else (*roles, "point")
    used = {*roles, *(column.lower() for role, column in log.columns.items() if role in informing)}
    described = DESCRIPTIONS if isinstance(layer, Plan) else _OF_SITES.split() if layer.kind == "sites" else ("name",)
    # A shapefile cuts names to ten letters.
    known = {name[:size] for name in (*used, *described * (layer.kind != "fleet")) for size in (10, None)}
    unused = [name for name in table if name.strip().lower() not in known and _says_something(table[name])]
    if not unused:
        return ""

    free = [role for role in roles if role not in table or table[role].isna().all()]
    # Without a truck, `slot` is the usual name for a move's time.
    free = [role for role in free if role != "arrive" or "truck" in table]
    free += ["truck"] * (isinstance(layer, Plan) and layer.form == "moves" and "truck" not in table)
    named = [quoted(name) + _likely(table[name], free) for name in unused]
    mend = " To have one used, name it after its role." if any(each.endswith(")") for each in named) else ""
    return f"These columns are not used: {listed(named, 60)}.{mend}"


def _roles_of(layer: Layer) -> tuple[str, ...]:
    if isinstance(layer, Plan):
        if layer.form != "moves":
            return (*FORMS[layer.form], "start", "end", *["leg_s"] * (layer.form == "shuttles"))
        if "truck" in layer.frame:
            return (*FORMS["moves"], "truck", *STOP_COLUMNS, *["slot"] * ("arrive" not in layer.frame))
        timing = "time" if "slot" in layer.frame else "arrive"
        return (*FORMS["moves"], "slot", "seq", "reward", "swaps", "bike_type", timing)
    if layer.kind in ("fleet", "matrix", "sites", "prices", "closures"):
        return (*layer.required, *layer.optional, *FURTHER_COLUMNS * (layer.kind == "fleet"))
    return ()


def _says_something(cells: pd.Series) -> bool:
    some = cells.head(2000)
    return not values.is_blank(some).all() and not (pd.api.types.is_bool_dtype(some) and not some.any())


def _likely(cells: pd.Series, free: list[str]) -> str:
    """Name the role that a column was probably meant for, by its name or else by what it holds."""
    name = slug(str(cells.name))
    roles = difflib.get_close_matches(name, free, 1, 0.75)
    roles = roles or [role for role, hint in _HINTS.items() if role in free and re.search(hint, name)][:1]
    if not roles and dates.looks_like_clock(cells.head(200)):
        roles = [role for role in _TIMES if role in free][:2]
    return f" (perhaps {' or '.join(roles)})" if roles else ""
