"""What giving priority to some zones costs, by simulating the plan beside one that gives none."""

import time

import dockplan as dp
from dockplan.crews import TruckSchedule
from dockplan.sample_size import days_to_play
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.routing.instance import RouteInstance
from dockplan_plugins.trucks.routing.judging import build_schedule
from dockplan_plugins.trucks.routing.steering import solve_for_crews
from dockplan_plugins.trucks.searching.time_budget import cancelled

_RIDERS_TO_PLAY, _FEWEST_DAYS, _MOST_DAYS = 3_000_000, 30, 400


def add_priority_cost(
    result: dp.Result,
    stations: dp.Stations,
    rates: dp.Rates,
    instance: RouteInstance,
    schedule: TruckSchedule,
    options: RouteOptions,
    run: dp.Run,
) -> None:
    """Add a sentence to the summary and the proposal, and its figures to the metrics."""
    asked = options.favoured
    run.assume(
        f"In the search, a rider in the zones with priority ({asked.priority_zones}) counts as {asked.priority:g}."
    )
    if not asked.priority_cost or cancelled(run):
        return
    with run.off_the_clock("Planning without the priority"):
        plain = solve_for_crews(instance, instance.aim._replace(weights=None), options, time.monotonic(), run)
        other = build_schedule(instance, plain.routes, options.driving.pace)
        days = days_to_play(rates.frame["rentals"].sum(), riders=_RIDERS_TO_PLAY, fewest=_FEWEST_DAYS, most=_MOST_DAYS)
        simulator = dp.Simulator(stations, rates=rates, options=dp.SimulationOptions(days=days), run=run.aside())
        without, favoured = simulator.compare([[other.intervention()], [schedule.intervention()]])
    if cancelled(run):
        return
    inside = instance.stations.index[instance.stations["has_priority"]]
    there = (favoured.by_station - without.by_station).reindex(inside).sum()
    cost, spared = without.daily("completed", less=favoured), -there["failed"]
    price = (
        f"costs about {cost} rides a day in the whole city"
        if cost.direction > 0
        else f"costs no clear number of rides ({cost} a day)"
    )
    words = (
        f" The priority spares {abs(spared):,.0f} {'more' if spared >= 0 else 'fewer'} riders a day in those zones "
        f"an empty or full station, and {price}."
    )
    result.summary, result.proposal = result.summary + words, result.proposal + words
    result.metrics |= {"priority_cost": cost.mean, "priority_cost_ci95": cost.margin}
    result.metrics |= {"priority_more_completed": there["completed"], "priority_fewer_failed": spared}
