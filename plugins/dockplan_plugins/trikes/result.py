"""The result of `trikes.match`: its layers, table, charts and summary."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trikes.options import Timetable, TrikeFleet, TrikeMethod
from dockplan_plugins.trikes.problem import TrikeProblem

CHARTED_TRIKES = 20
_ROLES = {"load": colors.FULL, "unload": colors.EMPTY}


class SolvedTrikes(NamedTuple):
    rows: Ints
    """The chosen pairs, the best first."""
    gains: Floats
    """Of each route, given those before it."""
    exact: Floats
    """Each route's gain and bikes delivered, with no other trike."""
    is_best: bool
    bound: float
    greedy_gain: float
    by_fleet: dict[int, float]
    """The gain with each number of trikes."""
    pairs_evaluated: int


def build_result(
    data: TrikeProblem, solved: SolvedTrikes, fleet: TrikeFleet, timetable: Timetable, solver: TrikeMethod, run: dp.Run
) -> dp.Result:
    routes, improvement = _routes(data, solved, fleet, timetable, run), float(solved.gains.sum())
    fleets = _fleet_table(solved.by_fleet)

    _explain(data, routes, fleet, solver, run)
    model = "with one route a station" if solver.method == "best" else "by the relaxed model"
    return dp.Result(
        summary=_summary(data, routes, timetable),
        method=f"No other choice does better {model}." if solved.is_best and len(routes) else "",
        metrics={
            "improvement": improvement,
            "bound": solved.bound,
            "greedy": solved.greedy_gain,
            "routes": len(routes),
            "expected_before": data.baseline.sum(),
            "pairs": len(data.pairs),
            "pairs_weighed": solved.pairs_evaluated,
        },
        headlines={
            "Riders spared": f"{improvement:,.1f}",
            "Trikes in use": f"{len(routes):,}",
            "Bikes delivered": f"{routes['delivered'].sum():,.0f}",
        },
        layers={
            "ends": _ends_layer(data, solved.rows),
            "routes": _routes_layer(routes),
            "stations": _stations_layer(data),
        },
        tables={"fleet_sizes": fleets},
        charts=_charts(fleets[fleets["trikes"] <= CHARTED_TRIKES]) if len(routes) else [],
    )


def _routes(
    data: TrikeProblem, solved: SolvedTrikes, fleet: TrikeFleet, timetable: Timetable, run: dp.Run
) -> gpd.GeoDataFrame:
    rows, gains, exact = solved.rows, solved.gains, solved.exact
    (source, sink), points = data.pairs[rows].T, data.stations.points
    ids, names = (data.stations.frame[column].array for column in ("station_id", "name"))
    columns = {
        "trike": np.arange(1, len(rows) + 1),
        "start_station_id": ids[source],
        "end_station_id": ids[sink],
        "improvement": gains,
        "name": pd.Series(names[source]) + " → " + pd.Series(names[sink]),
        "improvement_alone": exact[:, 0],
        "delivered": exact[:, 1].round(1),
        "metres": data.metres[rows].round(),
        "stops": timetable.stops,
        "load": fleet.trike_capacity,
        "start": f"{timetable.start:%H:%M}",
        "end": f"{timetable.end:%H:%M}",
        "leg_s": np.floor(60 * fleet.stop_min + 3.6 * data.metres[rows] / fleet.trike_kmh),
    }
    return gpd.GeoDataFrame(columns, geometry=run.travel.paths(points[source], points[sink], "ride"), crs=4326)


def _fleet_table(by_fleet: dict[int, float]) -> pd.DataFrame:
    fleets = pd.DataFrame({"trikes": list(by_fleet), "improvement": list(by_fleet.values())}).sort_values("trikes")
    fleets["last_trike_adds"] = fleets["improvement"].diff().where(fleets["trikes"].diff() == 1)
    return fleets[1:].round(3).reset_index(drop=True)


def _routes_layer(routes: gpd.GeoDataFrame) -> dp.Plan:
    return dp.Plan(routes, name="Trike routes", style=dp.Style(color=colors.ADDED, size=3, arrows=True, label="name"))


def _stations_layer(data: TrikeProblem) -> dp.Layer:
    frame = data.stations.frame[["station_id", "name", "geometry"]].assign(expected=data.baseline.round(2))
    return dp.Layer(frame, style=dp.Style(color=colors.BACKGROUND, size=2.5, label="name"))


def _ends_layer(data: TrikeProblem, rows: Ints) -> dp.Layer:
    stations, first = np.unique(data.pairs[rows], return_index=True)
    frame = data.stations.frame[["station_id", "name", "bikes", "docks", "geometry"]].iloc[stations]
    frame = frame.assign(action=np.array(list(_ROLES))[first % 2], trike=first // 2 + 1).reset_index(drop=True)
    style = dp.Style(color_by="action", colors=_ROLES, size=6, label="name", text="trike")
    return dp.Layer(frame, name="Trike stops", style=style)


def _explain(data: TrikeProblem, routes: gpd.GeoDataFrame, fleet: TrikeFleet, solver: TrikeMethod, run: dp.Run) -> None:
    run.assume("A trike starts empty, loads all it can at one station, and unloads all it can at the other.")
    if solver.method == "relaxed":
        run.assume(
            "The relaxed model takes each end alone, so its gain may be too high, or too low where full loads are more "
            "than a station needs. The columns improvement_alone and delivered are exact for that trike with no other."
        )

    if not fleet.trike_capacity:
        run.warn("A trailer that holds no bikes gains nothing.")
    elif data.why_no_pairs:
        run.warn(data.why_no_pairs)
    elif len(routes) < fleet.trikes and not run.should_stop():
        run.warn(
            f"Trikes with no route that gains more than {solver.least_gain:g} riders: "
            f"{fleet.trikes - len(routes):,} of {fleet.trikes:,}."
        )


def _summary(data: TrikeProblem, routes: gpd.GeoDataFrame, timetable: Timetable) -> str:
    hours = f"from {timetable.start:%H:%M} to {timetable.end:%H:%M}"
    if routes.empty:
        return f"No route was found that is worth a trike {hours}."
    subject = f"1 trike {hours} spares" if len(routes) == 1 else f"{len(routes):,} trikes {hours} spare"
    at_risk = dp.counted(data.baseline.sum(), "rider")
    return (
        f"{subject} {routes['improvement'].sum():,.1f} of the {at_risk} who would meet an "
        f"empty or full station. The best route is {routes['name'][0]}, with {routes['improvement'][0]:,.1f}."
    )


def _charts(fleets: pd.DataFrame) -> list[dp.Chart]:
    total, end_gains = {"Total": fleets["improvement"]}, {"Gain": fleets["last_trike_adds"]}
    return [
        dp.Chart("Total gain", fleets["trikes"], total, kind="line", x_label="trikes", y_label="riders spared"),
        dp.Chart("Gain from each further trike", fleets["trikes"], end_gains, x_label="trike", y_label="riders spared"),
    ]
