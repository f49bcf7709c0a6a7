"""Checks trips against themselves: their times against their durations, and their rows against each other."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dockplan.arrays import Flags
from dockplan.formats.schema import values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.repeats import sharing_a_key
from dockplan.formats.schema.vocabulary import concepts_of

_UNITS = {"minutes": 60.0, "seconds": 1.0, "milliseconds": 0.001, "hours": 3600.0}
_USUAL_TRIP_S = 900
_ROUNDINGS_S = (3600, 1800, 900, 600, 300)
_SLACK_S, _SLACK_SHARE = 120, 0.1
"""How far a duration may lie from the times: either may be rounded to the minute, or leave out the unlocking."""
_FEWEST_TO_JUDGE = 5
"""So many trips in a row do not repeat others by chance."""
_MOST_COPIES = 4
"""Exports that overlap give a trip two or three times. Many more equal rows mean coarse data."""
_MOST_FRIENDS = 0.2


def durations_s(builder: LayerBuilder, between_times_s: pd.Series | None = None) -> tuple[pd.Series, str]:
    """The duration column in seconds, and its unit: the one that fits the times, or its name, or a usual trip."""
    column = builder["duration"]
    if column.dtype.kind == "m" or column.head(20).astype("str").str.contains(":", regex=False).any():
        return values.elapsed_s(column), "hours, minutes and seconds"

    # Beside the times, a comma that was misread shows as a disagreement, and needs no question.
    lengths = values.numbers(column, builder.hints.decimal, may_be_thousands=between_times_s is None)
    unit = next((unit for unit in _UNITS if unit in concepts_of(str(column.name))[0]), None)
    if unit is None:
        usual_s = _USUAL_TRIP_S if between_times_s is None else between_times_s.median()
        ratio = max(lengths.median(), 1e-3) / (usual_s if usual_s > 0 else _USUAL_TRIP_S)
        unit = min(_UNITS, key=lambda unit: abs(np.log(ratio * _UNITS[unit])))
    return (lengths * _UNITS[unit]).where(lambda seconds: seconds.abs() < 1e9), unit


def true_times(builder: LayerBuilder, start: pd.Series, end: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Times that were rounded are spread out again. A duration that disagrees with its times is reported."""
    given = [start, end] if builder.has("ended_at") else [start]
    # The first rows show most files to be exact.
    step_s = _rounding_s([times.head(100) for times in given]) and _rounding_s([times[builder.kept] for times in given])
    if not (step_s or (builder.has("duration") and builder.has("ended_at"))):
        return start, end

    between = (end - start).dt.total_seconds()
    stated = durations_s(builder, None if step_s else between)[0] if builder.has("duration") else between
    disagrees = (stated - between).abs() > _SLACK_S + _SLACK_SHARE * between
    if builder.kept.sum() >= _FEWEST_TO_JUDGE and step_s:
        # Without a duration to contradict them, times count as rounded only where most trips would take no time.
        has_both = builder.has("duration") and builder.has("ended_at")
        if (disagrees if has_both else between == 0)[builder.kept].mean() > (0.25 if has_both else 0.5):
            builder.doubt(~(stated >= 0), "no readable duration, so its length is that of its rounded times")
            return _spread(builder, start, between, stated.where(stated >= 0, between), step_s)
        if not builder.has("ended_at") and step_s == _ROUNDINGS_S[0] and start.dt.hour.nunique() > 1:
            return _spread(builder, start, between * np.nan, between, step_s)

    if builder.has("duration"):
        builder.doubt(disagrees, f"its {builder['duration'].name} disagrees with its start and end, which are believed")
    return start, end


def _rounding_s(columns: list[pd.Series]) -> int:
    """The longest usual step that all the times fall on, or 0."""
    for step_s in _ROUNDINGS_S:
        if all((times.dropna() == times.dropna().dt.floor(f"{step_s}s")).all() for times in columns):
            return step_s
    return 0


