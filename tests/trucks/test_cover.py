import json

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from benchmarks.trucks import cover_inputs
from dockplan_plugins.trucks.covering.any_fleet.feasibility import check_routes
from dockplan_plugins.trucks.covering.any_fleet.problem import CoverProblem
from dockplan_plugins.trucks.covering.any_fleet.recombination import recombine
from tests.trucks.brute_force import least_driving, town
from tests.trucks.slow_cases import first_then_slow

FAR_S0 = pd.DataFrame({"from_id": ["depot", "depot", "s0"], "to_id": ["s0", "s3", "s3"], "metres": [2e4, 10, 2e4]})


def instance(seed, count=7, capacity=6):
    """Asymmetric, and with no regard for the triangle inequality."""
    rng = np.random.default_rng(seed)
    return {
        "num_vertices": count,
        "vehicle_capacity": capacity,
        "demands": [0, *rng.integers(-capacity, capacity + 1, count - 1).tolist()],
        "distance_matrix": (rng.integers(100, 2000, (count, count)) * (1 - np.eye(count))).tolist(),
    }


@pytest.mark.parametrize("longest", [None, 4000])
@pytest.mark.parametrize("seed", first_then_slow(range(8)))
def test_tiny_cases_match_brute_force(seed, longest):
    given = instance(seed)
    least = least_driving(given["distance_matrix"], given["demands"], 6, longest or np.inf)
    # At 3.6 km/h a metre takes a second.
    options = {"shift_h": longest and (longest + 0.5) / 3600, "truck_kmh": 3.6, "park_min": 0, "handling_s": 0}
    assert dp.run("trucks.cover", **cover_inputs(given), **options, iterations=50_000).metrics["metres"] == least
    assert 0 < dp.run("trucks.cover", **cover_inputs(given), **options, iterations=1).metrics["bound"] <= least


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_recombination_of_parents_that_hold_every_leg_is_the_optimum(seed):
    given, rng = instance(seed), np.random.default_rng(seed)
    metres, loaded = np.array(given["distance_matrix"]), np.array(given["demands"])
    problem = CoverProblem(metres, loaded, 6, metres, np.inf)
    # On 7 places, going round in strides of 1 to 6 takes every leg once.
    parents = [np.arange(8) * stride % 7 for stride in range(1, 7)]
    tour = recombine(problem, parents, 5000, np.inf, rng)
    routes = np.split(tour, np.flatnonzero(tour == 0))
    check_routes(problem, [route[1:].tolist() for route in routes if len(route) > 1])
    assert metres[tour[:-1], tour[1:]].sum() == least_driving(metres, loaded, 6)


@pytest.mark.slow
def test_the_smaller_published_instances_reach_their_proven_optima(data):
    folder = data / "benchmarks" / "brp_dellamico"
    known = pd.read_csv(folder / "best_known.csv").query("proven_optimal == 1")[:21:3]
    for name, optimum in zip(known["file"], known["best_known"], strict=True):
        inputs = cover_inputs(json.loads((folder / name).read_text()))
        found = dp.run("trucks.cover", **inputs, iterations=2_000_000).metrics
        assert found["bound"] <= found["metres"] == optimum


@pytest.mark.slow
def test_an_iteration_limit_gives_one_plan_on_any_number_of_cores(monkeypatch):
    plans = []
    for cores in (1, 16):
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        plans.append(dp.run("trucks.cover", **cover_inputs(instance(0, 70)), iterations=700_000).layers["stops"].frame)
    pd.testing.assert_frame_equal(*plans)


def cover(changes, **options):
    city = town(1, size=30)
    targets = pd.DataFrame({"station_id": list(changes), "change": list(changes.values())})
    given = {"stations": city["stations"], "targets": targets, "depot": city["depot"], "iterations": 5000}
    return dp.run("trucks.cover", **given | options)


def test_a_target_larger_than_a_truck_is_split():
    changes = {"s0": -25, "s1": 23, "s2": -3, "s3": 0}
    stops = cover(changes, truck_capacity=10).layers["stops"].frame
    assert stops.groupby("station_id")["change"].sum().to_dict() == {"s0": -25, "s1": 23, "s2": -3}
    assert len(stops) == 7
    assert stops["aboard"].between(0, 10).all()


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"s1": -9}, {}, "s1 is to give 9 bikes and has"),
        ({"s0": 9}, {}, "s0 is to get 9 bikes and has room for"),
        ({"s0": -20}, {"matrix": FAR_S0, "shift_h": 1}, "s0 cannot be served within the shift"),
    ],
)
@pytest.mark.slow
def test_targets_out_of_reach_are_named_or_trimmed(changes, options, words):
    with pytest.raises(dp.InputError, match=words):
        cover(changes | {"s3": 1}, **options)
    trimmed = cover(changes | {"s3": 1}, **options, out_of_reach="trim")
    assert words in " ".join(trimmed.warnings)
    assert "s3" in set(trimmed.layers["stops"].frame["station_id"])


def test_a_matrix_with_gaps_is_driven_by_way_of_other_places():
    one_way = pd.DataFrame({"from_id": ["depot", "s0", "s4", "s1"], "to_id": ["s0", "s4", "s1", "depot"]})
    assert cover({"s0": -2, "s1": 2}, matrix=one_way.assign(metres=[1, 20, 300, 4000])).metrics["metres"] == 4321
    with pytest.raises(dp.InputError, match="s2 has no way to it and back"):
        cover({"s0": -2, "s2": -2}, matrix=one_way.assign(metres=5))
    with pytest.raises(dp.InputError, match="names none of the stations"):
        cover({"s2": -2}, matrix=one_way.assign(metres=5))


def test_a_target_too_long_for_a_shift_is_split():
    result = cover({"s0": -20}, shift_h=0.35)
    assert result.layers["stops"].frame["change"].sum() == -20
    assert result.metrics["trucks"] > 1


def test_one_way_pairs_and_a_depot_that_the_matrix_lacks():
    one_way = pd.DataFrame({"from_id": ["s0", "s1"], "to_id": ["s1", "s3"], "metres": 500})
    stops = cover({"s0": -9, "s1": 9, "s3": 4}, matrix=one_way, shift_h=0.5, truck_capacity=5).layers["stops"].frame
    assert stops["change"].abs().sum() == 22


def test_nothing_to_move():
    result = cover({"s0": 0})
    assert (result.metrics["metres"], result.metrics["trucks"]) == (0, 0)
    assert result.warnings
