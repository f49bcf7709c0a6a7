import pandas as pd
import pytest

import dockplan as dp
from tests.service.known_moves import against_the_log, precision_and_recall, simulated_days

STATIONS = pd.DataFrame({"station_id": list("abc"), "lat": [48.85, 48.86, 48.87], "lon": 2.35, "bikes": 3, "docks": 7})
HALF_AN_HOUR = pd.Timedelta(minutes=30)


def rides(*rows):
    """Each is (day and time in May, from, to, bike), and takes ten minutes."""
    frame = pd.DataFrame(rows, columns=["started_at", "start_station_id", "end_station_id", "bike_id"])
    start = pd.to_datetime("2026-05-" + frame["started_at"])
    return frame.assign(started_at=start, ended_at=start + pd.Timedelta(minutes=10))


def listed(result):
    return [(row.station_id, f"{row.time:%d %H:%M}", row.change) for row in result.tables["moves"].itertuples()]


@pytest.fixture(scope="module")
def wishes(sample):
    trips = dp.read(sample / "trips.csv.gz").frame
    return trips[trips["started_at"] < "2026-05-06"]


def test_a_bike_that_starts_elsewhere_was_moved():
    trips = rides(
        ("04 08:00", "a", "b", "1"),
        ("04 12:10", "c", "a", "1"),
        ("04 13:00", "a", "b", "1"),
        ("04 09:00", "c", "a", "2"),
    )
    result = dp.run("service.moves", stations=STATIONS, trips=trips)
    assert listed(result) == [("b", "04 10:10", -1), ("c", "04 10:10", 1)]
    assert result.metrics["moved"] == 1
    assert dp.run("service.moves", stations=STATIONS, trips=trips[1:]).summary.endswith("show no bike moved.")
    with pytest.raises(dp.InputError, match="status history"):
        dp.run("service.moves", stations=STATIONS, trips=trips.drop(columns="bike_id"))


def test_a_change_that_no_trip_explains_is_a_move_and_a_broken_bike_is_not():
    times = pd.date_range("2026-05-04 07:55", periods=5, freq="10min")
    status = pd.DataFrame(
        {"time": times, "station_id": "a", "bikes": [5, 4, 3, 9, 9], "docks": 5, "broken_bikes": [0, 0, 1, 1, 1]}
    )
    trips = rides(("04 08:00", "a", "b", None))
    assert listed(dp.run("service.moves", stations=STATIONS, trips=trips, status=status)) == [("a", "04 08:20", 6)]


@pytest.mark.parametrize(("noise", "least"), [({}, 0.95), ({"lag_s": 240, "missing": 0.03}, 0.85)])
@pytest.mark.slow
def test_known_moves_are_found_from_the_counts(stations, wishes, noise, least):
    trips, status, true = simulated_days(stations, wishes, seed=1, **noise)
    found = dp.run("service.moves", stations=stations, trips=trips, status=status).tables["moves"]
    assert min(precision_and_recall(found, true, HALF_AN_HOUR)) > least


@pytest.mark.slow
def test_trips_on_another_clock_are_not_taken_for_moves_in_silence(stations, wishes):
    trips, status, _ = simulated_days(stations, wishes, seed=1)
    late = status.frame.assign(time=status.frame["time"] + pd.Timedelta(hours=4))
    result = dp.run("service.moves", stations=stations, trips=trips, status=late)
    assert any("same clock" in warning for warning in result.warnings)


def test_the_simulator_gives_each_day_that_days_moves(tmp_path):
    trips = rides(
        *(("04 08:00", "a", "b", "1"), ("04 12:10", "a", "b", "1")),
        *(("05 08:00", "a", "c", "2"), ("05 12:10", "a", "c", "2"), ("05 16:20", "a", "c", "2")),
    )
    dp.save(dp.run("service.moves", stations=STATIONS, trips=trips), tmp_path)
    stations, plan = dp.Stations(STATIONS.assign(bikes=1)), dp.read(tmp_path / "moves.csv")

    replay = dp.Simulator(stations, trips=dp.Trips(trips), options=dp.SimulationOptions(model="replay", walk_share=0))
    without, with_moves = replay.compare([[], [plan]])
    assert with_moves.by_day["moved"].tolist() == [1, 2]
    assert (without.by_day["failed"].tolist(), with_moves.by_day["failed"].tolist()) == ([1, 2], [0, 0])
    assert dp.Simulator(stations, trips=dp.Trips(trips)).play([plan]).by_day["moved"].max() == 2


@pytest.mark.slow
def test_houstons_logged_moves(data):
    folder = data / "houston-2015-2018"
    found = dp.run("service.moves", stations=folder / "stations.csv", trips=folder / "trips.csv.gz").tables["moves"]
    precision, recall, _ = against_the_log(
        found, pd.read_csv(folder / "operator_moves.csv.gz", dtype="str", parse_dates=[0, 1])
    )
    assert precision > 0.9
    assert recall > 0.7
