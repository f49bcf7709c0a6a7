import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from tests.demand.test_rates import MONDAY, rates_of, town, trips_at


def two_stations(seed, walk_share):
    """Each wants 10 rentals an hour. On every other day s0 is empty, and some of its riders walk to s1."""
    rng, trips, readings = np.random.default_rng(seed), [], []
    for day in range(8):
        is_empty = day % 2
        for wanted in ("s0", "s1"):
            for hour in 24 * day + rng.uniform(0, 23.5, 240):
                if wanted == "s1" or not is_empty:
                    trips.append((hour, wanted, "s2"))
                elif rng.random() < walk_share:
                    trips.append((hour, "s1", "s2"))
        for time in pd.date_range(MONDAY + pd.Timedelta(days=day, minutes=7.5), periods=96, freq="15min"):
            readings += [(time, "s0", 0 if is_empty else 5, 5), (time, "s1", 5, 5), (time, "s2", 5, 5)]
    status = pd.DataFrame(readings, columns=["time", "station_id", "bikes", "docks"])
    return {"stations": town(3), "trips": trips_at(*trips), "status": status}


@pytest.mark.parametrize("walk_share", [0, 0.7])
def test_a_rider_who_walked_to_a_neighbour_counts_once(walk_share):
    rentals = rates_of(**two_stations(0, walk_share))["rentals"].groupby("station_id").sum()
    assert rentals[["s0", "s1"]].tolist() == pytest.approx([240, 240], rel=0.1)


def test_with_a_share_of_nothing_the_neighbour_keeps_them():
    rates = rates_of(**two_stations(0, 0.7), diverted_share=0)
    assert rates["rentals"]["s1"].sum() == pytest.approx(240 * 1.35, rel=0.05)


def test_full_stations_add_no_returns_to_the_sample_city(stations, sample):
    inputs = {"stations": stations, "trips": sample / "trips.csv.gz", "status": sample / "status.csv.gz"}
    result = dp.run("demand.rates", **inputs)
    added = result.metrics["returns"] - result.tables["rates"]["observed_returns"].sum()
    assert 0 <= added < 0.25 * result.metrics["lost_returns"]
