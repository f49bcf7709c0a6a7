"""The methods on arrays, against the paper's example, plain transcriptions and brute force."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dockplan_plugins.trips.control import Uninterrupted
from dockplan_plugins.trips.offline.best import best
from dockplan_plugins.trips.offline.exact import exact
from dockplan_plugins.trips.offline.gtp import gtp
from dockplan_plugins.trips.offline.htp import htp
from dockplan_plugins.trips.offline.marginal_values import marginal_values
from dockplan_plugins.trips.offline.problem import (
    make_problem,
    objective_value,
    station_options,
    times_of,
    with_riders_first,
)
from dockplan_plugins.trips.offline.rtp import rtp
from dockplan_plugins.trips.ride_times import from_table
from tests.trips import transcriptions as plain

seeds = st.integers(0, 2**32)


def random_problem(seed, riders, stations, options, stock, *, ties=False):
    rng = np.random.default_rng(seed)
    riders, stations = rng.integers(1, riders + 1), rng.integers(2, stations + 1)

    def seconds(shape):
        return rng.integers(1, 4, shape) * 60.0 if ties else rng.uniform(30, 600, shape)

    def random_side():
        counts = np.minimum(rng.integers(0, options + 1, riders) + (rng.random(riders) < 0.7), min(options, stations))
        chosen = np.concatenate([rng.choice(stations, count, replace=False) for count in counts])
        return station_options(
            np.cumsum([0, *counts]), chosen, seconds(len(chosen)), rng.integers(0, stock + 1, stations)
        )

    return make_problem(random_side(), random_side(), from_table(seconds((stations, stations))))


def solve(problem):
    return best(problem, gtp(problem), Uninterrupted())


def served(plan):
    return int((plan[:, 0] >= 0).sum())


def test_figure_3_of_the_paper():
    # Station 0 has one bike. Rider 1's trips have qualities 10 and 8; rider 2's have 9 and 3.
    start = station_options([0, 2, 4], [0, 1, 0, 2], 1 / np.array([10, 8, 9, 3]), [1, 5, 5, 5])
    end = station_options([0, 1, 2], [3, 3], [0, 0], [5, 5, 5, 5])
    problem = make_problem(start, end, from_table(np.zeros((4, 4))))
    assert objective_value(problem, gtp(problem)) == pytest.approx(13)
    assert objective_value(problem, htp(problem)) == pytest.approx(17)
    assert objective_value(problem, solve(problem).plan) == pytest.approx(17)
    assert objective_value(problem, exact(problem, Uninterrupted())[0]) == pytest.approx(17)
    assert solve(problem).bound == pytest.approx(17)


@settings(max_examples=300)
@given(seeds, st.booleans())
def test_published_methods_equal_their_transcriptions(seed, ties):
    problem = random_problem(seed, riders=60, stations=12, options=4, stock=6, ties=ties)
    case = plain.case_of(problem)
    order = np.random.default_rng(seed).permutation(len(case[0]))
    assert plain.stations_of(problem, gtp(problem)) == plain.gtp(*case)
    assert plain.stations_of(problem, htp(problem)) == plain.htp(*case)
    assert plain.stations_of(problem, rtp(problem, order)) == plain.rtp(*case, order)


@settings(max_examples=60)
@given(seeds, st.booleans(), st.booleans())
@pytest.mark.slow
def test_no_station_is_overbooked_and_no_possible_trip_is_left(seed, ties, most_riders):
    problem = random_problem(seed, riders=150, stations=15, options=4, stock=8, ties=ties)
    problem = with_riders_first(problem) if most_riders else problem
    trips, bikes, docks = plain.case_of(problem)
    for plan in (gtp(problem), htp(problem), rtp(problem, np.arange(len(trips))), solve(problem).plan):
        allocated = plain.stations_of(problem, plan)
        rentals, returns = (Counter(pair[end] for pair in allocated.values()) for end in (0, 1))
        assert all(rentals[s] <= bikes[s] and returns[s] <= docks[s] for s in range(len(bikes)))
        for rider, own in enumerate(trips):
            if rider in allocated:
                assert allocated[rider] in [trip[1:] for trip in own]
            else:
                assert not any(rentals[a] < bikes[a] and returns[b] < docks[b] for _, a, b in own)


@settings(max_examples=80)
@given(seeds, st.booleans())
@pytest.mark.slow
def test_exact_lies_between_best_and_the_bound(seed, ties):
    problem = random_problem(seed, riders=60, stations=10, options=3, stock=5, ties=ties)
    solution = solve(problem)
    plan, proven = exact(problem, Uninterrupted())
    assert proven
    assert (
        objective_value(problem, gtp(problem))
        <= objective_value(problem, solution.plan)
        <= objective_value(problem, plan) + 1e-12
    )
    assert objective_value(problem, plan) <= solution.bound + 1e-12
    assert objective_value(problem, solution.plan) >= 0.99 * objective_value(problem, plan)


@settings(max_examples=80)
@given(seeds)
def test_exact_equals_brute_force_for_both_aims(seed):
    problem = random_problem(seed, riders=6, stations=4, options=2, stock=2)
    plans = list(plain.every_plan(*plain.case_of(problem)))
    assert objective_value(problem, exact(problem, Uninterrupted())[0]) == pytest.approx(max(plan[1] for plan in plans))
    most, _, seconds = max(plans, key=lambda plan: (plan[0], -plan[2]))
    plan, _ = exact(with_riders_first(problem), Uninterrupted())
    assert served(plan) == most
    assert times_of(problem, plan[plan[:, 0] >= 0]).sum() == pytest.approx(seconds)


@settings(max_examples=80)
@given(seeds)
@pytest.mark.slow
def test_riders_first_serves_as_many_as_the_integer_program(seed):
    problem = with_riders_first(random_problem(seed, riders=60, stations=12, options=3, stock=5))
    solution = solve(problem)
    assert served(solution.plan) == served(exact(problem, Uninterrupted())[0]) <= solution.bound


@pytest.mark.slow
def test_worth_of_one_more_is_close_to_solving_again():
    estimated, true = [], []
    for seed in range(8):
        problem = random_problem(seed, riders=50, stations=8, options=3, stock=4)
        solution = solve(problem)
        before = objective_value(problem, exact(problem, Uninterrupted())[0])
        worth = marginal_values(problem, solution.plan, solution.prices)
        for stock, gains in zip((problem.start.stock, problem.end.stock), worth, strict=True):
            for station, gain in enumerate(gains):
                stock[station] += 1
                true.append(objective_value(problem, exact(problem, Uninterrupted())[0]) - before)
                stock[station] -= 1
                estimated.append(gain)
    assert np.abs(np.subtract(estimated, true)).sum() < 0.15 * sum(true)
