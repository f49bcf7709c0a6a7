"""One run of `corrals.place`: measure the shortage, choose the sites, check them, and write them up."""

import dockplan as dp
from dockplan_plugins.corrals.options import ShortageRule, Siting
from dockplan_plugins.corrals.placement.best import max_coverage
from dockplan_plugins.corrals.placement.feasibility import check_sites
from dockplan_plugins.corrals.placement.k_median import k_median
from dockplan_plugins.corrals.placement.max_minutes import max_minutes
from dockplan_plugins.corrals.placement.problem import CorralProblem, build_problem, forced_and_allowed
from dockplan_plugins.corrals.placement.result import ChosenCorrals, build_result
from dockplan_plugins.corrals.shortage import measure_shortage, neighbourhoods, open_stations, period_of

_FEWEST_CHARTED, _MOST_CHARTED = 10, 20


def place_corrals(
    given: dp.Stations, status: dp.Status, days: str, siting: Siting, rule: ShortageRule, run: dp.Run
) -> dp.Result:
    run.progress(None, "Measuring the shortage")
    stations, period = open_stations(given, run), period_of(status, days, "days")
    forced, allowed = forced_and_allowed(given, siting)
    neighbours = neighbourhoods(stations, rule.radius_m, run)
    shortage = measure_shortage(stations, neighbours, period, rule, run)
    data = build_problem(neighbours, shortage, forced, allowed)

    # The optimum is the baselines' bound too.
    run.progress(None, "Placing corrals")
    chosen, bound = max_coverage(data, siting.corrals, run)
    fullest = max_minutes(data, shortage.full_h, siting.corrals)
    if siting.method == "max-minutes":
        chosen = fullest
    elif siting.method == "k-median":
        chosen = k_median(data, stations.points, siting.corrals, run)
    check_sites(data, chosen, siting.corrals)

    by_budget = _coverage_by_budget(data, siting, data.coverage(chosen), run) if siting.method == "best" else None
    solved = ChosenCorrals(chosen, bound, fullest, by_budget)
    return build_result(stations, period, shortage, data, solved, siting, rule, run)


def _coverage_by_budget(data: CorralProblem, siting: Siting, covered: float, run: dp.Run) -> dict[int, float]:
    """The best for each budget, which need not hold the corrals of a smaller one."""
    first = int(data.forced.sum())
    last = first + min(max(siting.corrals - first + 2, _FEWEST_CHARTED), _MOST_CHARTED)
    totals = {0: 0.0, first: data.coverage(data.forced), siting.corrals: covered}
    for budget in range(first + 1, last + 1):
        run.progress((budget - first) / (last - first + 1), "Trying other numbers of corrals")
        if budget not in totals and not run.should_stop():
            totals[budget] = data.coverage(max_coverage(data, budget, run)[0])
    return totals