def _spread(
    builder: LayerBuilder, start: pd.Series, between: pd.Series, length: pd.Series, step_s: int
) -> tuple[pd.Series, pd.Series]:
    """Each trip starts somewhere in the part of its step that lets it end in the step of its end."""
    earliest, latest = (between - length).clip(0, step_s), (between + step_s - length).clip(0, step_s)
    is_free = ~(latest > earliest)
    earliest, latest = earliest.mask(is_free, 0), latest.mask(is_free, step_s)

    # Evenly within each step, in a fixed shuffle, since a file may be sorted by station.
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(builder.kept))
    steps = (
        pd.DataFrame({"start": start, "between": between}).iloc[shuffled].groupby(["start", "between"], dropna=False)
    )
    share = (steps.cumcount() + 0.5) / steps["start"].transform("size")
    start = start + pd.to_timedelta(np.floor(earliest + share.reindex(start.index) * (latest - earliest)), unit="s")

    lengths = f"and lengths are from {builder['duration'].name}" if builder.has("duration") else "and lengths are rough"
    step = "hour" if step_s == _ROUNDINGS_S[0] else f"{step_s // 60} minutes"
    builder.log.remark(f"Times are rounded to the {step}. Starts are spread evenly within that, {lengths}.")
    start = start.dt.as_unit("us")
    return start, (start + pd.to_timedelta(length.round(), unit="s")).dt.as_unit("us")


def drop_repeats(builder: LayerBuilder, start: pd.Series, end: pd.Series) -> None:
    """Drops rows that were exported twice. Friends who ride together can have equal rows too, and are kept."""
    stations = [builder.made[f"{side}_station_id"].astype("category").cat.codes.to_numpy() for side in ("start", "end")]
    suspects = sharing_a_key([start.array.asi8, end.array.asi8, *stations]) & builder.kept
    if not suspects.any():
        return

    rows = builder.raw[suspects]
    rows = rows[[name for name in rows if not name.startswith(("column ", "Unnamed")) or builder.uses(name)]]
    # A trip id that differs settles it, and spares the other columns.
    if any(rows[name].is_unique for name in rows if _names_a_trip(name)):
        return
    rows = rows.apply(lambda cells: values.text(cells.astype("str")).str.normalize("NFKC"))
    position = np.flatnonzero(suspects)
    copies = pd.Series(position).groupby(pd.util.hash_pandas_object(rows, index=False).to_numpy())
    first, count = copies.transform("min").to_numpy(), copies.transform("size").to_numpy()
    is_repeat = position > first

    # An id of the trip or the bike tells friends apart, unless it is a filler that many rows share.
    ids = [name for name in rows if _names_a_trip(name) or name == builder.log.columns.get("bike_id")]
    has_id = np.zeros(len(rows), np.bool_)
    for name in ids:
        if builder.raw[name].head(1000).nunique() > 1:
            has_id |= rows[name].notna().to_numpy()
    # A log can note one bike twice in a second, and such a row takes no time.
    has_id &= (end[suspects] > start[suspects]).to_numpy()

    # Without one, only the pattern tells: a stretch of the file given again, or every row twice.
    pairs = is_repeat & (count == 2)
    is_all_doubled = pairs.sum() >= max(_FEWEST_TO_JUDGE, 0.45 * builder.kept.sum())
    is_copied = _in_a_copied_stretch(position, first) & (np.median(count) <= _MOST_COPIES)
    doubled = is_repeat & (has_id | is_copied | (pairs & is_all_doubled))

    builder.drop(_marked(position[doubled], len(start)), "the same trip as an earlier row")
    if (alike := is_repeat & ~doubled).sum() > max(_FEWEST_TO_JUDGE, _MOST_FRIENDS * builder.kept.sum()):
        builder.doubt(_marked(position[alike], len(start)), "equal to an earlier row, and taken as riding together")


def _marked(positions: NDArray[np.intp], length: int) -> Flags:
    marks = np.zeros(length, np.bool_)
    marks[positions] = True
    return marks


def _names_a_trip(column: str) -> bool:
    concepts, unknown = concepts_of(column)
    return not unknown and concepts in ({"id"}, {"trip", "id"}, {"trip", "number"}, {"start", "id"})


def _in_a_copied_stretch(position: NDArray[np.intp], first: NDArray[np.intp]) -> Flags:
    """Which rows lie in a run of different rows that all came some way before."""
    is_copy = position - first >= _FEWEST_TO_JUDGE
    run = np.cumsum(np.diff(position[is_copy], prepend=-2) != 1)
    is_copy[is_copy] = pd.Series(first[is_copy]).groupby(run).transform("nunique").to_numpy() >= _FEWEST_TO_JUDGE
    return is_copy
