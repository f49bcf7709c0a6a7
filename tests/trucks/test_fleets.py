import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.crews import Distances, Driving, Shift, TimedStop, shift_faults
from dockplan.operations import ShiftHours, Truck
from tests.trucks.brute_force import town
from tests.trucks.fleet_brute_force import HANDLING, least_driving, most_gain, second_of
from tests.trucks.slow_cases import first_then_slow

BIG = {"truck": "Big", "capacity": 5, "start": "01:00", "end": "01:50", "break_at": "01:15", "break_min": 10}
SMALL = {"truck": "Small", "capacity": 2, "start": "01:10", "end": "01:50", "break_at": "01:30", "break_min": 5}
FLEETS = {
    "two sizes with breaks": [BIG, SMALL],
    "home empty": [BIG | {"end_load": 0, "end": "02:10"}],
    "own depots and loads": [BIG | {"depot": "s1", "start_load": 3, "end_load": 3}, SMALL | {"end_load": 1}],
    "a break at the start": [BIG | {"break_at": "01:00"}],
}


def route(city, fleet, **options):
    return dp.run("trucks.route", **city, fleet=pd.DataFrame(fleet), **HANDLING | {"least_gain": 0} | options)


@pytest.mark.parametrize("case", first_then_slow(FLEETS))
@pytest.mark.parametrize("seed", first_then_slow(range(4)))
def test_best_matches_brute_force(case, seed):
    city = town(seed)
    optimum = most_gain(city, FLEETS[case])
    # The search is a heuristic, and this one town takes it longer.
    is_hard = (seed, case) == (0, "own depots and loads")
    found = route(city, FLEETS[case], iterations=3_000_000 if is_hard else 600_000).metrics
    assert found["improvement"] == pytest.approx(optimum, abs=1e-4)
    assert route(city, FLEETS[case], method="myopic").metrics["bound"] >= optimum - 1e-6


@pytest.mark.parametrize("seed", first_then_slow(range(4)))
def test_broken_bikes_take_room_and_match_brute_force(seed):
    city, broken, fleet = town(seed, count=4), [2, 0, 1, 2], [BIG | {"end": "02:00"}]
    city["stations"]["broken_bikes"] = broken
    result = route(city, fleet, collect_broken=True, broken_worth=0.4, iterations=600_000)
    worth = result.metrics["improvement"] + 0.4 * result.metrics["broken_collected"]
    assert worth == pytest.approx(most_gain(city, fleet, broken, 0.4), abs=1e-4)
    assert result.metrics["broken_collected"] == result.layers["stops"].frame["broken"].sum() > 0


def random_fleet(rng):
    rows = []
    for number in range(rng.integers(1, 4)):
        start, capacity = int(rng.integers(0, 3)), int(rng.integers(3, 25))
        row = {"truck": f"Van {number}", "capacity": capacity, "start": f"0{start}:00", "end": f"0{start + 3}:00"}
        row |= {"break_at": f"0{start + 1}:{rng.integers(10, 60)}", "break_min": int(rng.integers(5, 45))}
        rows.append(row | {"depot": f"s{number}", "start_load": 2, "end_load": int(rng.integers(2, 5))})
    return rows


def assert_keeps_to(fleet, stops):
    for row in fleet:
        own, pause = stops[stops["truck"] == row["truck"]], second_of(row["break_at"])
        arrive, depart = own["arrive"].map(second_of), own["depart"].map(second_of)
        assert ((depart <= pause) | (arrive >= pause + 60 * row["break_min"])).all()
        assert (arrive >= second_of(row["start"])).all() and (depart <= second_of(row["end"])).all()
        assert (row["start_load"] - own["change"].cumsum()).between(0, row["capacity"]).all()
        assert row["start_load"] - own["change"].sum() <= row["end_load"]


@pytest.mark.parametrize(
    "options",
    first_then_slow(
        [
            {"iterations": 20_000, "counts_at": "23:30", "collect_broken": True},
            {"method": "myopic", "pareto": "no", "collect_broken": True},
            {"iterations": 20_000, "pareto": "no", "time_model": "steps"},
            {"iterations": 20_000, "pareto": "no", "counts_at": "20:00"},
            {"method": "ip", "ip_stations": 4, "interval_h": 0.5},
        ]
    ),
)
@pytest.mark.parametrize("seed", first_then_slow(range(4)))
def test_any_fleet_keeps_its_hours_breaks_and_loads(seed, options):
    rng, city = np.random.default_rng(seed), town(seed, count=30, size=16)
    city["stations"]["broken_bikes"] = rng.integers(0, 3, 30)
    city["rates"]["slot"] = city["rates"]["slot"].str.replace("07", "02")
    stops = route(city, fleet := random_fleet(rng), **options).layers["stops"].frame
    assert len(stops) > 3
    assert_keeps_to(fleet, stops)


@pytest.mark.slow
def test_like_trucks_can_be_made_to_come_home_empty():
    city = town(7, count=30, size=16)
    city["rates"]["returns"] *= 2
    free, empty = (dp.run("trucks.route", **city, shift_h=2, end_load=most, iterations=5000) for most in (None, 0))
    assert free.metrics["bikes_kept"] > 0 == empty.metrics["bikes_kept"]
    assert empty.metrics["improvement"] > 0


