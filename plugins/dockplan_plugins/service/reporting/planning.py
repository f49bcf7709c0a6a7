"""Takes a status history through to the findings that the report is written from."""

import copy

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.service.clock import chosen_days
from dockplan_plugins.service.options import Contract, Period
from dockplan_plugins.service.reporting import coverage
from dockplan_plugins.service.reporting.availability import LACKS, SIDES, Totals, measure, ratio
from dockplan_plugins.service.reporting.batteries import add_batteries
from dockplan_plugins.service.reporting.calendar import SLOTS, Calendar
from dockplan_plugins.service.reporting.findings import Findings
from dockplan_plugins.service.reporting.key_figures import add_key_figures, days_before
from dockplan_plugins.service.reporting.problem import ReadingHistory
from dockplan_plugins.service.reporting.result import describe_service
from dockplan_plugins.service.reporting.rules import neighbours_under, rule_of, violations_of

_SLOT_S = 86_400 // SLOTS


def report_on(
    status: dp.Status,
    stations: dp.Stations | None,
    trips: dp.Trips | None,
    zones: dp.Zones | None,
    vehicles: dp.Vehicles | None,
    walk_m: float,
    period: Period,
    against: str,
    contract: Contract,
    gap_min: float | None,
    run: dp.Run,
) -> dp.Result:
    named = _stations_in(status) if stations is None else stations.frame[["station_id", "name", "geometry"]]
    if stations is None and "lat" in named:
        stations = dp.Stations(named)
        named = stations.frame[["station_id", "name", "geometry"]]
    if stations is None:
        if trips is not None or zones is not None:
            raise dp.InputError(
                "Trips and zones need the stations, and the history has no coordinates.", field="stations"
            )
        run.warn("Without the stations' places there is no map, and a change of the clocks is not known.")
    zone = "UTC" if stations is None else stations.timezone

    choices = {"days": period.days} | ({"against": against} if against.strip() else {})
    calendars = [Calendar(days_with_gaps(status, choice, field), period, zone) for field, choice in choices.items()]
    history = ReadingHistory(status, pd.Index(named["station_id"]), stations, zone, gap_min)
    found = measure(history, calendars, calendars[0].moments(0 if zones is None else coverage.MOMENTS), run)
    for field, totals in zip(choices, found.totals, strict=True):
        if not (totals.by_slot["bikes_known"] + totals.by_slot["docks_known"]).any():
            raise dp.InputError(f"The history shows no open station on those days{period.hours}.", field=field)

    findings = Findings(named, zone, period, history, found)
    if stations is not None and trips is not None:
        findings.affected = [_riders_affected(stations, trips, totals, run) for totals in found.totals]
    if (rule := rule_of(contract)) is not None:
        is_working = sum(totals.by_slot["bikes_known"].sum(axis=1) for totals in found.totals) > 0
        neighbours = neighbours_under(rule, stations, np.asarray(is_working), run)
        findings.rule = rule
        findings.violations = [violations_of(rule, found, each, neighbours, status.country) for each in calendars]
    if stations is not None and zones is not None:
        findings.zones, findings.zone_of = coverage.by_zone(
            zones, stations, found.totals[0], found.has_bike, walk_m, run
        )
        findings.own_zone_columns = tuple(zones.frame.columns)
        run.assume(
            f"A walk is {walk_m:g} m. People are taken to be spread evenly over a zone, so those near are estimates."
        )
    result = describe_service(findings, run)
    periods = [(findings, which) for which in range(len(calendars))]
    if len(calendars) == 1 and len(before := days_before(calendars[0].days, status.days())):
        earlier = measure(history, [Calendar(before, period, zone)], np.zeros(0), run)
        periods += [(Findings(named, zone, period, history, earlier), 0)] * earlier.totals[0].knows("empty")
    add_key_figures(result, periods, stations, trips, walk_m, run)
    if vehicles is not None:
        add_batteries(result, vehicles, named, calendars[0], run)
    return result


def days_with_gaps(status: dp.Status, choice: str, field: str) -> pd.DatetimeIndex:
    """Return the chosen days, with those in between that have no readings, which count as not observed."""
    read = chosen_days(status, choice, field)
    whole = read if choice == "all" else read.union(status.days())
    # A copy with the same places is in the same country, and so has the same weekend.
    every_day, dates = copy.copy(status), pd.date_range(whole[0], whole[-1])
    every_day.frame = status.frame.iloc[np.zeros(len(dates), np.intp)].assign(time=dates)
    return every_day.days(choice)


def _stations_in(status: dp.Status) -> pd.DataFrame:
    """Return the history's own stations, each as it was last listed, with places if all have one."""
    last = status.frame[~status.frame["station_id"].duplicated(keep="last")].dropna(subset="station_id")
    ids = last["station_id"].astype("str")
    named = pd.DataFrame({"station_id": ids, "name": last.get("station_name", ids).astype("str").fillna(ids)})
    places = last.reindex(columns=["lat", "lon"]).apply(pd.to_numeric, errors="coerce")
    is_placed = (places["lat"].abs() <= 90) & (places["lon"].abs() <= 180)
    places = places.join(last.filter(regex="(?i)virtual|^capacity$"))
    return (named.join(places) if is_placed.all() else named).reset_index(drop=True)


def _riders_affected(stations: dp.Stations, trips: dp.Trips, totals: Totals, run: dp.Run) -> dict[str, Floats]:
    """Return, by side, the riders a day who would have come to each station in its outages, or NaN if not known."""
    days = totals.days_seen.intersection(trips.days())
    if days.empty:
        run.warn("The trips are of other days, so the riders affected come from the trips' own mean day.")
        days = trips.days()
    counts = trips.counts(stations, days, _SLOT_S // 60)
    own_days = np.maximum(trips.service_days(stations)[days].sum(axis=1).to_numpy(), 1)
    chosen = np.bincount(totals.calendar.slot, totals.calendar.end - totals.calendar.begin, SLOTS)

    def hidden_in(side: str, seen: Ints) -> Floats:
        out = np.nan_to_num(ratio(totals.by_slot[side], totals.by_slot[f"{LACKS[side]}_known"]))
        hidden = dp.decensored_rates(stations, seen, 1 - out, own_days) - seen / own_days[:, None]
        return np.where(
            np.isnan(totals.share(side, 1)), np.nan, hidden @ (chosen / _SLOT_S / len(totals.calendar.days))
        )

    affected = {side: hidden_in(side, seen) for side, seen in zip(SIDES, counts, strict=True)}
    if "no_ebike" in totals.by_slot and np.isfinite(is_electric := trips.is_electric).any():
        electric = copy.copy(trips)
        electric.frame = trips.frame[is_electric == 1]
        seen = electric.counts(stations, days, _SLOT_S // 60)[0]
        affected["no_ebike"] = hidden_in("no_ebike", seen)
    return affected
