"""Trip planning on New York: `python -m benchmarks.trips`."""

import numpy as np

import dockplan as dp
from benchmarks.common import NIGHT_STATIONS, TRIPS, header, in_fresh_process, require_data, row, timed
from dockplan_plugins.trips.control import Uninterrupted
from dockplan_plugins.trips.offline.best import best
from dockplan_plugins.trips.offline.gtp import gtp
from dockplan_plugins.trips.offline.htp import htp
from dockplan_plugins.trips.offline.instance import TripInstance, build_problem
from dockplan_plugins.trips.offline.marginal_values import marginal_values
from dockplan_plugins.trips.offline.problem import objective_value
from dockplan_plugins.trips.options import Mobility
from tests.trips import transcriptions as plain


def instance(count):
    stations = dp.read(NIGHT_STATIONS)
    riders = dp.run("demand.riders", stations=stations, trips=TRIPS, count=count).layers["riders"]
    return {"stations": stations, "riders": riders, "detour": 1}


@dp.algorithm("benchmark.arrays")
def arrays(stations: dp.Stations, riders: dp.Riders, run: dp.Run) -> dp.Result:
    given = TripInstance(stations, run.usable(stations), riders, Mobility())
    return dp.Result(metrics={"problem": build_problem(given, False, run)}, headlines={"": ""})


def whole_run(count, method, objective):
    dp.run("trips.plan", **instance(100))
    values = instance(count) | {"method": method, "objective": objective, "time_limit_s": 600}
    repeats = 3 if count <= 50_000 else 1
    result, seconds = timed(lambda: dp.run("trips.plan", **values), repeats)
    return result.metrics, seconds


def whole_runs():
    header("Riders", "Method", "Served", "Quality", "Of its bound", "Seconds", "Peak GB")
    for count in (50_000, 500_000):
        for method, objective in [(m, "quality") for m in ("best", "gtp", "htp", "rtp")] + [("best", "riders")]:
            (metrics, seconds), peak = in_fresh_process(whole_run, count, method, objective)
            name = method if objective == "quality" else f"{method}, most riders"
            figures = (f"{metrics['served']:,}", f"{metrics['quality']:.2f}", f"{1 - metrics['gap']:.3%}")
            row(f"{count:,}", name, *figures, f"{seconds:.1f}", f"{peak:.2f}")


def against_transcriptions(count=2000):
    """The stock is cut to a twelfth, so that so few riders still run into conflicts."""
    values = instance(count)
    frame = values["stations"].frame
    values["stations"] = frame.assign(bikes=-(-frame["bikes"] // 12), docks=-(-frame["docks"] // 12))
    problem = dp.run(arrays, **values).metrics["problem"]
    case = plain.case_of(problem)
    header("Riders", "Method", "Seconds", "Transcription", "Its seconds", "Times faster", "Same plan")
    plain_seconds = {}
    for name, fast, slow in (("gtp", gtp, plain.gtp), ("htp", htp, plain.htp)):
        plan, seconds = timed(lambda fast=fast: fast(problem), 5)
        expected, plain_seconds[name] = timed(lambda slow=slow: slow(*case))
        same = "yes" if plain.stations_of(problem, plan) == expected else "NO"
        ratio = plain_seconds[name] / seconds
        row(f"{count:,}", name, f"{seconds:.4f}", name, f"{plain_seconds[name]:.1f}", f"{ratio:,.0f}", same)
    _, seconds = timed(lambda: best(problem, gtp(problem), Uninterrupted()), 3)
    quicker = min(plain_seconds, key=plain_seconds.get)
    ratio = plain_seconds[quicker] / seconds
    row(f"{count:,}", "best", f"{seconds:.4f}", quicker, f"{plain_seconds[quicker]:.1f}", f"{ratio:,.0f}", "")


def worth_against_solving_again(count=10_000, tries=15):
    problem = dp.run(arrays, **instance(count)).metrics["problem"]

    def solve():
        return best(problem, gtp(problem), Uninterrupted())

    solution = solve()
    rng = np.random.default_rng(0)
    header("One more", "Stations tried", "Total error, as a share of the total true gain")
    worth = marginal_values(problem, solution.plan, solution.prices)
    for name, stock, gains in zip(("bike", "dock"), (problem.start.stock, problem.end.stock), worth, strict=True):
        true, tried = [], rng.choice(np.flatnonzero(gains), tries, replace=False)
        for station in tried:
            stock[station] += 1
            true.append(objective_value(problem, solve().plan) - objective_value(problem, solution.plan))
            stock[station] -= 1
        row(name, tries, f"{np.abs(gains[tried] - true).sum() / sum(true):.1%}")


if __name__ == "__main__":
    require_data()
    whole_runs()
    against_transcriptions()
    worth_against_solving_again()
