"""Builds the result of `service.report`: its words, map and charts."""

from collections.abc import Collection

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan_plugins.service.reporting.availability import SIDES
from dockplan_plugins.service.reporting.findings import RIDERS, Findings
from dockplan_plugins.service.reporting.words import add_notes, headlines_of, summary_of

_WORST, _IN_A_HEAT_MAP = 20, 12
_HARDLY_EVER = 0.02
_COLORS = {"empty": colors.EMPTY, "full": colors.FULL}
_WORDS = {"no_ebike": "no e-bike"}
_QUIET, _UNSEEN = colors.NEUTRAL, colors.UNKNOWN


def describe_service(findings: Findings, run: dp.Run) -> dp.Result:
    figures, stations = findings.figures(), findings.by_station()
    rank_by = "riders_affected" if "riders_affected" in stations else "hours_out"
    worst = (
        stations[stations[rank_by] > 0].nlargest(_WORST, rank_by).assign(rank=lambda frame: range(1, len(frame) + 1))
    )
    shown = ["rank", "name", *(["riders_affected", *RIDERS.values()] if rank_by != "hours_out" else [])]
    shown += [
        "hours_out",
        "empty_share",
        "full_share",
        *["no_ebike_share"] * findings.history.has_both_kinds,
        "station_id",
    ]

    tables = {"worst_stations": pd.DataFrame(worst[shown]), "outages": findings.outages()}
    if findings.rule is not None:
        tables["violations"] = findings.in_words(findings.violations[0], "charged_min")
    if findings.history.has_both_kinds:
        tables["without_ebikes"] = _most_without_ebikes(stations)
    tables |= {"hours": findings.by_hour(), "days": findings.by_day()}
    if len(findings.found.totals) > 1:
        tables["periods"], other = findings.periods(), findings.figures(1)
        figures |= {f"{name}_against": value for name, value in other.items()}
    layers = _station_layers(findings, stations, worst[shown + ["geometry"] * ("geometry" in worst)], rank_by)
    if findings.history.has_both_kinds and "geometry" in stations:
        layers |= _ebike_layer(findings, stations)
    own = findings.own_zone_columns
    if findings.zones is not None:
        layers["zones"], tables["zones"] = _zone_layer(_tidy(findings.zones, own)), _zone_table(findings.zones)
        figures |= findings.zones.filter(["population", "people_near_station", "people_near_bike"]).sum().to_dict()

    add_notes(findings, figures, run)
    return dp.Result(
        summary=summary_of(findings, figures, worst),
        metrics=figures | {"minutes_between_readings": findings.history.usual_s / 60},
        headlines=headlines_of(findings, figures),
        layers=layers,
        tables={name: _tidy(table, own if name == "zones" else ()) for name, table in tables.items()},
        charts=_charts(findings, stations, tables["days"]),
    )


def _tidy(table: pd.DataFrame, kept: Collection[str] = ()) -> pd.DataFrame:
    """Round the figures, but not the columns to be `kept`, which are the user's own."""
    return table.round({name: 4 if "share" in name else 2 for name in table.select_dtypes("float") if name not in kept})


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
    series = {
        _WORDS.get(side, side): 100 * findings.hourly(totals, side, slice(None)) for side in _shown_lacks(findings)
    }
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


def _most_without_ebikes(stations: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(stations.filter(["name", "no_ebike", "no_ebike_share", "empty_share", "station_id"]))
    return table[table["no_ebike_share"] > 0].nlargest(_WORST, table.columns[1])


def _ebike_layer(findings: Findings, stations: pd.DataFrame) -> dict[str, dp.Layer]:
    """Return the map of the time with no e-bike. It is hidden at first, since it would cover the outages."""
    frame = _tidy(stations.filter(["station_id", "name", "no_ebike_share", "no_ebike", "geometry"]))
    style = dp.Style(color=colors.NO_EBIKE, size_by="no_ebike_share", size=9, opacity=0.8, label="name", visible=False)
    return {"ebikes": dp.Layer(frame, name="Time with no e-bike", style=style)}


def _shown_lacks(findings: Findings) -> list[str]:
    return findings.known_sides + ["no_ebike"] * findings.found.totals[0].knows("no_ebike")


def _zone_layer(zones: pd.DataFrame) -> dp.Layer:
    style = dp.Style(color_by="near_bike_share", opacity=0.45, label="name", visible=False)
    return dp.Layer(zones, name="Share within a walk of a bike", style=style)


def _zone_table(zones: pd.DataFrame) -> pd.DataFrame:
    """Return the zones as a table, with those that lose most to empty stations first."""
    lost = (zones["near_station_share"] - zones["near_bike_share"]) * zones.get("population", 1)
    return pd.DataFrame(zones.drop(columns="geometry")).loc[lost.sort_values(ascending=False, kind="stable").index]


def _charts(findings: Findings, stations: pd.DataFrame, days: pd.DataFrame) -> list[dp.Chart]:
    hours, percent = [f"{hour:02}" for hour in findings.hours()], "% of the time"
    by_hour = [findings.by_hour(which) for which in range(len(findings.found.totals))]
    if len(by_hour) == 1:
        lines = {"By hour": {_WORDS.get(side, side): by_hour[0][f"{side}_share"] for side in _shown_lacks(findings)}}
    else:
        lines = {
            f"Time {'with no e-bike' if side in _WORDS else side} by hour": {
                name: table[f"{side}_share"]
                for name, table, totals in zip(
                    ("these days", "the others"), by_hour, findings.found.totals, strict=True
                )
                if totals.knows(side)
            }
            for side in _shown_lacks(findings)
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
    for side in findings.lacks:
        harm = stations.get(RIDERS.get(side, side), stations[f"{side}_share"])
        if len(rows := harm[harm > 0].nlargest(_IN_A_HEAT_MAP).index.to_numpy()):
            series = dict(zip(names[rows], 100 * findings.hourly(findings.found.totals[0], side, rows), strict=True))
            title = f"When the worst {'had no e-bike' if side in _WORDS else f'were {side}'}"
            charts.append(dp.Chart(title, hours, series, kind="heatmap", x_label="hour", y_label=percent))

    if len(days) > 1:
        by_day = {_WORDS.get(side, side): 100 * days[f"{side}_share"] for side in _shown_lacks(findings)}
        charts.append(
            dp.Chart(
                "By day", list(days["day"].str[5 if len(days) < 365 else 0 :]), by_day, kind="line", y_label=percent
            )
        )
    return charts
