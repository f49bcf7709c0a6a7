"""Docks and new stations: `python -m benchmarks.network [PART...]`. The parts are listed at the end of this file.

The weights of the model for new stations were fitted on New York, by `fit`. Pittsburgh played no part in that.
"""

from functools import cache

import highspy
import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.spatial import KDTree

import dockplan as dp
from benchmarks.common import DATA, NIGHT_STATIONS, header, row, run_parts, timed
from benchmarks.shifts import rates_of, recorded, with_margin
from dockplan.siting.density import COLUMNS, Density
from dockplan.travel.straight import StraightTravel

BOUNDS = {0: 3232.0, 100: 3032.0, 500: 2653.6, 2000: 2085.5}
PITTSBURGH = DATA / "pittsburgh-2022-2024"


@cache
def night():
    return {"stations": dp.read(NIGHT_STATIONS), "rates": dp.read(NIGHT_STATIONS.with_name("rates.csv.gz"))}


@cache
def tracts():
    return dp.read(DATA / "areas" / "nyc-tracts.geojson.gz", "zones")


def docks_by_highs(stations, rates, moves, reach=25):
    """The linear relaxation, with a column for each station, size within `reach` of today's, and number of bikes."""
    frame, window = stations.frame, rates.window(stations)
    sizes, bikes = (frame["bikes"] + frame["docks"]).to_numpy(np.int64), frame["bikes"].to_numpy(np.int64)
    rows = np.flatnonzero((window.rentals + window.returns).any(axis=1))
    least = np.maximum(np.minimum(sizes, 10), sizes - reach)
    most = np.minimum(np.maximum(sizes, 80), sizes + reach)
    station, size = np.array([(each, own) for each in rows for own in range(least[each], most[each] + 1)]).T
    curves = dp.dissatisfaction_curves(size, window.rentals[station], window.returns[station])
    pair, level = np.nonzero(~np.isnan(curves))

    count, change = len(pair), (size - sizes[station])[pair]
    choose = sparse.csr_array((np.ones(count), (np.searchsorted(rows, station[pair]), np.arange(count))))
    matrix = sparse.vstack([choose, sparse.csr_array(np.array([level, change, np.maximum(change, 0)], float))]).tocsr()
    upper = np.append(np.ones(len(rows)), [bikes[rows].sum(), 0, moves])
    model = highspy.Highs()
    for option, value in (("output_flag", False), ("solver", "ipm"), ("time_limit", 60.0)):
        model.setOptionValue(option, value)
    model.addCols(count, curves[pair, level], np.zeros(count), np.ones(count), 0, [], [], [])
    model.addRows(len(upper), np.append(upper[:-1], 0), upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    model.run()
    return model.getInfo().objective_function_value if model.getModelStatus().name == "kOptimal" else np.nan


def docks():
    dp.run("network.docks", **night(), moves=1)
    header("Moves", "Failed riders a day", "Reference bound", "Seconds", "With modules of 4", "Moves that hold anyway")
    for moves in list(BOUNDS)[1:]:
        result, seconds = timed(lambda moves=moves: dp.run("network.docks", **night(), moves=moves))
        modules = dp.run("network.docks", **night(), moves=moves, module=4).metrics["expected_after"]
        after, holding = result.metrics["expected_after"], result.metrics["moves_under_both"]
        row(moves, f"{after:,.2f}", BOUNDS[moves], f"{seconds:.1f}", f"{modules:,.1f}", holding)
    row(0, f"{result.metrics['expected_before']:,.2f}", BOUNDS[0], "", "", "")


def highs():
    bound, seconds = timed(lambda: docks_by_highs(**night(), moves=2000))
    result, own_s = timed(lambda: dp.run("network.docks", **night(), moves=2000), 2)
    header("2,000 moves", "Failed riders a day", "Seconds")
    row("network.docks", f"{result.metrics['expected_after']:,.2f}", f"{own_s:.1f}")
    row("HiGHS, linear relaxation", f"{bound:,.2f}", f"{seconds:.1f}")


def verdict():
    """Planned on Monday's and Tuesday's rates, and played on random days of the rest, with the bikes at their best."""
    header("Moves", "Promised", "Fewer failed trips a day, simulated", "Of")
    for moves in list(BOUNDS)[1:]:
        plan = dp.run("network.docks", stations=recorded()["stations"], rates=rates_of("mon-tue"), moves=moves)
        simulator = dp.Simulator(plan.layers["baseline"], trips=recorded()["trips"], rates=rates_of("wed-fri"))
        before, after = (days.by_day["failed"] for days in simulator.compare([[], [plan.layers["stations"]]]))
        row(moves, f"{plan.metrics['improvement']:,.0f}", with_margin(before - after), f"{before.mean():,.0f}")


def _candidates(count):
    """Seeded points in New York's tracts, beyond 200 m and within 1,900 m of a station."""
    points = tracts().spread(60)[1]
    plane = dp.Plane(*points.mean(axis=0))
    apart = KDTree(plane.xy(night()["stations"].points)).query(plane.xy(points))[0]
    chosen = np.random.default_rng(0).permutation(points[(apart > 210) & (apart < 1900)])[:count]
    return dp.Sites(pd.DataFrame(chosen, columns=["lat", "lon"]))


def coverage():
    """Each tract's people live at one point, and no spacing is kept, which is the problem that spopt solves."""
    import pulp
    from spopt.locate import MCLP

    frame, stations = tracts().frame, night()["stations"]
    homes = frame.set_geometry(frame.representative_point())[frame["population"] > 0]
    homes, points = dp.Zones(homes), homes.geometry.get_coordinates()[["y", "x"]].to_numpy()
    travel = StraightTravel(1.3)
    is_unserved = travel.matrix(points, stations.points).min(axis=1) > 600

    def by_spopt(candidates, sites):
        metres = travel.matrix(points[is_unserved], candidates.points)
        near = metres.min(axis=1) <= 600
        people = homes.frame["population"].to_numpy(float)[is_unserved][near]
        model = MCLP.from_cost_matrix(metres[near], people, 600, sites)
        return model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False).problem.objective.value()

    header("Candidates", "Sites", "People reached", "Seconds", "spopt on HiGHS", "Seconds")
    for count, sites in ((500, 20), (2000, 50), (5000, 50)):
        given = {"candidates": _candidates(count), "zones": homes, "sites": sites, "walk_m": 600, "spacing_m": 0}
        ours, own_s = timed(lambda given=given: dp.run("network.sites", **night(), aim="people", **given))
        peer, peer_s = timed(lambda given=given: by_spopt(_as_points(given["candidates"]), given["sites"]))
        row(count, sites, f"{ours.metrics['people']:,.0f}", f"{own_s:.1f}", f"{peer:,.0f}", f"{peer_s:.1f}")


