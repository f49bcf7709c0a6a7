"""Plans that are a record of moves on particular dates, of which a simulated day takes one day's."""

import pandas as pd

from dockplan.errors import InputError
from dockplan.layers.plans import Plan
from dockplan.text import quoted


def times_of(plan: Plan) -> pd.Series | None:
    """When each move was made, if the plan has a `time` with a date beside its `slot`."""
    if plan.form != "moves" or not len(plan) or not {"time", "slot"} <= set(plan.frame):
        return None
    times = plan.frame["time"]
    if pd.api.types.is_datetime64_any_dtype(times):
        return times.dt.tz_localize(None)
    if not times.astype("str").str.contains(r"\d[-/.]\d\d?[-/.]\d").any():
        return None

    read = pd.to_datetime(times.astype("str"), format="ISO8601", errors="coerce")
    if read.isna().any():
        example = quoted(times[read.isna()].iloc[0])
        raise InputError(f"{plan.name} has the time {example}. Write it as 2026-03-18 07:45.", field="plans")
    return read.dt.tz_localize(None)


def dates_in_turn(plan: Plan, dates: pd.DatetimeIndex, *, is_replay: bool) -> pd.DatetimeIndex:
    """The dates whose moves the simulated days get in turn, or none if the plan is no record.

    A replayed date gets that date's moves. Random days go round the chosen `dates` that the record covers, or if it
    covers none, round its own.
    """
    if (times := times_of(plan)) is None:
        return pd.DatetimeIndex([])
    own = pd.DatetimeIndex(times.dt.normalize().unique()).sort_values()
    covered = dates[(dates >= own[0]) & (dates <= own[-1])]
    return own if covered.empty else dates if is_replay else covered
