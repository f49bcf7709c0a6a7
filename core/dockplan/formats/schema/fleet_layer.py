"""Builds a fleet. People type these tables, so they say the same thing in many ways."""

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.schema import dates, values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.filler import drop_totals
from dockplan.layers import checks
from dockplan.layers.fleet import minutes_of

_DAY_MIN = 1440
_HOURS_AND_MINUTES = r"(?i)^(?:(\d+(?:[.,]\d+)?)\s*(?:h|hrs?|hours?|std|:)\s*)?(?:(\d+)\s*(?:m|mins?|minutes|:00)?)?$"


def fleet(builder: LayerBuilder) -> pd.DataFrame:
    """Return a fleet's canonical columns. A column that only informs one of them stays beside it."""
    drop_totals(builder, "truck", "a truck")
    made = builder.made
    cells = {role: builder[role].where(builder.kept) for role in builder.log.columns}
    for role, column in cells.items():
        if role in ("truck", "depot", "end_depot", "territory"):
            made[role] = values.text(column)
        elif role in ("start", "end", "break_at"):
            made[role] = dates.typed_times(column)
        elif role == "break_min":
            made[role] = _or_as_written(_length_min(column, unit_min=1), column)
        elif role in ("capacity", "start_load", "end_load"):
            made[role] = _or_as_written(values.numbers(column, builder.hints.decimal), column)

    if "break_end" in cells:
        _require(builder, "break_end", "break_at")
        lasts_min = (minutes_of(dates.typed_times(cells["break_end"])) - minutes_of(made["break_at"])) % _DAY_MIN
        _fill(builder, "break_min", lasts_min.astype("str"), "break_end")
    if "shift_h" in cells:
        _require(builder, "shift_h", "start")
        length_min = _length_min(cells["shift_h"], unit_min=60)
        is_length = length_min.between(1, _DAY_MIN) | values.is_blank(cells["shift_h"])
        checks.refuse(cells["shift_h"], ~is_length, "is not the hours of a shift, from 0 to 24")
        ends_min = (minutes_of(made["start"]) + length_min).round() % _DAY_MIN
        ends = ends_min.map(lambda minute: f"{minute // 60:02.0f}:{minute % 60:02.0f}", na_action="ignore")
        _fill(builder, "end", ends.astype("str"), "shift_h")
    for depot in ("depot", "end_depot"):
        _add_place(builder, depot)
    return builder.frame(typed=True)


def _length_min(column: pd.Series, unit_min: int) -> pd.Series:
    """Read lengths of time such as 45, 0:45 or 1h30 as minutes. A bare number counts units of `unit_min`."""
    number = values.numbers(column)
    # A spreadsheet gives a cell of 0:45 as a time on the day from which it counts.
    cells = values.text(column).astype("str").str.replace(r"^(1899|190\d)-\d\d-\d\d[ T]|^0 days ", "", regex=True)
    hours, minutes = (values.numbers(part) for _, part in cells.str.extract(_HOURS_AND_MINUTES).items())
    return (number * unit_min).fillna((60 * hours).add(minutes, fill_value=0))


def _or_as_written(number: pd.Series, column: pd.Series) -> pd.Series:
    """Keep what is no number as it was written, so that the layer can name it."""
    return number.astype("str").fillna(values.text(column).astype("str"))


def _require(builder: LayerBuilder, role: str, other: str) -> None:
    if not builder.has(other):
        raise InputError(f"Column {builder[role].name} needs a column for {other} beside it.")


def _fill(builder: LayerBuilder, role: str, implied: pd.Series, by: str) -> None:
    """Fill a role's blanks with what another column implies, and refuse a row where the two disagree."""
    given = builder.made.get(role, implied)
    checks.refuse(builder[by], given.notna() & implied.notna() & (given != implied), f"does not agree with {role}")
    builder.made[role] = given.fillna(implied)


def _add_place(builder: LayerBuilder, depot: str) -> None:
    """Give a depot as LAT,LON where the file has a column for each. These outrank a depot's name."""
    if not (builder.has(f"{depot}_lat") or builder.has(f"{depot}_lon")):
        return
    for axis, other in (("lat", "lon"), ("lon", "lat")):
        if builder.has(f"{depot}_{axis}"):
            _require(builder, f"{depot}_{axis}", f"{depot}_{other}")
    lat, lon = (values.coordinates(builder[f"{depot}_{axis}"], builder.hints.decimal) for axis in ("lat", "lon"))
    is_given = ~(values.is_blank(builder[f"{depot}_lat"]) & values.is_blank(builder[f"{depot}_lon"])) & builder.kept
    for axis, degrees in (("lat", lat), ("lon", lon)):
        checks.refuse(builder[f"{depot}_{axis}"], is_given & degrees.isna(), "is not a coordinate in degrees")
    place = (lat.map("{:.6f}".format) + "," + lon.map("{:.6f}".format)).astype("str").where(is_given)
    builder.made[depot] = place.fillna(builder.made.get(depot, place).astype("str"))
