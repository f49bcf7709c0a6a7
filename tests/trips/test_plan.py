"""`trips.plan` as a user meets it: layers in, result out."""

import pandas as pd
import pytest
import shapely

import dockplan as dp
from dockplan.algorithms.discovery import find
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.run_state import Control
from dockplan_plugins.trips.offline import planning

METRE = 1 / 111_195.08  # in degrees, along the equator


def along_a_road(stations, riders):
    """Stations as (id, metres, bikes, docks) and riders as (id, from metres, to metres)."""
    stations = pd.DataFrame(stations, columns=["station_id", "lon", "bikes", "docks"])
    riders = pd.DataFrame(riders, columns=["rider_id", "origin_lon", "dest_lon"])
    stations["lon"] = 30 + stations["lon"] * METRE
    riders[["origin_lon", "dest_lon"]] = 30 + riders[["origin_lon", "dest_lon"]] * METRE
    return {"stations": stations.assign(lat=0.0), "riders": riders.assign(origin_lat=0.0, dest_lat=0.0)}


def test_a_trip_is_a_walk_a_ride_and_a_walk():
    layers = along_a_road([("a", 100, 1, 0), ("b", 2100, 0, 1)], [("r", 0, 2150)])
    trip = dp.run("trips.plan", **layers, detour=1).layers["trips"].frame.iloc[0]
    assert (trip.rider_id, trip.start_station_id, trip.end_station_id) == ("r", "a", "b")
    assert trip.time_s == pytest.approx(72 + 360 + 36)
    metres = (shapely.get_coordinates(trip.geometry)[:, 0] - 30) / METRE
    assert metres == pytest.approx([0, 100, 100, 2100, 2100, 2150], abs=1e-3)
    assert dp.run("trips.plan", **layers).metrics["quality"] == pytest.approx(1 / (468 * 1.3))


def test_the_walking_range_is_measured_along_the_detour():
    layers = along_a_road([("a", 400, 1, 0), ("b", 2000, 0, 1)], [("r", 0, 2000)])
    assert dp.run("trips.plan", **layers, detour=1).metrics["served"] == 1
    assert dp.run("trips.plan", **layers, detour=1.3).metrics["served"] == 0


def test_each_unserved_rider_has_the_right_reason():
    stations = [("stocked", 0, 9, 9), ("empty", 2000, 0, 9), ("full", 4000, 9, 0)]
    riders = [
        ("no station near the origin", 9000, 0),
        ("no station near the destination", 0, 9000),
        ("no bike left near the origin", 2000, 0),
        ("no dock left near the destination", 0, 4000),
        ("neither bike nor dock left", 2000, 4000),
        ("would return the bike where it was taken", 10, 50),
    ]
    result = dp.run("trips.plan", **along_a_road(stations, riders))
    unserved = result.layers["unserved"].frame
    assert unserved["reason"].tolist() == unserved["rider_id"].tolist() == [rider[0] for rider in riders]
    assert result.metrics["served"] == result.metrics["bound"] == 0
    assert "No rider could be served" in result.warnings[0]
    after = result.layers["stations"].frame.set_index("station_id")
    assert after["outcome"].tolist() == ["bikes and docks left", "out of bikes", "out of docks"]
    assert after["bike_worth"].tolist() == pytest.approx([0, 1 / 468, 0])
    assert after["dock_worth"].tolist() == pytest.approx([0, 0, 1 / 936])


def test_the_two_aims_differ_where_one_short_trip_blocks_two_long_ones():
    stations = [("a", 0, 1, 0), ("b", 600, 0, 1), ("c", 9000, 0, 1), ("d", -9000, 1, 0)]
    layers = along_a_road(stations, [("short", 0, 600), ("out", 0, 9000), ("in", -9000, 600)])
    assert dp.run("trips.plan", **layers).layers["trips"].frame["rider_id"].tolist() == ["short"]
    most = dp.run("trips.plan", **layers, objective="riders")
    assert most.layers["trips"].frame["rider_id"].tolist() == ["out", "in"]
    assert most.metrics["bound"] == 2


