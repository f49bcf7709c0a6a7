"""One run of `trikes.match`: build the problem, match the stations, check the plan, and write it up."""

import dockplan as dp
from dockplan_plugins.trikes.best import EVALUATING_SHARE, exact_graph, upper_bounds
from dockplan_plugins.trikes.feasibility import check_routes
from dockplan_plugins.trikes.matching import choose_routes, first_gains, gains_in_turn, greedy
from dockplan_plugins.trikes.options import Timetable, TrikeFleet, TrikeMethod, TrikeWindow
from dockplan_plugins.trikes.pair_evaluator import PairEvaluator
from dockplan_plugins.trikes.problem import TrikeProblem, build_problem
from dockplan_plugins.trikes.relaxed import relaxed_graph
from dockplan_plugins.trikes.result import CHARTED_TRIKES, SolvedTrikes, build_result


def plan_trikes(
    stations: dp.Stations,
    rates: dp.Rates,
    fleet: TrikeFleet,
    timetable: Timetable,
    window: TrikeWindow,
    solver: TrikeMethod,
    run: dp.Run,
) -> dp.Result:
    run.progress(None, "Working out the curves")
    data = build_problem(stations, rates, fleet, timetable, window, run)
    solved = _solve(data, fleet, solver, run)
    check_routes(data.pairs[solved.rows], fleet.trikes, solver.method)
    return build_result(data, solved, fleet, timetable, solver, run)


def _solve(data: TrikeProblem, fleet: TrikeFleet, solver: TrikeMethod, run: dp.Run) -> SolvedTrikes:
    capacity, largest_fleet = fleet.trike_capacity, max(fleet.trikes, CHARTED_TRIKES)
    evaluator = PairEvaluator(data, capacity)
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        evaluator.evaluate(data.pairs[:1])

    if solver.method == "best":
        bounds = upper_bounds(data, capacity)
        graph, most_gain, evaluated = exact_graph(data, evaluator, bounds, largest_fleet, solver.least_gain, run)
    else:
        graph, most_gain = relaxed_graph(data, capacity, largest_fleet, run)
        evaluated = 0
    rows, proven = choose_routes(graph, most_gain, fleet.trikes, solver.least_gain, run)
    gains = gains_in_turn(graph, rows)

    by_fleet = {0: 0.0, fleet.trikes: gains.sum()}
    for size in range(1, CHARTED_TRIKES + 1):
        if size not in by_fleet and not run.should_stop():
            done = EVALUATING_SHARE + (1 - EVALUATING_SHARE) * size / CHARTED_TRIKES
            run.progress(done, "Trying other numbers of trikes")
            by_fleet[size] = gains_in_turn(
                graph, choose_routes(graph, most_gain, size, solver.least_gain, run)[0]
            ).sum()

    improvement, alone = float(gains.sum()), first_gains(graph)
    is_best = proven and not run.should_stop()
    greedy_gains = alone[greedy(graph.pairs, alone, fleet.trikes)]
    return SolvedTrikes(
        rows=rows,
        gains=gains,
        exact=evaluator.evaluate(data.pairs[rows]),
        is_best=is_best,
        bound=improvement if is_best else max(improvement, fleet.trikes * most_gain.max(initial=0)),
        greedy_gain=greedy_gains[greedy_gains > solver.least_gain].sum(),
        by_fleet=by_fleet,
        pairs_evaluated=evaluated,
    )
