"""The result of `trucks.route`: its layers, tables, charts and summary."""

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.crews import TruckSchedule
from dockplan.crews.sheets import crew_files
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.route_search.problem import GAIN_SCALE
from dockplan_plugins.trucks.routing.explanations import bounded_plans, explain_idleness, state_assumptions
from dockplan_plugins.trucks.routing.fallbacks import fallbacks
from dockplan_plugins.trucks.routing.instance import RouteInstance
from dockplan_plugins.trucks.routing.judging import riders_spared
from dockplan_plugins.trucks.routing.overflow import overflow_cleared
from dockplan_plugins.trucks.routing.pareto_cost import is_large_cost
from dockplan_plugins.trucks.routing.solving import SolvedRoutes
from dockplan_plugins.trucks.searching.annealing import trace_chart

_MANY_ABOARD, _FEWEST_WORTH_A_WORD = 0.25, 10


def build_result(
    stations: dp.Stations,
    instance: RouteInstance,
    solved: SolvedRoutes,
    schedule: TruckSchedule,
    stops: gpd.GeoDataFrame,
    gain_without_pareto: float,
    options: RouteOptions,
    run: dp.Run,
) -> dp.Result:
    """`stops` have passed their check. `gain_without_pareto` is the gain of a quick plan without the Pareto rule."""
    improvement, before = float(stops["gain"].sum()), instance.outlook.expected()
    myopic = riders_spared(instance, instance.data, solved.myopic)
    stops = stops.round({"gain": 3}).join(fallbacks(instance.data, instance.distances, solved.routes, schedule.shifts))
    routes = schedule.routes(run, drawn_only=options.driving.matrix is not None)
    routes.insert(2, "gain", routes["truck"].map(stops.groupby("truck")["gain"].sum()).fillna(0).round(2))

    # The search's gains are rounded, each by half a unit at most.
    broken = int(stops["broken"].sum()) if "broken" in stops else 0
    worth, rounding = improvement + broken * options.extras.broken_worth, instance.data.max_bikes.sum() / GAIN_SCALE
    cleared = overflow_cleared(stops, instance.stations["nominal"])
    worth += cleared * options.extras.overflow_worth * options.extras.clear_overflow
    bound = worth if solved.bound < worth + rounding else solved.bound + rounding / 2
    gap = 1 - worth / bound if bound else 0.0
    handled, kept = int(stops["change"].abs().sum()), int(routes["end_load"].sum())

    state_assumptions(options, instance, run)
    is_blocked = is_large_cost(gain_without_pareto, max(worth, myopic), options.rules.least_gain)
    if is_blocked:
        run.warn(
            "The Pareto rule holds this plan back, since it lets no station end worse off, however slightly. Without "
            f"it a quick plan spares {gain_without_pareto:,.1f} riders. "
            'To allow that, set "Pareto rule" to No (--pareto no).'
        )
    explain_idleness(options, instance, solved, run, is_blocked=is_blocked)
    schedule.warn_of_end_loads(run)

    # A plan that counts spill-over, or the kinds of bike, is not after the most riders at stations taken alone.
    is_alone = instance.aim.is_plain and not (instance.has_territories or options.mid_shift.keep_stops)
    saves_hours = bool(options.rules.hour_worth) and improvement < myopic
    room = sum(shift.truck.capacity for shift in schedule.shifts if shift.truck.end_load is None)
    if (
        room
        and kept >= max(_MANY_ABOARD * room, _FEWEST_WORTH_A_WORD)
        and any(shift.truck.end_load is None and shift.end_load for shift in schedule.shifts)
    ):
        run.warn(
            f"The trucks come home with {kept:,} bikes, which nobody can ride. To have them come home empty, "
            'set "End load" to 0 (--end-load 0).'
        )
    versus = improvement / myopic - 1 if myopic and options.solver.method != "myopic" and is_alone else None
    sent = int((routes["stops"] > 0).sum())
    fleet = "1 truck spares" if len(routes) == 1 else f"{len(routes)} trucks spare"
    if 0 < sent < len(routes):
        fleet = f"{sent} of the {len(routes)} trucks {'spares' if sent == 1 else 'spare'}"
    further, outage = dict[str, float](), "an empty" if instance.stations["virtual"].all() else "an empty or full"
    further |= {"displaced": instance.displaced} if instance.displaced else {}
    further |= {"stranded_bikes": instance.so_far.stranded} if options.mid_shift.done else {}
    if "ebike_change" in stops:
        further["ebikes_delivered"] = int(stops["ebike_change"].clip(lower=0).sum())
    if np.isfinite(instance.stations["nominal"]).any():
        overflow = int((instance.stations["bikes"] - instance.stations["nominal"]).clip(lower=0).sum())
        further |= {"overflow": overflow, "overflow_cleared": cleared}
    return dp.Result(
        summary=(
            f"{fleet} {improvement:,.1f} of the {dp.counted(before, 'rider')} who would meet {outage} "
            f"station. Stops: {len(stops):,}. Bikes loaded or unloaded: {handled:,}. "
            + (f"E-bikes delivered: {further['ebikes_delivered']:,}. " if "ebikes_delivered" in further else "")
            + (_on_overflow(int(further["overflow"]), cleared) if "overflow" in further else "")
            + (f"Broken bikes collected: {broken:,} of {instance.stations['broken'].sum():,}. " if broken else "")
            + (
                f"A further {instance.displaced:,.0f} rentals and returns a day are at closed stations, and are "
                "expected next door. "
                if instance.displaced >= 1
                else ""
            )
            + (f"Still aboard at the end: {kept:,}. " if kept else "")
            + (f"The counts are from {instance.counted.words}. " if instance.counted else "")
            + (
                f"Without the Pareto rule (--pareto no), a plan spares {gain_without_pareto:,.1f}."
                if is_blocked
                else ""
            )
        ).strip(),
        proposal=(
            f"Send {dp.counted(sent, 'truck')} to {dp.counted(len(stops), 'stop')}, to "
            f"deliver {dp.counted(stops['change'].clip(lower=0).sum(), 'bike')}."
            + (f" The counts are from {instance.counted.words}." if instance.counted else "")
        ),
        method=(f"The myopic rule spares {myopic:,.1f}, so this is {versus:+.1%}. " if versus is not None else "")
        + "This plan gives those few riders up to save the trucks' hours. " * (versus is not None and saves_hours)
        + f"No plan {bounded_plans(options, instance)} can spare more than {bound:,.1f}."
        + (f" This one is {gap:.1%} short of that." if len(stops) and is_alone else ""),
        appendix=["crews", "fleet_sizes", "Progress of the search"],
        metrics={
            "improvement": improvement,
            "bound": bound,
            "gap": gap,
            "myopic": myopic,
            "expected_before": before,
            "expected_after": before - improvement,
            "stops": len(stops),
            "bikes_handled": handled,
            "bikes_kept": kept,
            "broken_collected": broken,
            "metres": schedule.metres,
            "iterations": solved.moves,
        }
        | further,
        headlines={
            "Riders spared": f"{improvement:,.0f}" if improvement >= 100 else f"{improvement:,.1f}",
            "Stops": f"{len(stops):,}",
            "Bikes delivered": f"{stops['change'].clip(lower=0).sum():,}",
            "Driving": f"{schedule.metres / 1000:,.1f} km",
        },
        layers=schedule.layers(stops, routes, stations),
        tables={"trucks": pd.DataFrame(routes.drop(columns=["geometry", "name"])), "crews": schedule.crews()},
        charts=[trace_chart(solved.trace, 1, "riders spared", {"Myopic rule": myopic, "Bound": bound})]
        if solved.trace and is_alone
        else [],
        files=crew_files(schedule, stops, routes, stations, instance.counted, run),
    )


def _on_overflow(counted: int, cleared: int) -> str:
    change = f"clears {cleared:,}" if cleared >= 0 else f"adds {-cleared:,}"
    return f"Bikes beyond the nominal sizes: {counted:,}, and the plan {change}. " if counted or cleared else ""
