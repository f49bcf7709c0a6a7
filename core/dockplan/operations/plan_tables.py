"""Interventions as plan tables, which are their form in a file, and back."""

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.layers.plans import FORMS, Plan
from dockplan.operations import stop_tables
from dockplan.operations.cells import bike_types_in, clock_text, counts_in, numbers_in, seconds_in, verb_of
from dockplan.operations.intervention import Action, Intervention, Shuttle, StationChange
from dockplan.operations.wall_clock import WallClock
from dockplan.text import quoted


def intervention_of(plan: Plan) -> Intervention:
    """Read a plan. A table that `plan_of` wrote loses nothing, and one made elsewhere has its gaps guessed.

    Args:
        plan: The table.

    Returns:
        What it says is to be done.

    Raises:
        InputError: If a time in it cannot be read.
    """
    frame = pd.DataFrame(plan.frame)
    if frame.empty:
        return Intervention(name=plan.name)
    if plan.form == "moves":
        if (times := _times_of_record(frame, plan.name)) is not None:
            first = times.min().normalize()
            moves = _moves(frame, (times - first).dt.total_seconds().to_numpy())
            return Intervention(name=plan.name, clock=WallClock(date=first.date()), actions=moves, is_record=True)
        if "truck" in frame and frame["truck"].notna().any():
            return stop_tables.read(frame, plan.name)
        frame = frame.iloc[np.argsort(numbers_in(frame, "seq"), kind="stable")]
        seconds = seconds_in(frame, "slot" if "slot" in frame else "arrive")
        return Intervention(name=plan.name, actions=_moves(frame, seconds))

    start_s, end_s = (np.nan_to_num(seconds_in(frame, name)).tolist() for name in ("start", "end"))
    columns = [frame[name].tolist() for name in FORMS[plan.form][:4]]
    if plan.form == "docks":
        return Intervention(
            name=plan.name, changes=tuple(map(StationChange._make, zip(*columns, start_s, end_s, strict=True)))
        )
    legs_s = [None if np.isnan(each) else each for each in numbers_in(frame, "leg_s").tolist()]
    shuttles = map(Shuttle._make, zip(*columns, start_s, end_s, legs_s, strict=True))
    return Intervention(name=plan.name, shuttles=tuple(shuttles))


def plan_of(intervention: Intervention) -> Plan:
    """Write an intervention as a table. A tool may add columns of its own, such as names and gains.

    Args:
        intervention: It has actions, extra docks or shuttles, and only one of the three.

    Returns:
        The plan. With vehicles, it has a row for each stop, and leaves out a vehicle that makes none.

    Raises:
        ValueError: If the intervention does not fit in one table.
    """
    parts = (intervention.actions, intervention.changes, intervention.shuttles)
    if sum(map(bool, parts)) > 1 or intervention.scenario is not None:
        raise ValueError("A plan holds moves, extra docks or shuttles, and only one of them. A scenario is stations.")
    if intervention.changes:
        frame = _with_hours(pd.DataFrame(intervention.changes))
    elif intervention.shuttles:
        frame = _with_hours(pd.DataFrame(intervention.shuttles)).rename(columns={"capacity": "load"})
    elif intervention.vehicles or not intervention.actions:
        frame = stop_tables.written(intervention)
    else:
        frame = _table_of_moves(intervention)
    return Plan(frame, name=intervention.name)


def _moves(frame: pd.DataFrame, seconds: np.ndarray) -> tuple[Action, ...]:
    rewards = np.nan_to_num(numbers_in(frame, "reward")).tolist()
    kinds = bike_types_in(frame)
    rows = zip(frame["station_id"].tolist(), frame["change"].tolist(), seconds.tolist(), kinds, rewards, strict=True)
    actions = []
    for (id, change, at_s, kind, reward), swaps in zip(rows, counts_in(frame, "swaps"), strict=True):
        move = Action(verb_of(change), id, abs(change), None if np.isnan(at_s) else at_s, bike_type=kind, reward=reward)
        actions += [move] * bool(change or reward or not swaps) + [Action("swap", id, swaps, move.at_s)] * bool(swaps)
    return tuple(actions)


def _table_of_moves(intervention: Intervention) -> pd.DataFrame:
    actions, clock = intervention.actions, intervention.clock
    frame = pd.DataFrame([(each.station_id, each.change) for each in actions], columns=list(FORMS["moves"]))
    if any(each.at_s is not None for each in actions):
        frame["slot"] = [None if each.at_s is None else f"{clock.instant(each.at_s):%H:%M}" for each in actions]
    if any(swaps := [each.number * (each.verb == "swap") for each in actions]):
        frame["swaps"] = swaps
    if intervention.is_record:
        frame["time"] = [clock.instant(each.at_s or 0).replace(tzinfo=None) for each in actions]
    for name in ("bike_type", "reward"):
        if any(cells := [getattr(each, name) for each in actions]):
            frame[name] = cells
    return frame


def _with_hours(frame: pd.DataFrame) -> pd.DataFrame:
    hours = {name: frame.pop(f"{name}_s").map(clock_text) for name in ("start", "end")}
    return frame.assign(**hours).dropna(axis=1, how="all")


def _times_of_record(frame: pd.DataFrame, name: str) -> pd.Series | None:
    """Return when each move was made, if the plan has a `time` with a date beside its `slot`."""
    if not {"time", "slot"} <= set(frame):
        return None
    times = frame["time"]
    if pd.api.types.is_datetime64_any_dtype(times):
        return times.dt.tz_localize(None)
    if not times.astype("str").str.contains(r"\d[-/.]\d\d?[-/.]\d").any():
        return None

    read = pd.to_datetime(times.astype("str"), format="ISO8601", errors="coerce")
    if read.isna().any():
        example = quoted(times[read.isna()].iloc[0])
        raise InputError(f"{name} has the time {example}. Write it as 2026-03-18 07:45.", field="plans")
    return read.dt.tz_localize(None)
