"""One run of `trikes.match`, from the request to the result."""

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trikes.ends import Floats, Ints
from dockplan_plugins.trikes.matching import Graph, best_routes, first_gains, gains_in_turn, greedy, least_needed
from dockplan_plugins.trikes.setting import Request, Setting, setting_of
from dockplan_plugins.trikes.weighing import ROUNDING, Scales, exact_graph, relaxed_graph, upper_bounds

_CHARTED = 20
_ROLES = {"load": "#8e44ad", "unload": "#d55e00"}


def plan_trikes(request: Request, run: dp.Run) -> dp.Result:
    run.progress(None, "Working out the curves")
    setting, capacity = setting_of(request, run), request.trike_capacity
    scales, largest, weighed = Scales(setting, capacity), max(request.trikes, _CHARTED), 0
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        scales.weigh(setting.pairs[:1])
    if request.method == "best":
        bounds = upper_bounds(setting, capacity)
        graph, most, weighed = exact_graph(setting, scales, bounds, largest, request.least_gain, run)
    else:
        graph, most = relaxed_graph(setting, capacity, largest, run)

    rows, proven = _routes_for(graph, most, request.trikes, request.least_gain, run)
    _check(setting.pairs[rows], request)
    gains = gains_in_turn(graph, rows)
    totals = {0: 0.0, request.trikes: gains.sum()}
    for size in range(1, _CHARTED + 1):
        if size not in totals and not run.should_stop():
            run.progress(0.7 + 0.3 * size / _CHARTED, "Trying other numbers of trikes")
            totals[size] = gains_in_turn(graph, _routes_for(graph, most, size, request.least_gain, run)[0]).sum()
    fleets = pd.DataFrame({"trikes": list(totals), "improvement": list(totals.values())}).sort_values("trikes")
    fleets["last_trike_adds"] = fleets["improvement"].diff().where(fleets["trikes"].diff() == 1)
    fleets = fleets[1:].round(3).reset_index(drop=True)

    routes = _routes(setting, rows, gains, scales.weigh(setting.pairs[rows]), request, run)
    improvement, alone = float(gains.sum()), first_gains(graph)
    is_best = proven and not run.should_stop()
    bound = improvement if is_best else max(improvement, request.trikes * most.max(initial=0))
    by_greed = alone[greedy(graph.pairs, alone, request.trikes)]
    _remark(setting, routes, request, run)
    return dp.Result(
        summary=_summary(setting, routes, request, is_best),
        metrics={
            "improvement": improvement,
            "bound": bound,
            "greedy": by_greed[by_greed > request.least_gain].sum(),
            "routes": len(routes),
            "expected_before": setting.without.sum(),
            "pairs": len(setting.pairs),
            "pairs_weighed": weighed,
        },
        headlines={
            "Riders spared": f"{improvement:,.1f}",
            "Trikes in use": f"{len(routes):,}",
            "Bikes delivered": f"{routes['delivered'].sum():,.0f}",
        },
        layers={"ends": _ends(setting, rows), "routes": _routes_layer(routes), "stations": _stations(setting)},
        tables={"fleet_sizes": fleets},
        charts=_charts(fleets[fleets["trikes"] <= _CHARTED]) if len(routes) else [],
    )


def _routes_for(graph: Graph, most: Floats, trikes: int, least_gain: float, run: dp.Run) -> tuple[Ints, bool]:
    """Rows of the pairs, the best first."""
    alone, floor = first_gains(graph), least_gain + ROUNDING
    promising = np.flatnonzero(alone > floor)
    least = least_needed(graph.pairs[promising], alone[promising], trikes)
    kept = np.flatnonzero((most > floor) & (most >= least - ROUNDING))
    # What a second trike at a station adds is not known beforehand, so there the floor is charged as a price.
    price = floor if graph.further.shape[2] > 1 else ROUNDING
    rows, proven = best_routes(
        Graph(graph.pairs[kept], graph.own[kept], graph.further), trikes, price, least - ROUNDING, run
    )
    return kept[rows][np.argsort(-alone[kept[rows]], kind="stable")], proven


def _check(pairs: Ints, request: Request) -> None:
    shared = len(np.unique(pairs)) < pairs.size if request.method == "best" else np.isin(*pairs.T).any()
    if shared or len(pairs) > request.trikes:
        raise RuntimeError(
            "The plan failed its check and is not shown: it has too many routes, or they share a station."
        )


