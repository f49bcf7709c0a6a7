"""Makes a typed layer of a raw table."""

import unicodedata
from collections.abc import Callable

import pandas as pd

from dockplan.errors import InputError, NoRows
from dockplan.formats.hints import Hints
from dockplan.formats.schema import (
    dates,
    fleet_layer,
    grids,
    spatial_layers,
    temporal_layers,
    values,
    vehicles_layer,
    weather_layer,
)
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.filler import drop_totals, without_filler
from dockplan.formats.schema.inference import infer_schema
from dockplan.formats.sources import limits
from dockplan.formats.sources.table import Table, column_names
from dockplan.layers.checks import BadRow
from dockplan.layers.kinds import KINDS
from dockplan.layers.layer import Layer, attributes, is_spatial
from dockplan.layers.plans import STOP_ROLES, form_of, stop_columns
from dockplan.layers.read_log import ReadLog

_PREVIEW_ROWS = 100


def prepare(table: Table, kind: str | None, hints: Hints) -> None:
    """Tidies the table, and settles its kind and columns in its log."""
    frame = table.frame
    if is_spatial(frame) and frame.active_geometry_name != "geometry":
        frame = frame.rename_geometry("geometry")
    frame = frame.set_axis(column_names(frame.columns), axis=1).reset_index(drop=True)
    table.frame = frame = without_filler(frame)
    table.log.preview = attributes(frame.head(_PREVIEW_ROWS)).iloc[:, : limits.MOST_COLUMNS]
    if not len(frame):
        raise NoRows("It has no rows.")
    if kind in (None, "matrix") and (pairs := grids.pairs_in(frame, table.log)) is not None:
        table.frame, kind = pairs, "matrix"
    try:
        limits.hold(len(table.frame.columns), limits.MOST_COLUMNS, "columns")
        infer_schema(table.frame, kind, hints.columns, table.log)
    except InputError:
        log = ReadLog()
        if kind not in (None, "status") or hints.columns or (readings := grids.readings_in(table, log)) is None:
            raise
        table.frame, table.log.remarks = readings, log.remarks
        infer_schema(readings, "status", {}, table.log)


def build(table: Table, hints: Hints) -> Layer:
    log = table.log
    frame = _BUILDERS.get(log.kind, _plain)(LayerBuilder(table, hints))
    try:
        layer = KINDS[log.kind](frame)
    except BadRow as error:
        # The layer counts only the rows that were kept.
        error.renumber(frame.index)
        raise
    log.absorb(layer._read_log)
    layer._read_log = log
    return layer


def _plain(builder: LayerBuilder) -> pd.DataFrame:
    """Rates, plans and matrices are made by programs, so a bad value is refused rather than mended."""
    drop_totals(builder, next((role for role in builder.log.columns if role.endswith("_id")), "station_id"))
    for role in (role for role in builder.log.columns if role not in STOP_ROLES):
        if role.endswith("_id"):
            builder.made[role] = values.text(builder[role])
            builder.drop(builder.made[role].isna(), f"no {role}")
            builder.remark_on_rounding(role, builder.made[role])
        elif role in ("slot", "start", "end"):
            builder.made[role] = dates.times_of_day(builder[role].where(builder.kept))
        else:
            is_large = role in ("metres", "seconds")
            number = builder.amount(builder[role]) if is_large else values.numbers(builder[role], builder.hints.decimal)
            builder.made[role] = (
                number if number.notna().all() else number.astype(object).fillna(builder[role].astype("str"))
            )
    return builder.frame(typed=True)


def _plan(builder: LayerBuilder) -> pd.DataFrame:
    """Return a plan. People type a truck's stops, so their columns are named and filled in many ways."""
    frame, log = _plain(builder), builder.log
    if form_of(frame) not in (None, "moves"):
        return frame
    chosen = {role: name for role, name in log.columns.items() if role in STOP_ROLES and name in frame}
    found = stop_columns(frame.drop(columns=list(chosen.values())).assign(**dict.fromkeys(chosen))) | chosen
    log.columns |= found
    displaced = {role: f"{role}_in_file" for role, name in found.items() if name != role}
    frame = frame.rename(columns=displaced | {name: role for role, name in found.items()})

    if "truck" in found:
        frame["truck"] = _trucks(builder, frame["truck"])
    for role in {"arrive", "depart"} & set(found):
        if not pd.api.types.is_datetime64_any_dtype(frame[role]):
            frame[role] = dates.typed_times(builder[role][builder.kept])
    return frame


def _trucks(builder: LayerBuilder, cells: pd.Series) -> pd.Series:
    """Return each stop's truck. A spreadsheet may name it only once, in a merged cell."""

    def mend(which: pd.Series, reason: str) -> None:
        builder.mend(builder.raw.index.isin(which.index[which]), reason)

    is_text = cells.dtype == "str"
    cells = values.text(cells).astype("str") if is_text else cells
    trucks = cells.ffill()
    mend(cells.isna() & trucks.notna(), "no truck, so that of the row above")
    if not is_text:
        return trucks
    first = trucks.groupby(trucks.map(_truck_key, na_action="ignore")).transform("first").astype("str")
    mend(trucks.notna() & (first != trucks), "an earlier truck's name in another spelling, so taken as that truck")
    return first


def _truck_key(name: str) -> str:
    words = unicodedata.normalize("NFKC", name).casefold().replace("\0", "").split()
    return " ".join(words).rstrip(".")


def _prices(builder: LayerBuilder) -> pd.DataFrame:
    """Return a list of prices. A figure that cannot be read stays as text, so that the layer refuses it by name."""
    drop_totals(builder, "item", "an item")
    for role in builder.log.columns:
        cells = values.text(builder[role]).astype("str")
        if role in ("price", "life_years"):
            number = builder.amount(builder[role] if builder[role].dtype.kind in "iuf" else cells.str.strip("$€£¥ "))
            cells = number.astype(object).fillna(cells)
        builder.made[role] = cells
    return builder.frame(typed=True)


def _closures(builder: LayerBuilder) -> pd.DataFrame:
    """Return the cells as text. A date that is not written as YYYY-MM-DD is refused, since a wrong guess would pass."""
    builder.made |= {role: values.text(builder[role]).astype("str") for role in builder.log.columns}
    return builder.frame(typed=True)


_BUILDERS: dict[str, Callable[[LayerBuilder], pd.DataFrame]] = {
    "stations": spatial_layers.stations,
    "riders": spatial_layers.riders,
    "area": spatial_layers.context,
    "zones": spatial_layers.zones,
    "streets": spatial_layers.streets,
    "context": spatial_layers.context,
    "fleet": fleet_layer.fleet,
    "plan": _plan,
    "targets": _plan,
    "prices": _prices,
    "closures": _closures,
    "weather": weather_layer.weather,
    "trips": temporal_layers.trips,
    "status": temporal_layers.status,
    "vehicles": vehicles_layer.vehicles,
}
