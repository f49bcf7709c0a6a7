"""The figures that cities ask their operators for each month, beside those of the period before."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from dockplan_plugins.service.reporting.findings import Findings
from dockplan_plugins.service.wording import days_in_words

_TITLES = {
    "rides": "Rides a day",
    "rides_a_bike": "Rides for each bike a day",
    "rides_per_1000": "Rides a day for each 1,000 residents within a walk",
    "stations_per_km2": "Stations for each square km within a walk of one",
    "fleet": "Bikes in service",
    "empty_share": "Time empty",
    "full_share": "Time full",
    "no_ebike_share": "Time with no e-bike",
    "ebike_ride_share": "Rides on e-bikes",
    "ebike_fleet_share": "E-bikes among the parked bikes",
}
_RIDER_COLUMN = re.compile(r"(?i)member_?casual|(user|rider|member|customer|subscri\w+|pass(holder)?)[ _]?(type|role)")
_MOST_KINDS_OF_RIDER = 5


def days_before(chosen: pd.DatetimeIndex, known: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the period before the chosen days, or none if the history lacks more than half of it.

    For a whole month that is the month before. Otherwise it is whole weeks earlier, so that the weekdays match.
    """
    if chosen[0].is_month_start and len(chosen) == chosen[0].days_in_month and chosen[-1].is_month_end:
        before = pd.date_range(chosen[0] - pd.DateOffset(months=1), chosen[0], inclusive="left")
    else:
        before = chosen - pd.Timedelta(weeks=(chosen[-1] - chosen[0]).days // 7 + 1)
    return before if before.isin(known).mean() >= 0.5 else before[:0]


def add_key_figures(
    result: dp.Result,
    periods: Sequence[tuple[Findings, int]],
    stations: dp.Stations | None,
    trips: dp.Trips | None,
    walk_m: float,
    run: dp.Run,
) -> None:
    """Put the table first in the result. A period is some findings and its place in them, and the second is earlier."""
    residents = result.metrics.get("people_near_station")
    now, *others = (_figures(findings, which, stations, trips, residents, walk_m) for findings, which in periods)
    table = pd.DataFrame(
        {"figure": [_TITLES.get(name, name) for name in now], "value": list(map(_shown, now, now.values()))}
    )
    for before, (findings, which) in zip(others, periods[1:], strict=True):
        table["before"] = [_shown(name, before.get(name, np.nan)) for name in now]
        table["difference"] = [_change(name, value, before.get(name, np.nan)) for name, value in now.items()]
        run.assume(f"The key figures are set against {days_in_words(findings.found.totals[which].calendar.days)}.")
        result.metrics |= {f"{name}_before": value for name, value in before.items() if name in _TITLES}
    result.metrics |= {name: value for name, value in now.items() if name in _TITLES}
    result.tables = {"key_figures": table} | result.tables


def _figures(
    findings: Findings,
    which: int,
    stations: dp.Stations | None,
    trips: dp.Trips | None,
    residents: float | None,
    walk_m: float,
) -> dict[str, float]:
    """Return those that the data allows, in the order of the table."""
    totals, figures, riders = findings.found.totals[which], findings.figures(which), dict[str, float]()
    if trips is not None and len(days := totals.calendar.days.intersection(trips.days())):
        is_within = findings.period.holds(trips.frame["started_at"], days)
        figures["rides"] = rides = is_within.sum() / len(days)
        figures["rides_a_bike"] = rides / figures["fleet"] if figures["fleet"] else np.nan
        figures["rides_per_1000"] = 1000 * rides / residents if residents else np.nan
        figures["ebike_ride_share"] = pd.Series(trips.is_electric[is_within]).mean()
        if column := next(filter(_RIDER_COLUMN.fullmatch, trips.frame.columns), None):
            shares = trips.frame[column][is_within].value_counts(normalize=True)[:_MOST_KINDS_OF_RIDER]
            riders = {f"Rides by {kind}": share for kind, share in shares.items() if share}
    if stations is not None and len(points := stations.points[totals.by_slot["bikes_known"].any(axis=1)]):
        reach = shapely.buffer(shapely.points(dp.Plane.around(points).xy(points)), walk_m, quad_segs=6)
        figures["stations_per_km2"] = len(points) / (shapely.union_all(reach).area / 1e6)
    if totals.knows("no_ebike") and (parked := totals.by_slot["bikes"][totals.by_slot["ebikes_known"] > 0].sum()):
        figures["ebike_fleet_share"] = totals.by_slot["ebikes"].sum() / parked
    if findings.is_virtual:
        del figures["full_share"]
    return {name: figures[name] for name in _TITLES if np.isfinite(figures.get(name, np.nan))} | riders


def _is_share(name: str) -> bool:
    return name.endswith("_share") or name not in _TITLES


def _shown(name: str, value: float) -> str:
    if np.isnan(value):
        return ""
    return f"{value:.1%}" if _is_share(name) else f"{value:,.0f}" if value >= 100 or value % 1 == 0 else f"{value:.1f}"


def _change(name: str, value: float, before: float) -> str:
    if _is_share(name) and np.isfinite(before):
        return f"{100 * (value - before):+z.1f} points"
    return f"{value / before - 1:+z.0%}" if before > 0 else ""