def _as_points(sites):
    return dp.Stations(sites.frame[["station_id", "lat", "lon"]])


def siting():
    header("50 sites from 5,000, for", "Value", "Bound", "Gap", "Seconds")
    given = {"candidates": _candidates(5000), "zones": tracts(), "sites": 50}
    for aim in ("rides", "failures", "people"):
        result, seconds = timed(lambda aim=aim: dp.run("network.sites", **night(), aim=aim, **given))
        figures = result.metrics
        row(aim, f"{figures['value']:,.1f}", f"{figures['bound']:,.1f}", f"{figures['gap']:.1%}", f"{seconds:.1f}")


@cache
def _used():
    """New York's stations that have rentals, and a day's rentals at each."""
    stations, rates = night().values()
    rentals = rates.window(stations).rentals.sum(axis=1)
    return dp.Stations(stations.frame[rentals > 0].reset_index(drop=True)), rentals[rentals > 0]


def _hidden(way, seed):
    """Sets of stations to leave out: scattered ones, round districts, or the outer edge of a part of the city."""
    points, rng = _used()[0].points, np.random.default_rng(seed)
    xy = dp.Plane(*points.mean(axis=0)).xy(points)
    if way == "singly":
        return np.array_split(rng.permutation(len(xy)), 60)
    if way == "districts":
        return [np.argsort(np.hypot(*(xy - centre).T))[:30] for centre in rng.permutation(xy)[:60]]
    angles = rng.uniform(0, 2 * np.pi, 30)
    return [np.argsort(xy @ [np.cos(angle), np.sin(angle)])[:60] for angle in angles]


def _by_neighbours(old, rentals, points, count):
    plane = dp.Plane(*points.mean(axis=0))
    return np.exp(np.log(rentals)[KDTree(plane.xy(old)).query(plane.xy(points), count)[1]].mean(axis=1))


def _scores(true, guess):
    errors = np.log(guess / true)
    explained = 1 - (errors**2).mean() / np.log(true).var()
    return f"{np.median(np.abs(guess / true - 1)):.0%}; {explained:.2f}; {stats.spearmanr(true, guess)[0]:.2f}"


def demand():
    stations, rentals = _used()
    header("Left out (error; R²; rank)", "Five nearest", "demand.sites", "With zones", "Within the range")
    for way in ("singly", "districts", "outskirts"):
        columns = []
        for hidden in _hidden(way, seed=1):
            old, points = dp.Stations(stations.frame.drop(index=hidden)), stations.points[hidden]
            plain, zoned = (dp.SiteModel(old, night()["rates"], zones).demand_of(points) for zones in (None, tracts()))
            nearest = _by_neighbours(old.points, np.delete(rentals, hidden), points, 5)
            within = (plain.low <= rentals[hidden]) & (rentals[hidden] <= plain.high)
            columns.append([rentals[hidden], nearest, plain.rentals.sum(axis=1), zoned.rentals.sum(axis=1), within])
        true, *guesses, within = np.concatenate(columns, axis=1)
        row(way, *(_scores(true, guess) for guess in guesses), f"{within.mean():.0%}")
    _pittsburgh()
    expansions()