def test_stations_in_one_spot_give_a_finite_quality():
    result = dp.run("trips.plan", **along_a_road([("a", 0, 1, 1), ("b", 0, 1, 1)], [("r", 0, 0)]))
    assert result.metrics["quality"] == 1


@pytest.mark.slow
def test_every_method_on_the_sample_city(stations, riders):
    results = {
        method: dp.run("trips.plan", stations=stations, riders=riders, method=method)
        for method in ("best", "gtp", "htp", "rtp", "exact")
    }
    quality = {method: result.metrics["quality"] for method, result in results.items()}
    assert quality["exact"] >= quality["best"] > max(quality["gtp"], quality["htp"]) > quality["rtp"]
    assert results["best"].metrics["gap"] < 1e-3
    assert results["best"].tables["methods"].set_index("method")["quality"].to_dict() == pytest.approx(
        {method: quality[method] for method in ("best", "gtp", "htp", "rtp")}, abs=1e-6
    )
    closed = set(stations.frame["station_id"][stations.frame["closed"]])
    for result in results.values():
        trips, after = result.layers["trips"].frame, result.layers["stations"].frame
        assert result.metrics["bound"] >= quality["exact"] - 1e-9
        assert result.metrics["quality"] == pytest.approx((1 / trips["time_s"]).sum())
        assert len(trips) + len(result.layers["unserved"]) == len(riders)
        assert closed == set(after["station_id"][after["outcome"] == "closed"])
        assert not closed & {*trips["start_station_id"], *trips["end_station_id"]}


def test_a_seed_repeats_a_random_order(stations, riders):
    one, same, other = (
        dp.run("trips.plan", stations=stations, riders=riders, method="rtp", seed=seed).metrics["quality"]
        for seed in (1, 1, 2)
    )
    assert one == same != other


@pytest.mark.parametrize("method", ["best", "exact"])
@pytest.mark.slow
def test_cancelling_the_search_hands_back_a_plan_and_a_valid_bound(stations, riders, method):
    control = Control(lambda share, message: message.startswith("Pricing") and share > 0.2 and control.cancelled.set())
    result = execute(find("trips.plan"), {"stations": stations, "riders": riders, "method": method}, control)
    greedy, full = (dp.run("trips.plan", stations=stations, riders=riders, method=m).metrics for m in ("gtp", "best"))
    assert result.cut_short
    assert result.warnings[0].startswith("Cancelled")
    assert greedy["quality"] <= result.metrics["quality"] < full["quality"] <= result.metrics["bound"]


def test_a_tiny_time_limit_still_gives_a_whole_plan(stations, riders):
    result = dp.run("trips.plan", stations=stations, riders=riders, time_limit_s=1e-6)
    assert result.cut_short
    assert "time limit" in result.warnings[0]
    assert result.metrics["served"] > 1500


def test_a_faulty_plan_is_never_shown(stations, riders, monkeypatch):
    honest = planning.htp

    def overbooking(problem, check):
        return honest(problem._replace(start=problem.start._replace(stock=problem.start.stock + 5)), check)

    monkeypatch.setattr(planning, "htp", overbooking)
    with pytest.raises(RuntimeError, match="more bikes promised"):
        dp.run("trips.plan", stations=stations, riders=riders, method="htp")


def test_impossible_requests_say_why(stations, riders):
    with pytest.raises(dp.InputError, match="exact method takes up to"):
        dp.run("trips.plan", stations=stations, riders=riders, method="exact", walk_m=2000)
    with pytest.raises(dp.InputError, match="another city"):
        dp.run("trips.plan", stations=stations, riders=along_a_road([], [("r", 0, 900)])["riders"])


@pytest.mark.slow
def test_new_york_reaches_its_bound(data):
    folder = data / "nyc-2024-03"
    stations = dp.read(folder / "instances" / "stations_night.csv")
    trips = next(folder.glob("trips_with_ids*"))
    riders = dp.run("demand.riders", stations=stations, trips=trips, count=50_000).layers["riders"]
    result = dp.run("trips.plan", stations=stations, riders=riders, detour=1, time_limit_s=600)
    share = result.tables["methods"].set_index("method")["percent_of_bound"]
    assert share["best"] >= 99.9
    assert 95 < share["gtp"] < 98
