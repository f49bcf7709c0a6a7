import numpy as np
import pytest

import dockplan as dp


@pytest.fixture(scope="module")
def trips(sample):
    return dp.read(sample / "trips.csv.gz")


@pytest.mark.slow
def test_the_order_counts_those_that_charge_and_keeps_to_where_there_is_power(stations, trips, tmp_path):
    row = np.arange(len(stations))
    given = stations.frame.assign(charging=row < 2, power=np.where(row % 2, "no", "yes"))
    result = dp.run("ebikes.charging", stations=given, trips=trips, chargers=6, range_km=40)
    frame, sizes = result.layers["stations"].frame, result.tables["sizes"]

    assert frame["charging"].sum() == 6 and frame["charging"][:2].all()
    assert (frame["power"][frame["wiring_order"].notna()] == "yes").all()
    assert sizes["chargers"].tolist() == [2, 3, 4, 5, 6] and sizes["swaps_saved"].is_monotonic_increasing
    assert result.resources == {"wired stations": 4}

    # The chosen stations are a scenario, on which the simulator agrees.
    dp.write(result.layers["stations"], tmp_path / "wired.csv")
    verdict = dp.run(
        "simulate.compare",
        stations=given,
        trips=trips,
        scenarios=tmp_path / "wired.csv",
        range_km=40,
        other_riders=False,
    )
    assert verdict.metrics["fewer_swaps"] == pytest.approx(result.metrics["fewer_swaps"], rel=0.15)
    assert "fewer battery swaps" in verdict.summary


def test_what_cannot_be_done_is_said(stations, trips):
    classic = {"stations": stations.frame.drop(columns="ebikes"), "trips": trips.frame.drop(columns="bike_type")}
    with pytest.raises(dp.InputError, match=r"^These files show no e-bikes[^.]*\.$"):
        dp.run("ebikes.charging", **classic)
    with pytest.raises(dp.InputError, match="already charge"):
        dp.run("ebikes.charging", stations=stations.frame.assign(charging=True), trips=trips, chargers=3)
    with pytest.raises(dp.InputError, match='should say yes or no, and has "220 V"'):
        dp.run("ebikes.charging", stations=stations.frame.assign(power="220 V"), trips=trips)


def test_stations_that_do_not_count_their_ebikes_get_an_assumed_share(stations, trips):
    result = dp.run("ebikes.charging", stations=stations.frame.drop(columns="ebikes"), trips=trips, chargers=1)
    assert result.metrics["swaps"] < result.metrics["swaps_before"]
    assert any("do not count their e-bikes" in words for words in result.warnings)


@pytest.mark.slow
def test_new_yorks_chosen_stations_beat_the_busiest(data):
    folder = data / "nyc-2024-03"
    asked = {"stations": folder / "stations.csv", "trips": next(folder.glob("trips_with_ids*"))}
    found = dp.run("ebikes.charging", **asked, chargers=220).metrics
    assert found["swaps"] < 0.8 * found["swaps_if_busiest"]
