import numpy as np
import pandas as pd
import pytest

import dockplan as dp


def two_towns(seed=0, count=2000):
    """Twelve stations in each, and one that nobody uses. One trip in twenty crosses, always eastward."""
    rng = np.random.default_rng(seed)
    town = np.append(np.repeat([0, 1], 12), 1)
    stations = pd.DataFrame(
        {"station_id": range(25), "lat": rng.uniform(48, 48.01, 25), "lon": 2 + 0.05 * town + rng.uniform(0, 0.01, 25)}
    )
    start, crosses = rng.integers(0, 24, count), rng.random(count) < 0.05
    end = rng.integers(0, 12, count) + 12 * np.maximum(start // 12, crosses)
    time = pd.Timestamp("2026-05-04") + pd.to_timedelta(rng.uniform(0, 48, count), unit="h")
    return stations, pd.DataFrame(
        {"started_at": time, "ended_at": time, "start_station_id": start, "end_station_id": end}
    )


def test_net_flows_and_communities_of_two_towns():
    stations, trips = two_towns()
    result = dp.run("service.flows", stations=stations, trips=trips, start="07:00", end="19:00", areas=2)
    chosen, frame = trips[trips["started_at"].dt.hour.between(7, 18)], result.layers["stations"].frame
    net = np.bincount(chosen["end_station_id"], minlength=25) - np.bincount(chosen["start_station_id"], minlength=25)
    assert frame["net"].tolist() == (net / 2).tolist()
    assert frame["community"].tolist() == [2] * 12 + [1] * 13

    crossing = ((chosen["start_station_id"] < 12) & (chosen["end_station_id"] >= 12)).sum()
    assert result.layers["flows"].frame["trips"].tolist() == [crossing / 2]
    assert result.metrics["within_share"] == pytest.approx(1 - crossing / len(chosen))


@pytest.mark.parametrize("wanted", [1, 2, 5])
def test_communities_are_zones_for_so_many_crews(wanted):
    stations, trips = two_towns()
    result = dp.run("service.flows", stations=stations, trips=trips, communities=wanted)
    zones, frame = result.layers["zones"], result.layers["stations"].frame
    assert (zones.kind, len(zones)) == ("zones", wanted)
    assert frame.sjoin(zones.frame, lsuffix="own", rsuffix="zone").eval("community_own == community_zone").sum() == 25


def test_station_to_station_flows_are_the_commonest_pairs():
    stations, trips = two_towns()
    flows = dp.run("service.flows", stations=stations, trips=trips, areas=0, lines=5).layers["flows"].frame
    pairs = trips.query("start_station_id != end_station_id").value_counts(["start_station_id", "end_station_id"])
    assert flows["trips"].tolist() == (pairs.head(5) / 2).tolist()


def test_a_quiet_town_is_warned_of_chance(tmp_path):
    stations, trips = two_towns(count=30)
    for few in (trips, trips.assign(end_station_id=trips["start_station_id"])):
        result = dp.run("service.flows", stations=stations, trips=few)
        assert any("chance" in warning for warning in result.warnings)
        assert dp.save(result, tmp_path).exists()