def _pittsburgh():
    """The stations that opened in 2023, in that September and October, from the old ones' trips a year before."""
    frame, trips = dp.read(PITTSBURGH / "stations.csv").frame, dp.read(PITTSBURGH / "trips.csv.gz")
    every, is_new = (
        dp.Stations(frame[["station_id", "lat", "lon", "capacity"]]),
        frame["tenth_trip"].astype(str) > "2023",
    )
    old, sites = dp.Stations(every.frame[~is_new]), dp.Sites(every.frame[is_new])
    before = trips.rates(old, trips.days("2022-09-01..2022-10-31"))
    after = trips.rates(every, trips.days("2023-09-01..2023-10-31")).window(every).rentals.sum(axis=1)
    then, true = before.window(old).rentals.sum(axis=1), after[is_new]

    header(f"Pittsburgh's {is_new.sum()} new stations", "Rank correlation", "Share of all rentals")
    row("as it was", "", f"{true.sum() / after.sum():.1%}")
    guess = _by_neighbours(old.points[then > 0], then[then > 0], every.points[is_new], 3)
    row("three nearest", f"{stats.spearmanr(true, guess)[0]:.2f}", f"{guess.sum() / (guess.sum() + then.sum()):.1%}")
    for name, zones in (("demand.sites", None), ("with zones", dp.read(PITTSBURGH / "tracts.geojson.gz", "zones"))):
        result = dp.run("demand.sites", stations=old, rates=before, sites=sites, zones=zones)
        rank = stats.spearmanr(true, result.layers["sites"].frame["rentals"])[0]
        row(name, f"{rank:.2f}", f"{result.metrics['share']:.1%}")


def expansion(folder, before, after, since, until):
    """Return how many stations opened, and their share of rentals: the true one, and the low, middle and high guess."""
    frame, trips = dp.read(folder / "stations.csv").frame, dp.read(folder / "trips.csv.gz")
    frame = frame[frame["tenth_trip"].astype(str) < until]
    is_new = (frame["tenth_trip"].astype(str) >= since).to_numpy()
    every = dp.Stations(frame[["station_id", "lat", "lon", "capacity"]])
    old, rentals = dp.Stations(every.frame[~is_new]), trips.rates(every, trips.days(after)).window(every).rentals.sum(1)
    rates = trips.rates(old, trips.days(before))
    found = dp.run("demand.sites", stations=old, rates=rates, sites=dp.Sites(every.frame[is_new])).metrics
    rest = rates.frame["rentals"].sum() - found["taken_rentals"]
    guesses = (found[name] / (found[name] + rest) for name in ("rentals_low", "rentals", "rentals_high"))
    return is_new.sum(), rentals[is_new].sum() / rentals.sum(), *guesses


def expansions():
    houston = PITTSBURGH.with_name("houston-2015-2018")
    cases = {
        "Pittsburgh, 2023": (PITTSBURGH, "2022-09-01..2022-10-31", "2023-09-01..2023-10-31", "2023", "2024"),
        "Houston, 2016": (houston, "2015-09-01..2015-10-31", "2016-10-01..2016-11-30", "2015-11", "2016-10"),
        "Houston, to July 2017": (houston, "2016-08-01..2016-09-30", "2017-08-01..2017-09-30", "2016-10", "2017-08"),
        "Houston, to October 2017": (
            houston,
            "2016-11-01..2017-01-15",
            "2017-11-01..2018-01-15",
            "2017-01-16",
            "2017-11",
        ),
    }
    header("Expansion", "New stations", "Their true share of rentals", "Estimate", "Its range")
    for name, case in cases.items():
        count, true, low, middle, high = expansion(*case)
        row(name, count, f"{true:.1%}", f"{middle:.1%}", f"{low:.0%} to {high:.0%}")


def fit():
    """Least squares on the logarithm of the rentals that a patch of ground gives. Each way of hiding counts alike."""
    header("Zones", *COLUMNS, "error a distance")
    for zones in (None, tracts()):
        whole = dp.SiteModel(_used()[0], night()["rates"], zones)
        columns, targets, weights = [], [], []
        for way in ("singly", "districts", "outskirts"):
            sets = _hidden(way, seed=0)
            for hidden in sets:
                # The others keep the catchments in which their rentals were counted.
                kept = (np.delete(each, hidden, axis=0) for each in (whole._xy, whole._rentals, whole._catchment))
                estimate = (density := Density(*kept, whole._density._residents)).at(whole._xy[hidden])
                columns.append(estimate.columns)
                targets.append(
                    whole._density.logs[hidden] - (estimate.shares * density.logs[estimate.neighbours]).sum(1)
                )
                weights.append(np.full(len(hidden), sum(map(len, sets)) ** -0.5))
        columns, targets, weights = map(np.concatenate, (columns, targets, weights))
        found = np.linalg.lstsq(columns * weights[:, None], targets * weights)[0]
        growth = np.polyfit(columns[:, COLUMNS.index("distance")] ** 2, (targets - columns @ found) ** 2, 1)[0]
        row(zones is not None, *found.round(3), f"{max(growth, 0) ** 0.5:.2f}")


if __name__ == "__main__":
    run_parts(docks, highs, verdict, coverage, siting, demand, fit)