def _routes(
    setting: Setting, rows: Ints, gains: Floats, exact: Floats, request: Request, run: dp.Run
) -> gpd.GeoDataFrame:
    (source, sink), points = setting.pairs[rows].T, setting.stations.points
    ids, names = (setting.stations.frame[column].array for column in ("station_id", "name"))
    columns = {
        "trike": np.arange(1, len(rows) + 1),
        "start_station_id": ids[source],
        "end_station_id": ids[sink],
        "improvement": gains,
        "name": pd.Series(names[source]) + " → " + pd.Series(names[sink]),
        "improvement_alone": exact[:, 0],
        "delivered": exact[:, 1].round(1),
        "metres": setting.metres[rows].round(),
        "stops": request.stops,
        "load": request.trike_capacity,
        "start": f"{request.start:%H:%M}",
        "end": f"{request.end:%H:%M}",
    }
    return gpd.GeoDataFrame(columns, geometry=run.travel.paths(points[source], points[sink], "ride"), crs=4326)


def _routes_layer(routes: gpd.GeoDataFrame) -> dp.Plan:
    return dp.Plan(routes, name="Trike routes", style=dp.Style(color="#009e73", size=3, arrows=True, label="name"))


def _stations(setting: Setting) -> dp.Layer:
    frame = setting.stations.frame[["station_id", "name", "geometry"]].assign(expected=setting.without.round(2))
    return dp.Layer(frame, style=dp.Style(color="#b4bec5", size=2.5, label="name"))


def _ends(setting: Setting, rows: Ints) -> dp.Layer:
    stations, first = np.unique(setting.pairs[rows], return_index=True)
    frame = setting.stations.frame[["station_id", "name", "bikes", "docks", "geometry"]].iloc[stations]
    frame = frame.assign(action=np.array(list(_ROLES))[first % 2], trike=first // 2 + 1).reset_index(drop=True)
    style = dp.Style(color_by="action", colors=_ROLES, size=6, label="name", text="trike")
    return dp.Layer(frame, name="Trike stops", style=style)


def _remark(setting: Setting, routes: gpd.GeoDataFrame, request: Request, run: dp.Run) -> None:
    run.assume("A trike starts empty, loads all it can at one station, and unloads all it can at the other.")
    if request.method == "relaxed":
        run.assume(
            "The relaxed model takes each end alone, so its gain may be too high, or too low where full loads are more "
            "than a station needs. The columns improvement_alone and delivered are exact for that trike with no other."
        )
    if not request.trike_capacity:
        run.warn("A trailer that holds no bikes gains nothing.")
    elif setting.no_pairs:
        run.warn(setting.no_pairs)
    elif len(routes) < request.trikes and not run.should_stop():
        run.warn(
            f"Trikes with no route that gains more than {request.least_gain:g} riders: "
            f"{request.trikes - len(routes):,} of {request.trikes:,}."
        )


def _summary(setting: Setting, routes: gpd.GeoDataFrame, request: Request, is_best: bool) -> str:
    hours = f"from {request.start:%H:%M} to {request.end:%H:%M}"
    if routes.empty:
        return f"No route was found that is worth a trike {hours}."
    fleet = f"1 trike {hours} spares" if len(routes) == 1 else f"{len(routes):,} trikes {hours} spare"
    model = "with one route a station" if request.method == "best" else "by the relaxed model"
    return (
        f"{fleet} {routes['improvement'].sum():,.1f} of the {setting.without.sum():,.0f} riders who would meet an "
        f"empty or full station. The best route is {routes['name'][0]}, with {routes['improvement'][0]:,.1f}."
        + (f" No other choice does better {model}." if is_best else "")
    )


def _charts(fleets: pd.DataFrame) -> list[dp.Chart]:
    total, further = {"Total": fleets["improvement"]}, {"Gain": fleets["last_trike_adds"]}
    return [
        dp.Chart("Total gain", fleets["trikes"], total, kind="line", x_label="trikes", y_label="riders spared"),
        dp.Chart("Gain from each further trike", fleets["trikes"], further, x_label="trike", y_label="riders spared"),
    ]