def test_a_start_load_that_nobody_wants_is_named():
    result = route(town(0, count=2), [BIG | {"capacity": 30, "start_load": 30, "end_load": 0}], iterations=5000)
    assert "Big sets out with 30 bikes" in " ".join(result.warnings)


@pytest.mark.slow
def test_a_named_fleet_can_be_planned_again_mid_shift():
    city, fleet = town(2, count=30, size=16), [BIG | {"end": "04:00"}, SMALL]
    first = route(city, fleet, iterations=5000).layers["stops"]
    again = route(city, fleet, iterations=5000, now="02:00", done=first, done_counts="2,1", counts="before")
    assert again.layers["stops"].frame.groupby("truck")["seq"].min().to_dict() == {"Big": 3}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"break_at": "03:00"}, "not within its shift"),
        ({"depot": "nowhere"}, 'depot of truck "Big"'),
        ({"depot": "48.1,11.6"}, "another city"),
        ({"capacity": 0}, "not a capacity"),
        ({"start_load": 6}, "more than the truck holds"),
        ({"break_min": None}, "needs a length"),
        ({"start": "late"}, "not a time of day"),
    ],
)
def test_a_faulty_fleet_is_named(change, words):
    with pytest.raises(dp.InputError, match=words) as refusal:
        route(town(0), [BIG | change])
    assert refusal.value.field == "fleet"


@pytest.mark.parametrize(
    ("stops", "fault"),
    [
        ([TimedStop(1, -2, 200, 300), TimedStop(2, 2, 1000, 1100)], None),
        ([TimedStop(1, -2, 150, 300)], "no time to drive"),
        ([TimedStop(1, -2, 200, 500), TimedStop(2, 2, 850, 950)], "no time to drive"),
        ([TimedStop(1, -1, 200, 265)], "no time for its bikes"),
        ([TimedStop(1, -1, 500, 600)], "works in its break"),
        ([TimedStop(1, -1, 200, 300, broken=3)], "3 broken ones"),
        ([TimedStop(1, -2, 200, 300)], "brings back 2"),
        ([TimedStop(1, -1, 1800, 1950)], "is late"),
    ],
)
def test_the_check_knows_every_rule_of_a_shift(stops, fault):
    seconds, place = 100 - 100 * np.eye(3), dp.Place(50, 8)
    distances = Distances(np.zeros((3, 2)), [None, "a", "b"], ["depot", "a", "b"], seconds, seconds)
    truck = Truck(1, 3, place, place, ShiftHours(100, 2000, 550, 300), 0, 1)
    faults = list(shift_faults(Shift(truck, 0, 0, 0, stops, 0), distances, Driving(park_min=1, handling_s=10)))
    assert [fault in each for each in faults[:1]] == [True] * bool(fault)


def cover(city, fleet, change, **options):
    targets = pd.DataFrame({"station_id": city["stations"]["station_id"], "change": change})
    inputs = {name: city[name] for name in ("stations", "matrix", "depot")}
    return dp.run("trucks.cover", **inputs, targets=targets, fleet=pd.DataFrame(fleet), **HANDLING, **options)


@pytest.mark.parametrize("seed", first_then_slow(range(6)))
def test_cover_with_a_mixed_fleet_matches_brute_force(seed):
    city, change = town(seed, count=6), [-2, 2, -1, 2, -2, 1]
    fleet = [BIG | {"end": "02:00", "start_load": 0, "end_load": 1}, SMALL | {"end": "02:10", "depot": "s3"}]
    result = cover(city, fleet, change, iterations=200_000)
    assert result.metrics["metres"] == pytest.approx(least_driving(city, fleet, change))
    assert result.layers["stops"].frame.groupby("station_id")["change"].sum().tolist() == change


def test_cover_says_when_the_fleet_is_too_small():
    city, change, fleet = town(0, count=30, size=16), [-6, 6] * 15, random_fleet(np.random.default_rng(0))
    with pytest.raises(dp.InputError, match="Add trucks or hours"):
        cover(city, fleet, change, iterations=5000)
    result = cover(city, fleet, change, iterations=50_000, out_of_reach="trim")
    stops = result.layers["stops"].frame
    assert result.metrics["bikes_trimmed"] == 180 - stops["change"].abs().sum() > 0
    assert_keeps_to(fleet, stops)


def test_a_fleet_is_read_as_people_type_it(tmp_path):
    (file := tmp_path / "vans.csv").write_text(
        "Van;Capacity;Shift start;Shift end;Break;Break (min);Depot;Max end load;Plate\n"
        "007;20;6:00 AM;2:00 PM;10:00;30;50.1,8.2;0;AB 1\nB;12;22:00;04:00:00;;;s1;;CD 2\nTotal;32;;;;;;;\n"
    )
    fleet = dp.read(file)
    assert isinstance(fleet, dp.Fleet)
    rows = fleet.frame[["truck", "capacity", "start", "end", "depot", "Plate"]].to_numpy().tolist()
    assert rows == [["007", 20, "06:00", "14:00", "50.1,8.2", "AB 1"], ["B", 12, "22:00", "04:00", "s1", "CD 2"]]
    assert fleet.frame[["break_min", "end_load"]].iloc[0].tolist() == [30, 0]
