"""Plans of trucks' stops: when each happens, and what each truck starts with and holds."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan.layers.plans import Plan
from dockplan.simulation.playing import DAY_S, Hours

_EVENING_S = 18 * 3600
_HALF_HOUR_S = 1800


class Route(NamedTuple):
    stops: pd.DataFrame
    """In their order, with `second` counted from the midnight before the shift."""
    load: int
    capacity: int


def has_stops(plan: Plan) -> bool:
    return plan.form == "moves" and {"truck", "arrive"} <= set(plan.frame) and bool(_clock_s(plan.frame).notna().all())


def routes_of(frame: pd.DataFrame) -> Iterator[Route]:
    """A plan that does not give a truck's load or capacity gets the least with which it could be driven."""
    begins_s = _shift_begins_s(frame)
    for _, stops in frame.groupby("truck", sort=False, dropna=False):
        stops = stops.iloc[np.argsort(_numbers(stops, "seq"), kind="stable")]
        second = begins_s + np.cumsum(np.diff(_clock_s(stops), prepend=begins_s) % DAY_S)

        loaded = -stops["change"].cumsum().to_numpy()
        stated = _numbers(stops, "aboard")[0] - loaded[0]
        load = int(max(stated, 0) if np.isfinite(stated) else -loaded.min(initial=0))
        capacity = _numbers(stops, "truck_capacity")[0]
        yield Route(stops.assign(second=second), load, int(capacity if capacity >= 0 else load + loaded.max(initial=0)))


def night_begins_s(plans: Iterable[Plan]) -> float | None:
    """The half hour in which the first shift of an evening begins, if any plan has one."""
    begins = [_shift_begins_s(plan.frame) for plan in plans if len(plan) and has_stops(plan)]
    return min((second // _HALF_HOUR_S * _HALF_HOUR_S for second in begins if second >= _EVENING_S), default=None)


def offset_s(routes: list[Route], hours: Hours) -> float:
    """What to add to the stops' seconds. A shift falls within the first day's hours if it can, and else before them."""
    begins, ends = (pick(pick(route.stops["second"]) for route in routes) for pick in (min, max))
    offset = np.ceil((hours.start_s - begins) / DAY_S) * DAY_S
    is_within = begins + offset < hours.end_s and (ends + offset <= hours.end_s or ends < DAY_S)
    begins_the_day = begins + offset - hours.start_s < DAY_S / 4
    return float(offset if is_within or (begins_the_day and begins + offset < hours.end_s) else offset - DAY_S)


def _shift_begins_s(frame: pd.DataFrame) -> float:
    """The trucks' first stops may lie either side of midnight. The shift begins after the longest pause among them."""
    order = np.argsort(_numbers(frame, "seq"), kind="stable")
    firsts = np.sort(_clock_s(frame).iloc[order].groupby(frame["truck"].iloc[order], dropna=False).first().to_numpy())
    return float(firsts[np.argmax(np.diff(firsts, prepend=firsts[-1] - DAY_S))])


def _clock_s(frame: pd.DataFrame) -> pd.Series:
    parts = frame["arrive"].astype("str").str.extract(r"(\d\d?):(\d\d)(?::\d\d)?\s*([AaPp][Mm])?")
    hour, half = parts[0].astype("float64"), parts[2].str.lower()
    return 3600 * hour.mask(half.notna(), hour % 12 + 12 * (half == "pm")) + 60 * parts[1].astype("float64")


def _numbers(frame: pd.DataFrame, column: str) -> Floats:
    if column not in frame:
        return np.full(len(frame), np.nan)
    return np.asarray(pd.to_numeric(frame[column], errors="coerce").to_numpy(np.float64, na_value=np.nan))
