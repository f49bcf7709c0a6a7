"""Crowd rebalancing: `python -m benchmarks.crowd [targets] [workers] [small] [density] [day]`."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

import dockplan as dp
from benchmarks.common import TRIPS, header, in_fresh_process, row, run_parts, timed
from benchmarks.trikes_and_corrals import judged
from benchmarks.trucks import new_york
from dockplan_plugins.crowd.targeting.problem import make_problem


def fewest_by_highs(city):
    """The paper's Eq. 5-7 alone, with no regard for distance."""
    window, (bikes, docks) = (
        city["rates"].window(city["stations"]),
        city["stations"].frame[["bikes", "docks"]].to_numpy(int).T,
    )
    net = make_problem(bikes, bikes + docks, (window.returns - window.rentals).T, 0 * bikes).net
    same, by_slot = sparse.eye_array(net.size), sparse.kron(sparse.eye_array(len(net)), np.ones((1, len(bikes))))
    matrix = sparse.block_array(
        [[same - sparse.eye_array(net.size, k=-len(bikes)), -same, same], [None, by_slot, -by_slot]]
    )
    net[0] += bikes
    most = np.append(np.tile(bikes + docks, len(net)), np.full(2 * net.size, np.inf))
    bounds = np.column_stack([np.zeros(len(most)), most])
    return linprog(
        np.repeat([0, 1, 0], net.size), A_eq=matrix, b_eq=np.append(net, np.zeros(len(net))), bounds=bounds
    ).fun


def targets():
    city, plans, rows = new_york(), {}, {}
    dp.run("crowd.targets", **city, end="06:30")
    choices = {"best": {}, "GLA": {"method": "gla"}, "1GA": {"method": "kga"}, "2GA": {"method": "kga", "k": 2}}
    for name, options in (choices | {"best, margin 2": {"margin": 2}}).items():
        result, seconds = timed(lambda options=options: dp.run("crowd.targets", **city, **options), 3)
        found, plans[name] = result.metrics, dp.Targets(result.tables["targets"])
        rows[name] = (f"{found['moved']:,}", found["outages"], f"{found['metres'] / 1000:,.0f}", f"{seconds:.1f}")
    fewer = judged(plans, 40, **city, trips=TRIPS)
    header("Method", "Moves", "Outages", "km ridden", "Seconds", "Fewer failed trips, simulated")
    for name, cells in rows.items():
        row(name, *cells, fewer[name])
    moved, seconds = timed(lambda: fewest_by_highs(city))
    row("HiGHS, the moves alone", f"{moved:,.0f}", "", "", f"{seconds:.1f}", "")


def morning(moves, workers):
    """Targets that undo the tide from 07:00 to 10:00, and workers near the ends of real trips."""
    city, rng = new_york(), np.random.default_rng(0)
    window = city["rates"].window(city["stations"], *(pd.Timestamp(hour).time() for hour in ("07:00", "10:00")))
    net = (window.returns - window.rentals).sum(axis=1)
    into, out = (rng.multinomial(moves, side / side.sum()) for side in (np.maximum(-net, 0), np.maximum(net, 0)))
    return {
        "stations": city["stations"],
        "targets": pd.DataFrame({"station_id": city["stations"].frame["station_id"], "change": into - out}),
        "riders": dp.run("demand.riders", stations=city["stations"], trips=TRIPS, count=workers).layers["riders"],
    }


def assign(moves, workers, method):
    dp.run("crowd.assign", **morning(5, 5), method=method)
    given = morning(moves, workers)
    result, seconds = timed(lambda: dp.run("crowd.assign", **given, method=method), 1 if moves > 1000 else 3)
    return result.metrics, seconds


def workers():
    header("Moves", "Workers", "TRM, km", "Seconds", "best, km", "Of TRM", "Gap to the bound", "Seconds", "Peak GB")
    for sizes in ((100, 100), (1000, 1000), (1000, 3000), (10_000, 30_000)):
        (trm, trm_s), _ = in_fresh_process(assign, *sizes, "trm")
        (best, best_s), peak = in_fresh_process(assign, *sizes, "best")
        km = [f"{each['detour_m'] / 1000:,.0f}" for each in (trm, best)]
        share = f"{best['detour_m'] / trm['detour_m']:.3f}"
        row(
            *(f"{n:,}" for n in sizes),
            km[0],
            f"{trm_s:.3f}",
            km[1],
            share,
            f"{best['gap']:.2%}",
            f"{best_s:.1f}",
            f"{peak:.2f}",
        )


def square(seed, stations, moves):
    """The paper's synthetic town: stations and workers uniform over 5 km by 5 km."""
    rng = np.random.default_rng(seed)
    places, half = rng.uniform(0, 5 / 111.2, (stations + 2 * moves, 2)), np.full(stations // 2, 2 / stations)
    ids, ends = np.arange(stations), pd.DataFrame(places[stations:].reshape(-1, 4), columns=dp.Riders.required[1:])
    return {
        "stations": pd.DataFrame({"station_id": ids, "lat": places[:stations, 0], "lon": places[:stations, 1]}),
        "targets": pd.DataFrame(
            {"station_id": ids, "change": [*rng.multinomial(moves, half), *-rng.multinomial(moves, half)]}
        ),
        "riders": ends.assign(rider_id=range(moves)),
        "detour": 1,
    }


def means(stations, moves, method):
    runs = [dp.run("crowd.assign", **square(seed, stations, moves), method=method).metrics for seed in range(30)]
    return pd.DataFrame(runs)[["detour_m", "total_m"]].mean() / 1000


def small():
    found = {method: means(20, 30, method)["detour_m"] for method in ("exact", "best", "local-search", "trm", "greedy")}
    header("20 stations, 30 workers", *found)
    row("Detour over the optimum", *(f"{km / found['exact'] - 1:.2%}" for km in found.values()))


def density():
    header("Stations in 25 km², 50 workers", "TRM, total km", "best")
    for stations in (10, 20, 40):
        row(stations, *(f"{means(stations, 50, method)['total_m']:.1f}" for method in ("trm", "best")))


def day():
    city = new_york()
    riders = dp.run("demand.riders", stations=city["stations"], trips=TRIPS, days="tue", count=9000).layers["riders"]
    header("Longest detour", "Moves wanted", "Made", "Mean detour, m", "Seconds", "Fewer failed trips, simulated")
    for limit in (None, 1000):
        result, seconds = timed(lambda limit=limit: dp.run("crowd.day", **city, riders=riders, max_detour_m=limit))
        found, fewer = result.metrics, judged({"day": dp.Plan(result.tables["moves"])}, 40, **city, trips=TRIPS)["day"]
        row(
            limit or "none",
            found["wanted"],
            found["moved"],
            f"{found['detour_m'] / found['moved']:,.0f}",
            f"{seconds:.1f}",
            fewer,
        )


if __name__ == "__main__":
    run_parts(targets, workers, small, density, day)
