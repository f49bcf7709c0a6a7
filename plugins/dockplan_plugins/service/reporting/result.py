"""Builds the result of `service.report`: its words, map and charts."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.service.reporting.availability import SIDES
from dockplan_plugins.service.reporting.findings import RIDERS, Findings
from dockplan_plugins.service.reporting.rules import Rule
from dockplan_plugins.service.wording import days_in_words, rounded

_WORST, _IN_A_HEAT_MAP = 20, 12
_HARDLY_EVER = 0.02
_WELL_OBSERVED = 0.9
_COLORS = {"empty": "#d55e00", "full": "#8e44ad", "hardly ever out": "#9aa7b0", "not seen open": "#e0e0e0"}


def describe_service(findings: Findings, run: dp.Run) -> dp.Result:
    figures, stations = findings.figures(), findings.by_station()
    rank_by = "riders_affected" if "riders_affected" in stations else "hours_out"
    worst = (
        stations[stations[rank_by] > 0].nlargest(_WORST, rank_by).assign(rank=lambda frame: range(1, len(frame) + 1))
    )
    shown = ["rank", "name", *(["riders_affected", *RIDERS.values()] if rank_by != "hours_out" else [])]
    shown += ["hours_out", "empty_share", "full_share", "station_id"]

    tables = {"worst_stations": pd.DataFrame(worst[shown]), "outages": findings.outages()}
    if findings.rule is not None:
        tables["violations"] = findings.in_words(findings.violations[0], "charged_min")
    tables |= {"hours": findings.by_hour(), "days": findings.by_day()}
    if len(findings.found.totals) > 1:
        tables["periods"], other = findings.periods(), findings.figures(1)
        figures |= {f"{name}_against": value for name, value in other.items()}
    layers = _station_layers(findings, stations, worst[shown + ["geometry"] * ("geometry" in worst)], rank_by)
    if findings.zones is not None:
        layers["zones"], tables["zones"] = _zone_layer(findings.zones), _zone_table(findings.zones)
        figures |= {name: findings.zones[name].sum() for name in findings.zones if name.startswith(("popul", "people"))}

    _add_notes(findings, figures, run)
    return dp.Result(
        summary=_summary(findings, figures, worst),
        metrics=figures | {"minutes_between_readings": findings.history.usual_s / 60},
        headlines=_headlines(findings, figures),
        layers=layers,
        tables={name: _tidy(table) for name, table in tables.items()},
        charts=_charts(findings, stations, tables["days"]),
    )


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    return table.round({name: 4 if "share" in name else 2 for name in table.select_dtypes("float")})


def _station_layers(
    findings: Findings, stations: pd.DataFrame, worst: pd.DataFrame, rank_by: str
) -> dict[str, dp.Layer]:
    empty, full = (stations[f"{side}_share"] for side in SIDES)
    sides = [RIDERS[side] if rank_by == "riders_affected" else f"{side}_share" for side in SIDES]
    states = {
        "not seen open": empty.isna() & full.isna(),
        "hardly ever out": empty.fillna(0) + full.fillna(0) < _HARDLY_EVER,
        "empty": stations[sides[0]].fillna(0) + 1e-9 * empty >= stations[sides[1]].fillna(0) + 1e-9 * full.fillna(0),
    }
    stations = _tidy(stations.assign(mostly=np.select(list(states.values()), list(states), "full")))
    if "geometry" not in stations:
        return {"stations": dp.Layer(stations, name="Service by station")}

    totals, hours = findings.found.totals[0], [f"{hour:02}:00" for hour in findings.hours()]
    series = {side: 100 * findings.hourly(totals, side, slice(None)) for side in SIDES}
    style = dp.Style(color_by="mostly", colors=_COLORS, size_by=rank_by, size=13, opacity=0.8, label="name")
    ranks = dp.Style(color="#24313b", size=2.5, opacity=1, label="name", text="rank", legend="rank")
    return {
        "worst": dp.Layer(_tidy(worst), name="Worst stations", style=ranks),
        "stations": dp.Layer(
            stations,
            name="Service by station",
            style=style,
            chart=dp.Chart("% of the time", hours, series, kind="line"),
        ),
    }


def _zone_layer(zones: pd.DataFrame) -> dp.Layer:
    style = dp.Style(color_by="near_bike_share", opacity=0.45, label="name", visible=False)
    return dp.Layer(_tidy(zones), name="Share within a walk of a bike", style=style)


def _zone_table(zones: pd.DataFrame) -> pd.DataFrame:
    """Those that lose most to empty stations first."""
    lost = (zones["near_station_share"] - zones["near_bike_share"]) * zones.get("population", 1)
    return pd.DataFrame(zones.drop(columns="geometry")).loc[lost.sort_values(ascending=False, kind="stable").index]


def _charts(findings: Findings, stations: pd.DataFrame, days: pd.DataFrame) -> list[dp.Chart]:
    hours, percent = [f"{hour:02}" for hour in findings.hours()], "% of the time"
    by_hour = [findings.by_hour(which) for which in range(len(findings.found.totals))]
    if len(by_hour) == 1:
        lines = {"By hour": {side: by_hour[0][f"{side}_share"] for side in SIDES}}
    else:
        lines = {
            f"Time {side} by hour": {
                "these days": by_hour[0][f"{side}_share"],
                "the others": by_hour[1][f"{side}_share"],
            }
            for side in SIDES
        }
    charts = [
        dp.Chart(
            title,
            hours,
            {name: 100 * each for name, each in shares.items()},
            kind="line",
            x_label="hour",
            y_label=percent,
        )
        for title, shares in lines.items()
    ]

    names = stations["name"].mask(
        stations["name"].duplicated(keep=False), stations["station_id"] + " " + stations["name"]
    )
    for side in SIDES:
        harm = stations.get(RIDERS[side], stations[f"{side}_share"])
        if len(rows := harm[harm > 0].nlargest(_IN_A_HEAT_MAP).index.to_numpy()):
            series = dict(zip(names[rows], 100 * findings.hourly(findings.found.totals[0], side, rows), strict=True))
            charts.append(
                dp.Chart(f"When the worst were {side}", hours, series, kind="heatmap", x_label="hour", y_label=percent)
            )

    if len(days) > 1:
        by_day = {side: 100 * days[f"{side}_share"] for side in SIDES}
        charts.append(
            dp.Chart(
                "By day", list(days["day"].str[5 if len(days) < 365 else 0 :]), by_day, kind="line", y_label=percent
            )
        )
    return charts


def _percent(share: float) -> str:
    return "an unknown share" if np.isnan(share) else f"{share:.1%}"


def _is_too_sparse(rule: Rule, findings: Findings) -> bool:
    """It takes two readings within the grace to know that a station stayed out."""
    return 2 * findings.history.usual_s > 60 * rule.grace_min > 0 or findings.history.usual_s > findings.history.gap_s


def _summary(findings: Findings, figures: dict[str, float], worst: pd.DataFrame) -> str:
    when = days_in_words(findings.found.totals[0].calendar.days) + findings.period.hours
    words = [
        f"On {when}, stations were empty {_percent(figures['empty_share'])} of the time and full "
        f"{_percent(figures['full_share'])}."
    ]
    if "days_against" in figures:
        words.append(
            f"On {days_in_words(findings.found.totals[1].calendar.days)}, that was "
            f"{_percent(figures['empty_share_against'])} and {_percent(figures['full_share_against'])}."
        )
    if "riders_affected" in figures:
        words.append(
            f"Roughly {rounded(figures['no_bike'])} riders a day found no bike, "
            f"and {rounded(figures['no_dock'])} no dock."
        )
    if len(worst):
        first = worst.iloc[0]
        words.append(f"The worst station was {first['name']}, out for {first['hours_out']:.1f} hours a day.")

    if (rule := findings.rule) is not None:
        count = int(figures["violations_in_all"])
        cost = (
            f", which would cost {rule.currency}{figures['cost_in_all']:,.0f} in all"
            if rule.price_per_h and count
            else ""
        )
        rough = " That is rough, since the readings are too sparse for the rule." * _is_too_sparse(rule, findings)
        words.append(f"The rule was broken {'once' if count == 1 else f'{count:,} times'}{cost}.{rough}")
    if figures.get("people_near_station"):
        near, stocked = figures["people_near_station"], figures["people_near_bike"]
        words.append(
            f"About {near / figures['population']:.0%} of the zones' {figures['population']:,.0f} people live within a "
            f"walk of a station. At an average moment, {stocked / near:.1%} of those had a bike within that walk."
        )

    broken = [
        f"{rounded(figures[f'broken_{what}'])} {what}" for what in ("bikes", "docks") if f"broken_{what}" in figures
    ]
    if not np.isnan(figures["fleet"]):
        words.append(f"About {figures['fleet']:,.0f} bikes were in service.")
    words += [f"On average {' and '.join(broken)} were broken."] if broken else []
    return " ".join(words)


def _headlines(findings: Findings, figures: dict[str, float]) -> dict[str, str]:
    headlines = {f"Time {side}": _percent(figures[f"{side}_share"]) for side in SIDES}
    if "riders_affected" in figures:
        headlines["Riders affected a day (rough)"] = rounded(figures["riders_affected"])
    if (rule := findings.rule) is not None:
        rough = " (rough)" * _is_too_sparse(rule, findings)
        headlines[f"Violations a day{rough}"] = rounded(figures["violations"])
        if rule.price_per_h:
            headlines[f"Their cost a day{rough}"] = f"{rule.currency}{figures['cost']:,.0f}"
    if not np.isnan(figures["fleet"]):
        headlines["Bikes in service"] = f"{figures['fleet']:,.0f}"
    return headlines | {"Of the period observed": _percent(figures["observed_share"])}


def _add_notes(findings: Findings, figures: dict[str, float], run: dp.Run) -> None:
    usual_min, gap_min = findings.history.usual_s / 60, findings.history.gap_s / 60
    for key, which in (("observed_share", "period"), ("observed_share_against", "other period")):
        if figures.get(key, 1) < _WELL_OBSERVED:
            run.warn(f"The readings cover only {figures[key]:.0%} of the {which}. Its figures are of that part alone.")
    run.assume(
        f"Readings come about every {rounded(usual_min)} min, so a shorter outage can be missed, and lengths are that "
        f"rough. More than {rounded(gap_min)} min with no reading is a gap, which is never an outage."
    )
    run.assume("Shares are of the time that a station was seen open. A closed station is neither empty nor full.")
    run.assume("The bikes in service are the most that were docked at once on a day, within the chosen hours.")
    if "riders_affected" in figures:
        run.assume(
            "The riders affected are those who would have come during the outages, "
            "at the pace of the trips around them. "
            "Many went to a neighbour. Demand rates count closed hours too, so they can show more."
        )

    if (rule := findings.rule) is not None:
        run.assume(
            f"The rule is broken when {rule}. Each station is judged, so neighbours can be charged for one outage."
        )
        if _is_too_sparse(rule, findings):
            run.warn(
                f"The readings are too sparse for this rule: about every {rounded(usual_min)} min, against a grace of "
                f"{rule.grace_min:g} min. A station may have had a bike or a dock in between, unseen."
            )
