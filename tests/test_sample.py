import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan_sample.__main__ import generate


@pytest.mark.slow
def test_the_files_are_what_the_generator_makes(sample, tmp_path):
    generate(tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {file.name for file in sample.iterdir()}
    for name in ("stations.csv", "riders.csv", "trips.csv.gz", "status.csv.gz"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name), pd.read_csv(sample / name))
    assert sum(file.stat().st_size for file in sample.iterdir()) < 3_000_000


def test_the_shapefile_and_the_csv_hold_the_same_stations_on_land(sample, stations):
    projected = dp.read(sample / "stations.shp")
    np.testing.assert_allclose(projected.points, stations.points, atol=1e-7)
    columns = ["station_id", "name", "capacity", "bikes", "docks", "closed"]
    assert projected.frame[columns].equals(stations.frame[columns])
    assert stations.frame.within(dp.read(sample / "outline.geojson").frame.union_all()).all()


def test_the_week_has_tides_and_outages(sample):
    trips, status = (dp.read(sample / name).frame for name in ("trips.csv.gz", "status.csv.gz"))
    by_hour = trips.groupby(trips["started_at"].dt.hour).size()
    assert min(by_hour[8], by_hour[17]) > 2 * by_hour[12] > 10 * by_hour[3]
    assert set(trips["started_at"].dt.day_of_week) == {0, 1, 2, 3, 4}
    assert 0.02 < (status["bikes"] == 0).mean() < 0.2
    assert 0.02 < (status["docks"] == 0).mean() < 0.2
