"""The result of `trucks.route`: its layers, tables, charts and summary."""

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.annealing import trace_chart
from dockplan_plugins.trucks.driver_sheets import driver_files
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.routing.explanations import bounded_plans, explain_idleness, state_assumptions
from dockplan_plugins.trucks.routing.fallbacks import fallbacks
from dockplan_plugins.trucks.routing.instance import Instance
from dockplan_plugins.trucks.routing.pareto_cost import is_large_cost
from dockplan_plugins.trucks.routing.problem import GAIN_SCALE, timetable
from dockplan_plugins.trucks.routing.solving import SolverResult
from dockplan_plugins.trucks.schedule import Schedule, Shift, Stop


def build_result(
    stations: dp.Stations,
    instance: Instance,
    solved: SolverResult,
    schedule: Schedule,
    stops: gpd.GeoDataFrame,
    gain_without_pareto: float,
    options: RouteOptions,
    run: dp.Run,
) -> dp.Result:
    """`stops` have passed their check. `gain_without_pareto` is the gain of a quick plan without the Pareto rule."""
    stops["gain"] = _stop_gains(stops, instance)
    improvement = float(stops["gain"].sum())
    stops = stops.round({"gain": 3}).join(fallbacks(instance.data, instance.distances, solved.routes, schedule.shifts))
    routes = schedule.routes(run, drawn_only=options.driving.matrix is not None)
    routes.insert(2, "gain", routes["truck"].map(stops.groupby("truck")["gain"].sum()).fillna(0).round(2))

    # The search's gains are rounded, each by half a unit at most.
    rounding = instance.data.max_bikes.sum() / GAIN_SCALE
    bound = improvement if solved.bound < improvement + rounding else solved.bound + rounding / 2
    gap = 1 - improvement / bound if bound else 0.0
    handled, kept = int(stops["change"].abs().sum()), int(routes["end_load"].sum())

    state_assumptions(options, instance, run)
    if is_blocked := is_large_cost(gain_without_pareto, max(improvement, solved.myopic), options.rules.least_gain):
        run.warn(
            "The Pareto rule holds this plan back, since it lets no station end worse off, however slightly. Without "
            f"it a quick plan spares {gain_without_pareto:,.1f} riders. "
            'To allow that, set "Pareto rule" to No (--pareto no).'
        )
    explain_idleness(options, instance, solved, run, is_blocked=is_blocked)

    versus = improvement / solved.myopic - 1 if solved.myopic and options.solver.method != "myopic" else None
    fleet = "1 truck spares" if len(routes) == 1 else f"{len(routes)} trucks spare"
    return dp.Result(
        summary=(
            f"{fleet} {improvement:,.1f} of the {instance.expected().sum():,.0f} riders who would meet an empty "
            f"or full station. Stops: {len(stops):,}. Bikes loaded or unloaded: {handled:,}"
            + (f". Still aboard at the end: {kept:,}. " if kept else ". ")
            + (f"The myopic rule spares {solved.myopic:,.1f}. " if versus is not None else "")
            + f"No plan {bounded_plans(options)} can spare more than {bound:,.1f}."
            + (f" Without the rule (--pareto no), a plan spares {gain_without_pareto:,.1f}." if is_blocked else "")
        ),
        metrics={
            "improvement": improvement,
            "bound": bound,
            "gap": gap,
            "myopic": solved.myopic,
            "expected_before": instance.expected().sum(),
            "expected_after": instance.expected().sum() - improvement,
            "stops": len(stops),
            "bikes_handled": handled,
            "bikes_kept": kept,
            "metres": schedule.metres,
            "iterations": solved.moves,
        },
        headlines={"Riders spared": f"{improvement:,.1f}"}
        | ({} if versus is None else {"Against the myopic rule": f"{round(versus, 3) + 0:+.1%}"})
        | ({"Gap to the bound": f"{gap:.1%}"} if len(stops) else {})
        | {"Stops": f"{len(stops):,}", "Driving": f"{schedule.metres / 1000:,.1f} km"},
        layers=schedule.layers(stops, routes, stations),
        tables={"trucks": pd.DataFrame(routes.drop(columns=["geometry", "name"]))} | _fleet_table(solved),
        charts=_charts(solved, bound),
        files=driver_files(schedule, stops),
    )


def build_schedule(instance: Instance, solved: SolverResult, options: RouteOptions) -> Schedule:
    data, shifts = instance.data, []
    for truck, route in enumerate(solved.routes):
        times, home_s = timetable(data, truck, route)
        stops = [
            Stop(station, int(-data.sign[station] * bikes), begins - options.driving.park_min * 60, ends)
            for (station, bikes), (begins, ends) in zip(route, times, strict=True)
        ]
        _, load, done = instance.fleet[truck]
        shifts.append(Shift(truck + 1, int(data.start[truck]), int(data.end[truck]), load, stops, home_s, done))
    return Schedule(shifts, instance.distances, options.begins, options.fleet.truck_capacity)


def _stop_gains(stops: pd.DataFrame, instance: Instance) -> pd.Series:
    """On the exact curves."""
    rows = instance.stations.index.get_indexer(stops["station_id"])
    after = instance.stations["bikes"].to_numpy()[rows] + stops.groupby("station_id")["change"].cumsum().to_numpy()
    return pd.Series(instance.curves[rows, after - stops["change"].to_numpy()] - instance.curves[rows, after])


def _fleet_table(solved: SolverResult) -> dict[str, pd.DataFrame]:
    # A further truck can always stay at home.
    gains = pd.Series({0: 0.0} | solved.by_fleet).sort_index().cummax()
    gains = gains.reindex(np.arange(gains.index.max() + 1))
    table = pd.DataFrame({"trucks": gains.index, "improvement": gains, "last_truck_adds": gains.diff()})
    return {"fleet_sizes": table.dropna().round(2)} if solved.by_fleet else {}


def _charts(solved: SolverResult, bound: float) -> list[dp.Chart]:
    charts = [
        dp.Chart(
            "Gain from each further truck",
            table["trucks"],
            {"Gain": table["last_truck_adds"]},
            x_label="truck",
            y_label="more riders spared",
        )
        for table in _fleet_table(solved).values()
    ]
    if solved.trace:
        charts.append(trace_chart(solved.trace, 1, "riders spared", {"Myopic rule": solved.myopic, "Bound": bound}))
    return charts
