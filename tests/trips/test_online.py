import itertools

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.travel.straight import StraightTravel
from dockplan_plugins.trips import OnlinePlanner
from dockplan_plugins.trips.online import slot_mip
from tests.seeds import seeds

EIGHT = pd.Timestamp("2026-05-04 08:00")
LINE = StraightTravel(1.3)
METHODS = ["best", "omtp", "ogtp", "recorded"]


def town(seed, riders=300, seconds=3600, stations=14, most=4):
    """Scarce, so that there are many conflicts."""
    rng, ids = np.random.default_rng(seed), np.array([f"s{n}" for n in range(stations)])
    places = rng.uniform([50, 8], [50.009, 8.014], (stations + 2 * riders, 2))
    counts = {name: rng.integers(0, most, stations) for name in ("bikes", "docks")}
    asks = pd.DataFrame(places[stations:].reshape(-1, 4), columns=dp.Riders.required[1:]).assign(
        rider_id=range(riders),
        appears_at=EIGHT + pd.to_timedelta(np.sort(rng.integers(0, seconds, riders)), unit="s"),
        start_station_id=rng.choice(ids, riders),
        end_station_id=rng.choice(ids, riders),
    )
    return {
        "stations": dp.Stations(
            pd.DataFrame({"station_id": ids, "lat": places[:stations, 0], "lon": places[:stations, 1]} | counts)
        ),
        "riders": dp.Riders(asks),
    }


def trips(city, **options):
    return pd.DataFrame(dp.run("trips.online", **city, **options).layers["trips"].frame.drop(columns="geometry"))


def possible_trips(city):
    """For each rider, the seconds by (start, end)."""
    points, riders = city["stations"].points, city["riders"]
    there, back, ride = (LINE.matrix(places, points) for places in (riders.origins, riders.destinations, points))
    return [
        {
            (a, b): (there[r, a] + back[r, b]) * 3.6 / 5 + ride[a, b] * 3.6 / 20
            for a, b in itertools.product(np.flatnonzero(there[r] < 500), np.flatnonzero(back[r] < 500))
            if a != b
        }
        for r in range(len(riders))
    ]


def pairs(frame):
    return {int(t.rider_id): (int(t.start_station_id[1:]), int(t.end_station_id[1:])) for t in frame.itertuples()}


def plain_ogtp(group, options, bikes, docks):
    options = {r: {t: s for t, s in options[r].items() if bikes[t[0]] and docks[t[1]]} for r in group}
    plan, cost = {}, np.zeros((2, len(bikes)))

    def exhausted(trip):
        return [
            side
            for side, stock in enumerate((bikes, docks))
            if sum(t[side] == trip[side] for t in plan.values()) >= stock[trip[side]]
        ]

    while waiting := [r for r in group if r not in plan and options[r]]:
        for r in waiting:
            trip = min(options[r], key=lambda t, r=r: options[r][t] + cost[0, t[0]] + cost[1, t[1]])
            if not (sides := exhausted(trip)):
                plan[r] = trip
            for side in sides:
                plan = {other: t for other, t in plan.items() if t[side] != trip[side]}
                cost[side, trip[side]] += 50
            if cost.max() > 1000:
                for late in (late for late in group if late not in plan):
                    if left := [t for t in options[late] if not exhausted(t)]:
                        plan[late] = min(left, key=options[late].get)
                return plan
    return plan


