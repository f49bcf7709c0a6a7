"""The riders' rules, and their fit to a history."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dockplan as dp
from dockplan.simulation import engine, tallies
from dockplan.simulation.demand import _order_of
from dockplan.simulation.hours import SimulatedHours
from dockplan.simulation.playing import play
from tests.simulate.towns import bikes_at, grid_town, replay
from tests.simulate.transcription import plain_day


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_the_engine_equals_a_plain_transcription_and_keeps_every_bike_and_rider(seed):
    rng = np.random.default_rng(seed)
    count, riding = rng.integers(2, 7), rng.integers(0, 120)
    size = rng.integers(0, 8, count)
    nearest = np.array([rng.permutation(np.delete(np.arange(count), s)) for s in range(count)], np.int32)
    metres, in_place = np.sort(rng.uniform(50, 800, nearest.shape)), (np.arange(count), np.zeros(count))
    bikes, has_kinds = rng.integers(0, size + 1), rng.integers(2)
    counts = (bikes, has_kinds * rng.integers(0, bikes + 1), size, size)
    city = engine.SimulatedCity(*counts, np.ones(count, bool), nearest, metres, *in_place)
    behaviour = engine.Behaviour(0.6, 500.0, *rng.choice([0, 0.5, 1], 2), 0.7 * has_kinds, 0.4, 0.1)
    seconds, ends = np.sort(rng.uniform(0, 7200, riding)), rng.integers(0, count, (2, riding))
    riders = engine.SimulatedRiders(seconds, *ends, rng.uniform(60, 900, riding), *rng.random((4, riding)))
    nothing, none = np.zeros(25, np.int64), np.zeros(0, np.int64)
    reads = engine.Actions(np.linspace(0, 7200, 25), nothing + engine.READ, *[nothing] * 4, none, none, none)

    # It raises if a bike is made or lost.
    (tally,), readings, _ = play(city, behaviour, riders, reads, SimulatedHours(0.0, 7200.0, 1))

    counts = {name: tally[row].sum() for name, row in (tallies.COUNTED | tallies.COUNTED_WITH_KINDS).items()}
    expected = plain_day(city, behaviour, riders, 7200)
    names = ("rentals", "no_bike", "no_dock", "lost", "diverted", *tallies.COUNTED_WITH_KINDS)
    assert [counts[name] for name in names] == [expected[name] for name in names]
    assert readings.min() >= 0
    assert (readings[:, :2].sum(axis=1) == size).all() and (readings[:, 2] <= readings[:, 0]).all()
    assert counts["riders"] == riding
    # The rest are walking to another station as the day ends, for 15 minutes at most.
    assert 0 <= riding - counts["rentals"] - counts["lost"] <= (seconds > 7200 - 900).sum()
    assert 0 <= counts["inconvenienced"] <= riding - counts["lost"]


def test_looking_ahead_is_separate_for_bikes_and_docks():
    counts, rides = [(1, 9), (8, 2), (5, 5), (0, 9), (9, 1)], [("08:00", "a", "e")]

    def after(**shares):
        return bikes_at(replay(counts, rides, **shares), "09:00")

    assert after() == after(look_ahead_share=0) == [0, 8, 5, 0, 10]
    assert after(look_ahead_share=1, look_ahead_return_share=0) == [1, 7, 5, 0, 10]
    assert after(look_ahead_share=0, look_ahead_return_share=1) == [0, 8, 5, 1, 9]
    metrics = replay(counts, rides, look_ahead_share=1).metrics
    assert [metrics[name] for name in ("diverted", "inconvenienced", "failed", "completed")] == [2, 1, 0, 1]
    assert metrics["extra_min"] == pytest.approx(2 * 260 / (5000 / 60), rel=0.01)


def history_of(stations, rates, days, **shares):
    frames = []
    for day in range(days):
        simulator = dp.Simulator(stations, rates=rates, options=dp.SimulationOptions(**shares), seed=100 + day)
        frame = simulator.history().frame
        frames.append(frame.assign(time=frame["time"] + pd.Timedelta(days=2 * day)))
    return dp.Status(pd.concat(frames))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "for_bikes", "for_docks"), [(1, 0.2, 0.7), (2, 0.7, 0.3), (3, 0.0, 0.0)])
def test_the_fit_recovers_known_shares(seed, for_bikes, for_docks):
    stations, rates = grid_town(seed, side=24)
    status = history_of(stations, rates, 10, look_ahead_share=for_bikes, look_ahead_return_share=for_docks)
    result = dp.run("simulate.day", stations=stations, rates=rates, status=status, days=2)
    assert result.metrics["look_ahead_share"] == pytest.approx(for_bikes, abs=0.1)
    assert result.metrics["look_ahead_return_share"] == pytest.approx(for_docks, abs=0.1)
    match = result.tables["simulated_and_observed"]
    assert match["simulated"].tolist() == pytest.approx(match["observed"].tolist(), rel=0.1)
    assert match["days"].tolist() == [10, 10]
    assert "observed" in result.method


def test_a_quiet_town_keeps_the_usual_shares_and_says_so():
    stations, rates = grid_town(4, side=3, busy=0.01)
    stations = dp.Stations(stations.frame.assign(bikes=6, docks=6))
    result = dp.run("simulate.day", stations=stations, rates=rates, status=history_of(stations, rates, 2), days=2)
    assert (result.metrics["look_ahead_share"], result.metrics["look_ahead_return_share"]) == (0.4, 0.25)
    assert any("says too little" in note for note in result.assumptions)


def test_given_shares_are_kept_and_a_poor_match_is_told():
    stations, rates = grid_town(5)
    status = history_of(stations, rates, 3, look_ahead_share=0.9)
    result = dp.run("simulate.day", stations=stations, rates=rates, status=status, days=2, look_ahead_share=0)
    assert result.metrics["look_ahead_share"] == 0
    assert any("does not match this city" in warning for warning in result.warnings)


@pytest.mark.parametrize("count", [0, 1, 2, 5000])
def test_riders_are_put_in_order_as_by_a_stable_sort(count):
    rng = np.random.default_rng(count)
    for seconds in (rng.uniform(-7200, 79_200, count), rng.integers(0, 50, count) + rng.integers(0, 3, count) * 1e-8):
        assert (_order_of(seconds) == np.argsort(seconds, kind="stable")).all()
