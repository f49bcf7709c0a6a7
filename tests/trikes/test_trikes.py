import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import dockplan as dp
from dockplan_plugins.trikes import best as exact_method

SLOTS = ["07:00", "07:30", "08:00", "08:30", "09:00", "09:30"]
STOPS_MIN = np.arange(30, 136, 15)
"""After 07:00."""


def town(seed, count, spread=0.004):
    rng, ids = np.random.default_rng(seed), [f"s{n}" for n in range(count)]
    stations = {"station_id": ids, "lat": 50 + rng.uniform(0, spread, count), "lon": 8 + rng.uniform(0, spread, count)}
    counts = {name: rng.integers(0, 6, count) + (name == "docks") for name in ("bikes", "docks")}
    rates = {
        name: (rng.uniform(0, 3, (count, 1)) * rng.uniform(0, 2, (count, 6))).ravel() for name in ("rentals", "returns")
    }
    return {
        "stations": pd.DataFrame(stations | counts),
        "rates": pd.DataFrame({"station_id": np.repeat(ids, 6), "slot": SLOTS * count} | rates),
    }


def tidal_pair():
    city = town(5, 2)
    city["rates"].loc[:5, "returns"] += 3
    city["rates"].loc[6:, "rentals"] += 3
    return city


def quarter_hour(city, station, quarter):
    """The chances of going from level to level, and the failures from each, by the matrix exponential."""
    size = city["stations"][["bikes", "docks"]].iloc[station].sum()
    down, up = city["rates"][["rentals", "returns"]].iloc[6 * station + quarter // 2] / 2
    generator = np.zeros((size + 2, size + 2))
    generator[:-1, :-1] = down * np.eye(size + 1, k=-1) + up * np.eye(size + 1, k=1)
    generator -= np.diag(generator.sum(axis=1))
    generator[0, -1] += down
    generator[size, -1] += up
    whole = expm(generator)
    return whole[:-1, :-1], whole[:-1, -1]


def papers_program(city, a, b, capacity):
    """The failures at two stations, with the paper's three dimensions."""
    bikes, docks = city["stations"]["bikes"], city["stations"]["docks"]
    joint, failed = np.zeros((bikes[a] + docks[a] + 1, bikes[b] + docks[b] + 1, capacity + 1)), 0
    joint[bikes[a], bikes[b], 0] = 1
    for quarter in range(12):
        if 15 * quarter in STOPS_MIN:
            before, joint = joint, np.zeros_like(joint)
            for (x, y, z), chance in np.ndenumerate(before):
                taken, left = (0, min(z, joint.shape[1] - 1 - y)) if quarter % 2 else (min(x, capacity - z), 0)
                joint[x - taken, y + left, z + taken - left] += chance
        (steps_a, failures_a), (steps_b, failures_b) = (quarter_hour(city, station, quarter) for station in (a, b))
        failed += joint.sum(axis=(1, 2)) @ failures_a + joint.sum(axis=(0, 2)) @ failures_b
        joint = np.einsum("xyz,xa,yb->abz", joint, steps_a, steps_b, optimize=True)
    return failed


def gain(city, a, b, capacity):
    return papers_program(city, a, b, 0) - papers_program(city, a, b, capacity)


def best_matching(gains, free, trikes):
    options = [
        value + best_matching(gains, free - set(pair), trikes - 1)
        for pair, value in gains.items()
        if trikes and set(pair) <= free
    ]
    return max([0, *options])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_matching_of_the_papers_program_by_brute_force(seed):
    city = town(seed, 6)
    gains = {(a, b): gain(city, a, b, 3) for a, b in itertools.permutations(range(6), 2)}
    result = dp.run("trikes.match", **city, trikes=2, trike_capacity=3, least_gain=0)
    routes = result.layers["routes"].frame
    for route in routes.itertuples():
        assert route.improvement == pytest.approx(gains[int(route.start_station_id[1]), int(route.end_station_id[1])])
    assert result.metrics["improvement"] == pytest.approx(best_matching(gains, set(range(6)), 2))
    expected = [best_matching(gains, set(range(6)), trikes) for trikes in (1, 2, 3, 4)]
    assert result.tables["fleet_sizes"]["improvement"][:4].tolist() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("stops", [8, 5])
@pytest.mark.slow
def test_a_monte_carlo_run_agrees(stops):
    city = tidal_pair()
    result = dp.run("trikes.match", **city, trikes=1, stops=stops, start="07:10", end="09:05")
    judged = dp.run("simulate.compare", **city, plans=[result.layers["routes"]], model="independent", days=4000)
    assert result.metrics["improvement"] > 2
    assert judged.metrics["fewer_failed"] == pytest.approx(result.metrics["improvement"], abs=0.2)
    moved = judged.tables["comparison"]["moved"][1]
    assert moved == pytest.approx(result.layers["routes"].frame["delivered"][0], abs=0.25)


@pytest.mark.slow
def test_pruning_changes_nothing_and_no_pair_passes_its_bound(monkeypatch):
    city, seen = town(1, 160, spread=0.03), {}
    monkeypatch.setattr(exact_method, "_PAIRS_A_ROUND", 50)
    pruned = dp.run("trikes.match", **city)
    whole = exact_method.exact_graph

    def evaluate_all(problem, evaluator, bounds, *rest):
        seen.update(gains=evaluator.evaluate(problem.pairs)[:, 0], bounds=bounds)
        return whole(problem, evaluator, np.full(len(bounds), np.inf), *rest)

    monkeypatch.setattr("dockplan_plugins.trikes.planning.exact_graph", evaluate_all)
    full = dp.run("trikes.match", **city)
    assert pruned.metrics["pairs_weighed"] < full.metrics["pairs_weighed"] / 2
    pd.testing.assert_frame_equal(pruned.tables["fleet_sizes"], full.tables["fleet_sizes"])
    assert (seen["gains"] <= seen["bounds"]).all()


def failures_alone(city, station, load):
    """With a trike that takes `load` at every stop there, or leaves minus that."""
    size = city["stations"][["bikes", "docks"]].iloc[station].sum()
    chances, failed = np.eye(size + 1)[city["stations"]["bikes"][station]], 0
    for quarter in range(12):
        if 15 * quarter in STOPS_MIN[int(load < 0) :: 2]:
            chances = np.bincount(np.clip(np.arange(size + 1) - load, 0, size), chances, size + 1)
        steps, failures = quarter_hour(city, station, quarter)
        chances, failed = chances @ steps, failed + chances @ failures
    return failed


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
def test_the_relaxed_model_by_brute_force(seed):
    city, best = town(seed, 4), 0
    alone = {(s, load): failures_alone(city, s, load) for s in range(4) for load in range(-3, 4)}
    for count in (1, 2, 3):
        for routes in itertools.combinations_with_replacement(itertools.permutations(range(4), 2), count):
            out, into = (np.bincount(ends, minlength=4) for ends in zip(*routes, strict=True))
            if not (out * into).any():
                best = max(best, sum(alone[s, 0] - alone[s, out[s] - into[s]] for s in range(4)))
    result = dp.run("trikes.match", **city, trikes=3, trike_capacity=1, method="relaxed", least_gain=0)
    assert result.metrics["improvement"] == pytest.approx(best)


def test_only_pairs_that_a_trike_can_ride():
    routes = dp.run("trikes.match", **town(2, 40, spread=0.03), trike_kmh=6, stop_min=5).layers["routes"].frame
    assert len(routes) == 8
    assert routes["metres"].max() <= 1000


def test_counts_of_the_evening_before_run_through_the_night():
    city = tidal_pair()
    quiet = pd.DataFrame({"station_id": "s0", "slot": ["00:00", "23:30"], "rentals": 0.0, "returns": 0.0})
    whole_day = city | {"rates": pd.concat([city["rates"], quiet])}
    expected = dp.run("trikes.match", **city).metrics["improvement"]
    assert dp.run("trikes.match", **city, counts_at="22:00").metrics["improvement"] == pytest.approx(expected)
    assert dp.run("trikes.match", **whole_day, counts_at="22:00").metrics["improvement"] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["best", "relaxed"])
