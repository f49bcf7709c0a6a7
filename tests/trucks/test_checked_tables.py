"""What `trucks.check` and the simulator say of a table that a dispatcher has typed."""

import pandas as pd
import pytest

import dockplan as dp
from tests.simulate.towns import grid_town


@pytest.fixture(scope="module")
def town():
    return dict(zip(("stations", "rates"), grid_town(2, 6, 2.0), strict=True))


@pytest.fixture(scope="module")
def stops(town):
    frame = town["stations"].frame
    ids = [frame["station_id"][row] for row in (frame["bikes"].idxmax(), frame["bikes"].idxmin())]
    return pd.DataFrame({"station_id": ids, "change": [-5, 5]})


def test_two_vans_are_not_merged(town, stops):
    result = dp.run("trucks.check", **town, plans=[stops.assign(Van=["A", "B"])])
    assert not result.metrics["feasible"] and "truck B, stop 1" in result.summary


def test_stops_without_a_truck_are_said_to_be_one_trucks_and_keep_their_order(town, stops):
    result = dp.run("trucks.check", **town, plans=[stops[::-1].assign(Seq=[2, 1.5], arrive=["23:30", None])])
    said = " ".join(result.warnings)
    assert result.metrics["feasible"] and "taken as one truck's" in said and "not used" not in said


def test_faults_name_their_stops_in_order(town, stops):
    full, empty = stops["station_id"]
    rows = [(10, full, -1, "21:00"), (2, full, -1, None), (2, "nowhere", 1, None), (2, empty, 5, None)]
    result = dp.run("trucks.check", **town, plans=[pd.DataFrame(rows, columns=["truck", *stops, "arrive"])])
    faults = result.tables["faults"]
    assert faults[["truck", "seq"]].to_numpy().tolist() == [["2", 2], ["2", 3], ["10", 1]]
    assert "truck 2, stop 2, at station nowhere: There is no such station." in result.summary
    assert "at 21:00, before the shift begins." in faults["reason"].iloc[-1]


@pytest.mark.slow
def test_the_simulator_reads_the_same_headers(town, stops):
    plan = stops[::-1].assign(truck="A", seq=[2, 1], arrive=["07:40", "07:00"])
    typed = plan.rename(columns={"truck": "Van", "seq": "Stop no", "arrive": "Arrival"})
    own, other = (dp.run("simulate.compare", **town, plans=[each], days=2) for each in (plan, typed))
    assert (own.summary, own.warnings, own.resources) == (other.summary, other.warnings, other.resources)
