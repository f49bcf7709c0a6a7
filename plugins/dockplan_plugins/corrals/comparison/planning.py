"""One run of `corrals.compare`: choose the periods, measure both at the same stations, and write them up."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.corrals.comparison.problem import two_periods
from dockplan_plugins.corrals.comparison.result import Comparison, build_result
from dockplan_plugins.corrals.options import PeriodChoice, ShortageRule
from dockplan_plugins.corrals.shortage import Shortage, ShortagePeriod, measure_shortage, neighbourhoods, open_stations


def compare_periods(
    given: dp.Stations, status: dp.Status, choice: PeriodChoice, rule: ShortageRule, run: dp.Run
) -> dp.Result:
    periods, corrals = two_periods(status, choice, rule, run), choice.corrals
    if corrals is not None and corrals.form != "docks":
        raise dp.InputError(f"{corrals.name} needs the columns station_id and extra_docks.", field="corrals")

    stations = open_stations(given, run)
    in_both = np.ones(len(stations), np.bool_)
    for shortage in _measured(stations, periods, rule, run):
        in_both &= shortage.seen_h > shortage.seen_h.max() / 2
    if not in_both.any():
        raise dp.InputError("No station was open for most of both periods.", field="status")
    stations = dp.Stations(stations.frame[in_both])

    before, after = _shortage_a_day(stations, periods, rule, run)
    rows = [("All stations", len(stations), before.sum(), after.sum())]
    if corrals is not None and (others := ~stations.frame["station_id"].isin(corrals.frame["station_id"])).any():
        earlier, later = _shortage_a_day(dp.Stations(stations.frame[others]), periods, rule, run)
        rows.append(("Without the corrals' stations", others.sum(), earlier.sum(), later.sum()))
    return build_result(stations, periods, Comparison(before, after, rows, int((~in_both).sum())), rule, run)


def _measured(
    stations: dp.Stations, periods: tuple[ShortagePeriod, ShortagePeriod], rule: ShortageRule, run: dp.Run
) -> list[Shortage]:
    run.check()
    neighbours = neighbourhoods(stations, rule.radius_m, run)
    return [measure_shortage(stations, neighbours, period, rule, run) for period in periods]


def _shortage_a_day(
    stations: dp.Stations, periods: tuple[ShortagePeriod, ShortagePeriod], rule: ShortageRule, run: dp.Run
) -> list[Floats]:
    """Scaled by the time that each station was seen, so that gaps and the periods' lengths do not count."""
    hours = rule.length_min / 60
    return [each.weight / each.seen_h * hours for each in _measured(stations, periods, rule, run)]