@pytest.mark.parametrize("release", [True, False])
@pytest.mark.parametrize("method", ["omtp", "ogtp"])
@pytest.mark.parametrize("seed", seeds(3, quick=1))
def test_the_published_methods_match_a_plain_transcription(seed, method, release):
    city, due, expected = town(seed), [], {}
    options, points = possible_trips(city), city["stations"].points
    bikes, docks = city["stations"].frame[["bikes", "docks"]].to_numpy(int).T.copy()
    seconds = (city["riders"].frame["appears_at"] - EIGHT).dt.total_seconds()
    groups = (
        [(s, [r]) for r, s in seconds.items()]
        if method == "omtp"
        else seconds.groupby(seconds // 30 * 30 + 30).groups.items()
    )
    for now, group in groups:
        for _, stock, station in (event for event in due if event[0] <= now and release):
            stock[station] += 1
        due = [event for event in due if event[0] > now]
        # A group of one has no conflicts, which is OMTP.
        for rider, (a, b) in plain_ogtp(list(group), options, bikes, docks).items():
            expected[rider], bikes[a], docks[b] = (a, b), bikes[a] - 1, docks[b] - 1
            pickup = now + LINE.metres(city["riders"].origins[[rider]], points[[a]])[0] * 3.6 / 5
            due += [(pickup, docks, a), (pickup + LINE.metres(points[[a]], points[[b]])[0] * 3.6 / 20, bikes, b)]
    assert pairs(trips(city, method=method, release=release)) == expected


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", seeds(4, quick=1))
@pytest.mark.slow
def test_every_promise_is_kept_and_the_future_changes_nothing(seed, method):
    city = town(seed)
    result = dp.run("trips.online", **city, method=method)
    frame, stations = result.layers["trips"].frame, city["stations"].frame.set_index("station_id")
    level, size = stations["bikes"].to_dict(), stations["bikes"] + stations["docks"]
    events = [(t.pickup_at, -1, t.start_station_id) for t in frame.itertuples()]
    for _, change, station in sorted(events + [(t.return_at, 1, t.end_station_id) for t in frame.itertuples()]):
        level[station] += change
        assert 0 <= level[station] <= size[station]
    assert result.tables["status"].groupby("station_id")["bikes"].last().to_dict() == level
    assert (frame["appears_at"] <= frame["planned_at"]).all()
    assert frame["wait_s"].max() <= (30 if method in ("best", "ogtp") else 0)
    assert (
        len(frame) + len(result.layers["unserved"])
        == 300
        == sum(result.metrics[name] for name in ("served", "unserved", "out_of_range"))
    )

    cut, riders = EIGHT + pd.Timedelta(minutes=5 + 10 * seed), city["riders"].frame
    earlier = trips(city | {"riders": riders[riders["appears_at"] < cut]}, method=method)
    assert pairs(earlier) == pairs(frame[frame["appears_at"] < cut]) != {}


@pytest.mark.parametrize("seed", seeds(15, quick=4))
def test_a_slot_is_solved_to_the_optimum_of_brute_force(seed):
    city = town(seed, riders=7, seconds=30, stations=8, most=3)
    reached = {tuple(city["stations"].frame[["bikes", "docks"]].to_numpy(int).T.ravel()): (0, 0)}
    for options in possible_trips(city):
        for stock, (served, seconds) in list(reached.items()):
            for (a, b), time_s in options.items():
                if min(left := tuple(np.array(stock) - np.isin(range(16), (a, 8 + b)))) >= 0:
                    reached[left] = min(reached.get(left, (1, 0)), (served - 1, seconds + time_s))
    frame = trips(city, extra_share=0)
    assert (-len(frame), frame["time_s"].sum()) == pytest.approx(min(reached.values()))


def test_a_slot_too_large_for_the_solver_still_gets_a_sound_plan(monkeypatch):
    monkeypatch.setattr(slot_mip, "_MOST_TRIPS", 20)
    result = dp.run("trips.online", **town(0, seconds=30))
    assert result.metrics["served"] > 10
    assert "too tangled" in " ".join(result.warnings)


@pytest.mark.parametrize(("method", "served"), [("omtp", 1), ("ogtp", 2), ("best", 2)])
def test_the_papers_two_riders_and_one_scarce_bike(method, served):
    stations = pd.DataFrame(
        {"station_id": ["b1", "b2", "b4"], "lat": [50, 50.004, 50.03], "lon": 8, "bikes": [1, 5, 0], "docks": 5}
    )
    riders = pd.DataFrame(
        {"rider_id": ["u1", "u2"], "origin_lat": [50.001, 49.998], "origin_lon": 8, "dest_lat": 50.031, "dest_lon": 8}
    )
    result = dp.run("trips.online", stations=stations, riders=riders.assign(appears_at=EIGHT), method=method)
    assert result.metrics["served"] == served
    assert list(result.layers["unserved"].frame["reason"]) == ["no bike left near the origin"] * (2 - served)


@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.slow
def test_one_request_at_a_time_gives_the_same_plan(method):
    city, answers = town(1), []
    planner = OnlinePlanner(city["stations"], method=method, walk_m=450)
    for r in city["riders"].frame.itertuples():
        answers += planner.request(r.rider_id, (r.origin_lat, r.origin_lon), (r.dest_lat, r.dest_lon), r.appears_at)
        assert all(answer.planned_at <= r.appears_at for answer in answers[-1:])
    answers = pd.DataFrame(answers + planner.finish())
    columns = ["rider_id", "start_station_id", "end_station_id", "pickup_at", "return_at"]
    assert len(answers) == 300
    assert (
        answers[answers["reason"].isna()][columns].to_numpy().tolist()
        == trips(city, method=method, walk_m=450)[columns].to_numpy().tolist()
    )
    planner.advance("2026-05-04 12:00")
    assert planner.free()["bikes"].sum() == city["stations"].frame["bikes"].sum()
    with pytest.raises(dp.InputError, match="cannot go back"):
        planner.advance(EIGHT)


@pytest.mark.parametrize("with_rates", [False, True])
@pytest.mark.slow
def test_looking_ahead_serves_more_of_the_samples_day(sample, stations, with_rates):
    city = {"stations": stations, "trips": dp.read(sample / "trips.csv.gz")}
    riders = dp.run("demand.riders", **city, every_trip=True, days="wed").layers["riders"]
    rates = dp.run("demand.rates", **city, days="mon-tue").tables["rates"] if with_rates else None
    best, ogtp, _ = dp.run("trips.online", stations=stations, riders=riders, rates=rates).tables["methods"].itertuples()
    assert best.unserved < 0.75 * ogtp.unserved


def test_looking_ahead_keeps_to_its_share_of_extra_time(stations, riders):
    best, ogtp, _ = dp.run("trips.online", stations=stations, riders=riders).tables["methods"].itertuples()
    assert best.mean_time_s < 1.03 * ogtp.mean_time_s


@pytest.mark.slow
def test_a_crowd_at_one_instant_is_served_as_well_as_by_ogtp(stations, riders):
    for count, longest in ((300, 1.05), (2000, 1.2)):
        crowd = riders.frame[:count].assign(appears_at=EIGHT)
        best, ogtp, _ = dp.run("trips.online", stations=stations, riders=crowd).tables["methods"].itertuples()
        assert best.served >= ogtp.served
        assert best.mean_time_s < longest * ogtp.mean_time_s


def test_a_request_with_a_zone_is_taken_in_the_citys_time():
    planner = OnlinePlanner(town(0)["stations"], method="omtp")
    (answer,) = planner.request("r", (50.001, 8.001), (50.008, 8.01), "2026-05-04T06:00:00Z")
    assert answer.planned_at == EIGHT
    for moment in ("soon", "07:01", 1777964470):
        with pytest.raises(dp.InputError, match="not a date and time"):
            planner.advance(moment)


@pytest.mark.slow
def test_recorded_riders_keep_their_stations_through_files(command, sample, tmp_path):
    stations = ["--stations", sample / "stations.csv"]
    assert (
        command(
            "run", "demand.riders", *stations, "--trips", sample / "trips.csv.gz", "--count", 200, "--out", tmp_path
        )[0]
        == 0
    )
    dp.write(riders := dp.read(tmp_path / "riders.geojson"), tmp_path / "riders.csv")
    assert isinstance(riders, dp.Riders)
    assert isinstance(dp.read(tmp_path / "riders.csv"), dp.Riders)
    assert (
        command(
            "run",
            "trips.online",
            *stations,
            "--riders",
            tmp_path / "riders.csv",
            "--method",
            "recorded",
            "--out",
            tmp_path / "out",
        )[0]
        == 0
    )
    columns = ["rider_id", "start_station_id", "end_station_id"]
    planned = pd.DataFrame(dp.read(tmp_path / "out/trips.geojson", dp.Layer).frame[columns]).astype(str)
    assert len(planned.merge(riders.frame[columns].astype(str))) == len(planned) > 100
    assert isinstance(dp.read(tmp_path / "out/status.csv"), dp.Status)


@pytest.mark.parametrize(("column", "method"), [("appears_at", "best"), ("start_station_id", "recorded")])
def test_a_missing_column_is_named(column, method):
    city = town(0)
    with pytest.raises(dp.InputError, match=column):
        dp.run(
            "trips.online", stations=city["stations"], riders=city["riders"].frame.drop(columns=column), method=method
        )


def test_nobody_in_range_is_counted_apart(tmp_path):
    result = dp.run("trips.online", **town(0), walk_m=1)
    assert [result.metrics[name] for name in ("served", "unserved", "out_of_range")] == [0, 0, 300]
    assert dp.save(result, tmp_path).exists()
