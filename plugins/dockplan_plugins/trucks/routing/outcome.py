"""Builds the result of `trucks.route`."""

import time

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.annealing import trace_chart
from dockplan_plugins.trucks.papers import crew_papers
from dockplan_plugins.trucks.routing.fallbacks import fallbacks
from dockplan_plugins.trucks.routing.feasibility import check_stops
from dockplan_plugins.trucks.routing.night import RIDER, timetable
from dockplan_plugins.trucks.routing.pareto import gain_without_rule, is_large_cost
from dockplan_plugins.trucks.routing.planning import Found, compile_kernels, find_routes
from dockplan_plugins.trucks.routing.remarks import bounded_plans, explain_idleness, state_assumptions
from dockplan_plugins.trucks.routing.request import Request
from dockplan_plugins.trucks.routing.setting import Setting, setting_of
from dockplan_plugins.trucks.shifts import Rota, Shift, Stop


def plan_routes(request: Request, run: dp.Run) -> dp.Result:
    run.progress(None, "Working out the curves")
    left_s = run.seconds_left
    setting = setting_of(request, run)
    unruled = 0.0 if setting.trial is None else gain_without_rule(setting.trial, request.least_gain, run.check)
    spent = left_s - run.seconds_left
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        compile_kernels(run)
    found = find_routes(setting.night, request, time.monotonic() - spent, run)

    rota = Rota(_shifts(setting, found, request), setting.roads, request.begins)
    stops = rota.stops()
    check_stops(stops, request, setting)
    stops["gain"] = _stop_gains(stops, setting)
    improvement = float(stops["gain"].sum())
    stops = stops.round({"gain": 3}).join(fallbacks(setting.night, setting.roads, found.routes, rota.shifts))
    routes = rota.routes(run, drawn_only=request.matrix is not None)
    routes.insert(2, "gain", routes["truck"].map(stops.groupby("truck")["gain"].sum()).fillna(0).round(2))
    # The search's gains are rounded, each by half a unit at most.
    rounding = setting.night.room.sum() / RIDER
    bound = improvement if found.bound < improvement + rounding else found.bound + rounding / 2
    gap = 1 - improvement / bound if bound else 0.0
    handled, kept = int(stops["change"].abs().sum()), int(routes["end_load"].sum())

    state_assumptions(request, setting, run)
    if is_blocked := is_large_cost(unruled, max(improvement, found.myopic), request.least_gain):
        run.warn(
            "The Pareto rule holds this plan back, since it lets no station end worse off, however slightly. Without "
            f'it a quick plan spares {unruled:,.1f} riders. To allow that, set "Pareto rule" to No (--pareto no).'
        )
    explain_idleness(request, setting, found, run, is_blocked=is_blocked)
    versus = improvement / found.myopic - 1 if found.myopic and request.method != "myopic" else None
    fleet = "1 truck spares" if len(routes) == 1 else f"{len(routes)} trucks spare"
    return dp.Result(
        summary=(
            f"{fleet} {improvement:,.1f} of the {setting.expected().sum():,.0f} riders who would meet an empty or full "
            f"station. Stops: {len(stops):,}. Bikes loaded or unloaded: {handled:,}"
            + (f". Still aboard at the end: {kept:,}. " if kept else ". ")
            + (f"The myopic rule spares {found.myopic:,.1f}. " if versus is not None else "")
            + f"No plan {bounded_plans(request)} can spare more than {bound:,.1f}."
            + (f" Without the rule (--pareto no), a plan spares {unruled:,.1f}." if is_blocked else "")
        ),
        metrics={
            "improvement": improvement,
            "bound": bound,
            "gap": gap,
            "myopic": found.myopic,
            "expected_before": setting.expected().sum(),
            "expected_after": setting.expected().sum() - improvement,
            "stops": len(stops),
            "bikes_handled": handled,
            "bikes_kept": kept,
            "metres": rota.metres,
            "iterations": found.moves,
        },
        headlines={"Riders spared": f"{improvement:,.1f}"}
        | ({} if versus is None else {"Against the myopic rule": f"{round(versus, 3) + 0:+.1%}"})
        | ({"Gap to the bound": f"{gap:.1%}"} if len(stops) else {})
        | {"Stops": f"{len(stops):,}", "Driving": f"{rota.metres / 1000:,.1f} km"},
        layers=rota.layers(stops, routes, request.stations),
        tables={"trucks": pd.DataFrame(routes.drop(columns=["geometry", "name"]))} | _fleet_table(found),
        charts=_charts(found, bound),
        files=crew_papers(rota, stops),
    )


def _shifts(setting: Setting, found: Found, request: Request) -> list[Shift]:
    night, shifts = setting.night, []
    for truck, route in enumerate(found.routes):
        times, home_s = timetable(night, truck, route)
        stops = [
            Stop(station, int(-night.sign[station] * bikes), begins - request.park_min * 60, ends)
            for (station, bikes), (begins, ends) in zip(route, times, strict=True)
        ]
        _, load, done = setting.fleet[truck]
        shifts.append(Shift(truck + 1, int(night.start[truck]), int(night.end[truck]), load, stops, home_s, done))
    return shifts


def _stop_gains(stops: pd.DataFrame, setting: Setting) -> pd.Series:
    """On the exact curves."""
    rows = setting.stations.index.get_indexer(stops["station_id"])
    after = setting.stations["bikes"].to_numpy()[rows] + stops.groupby("station_id")["change"].cumsum().to_numpy()
    return pd.Series(setting.curves[rows, after - stops["change"].to_numpy()] - setting.curves[rows, after])


def _fleet_table(found: Found) -> dict[str, pd.DataFrame]:
    # A further truck can always stay at home.
    gains = pd.Series({0: 0.0} | found.by_fleet).sort_index().cummax()
    gains = gains.reindex(np.arange(gains.index.max() + 1))
    table = pd.DataFrame({"trucks": gains.index, "improvement": gains, "last_truck_adds": gains.diff()})
    return {"fleet_sizes": table.dropna().round(2)} if found.by_fleet else {}


def _charts(found: Found, bound: float) -> list[dp.Chart]:
    charts = [
        dp.Chart(
            "Gain from each further truck",
            table["trucks"],
            {"Gain": table["last_truck_adds"]},
            x_label="truck",
            y_label="more riders spared",
        )
        for table in _fleet_table(found).values()
    ]
    if found.trace:
        charts.append(trace_chart(found.trace, 1, "riders spared", {"Myopic rule": found.myopic, "Bound": bound}))
    return charts
