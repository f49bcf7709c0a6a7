import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

import dockplan as dp
from dockplan.travel.straight import StraightTravel
from tests.seeds import seeds

METHODS = ["best", "trm", "greedy", "local-search", "exact"]
LINE = StraightTravel(1.3)


def case(seed, change, workers):
    rng = np.random.default_rng(seed)
    ids, places = (
        [f"s{n}" for n in range(len(change))],
        rng.uniform([50, 8], [50.03, 8.03], (len(change) + 2 * workers, 2)),
    )
    ends = pd.DataFrame(places[len(ids) :].reshape(-1, 4), columns=dp.Riders.required[1:])
    return {
        "stations": dp.Stations(
            pd.DataFrame({"station_id": ids, "lat": places[: len(ids), 0], "lon": places[: len(ids), 1]})
        ),
        "targets": pd.DataFrame({"station_id": ids, "change": change}),
        "riders": dp.Riders(ends.assign(rider_id=range(workers))),
    }


def all_detours(given):
    """(worker, from, to), and a station for each bike to take and to bring."""
    points, riders, change = given["stations"].points, given["riders"], given["targets"]["change"].to_numpy()
    there = LINE.matrix(riders.origins, points) - LINE.metres(riders.origins, riders.destinations)[:, None]
    table = there[:, :, None] + LINE.matrix(points, points) + LINE.matrix(riders.destinations, points)[:, None]
    return table, *(np.repeat(np.arange(len(change)), np.maximum(side, 0)) for side in (-change, change))


def optimum(given, limit=np.inf):
    """The most moves and their least detour, over every set of station pairs."""
    table, out, into = all_detours(given)
    for count in range(min(len(table), len(out), len(into)), 0, -1):
        least = np.inf
        for givers, takers in itertools.product(
            set(itertools.combinations(out, count)), set(itertools.permutations(into, count))
        ):
            cost = np.where(table <= limit, table, 1e9)[:, givers, takers]
            least = min(least, cost[linear_sum_assignment(cost)].sum())
        if least < 1e9:
            return count, least
    return 0, 0


def solved(given, **options):
    result = dp.run("crowd.assign", **given, **options)
    frame, change = result.layers["assignments"].frame, given["targets"].set_index("station_id")["change"]
    made = frame["end_station_id"].value_counts().sub(frame["start_station_id"].value_counts(), fill_value=0)
    rest = result.tables["for_trucks"].set_index("station_id")["change"].reindex(change.index, fill_value=0)
    assert frame["rider_id"].is_unique
    assert (made.reindex(change.index, fill_value=0) + rest == change).all()
    assert (rest * change >= 0).all()
    return result.metrics


@pytest.mark.parametrize("seed", seeds(6, quick=1))
@pytest.mark.parametrize(
    ("change", "workers"), [([-2, -1, -1, 1, 1, 2], 4), ([-1, -2, -1, 2, 1, 1], 9), ([-3, -2, 1, 1, 1], 5)]
)
def test_small_cases_by_brute_force(seed, change, workers):
    given = case(seed, change, workers)
    (count, least), found = optimum(given), {method: solved(given, method=method) for method in METHODS}
    assert {each["moved"] for each in found.values()} == {count}
    assert found["exact"]["detour_m"] == pytest.approx(least, abs=0.02)
    assert found["trm"]["total_m"] <= 3 * found["exact"]["total_m"]
    assert found["best"]["detour_m"] <= min(found["trm"]["detour_m"], 1.002 * least)
    assert 0.9 * least < found["best"]["bound"] <= least
    assert found["exact"]["bound"] <= least
    assert least - 0.02 <= found["local-search"]["detour_m"] <= found["greedy"]["detour_m"]


@pytest.mark.parametrize("seed", seeds(8, quick=2))
def test_a_longest_detour_by_brute_force(seed):
    given = case(seed, [-2, -1, -1, 1, 1, 2], 7)
    count, least = optimum(given, 1500)
    for method in METHODS:
        frame = dp.run("crowd.assign", **given, method=method, max_detour_m=1500).layers["assignments"].frame
        assert (frame["detour_m"] <= 1500).all()
        assert len(frame) == count if method in ("best", "exact") else len(frame) <= count
    assert solved(given, max_detour_m=1500)["bound"] <= least


@pytest.mark.parametrize("seed", seeds(3, quick=1))
def test_trm_is_the_papers_two_matchings_of_copied_stations(seed):
    change = np.random.default_rng(seed).multinomial(60, [1 / 15] * 15)
    given = case(seed, [*-change, *change[::-1]], 90)
    table, out, into = all_detours(given)
    first = linear_sum_assignment(LINE.matrix(given["stations"].points[out], given["stations"].points[into]))
    second = table[:, out[first[0]], into[first[1]]]
    assert solved(given, method="trm")["detour_m"] == pytest.approx(
        second[linear_sum_assignment(second)].sum(), abs=0.2
    )
    best, exact = solved(given), solved(given, method="exact")
    assert best["bound"] <= exact["detour_m"] <= best["detour_m"] + 0.2 <= 1.01 * best["bound"]


