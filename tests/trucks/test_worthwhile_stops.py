"""`--least-gain` and `--pareto`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.running import declared
from dockplan_plugins import trucks
from dockplan_plugins.trucks.routing import reduction, solving
from tests.trucks.brute_force import curves_of, most_gain, town
from tests.trucks.slow_cases import first_then_slow
from tests.trucks.test_route_methods import asked, changes_for

METHODS = {"best": {"iterations": 100_000}, "myopic": {}, "ip": {"step_min": 12, "shift_h": 2}}
NIGHTS = {
    "plain": {},
    "two trucks": {"trucks": 2, "shift_h": 0.45, "truck_capacity": 3},
    "a small truck": {"truck_capacity": 2, "shift_h": 1},
    "a start load": {"start_load": 3},
    "steps": {"time_model": "steps", "step_min": 5, "handling_s": 100, "shift_h": 1},
}


def case(name):
    return {each: pd.read_csv(Path(__file__).parent / "cases" / name / f"{each}.csv") for each in ("stations", "rates")}


def plan(city, method="best", **options):
    return dp.run("trucks.route", **{"depot": "1", "trucks": 1, "method": method} | city | METHODS[method] | options)


def changes(result):
    return result.layers["stops"].frame.groupby("station_id")["change"].sum().to_dict()


def lopsided(seed):
    """Half of the stations are nearly idle, and the rest are all short of bikes or, for an odd seed, of docks."""
    city, is_busy = town(seed, count=4, size=5), np.tile(np.arange(4) % 2 != seed % 2, 2)
    rates, pull = city["rates"], "returns" if seed % 2 else "rentals"
    rates[["rentals", "returns"]] *= 0.1
    rates[pull] += 3 * is_busy
    bikes = np.where(is_busy[:4], 5 * (seed % 2), 2)
    return city | {"stations": city["stations"].assign(bikes=bikes, docks=5 - bikes)}


@pytest.mark.parametrize("method", first_then_slow(METHODS))
@pytest.mark.slow
def test_no_crew_is_sent_to_spare_next_to_nobody(method):
    result = plan(case("idle-stops"), method)
    assert (result.metrics["stops"], result.metrics["bikes_kept"]) == (0, 0)
    assert "--least-gain" in result.warnings[-1]
    assert plan(case("idle-stops"), method, least_gain=0).metrics["stops"] >= 5


@pytest.mark.parametrize("method", first_then_slow(METHODS))
def test_a_pickup_that_only_feeds_a_worthwhile_drop_stays(method):
    city = case("idle-stops")
    city["rates"].loc[city["rates"]["station_id"] == 2, "rentals"] = 4.5
    stops = plan(city, method).layers["stops"].frame
    assert stops["gain"][stops["change"] < 0].max() < 0.01
    assert stops["gain"].sum() > 1
    # Pickups that feed nothing are gone.
    assert stops["aboard"].iloc[-1] <= 1
    assert (stops["change"] < 0).sum() < 5


@pytest.mark.slow
def test_a_drop_need_not_pay_for_its_pickup_too():
    found = plan(case("roomy-donors"), pareto="no", least_gain=6).metrics
    assert 6 < found["improvement"] < 6 * found["stops"]
    assert not changes(plan(case("roomy-donors"), pareto="no", least_gain=16))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_stations_give_bikes_that_they_hardly_need(method):
    city = case("roomy-donors")
    ruled, free = plan(city, method), plan(city, method, pareto="no")
    assert ruled.metrics["stops"] == 0
    assert "No plan that keeps to the Pareto rule" in ruled.method
    assert ["--pareto no" in words for words in ruled.warnings] == [True]

    assert free.metrics["improvement"] == pytest.approx(14.8, abs=0.15)
    assert free.metrics["improvement"] <= free.metrics["bound"] < 15
    assert "Pareto" not in free.summary + "".join(free.warnings)


@pytest.mark.slow
def test_the_rule_is_named_only_when_it_costs_much():
    city = case("roomy-donors")
    partly = plan(city, start_load=4)
    assert partly.metrics["improvement"] > 3
    assert "--pareto no" in partly.warnings[0]
    assert not plan(city, start_load=30).warnings
    # No haul fits in this shift, with or without the rule.
    assert "Pareto" not in "".join(plan(city, shift_h=0.15).warnings)


@pytest.mark.slow
def test_a_large_city_is_told_too_and_searched_in_part(monkeypatch):
    city, ids = case("roomy-donors"), np.arange(80)
    blocks = {
        name: pd.concat(frame.assign(station_id=frame["station_id"] + 10 * n) for n in ids)
        for name, frame in city.items()
    }
    blocks["stations"]["lon"] += ids.repeat(6) * 0.0005
    assert "--pareto no" in plan(blocks, "myopic", shift_h=2).warnings[0]

    monkeypatch.setattr(reduction, "_FEW_STATIONS", 100)
    found = plan(blocks, pareto="no", shift_h=2, iterations=20_000, time_limit_s=3).metrics
    assert 20 < found["myopic"] <= found["improvement"] <= found["bound"]


@pytest.mark.parametrize("night", first_then_slow(NIGHTS))
@pytest.mark.parametrize("seed", first_then_slow(range(3)))
def test_without_the_rule_best_is_optimal_and_the_bound_holds(night, seed):
    city, options = lopsided(seed), asked(NIGHTS[night])
    optimum = most_gain(city, changes_for(city, options, pareto=False), options["trucks"], pareto=False)
    options |= {"pareto": "no", "least_gain": 0}
    best = dp.run("trucks.route", **city, **options, iterations=200_000).metrics
    myopic = dp.run("trucks.route", **city, **options, method="myopic").metrics
    assert best["improvement"] == pytest.approx(optimum, abs=1e-4)
    assert optimum / 2 - 1e-4 <= myopic["improvement"] <= optimum + 1e-4
    assert myopic["bound"] >= optimum - 1e-6


@pytest.mark.parametrize("seed", first_then_slow(range(4)))
def test_without_the_rule_an_uncut_program_is_optimal(seed):
    city, options = lopsided(seed), asked(NIGHTS["steps"])
    optimum = most_gain(city, changes_for(city, options, pareto=False), 1, pareto=False)
    result = dp.run("trucks.route", **city, **options, method="ip", edge_steps=10, pareto="no", least_gain=0)
    assert result.metrics["improvement"] == pytest.approx(optimum, abs=1e-3)
    assert optimum > most_gain(city, changes_for(city, options), 1)


@pytest.mark.parametrize("pareto", ["yes", "no"])
@pytest.mark.parametrize("method", first_then_slow(["myopic", "best"]))
@pytest.mark.slow
def test_every_stop_left_is_needed_or_gains_enough(method, pareto):
    city = town(2, count=20, size=12)
    result = plan(city, method, trucks=2, truck_capacity=8, pareto=pareto, least_gain=1.5)
    stops = result.layers["stops"].frame
    assert 0 < len(stops) < plan(city, method, trucks=2, truck_capacity=8, pareto=pareto, least_gain=0).metrics["stops"]
    for stop in stops[stops["gain"] < 1.5].itertuples():
        own = stops[stops["truck"] == stop.truck].drop(stop.Index)
        assert not (-own["change"].cumsum()).between(0, 8).all()

    bikes, rows = city["stations"]["bikes"].to_numpy(), np.arange(20)
    after = bikes + city["stations"]["station_id"].map(changes(result)).fillna(0).to_numpy(int)
    gain = (curves_of(city)[rows, bikes] - curves_of(city)[rows, after]).sum()
    assert result.metrics["improvement"] == pytest.approx(gain)
    assert stops["fallback_id"].dropna().is_unique
    assert not stops["fallback_id"].isin(stops["station_id"]).any()


def test_planning_again_undoes_no_stop_without_the_rule_either():
    done = dp.Plan(pd.DataFrame({"station_id": ["1"], "change": [2]}))
    moved = changes(plan(case("roomy-donors"), pareto="no", start_load=2, now="22:10", done=done))
    assert "1" not in moved
    assert moved["5"] < 0


@pytest.mark.parametrize(
    ("bikes", "reason", "fault"),
    [
        (1, "stop 2, at station 3: .* both give and take", "both gives and takes"),
        (8, "stop 1, at station 3: .* would give 8 in all", "holds -1 bikes in 14 docks"),
    ],
)
@pytest.mark.slow
def test_a_faulty_plan_is_not_shown_without_the_rule_either(monkeypatch, bikes, reason, fault):
    def there_and_back(problem, *_):
        side = int(np.argmax(problem.twin > np.arange(len(problem.twin))))
        return [[(side, bikes), (side + 1, bikes)]]

    monkeypatch.setattr(solving, "myopic", there_and_back)
    monkeypatch.setattr(solving, "pruned", lambda _, routes, least: routes)
    city = case("idle-stops")
    city["rates"].loc[city["rates"]["station_id"] < 3, ["rentals", "returns"]] *= 6
    with pytest.raises(dp.InputError, match=reason):
        plan(city, "myopic", pareto="no")

    # The finished schedule is checked again, by code that the methods do not share.
    monkeypatch.setattr(solving, "checked_routes", lambda _, routes, method: routes)
    with pytest.raises(RuntimeError, match=fault):
        plan(city, "myopic", pareto="no")


def test_the_command_takes_both_options(command, tmp_path):
    folder = Path(__file__).parent / "cases" / "roomy-donors"
    files = ["--stations", folder / "stations.csv", "--rates", folder / "rates.csv", "--out", tmp_path]
    assert command("run", "trucks.route", *files, "--method", "myopic", "--pareto", "no", "--least-gain", 0.05)[0] == 0
    assert json.loads((tmp_path / "run.json").read_text())["metrics"]["improvement"] == pytest.approx(14.8, abs=0.1)


def test_the_options_come_after_the_older_parameters():
    names = [each.name for each in declared(trucks.route).own]
    assert names[names.index("time_limit_s") :][:3] == ["time_limit_s", "least_gain", "pareto"]
