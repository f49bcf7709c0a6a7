"""One run of `trucks.route`: build the problem, solve it, check the plan, and write it up."""

import time

import dockplan as dp
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.routing.bike_kinds import with_kinds
from dockplan_plugins.trucks.routing.feasibility import check_stops
from dockplan_plugins.trucks.routing.fleet_sizes import add_fleet_sizes
from dockplan_plugins.trucks.routing.instance import build_instance
from dockplan_plugins.trucks.routing.judging import build_schedule, judged_stops
from dockplan_plugins.trucks.routing.pareto_cost import gain_without_rule
from dockplan_plugins.trucks.routing.priority_cost import add_priority_cost
from dockplan_plugins.trucks.routing.result import build_result
from dockplan_plugins.trucks.routing.solving import compile_kernels
from dockplan_plugins.trucks.routing.steering import solve_for_crews


def plan_routes(stations: dp.Stations, rates: dp.Rates, options: RouteOptions, run: dp.Run) -> dp.Result:
    run.progress(None, "Working out the curves")
    left_s = run.seconds_left
    instance = build_instance(stations, rates, options, run)
    gain_without_pareto = 0.0
    if instance.pareto_trial is not None:
        gain_without_pareto = gain_without_rule(instance.pareto_trial, options.rules.least_gain, run.check)
    spent_s = left_s - run.seconds_left

    with run.off_the_clock("Loading the planner (the first time, it compiles for up to 30 s)"):
        compile_kernels(instance.data, run)
    solved = solve_for_crews(instance, instance.aim, options, time.monotonic() - spent_s, run)

    schedule = build_schedule(instance, solved.routes, options.driving.pace)
    if instance.kinds is not None:
        aboard = [state.ebikes for state in instance.states]
        schedule = with_kinds(schedule, instance.kinds, instance.stations.index, aboard)
    stops = judged_stops(instance, schedule)
    check_stops(schedule, stops, options, instance)
    result = build_result(stations, instance, solved, schedule, stops, gain_without_pareto, options, run)
    if instance.aim.weights is not None:
        add_priority_cost(result, stations, rates, instance, schedule, options, run)
    if options.mid_shift.now is None and not instance.has_territories:
        add_fleet_sizes(result, instance, solved, options, run)
    return result