def test_greedy_takes_the_nearest_stations_and_local_search_ends_at_a_local_optimum():
    given = case(3, [-9, -9, -9, 9, 9, 9, 9], 27)
    frame = dp.run("crowd.assign", **given, method="local-search").layers["assignments"].frame
    worker, start, end = (frame[column].str.lstrip("s").astype(int).to_numpy() for column in frame.columns[:3])
    table = all_detours(given)[0]
    for three in map(list, itertools.combinations(range(0, 27, 2), 3)):
        orders = itertools.product(itertools.permutations(start[three]), itertools.permutations(end[three]))
        assert min(table[worker[three], *order].sum() for order in orders) > frame["detour_m"][three].sum() - 0.01
    lone = case(3, [-1, -1, -1, 1, 1], 1)
    trip = dp.run("crowd.assign", **lone, method="greedy").layers["assignments"].frame.iloc[0]
    points = lone["stations"].points
    assert trip["start_station_id"] == f"s{LINE.matrix(lone['riders'].origins, points[:3]).argmin()}"
    assert trip["end_station_id"] == f"s{3 + LINE.matrix(lone['riders'].destinations, points[3:]).argmin()}"


@pytest.mark.parametrize("method", METHODS)
def test_with_few_workers_the_most_useful_moves_come_first(method):
    given = case(0, [-5, -1, -2, 1, 1, 6], 3)
    assert dp.run("crowd.assign", **given, method=method).tables["moves"].to_numpy().tolist() == [["s0", -3], ["s5", 3]]
    given["stations"] = given["stations"].frame.assign(bikes=6, docks=6)
    rates = given["targets"][["station_id"]].assign(
        slot="08:00", rentals=[0, 0, 0, 30, 12, 5], returns=[5, 30, 20, 0, 0, 0]
    )
    moves = dp.run("crowd.assign", **given, method=method, rates=rates).tables["moves"]
    assert moves["change"].tolist() == [-1, -2, 1, 1, 1]


def test_rewards_and_slots():
    given = case(0, [-2, -1, 1, 2], 6)
    given["targets"]["slot"] = ["08:00", "09:00", "09:00", "08:00"]
    found = dp.run("crowd.assign", **given, reward_per_km=2, reward_per_move=0.5)
    assert found.metrics["cost"] == pytest.approx(1 + found.metrics["detour_m"] / 500)
    assert "only the busiest, 08:00" in " ".join(found.warnings)
    assert dp.run("crowd.assign", **given, slot="09:00").metrics["moved"] == 1
    with pytest.raises(dp.InputError, match="no target at 10:00"):
        dp.run("crowd.assign", **given, slot="10:00")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("change", "limit"), [([0, 0], None), ([-2, -1], None), ([-1, 1], 0)])
def test_no_move_can_be_made(method, change, limit, tmp_path):
    result = dp.run("crowd.assign", **case(0, change, 3), method=method, max_detour_m=limit)
    assert result.metrics["moved"] == 0
    assert result.warnings
    assert dp.save(result, tmp_path).exists()


def test_workers_of_another_city_are_refused():
    given = case(0, [-1, 1], 3)
    with pytest.raises(dp.InputError, match="another city"):
        dp.run("crowd.assign", **given | {"riders": given["riders"].frame.assign(origin_lat=58)})


def test_an_empty_plan_does_not_stop_a_comparison(tmp_path):
    given = case(0, [-1, 1], 3)
    dp.save(dp.run("crowd.assign", **given), tmp_path)
    dp.save(dp.run("crowd.assign", **case(0, [0, 0], 3)), tmp_path / "none")
    plans = [tmp_path / "moves.csv", tmp_path / "for_trucks.csv", tmp_path / "none/assignments.geojson"]
    rates = given["targets"][["station_id"]].assign(slot="08:00", rentals=1, returns=1)
    result = dp.run("simulate.compare", stations=given["stations"], rates=rates, plans=plans, station_capacity=4)
    assert len(result.tables["comparison"]) == 2
    assert "for_trucks.csv" in " ".join(result.warnings)


@pytest.mark.slow
def test_a_day_uses_each_worker_in_its_slot_and_the_simulator_sees_a_gain(sample, stations):
    trips = dp.read(sample / "trips.csv.gz")
    city = {"stations": stations, "rates": dp.run("demand.rates", stations=stations, trips=trips).tables["rates"]}
    riders = dp.run("demand.riders", stations=stations, trips=trips, count=3000).layers["riders"]
    result = dp.run("crowd.day", **city, riders=riders, margin=1, max_detour_m=1500)
    frame = result.layers["assignments"].frame.merge(riders.frame[["rider_id", "appears_at"]], validate="1:1")
    assert (frame["appears_at"].dt.floor("30min").dt.strftime("%H:%M") == frame["slot"]).all()
    parts = pd.concat(
        [result.tables["moves"], result.tables["for_trucks"], result.tables["targets"].eval("change = -change")]
    )
    assert not parts.groupby(["station_id", "slot"])["change"].sum().any()
    assert result.tables["slots"]["moved"].sum() == len(frame) > 50
    judged = dp.run("simulate.compare", **city, plans=[result.tables["moves"]], days=20).metrics
    assert judged["fewer_failed"] > 2 * judged["fewer_failed_ci95"]
