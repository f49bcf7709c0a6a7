import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import dockplan as dp
from dockplan.travel.straight import StraightTravel

LINE = StraightTravel(1)


def generate(**values):
    return dp.run("demand.riders", **values).layers["riders"]


def trips_between(*pairs):
    frame = pd.DataFrame(pairs, columns=["start_station_id", "end_station_id"])
    return frame.assign(started_at="2026-05-04 08:00:00", ended_at="2026-05-04 08:10:00")


def test_riders_are_uniform_over_an_area_and_keep_out_of_its_holes(stations):
    holed = shapely.box(0, 0, 0.02, 0.02).difference(shapely.box(0.005, 0.005, 0.015, 0.015))
    small = shapely.box(0.1, 0, 0.11, 0.01)
    riders = generate(stations=stations, area=gpd.GeoDataFrame(geometry=[holed, small], crs=4326), count=10_000)
    lat, lon = np.vstack([riders.origins, riders.destinations]).T
    assert shapely.intersects_xy(shapely.union(holed, small).buffer(2e-6), lon, lat).all()
    assert (lon > 0.05).mean() == pytest.approx(0.25, abs=0.01)


def test_without_an_area_riders_are_near_stations_and_a_seed_repeats_them(stations):
    riders = generate(stations=stations, count=500, scatter_m=100, seed=3)
    assert len(riders) == 500
    assert LINE.matrix(riders.origins, stations.points).min(axis=1).max() < 101
    assert riders.frame.equals(generate(stations=stations, count=500, scatter_m=100, seed=3).frame)
    assert not riders.frame.equals(generate(stations=stations, count=500, scatter_m=100, seed=4).frame)


def test_riders_scatter_around_the_ends_of_trips(stations):
    trips = trips_between(("S001", "S200"), ("S005", "S005"), ("S001", "elsewhere"))
    result = dp.run("demand.riders", stations=stations, trips=trips, count=4000, scatter_m=200)
    riders = result.layers["riders"]
    for places, station in ((riders.origins, 0), (riders.destinations, 199)):
        metres = LINE.matrix(places, stations.points[[station]])
        assert metres.max() < 201
        assert (metres < 100).mean() == pytest.approx(0.25, abs=0.03)
    assert (riders.frame["appears_at"] == "2026-05-04 08:00").all()
    assert "2 of 3 rows (66.6%) found their station" in result.warnings[0]
    assert result.tables["unmatched_trips"].to_numpy().tolist() == [["elsewhere", 1]]


def test_trips_of_another_system_are_refused(stations):
    with pytest.raises(dp.InputError, match="same system"):
        generate(stations=stations, trips=trips_between(("x", "y")))


def test_times_of_appearance_are_normal_within_the_hours(stations):
    times = generate(stations=stations, count=5000, start="23:00", end="03:00", spread_min=30).frame["appears_at"]
    minutes = (times - pd.Timestamp("2001-01-01 23:00")).dt.total_seconds() / 60
    assert minutes.between(0, 240).all()
    assert (minutes.mean(), minutes.std()) == pytest.approx((120, 30), abs=1.5)


def test_one_rider_for_each_trip_of_the_chosen_days_and_hours(sample, stations):
    trips = dp.read(sample / "trips.csv.gz")
    riders = generate(stations=stations, trips=trips, every_trip=True, days="tue", start="15:30", end="19:30").frame
    chosen = trips.frame.astype({"start_station_id": str, "end_station_id": str}).query(
        "'2026-05-05 15:30' <= started_at < '2026-05-05 19:30' and start_station_id != end_station_id"
    )
    columns = ["start_station_id", "end_station_id"]
    assert riders[["appears_at", *columns]].to_numpy().tolist() == chosen[["started_at", *columns]].to_numpy().tolist()
