"""Builds the result of `service.report`: its words, map and charts."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan_plugins.service.reporting.availability import SIDES
from dockplan_plugins.service.reporting.findings import RIDERS, Findings
from dockplan_plugins.service.reporting.rules import Rule
from dockplan_plugins.service.wording import days_in_words, rounded

_WORST, _IN_A_HEAT_MAP = 20, 12
_HARDLY_EVER = 0.02
_WELL_OBSERVED = 0.9
_COLORS = {"empty": colors.EMPTY, "full": colors.FULL}
_QUIET, _UNSEEN = colors.NEUTRAL, colors.UNKNOWN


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
    known = findings.known_sides
    seldom = "hardly ever out" if len(known) > 1 else f"hardly ever {known[0]}"
    states = {
        "not seen open": empty.isna() & full.isna(),
        seldom: empty.fillna(0) + full.fillna(0) < _HARDLY_EVER,
        "empty": stations[sides[0]].fillna(0) + 1e-9 * empty >= stations[sides[1]].fillna(0) + 1e-9 * full.fillna(0),
    }
    stations = _tidy(stations.assign(mostly=np.select(list(states.values()), list(states), "full")))
    if "geometry" not in stations:
        return {"stations": dp.Layer(stations, name="Service by station")}

    totals, hours = findings.found.totals[0], [f"{hour:02}:00" for hour in findings.hours()]
    series = {side: 100 * findings.hourly(totals, side, slice(None)) for side in known}
    by_state = {side: _COLORS[side] for side in known} | {seldom: _QUIET, "not seen open": _UNSEEN}
    style = dp.Style(color_by="mostly", colors=by_state, size_by=rank_by, size=13, opacity=0.8, label="name")
    ranks = dp.Style(color=colors.INK, size=2.5, opacity=1, label="name", text="rank", legend="rank")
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
    """Return the zones as a table, with those that lose most to empty stations first."""
    lost = (zones["near_station_share"] - zones["near_bike_share"]) * zones.get("population", 1)
    return pd.DataFrame(zones.drop(columns="geometry")).loc[lost.sort_values(ascending=False, kind="stable").index]


def _charts(findings: Findings, stations: pd.DataFrame, days: pd.DataFrame) -> list[dp.Chart]:
    hours, percent = [f"{hour:02}" for hour in findings.hours()], "% of the time"
    by_hour = [findings.by_hour(which) for which in range(len(findings.found.totals))]
    if len(by_hour) == 1:
        lines = {"By hour": {side: by_hour[0][f"{side}_share"] for side in findings.known_sides}}
    else:
        lines = {
            f"Time {side} by hour": {
                name: table[f"{side}_share"]
                for name, table, totals in zip(
                    ("these days", "the others"), by_hour, findings.found.totals, strict=True
                )
                if totals.knows(side)
            }
            for side in findings.known_sides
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
        by_day = {side: 100 * days[f"{side}_share"] for side in findings.known_sides}
        charts.append(
            dp.Chart(
                "By day", list(days["day"].str[5 if len(days) < 365 else 0 :]), by_day, kind="line", y_label=percent
            )
        )
    return charts


def _percent(share: float) -> str:
    return "unknown" if np.isnan(share) else f"{share:.1%}"


def _shares_in_words(empty: float, full: float) -> str:
    if np.isnan(empty):
        return f"stations were full {full:.1%} of the time. The time empty is unknown."
    if np.isnan(full):
        return f"stations were empty {empty:.1%} of the time. The time full is unknown."
    return f"stations were empty {empty:.1%} of the time and full {full:.1%}."


def _is_too_sparse(rule: Rule, findings: Findings) -> bool:
    """Say whether the grace holds fewer than two readings, which it takes to know that a station stayed out."""
    return 2 * findings.history.usual_s > 60 * rule.grace_min > 0 or findings.history.usual_s > findings.history.gap_s


def _summary(findings: Findings, figures: dict[str, float], worst: pd.DataFrame) -> str:
    when = days_in_words(findings.found.totals[0].calendar.days) + findings.period.hours
    known = findings.known_sides
    words = [f"On {when}, {_shares_in_words(figures['empty_share'], figures['full_share'])}"]
    if "days_against" in figures:
        empty, full = figures["empty_share_against"], figures["full_share_against"]
        is_whole = len(known) > 1 and not np.isnan(empty + full)
        other = f"that was {empty:.1%} and {full:.1%}." if is_whole else _shares_in_words(empty, full)
        words.append(f"On {days_in_words(findings.found.totals[1].calendar.days)}, {other}")
    if "riders_affected" in figures:
        lacking = RIDERS[known[0]]
        others = f", and {rounded(figures['no_dock'])} no dock" if len(known) > 1 else ""
        words.append(f"Roughly {rounded(figures[lacking])} riders a day found {lacking.replace('_', ' ')}{others}.")
    if len(worst):
        first, out = worst.iloc[0], "out" if len(known) > 1 else known[0]
        words.append(f"The worst station was {first['name']}, {out} for {first['hours_out']:.1f} hours a day.")

    if (rule := findings.rule) is not None:
        count = int(figures["violations_in_all"])
        cost = (
            f", which would cost {rule.currency}{figures['cost_in_all']:,.0f} in all"
            if rule.price_per_h and count
            else ""
        )
        rough = " That is rough, since the readings are too sparse for the rule." * _is_too_sparse(rule, findings)
        who = "The rule was broken" if len(known) > 1 else f"{known[0].capitalize()} stations alone broke the rule"
        words.append(f"{who} {'once' if count == 1 else f'{count:,} times'}{cost}.{rough}")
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


def _note_counts(findings: Findings, run: dp.Run) -> None:
    """Say where the counts cannot show one kind of outage, and where they show both at once."""
    for totals, which in zip(findings.found.totals, ("period", "other period"), strict=False):
        for side, count in (("empty", "bikes"), ("full", "free docks")):
            if not totals.knows(side):
                run.warn(
                    f"The history has no count of {count} in the {which}, so the time {side} is unknown. Hours out, "
                    f"outages, riders affected and violations leave out {side} stations, and may be too low."
                )

    totals = findings.found.totals[0]
    unknown = np.isnan(totals.share("full", 1)) & ~np.isnan(totals.share("empty", 1))
    if totals.knows("full") and unknown.any():
        run.assume(f"Stations with no count of free docks ({unknown.sum():,}) are left out of the time full.")
    both_s = (totals.by_slot["empty"] + totals.by_slot["full"] - totals.by_slot["out"]).sum(axis=1)
    if count_of_both := int((both_s >= 1).sum()):
        run.assume(
            f"Stations that were open with neither a bike nor a free dock ({count_of_both:,}) count as both empty and "
            "full. That time is one outage, and is charged once."
        )


def _add_notes(findings: Findings, figures: dict[str, float], run: dp.Run) -> None:
    usual_min, gap_min = findings.history.usual_s / 60, findings.history.gap_s / 60
    for key, which in (("observed_share", "period"), ("observed_share_against", "other period")):
        if figures.get(key, 1) < _WELL_OBSERVED:
            run.warn(f"The readings cover only {figures[key]:.0%} of the {which}. Its figures are of that part alone.")
    _note_counts(findings, run)
    run.assume(
        f"Readings come about every {rounded(usual_min)} min, so a shorter outage can be missed, and lengths are that "
        f"rough. More than {rounded(gap_min)} min with no reading is a gap, which is never an outage."
    )
    run.assume("Shares are of the time that a station was seen open. A closed station is neither empty nor full.")
    run.assume("The bikes in service are the most that were docked at once, within the chosen days and hours.")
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