@pytest.mark.parametrize(
    ("options", "words"),
    [({"trike_capacity": 0}, "holds no bikes"), ({"trike_kmh": 0.001}, "No two stations"), ({}, "Nobody rides")],
)
def test_nothing_to_gain_gives_no_routes(method, options, words, tmp_path):
    city = town(0, 6)
    if not options:
        city["rates"].loc[city["rates"]["slot"].between("07:30", "09:00"), ["rentals", "returns"]] = 0.0
    result = dp.run("trikes.match", **city, **options, method=method)
    assert (result.metrics["improvement"], len(result.layers["routes"])) == (0, 0)
    assert words in " ".join(result.warnings)
    assert dp.save(result, tmp_path).exists()


def test_more_trikes_than_useful_routes():
    result = dp.run("trikes.match", **town(0, 6), trikes=30)
    assert 0 < len(result.layers["routes"]) <= 3
    assert "of 30" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"stops": 40}, "stops"),
        ({"end": "07:30"}, "end"),
        ({"start": "05:00"}, "start"),
        ({"until": "08:00"}, "until"),
        ({"counts_at": "08:00"}, "counts_at"),
    ],
)
def test_impossible_times_are_named(options, field):
    with pytest.raises(dp.InputError) as refusal:
        dp.run("trikes.match", **town(0, 3), **options)
    assert refusal.value.field == field
