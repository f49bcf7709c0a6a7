import json
import threading

import numpy as np
import pytest
import shapely

import dockplan as dp
from dockplan.algorithms.discovery import catalogue, find
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.run_state import Control
from dockplan.testing import sample as sampled
from dockplan_plugins.trips import OnlinePlanner
from tests.streets.reference import on_streets

QUICK = {
    "trips.plan": {},
    "trips.online": {},
    "trucks.route": {"iterations": 20_000},
    "trucks.cover": {"iterations": 5000},
    "trikes.match": {},
    "crowd.targets": {},
    "crowd.assign": {},
    "crowd.day": {},
    "corrals.place": {},
    "corrals.compare": {},
    "simulate.day": {"days": 2},
    "demand.riders": {},
}


@pytest.fixture(scope="module")
def streets():
    return sampled(dp.Streets)


@pytest.fixture(scope="module")
def near_streets(streets):
    area = shapely.union_all(shapely.buffer(streets.frame.geometry.to_numpy(), 0.0002, quad_segs=1))
    area = area.union(sampled(dp.Area).frame.union_all().buffer(0.0001))
    shapely.prepare(area)
    return area


def inputs_of(id):
    needed = {each.name: sampled(each.type) for each in find(id).own if each.is_layer and each.required}
    return needed | ({"rates": sampled(dp.Rates)} if id == "simulate.day" else {})


def test_every_tool_that_measures_distances_offers_streets():
    for tool in catalogue().algorithms.values():
        names = {each.name for each in tool.parameters}
        assert (
            ("streets" in names)
            == ("detour" in names)
            == (
                tool.id
                in {
                    *QUICK,
                    "simulate.compare",
                    "simulate.backtest",
                    "service.report",
                    "trucks.dispatch",
                    "trucks.check",
                    "network.sites",
                    *("ebikes.swaps", "ebikes.charging", "budget.plan", "service.equity", "simulate.closure"),
                }
            )
        )


@pytest.mark.parametrize("id", QUICK)
@pytest.mark.slow
def test_plans_follow_the_streets_and_cross_the_river_by_its_bridges(id, streets, near_streets):
    result, straight = (dp.run(id, **inputs_of(id), **QUICK[id], streets=each) for each in (streets, None))
    assert any("follow Sample streets" in words for words in result.assumptions)
    # A synthetic rider may be placed in the sea.
    assert len(result.tables.get("off_the_streets", ())) <= 5 * (id == "demand.riders")
    if id != "crowd.targets":
        assert result.metrics != straight.metrics
    for key in {"trips", "routes", "assignments"} & set(result.layers):
        lines = result.layers[key].frame.geometry.explode().to_numpy()
        assert shapely.covers(near_streets, lines).all()


@pytest.mark.slow
def test_a_trucks_metres_are_those_of_its_drawn_route(streets):
    routes = dp.run("trucks.route", **inputs_of("trucks.route"), streets=streets, method="myopic").layers["routes"]
    np.testing.assert_allclose(routes.frame.to_crs(32625).length, routes.frame["metres"], rtol=0.005)


@pytest.mark.slow
def test_a_cancelled_search_still_hands_back_a_plan_along_the_streets(streets):
    pressed = threading.Event()
    control = Control(lambda _, words: pressed.set() if words.startswith("Searching") else None, pressed)
    result = execute(find("trucks.route"), inputs_of("trucks.route") | {"streets": streets}, control)
    assert result.cut_short
    assert shapely.get_num_coordinates(result.layers["routes"].frame.geometry).sum() > 2 * len(result.layers["stops"])


def test_single_requests_use_the_streets(stations, streets):
    planner = OnlinePlanner(stations, streets=streets, method="omtp", walk_m=1, ride_kmh=3.6)
    rows = np.flatnonzero(stations.frame[["bikes", "docks"]].min(axis=1) > 0)[[0, -1]]
    (answer,) = planner.request("a", *stations.points[rows], "2026-05-05 08:00")
    metres, _ = on_streets(streets, lambda travel: travel.metres(*stations.points[rows, None], "ride"))
    assert answer.time_s == pytest.approx(metres[0], abs=1)


def test_the_command_on_midtown_manhattan(command, data, tmp_path):
    stations = dp.read(data / "nyc-2024-03" / "stations.csv", dp.Stations).frame.cx[-74.01:-73.96, 40.73:40.78]
    dp.write(dp.Stations(stations), tmp_path / "stations.csv")
    dp.write(dp.run("demand.riders", stations=stations, count=300).layers["riders"], tmp_path / "riders.csv")
    files = "--stations", tmp_path / "stations.csv", "--riders", tmp_path / "riders.csv"
    streets = data / "streets" / "manhattan.osm.pbf"
    code, _, errors = command("run", "trips.plan", *files, "--streets", streets, "--out", tmp_path / "out")
    assert code == 0
    assert "from a usable street" in errors
    assert json.loads((tmp_path / "out" / "run.json").read_text())["inputs"]["streets"]["source"] == str(streets)
    assert (tmp_path / "out" / "off_the_streets.csv").exists()
    assert "OpenStreetMap contributors" in (tmp_path / "out" / "report.html").read_text()
