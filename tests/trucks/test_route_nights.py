import json
from xml.etree import ElementTree

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import dockplan as dp
from dockplan_plugins.trucks.routing.integer_program import ip
from tests.trucks.brute_force import town, wanted_of

GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture(scope="module")
def city():
    return {name: value for name, value in town(7, count=80, size=20).items() if name != "matrix"}


def plan(city, **options):
    return dp.run("trucks.route", **{"shift_h": 3, "iterations": 30_000} | city | options)


@pytest.fixture(scope="module")
def night(city):
    return plan(city)


def test_the_figures_add_up_and_the_simulation_confirms_them(city, night):
    stops, routes = night.layers["stops"].frame, night.layers["routes"].frame
    assert stops["gain"].sum() == pytest.approx(night.metrics["improvement"], abs=0.05)
    assert (stops["aboard"] == -stops.groupby("truck")["change"].cumsum()).all()
    assert routes["hours"].between(2.5, 3).all()
    assert routes["metres"].sum() == pytest.approx(night.metrics["metres"], abs=1)
    fleets = night.tables["fleet_sizes"]
    assert fleets["trucks"].tolist() == [3]
    inputs = {"stations": city["stations"], "rates": city["rates"], "plans": [night.layers["stops"]]}
    judged = dp.run("simulate.compare", **inputs, model="independent", days=400).metrics
    assert abs(judged["fewer_failed"] - night.metrics["improvement"]) < 2 * judged["fewer_failed_ci95"] < 5


def test_a_fallback_wants_the_same_and_is_nobody_elses(city, night):
    stops = night.layers["stops"].frame.dropna(subset="fallback_id")
    wanted = stops["fallback_id"].map(pd.Series(wanted_of(city), city["stations"]["station_id"]))
    assert len(stops) > 10
    assert stops["fallback_id"].is_unique
    assert not stops["fallback_id"].isin(night.layers["stops"].frame["station_id"]).any()
    assert (stops["fallback_change"] / stops["change"]).between(0, 1, inclusive="right").all()
    assert (stops["fallback_change"] / wanted).between(0, 1, inclusive="right").all()


def test_unreachable_stations_are_neither_stops_nor_fallbacks(city, night):
    barred = night.layers["stops"].frame["station_id"][:8]
    stops = plan(city, unreachable=", ".join(barred)).layers["stops"].frame
    assert not stops[["station_id", "fallback_id"]].isin(list(barred)).any(axis=None)


@pytest.mark.parametrize("method", ["best", "myopic"])
@pytest.mark.slow
def test_each_closed_area_has_its_own_hour(city, method):
    boxes = [shapely.box(7, 49, 8, 51), shapely.box(8, 50.005, 9, 51)]
    areas = dp.Area(gpd.GeoDataFrame({"until": ["23:00", None]}, geometry=boxes, crs=4326))
    stops = plan(city, closed_areas=areas, method=method, shift_start="21:00").layers["stops"].frame
    west = stops[stops.within(boxes[0])]
    assert len(west)
    assert (west["arrive"] >= "23:00").all()
    assert not stops.within(boxes[1]).any()


@pytest.mark.slow
def test_trucks_end_at_the_end_place(city):
    routes = plan(city, end_place="50.02,8.03").layers["routes"].frame
    assert {(line.coords[0], line.coords[-1]) for line in routes.geometry} == {((8.0, 50.0), (8.03, 50.02))}


@pytest.mark.slow
def test_planning_again_goes_on_from_the_stops_done(city, night, tmp_path):
    dp.save(night, tmp_path)
    stops = night.layers["stops"].frame
    done = stops[stops["seq"] <= stops["truck"].map({1: 3, 2: 2, 3: 0})]
    moved = city["stations"]["station_id"].map(done.groupby("station_id")["change"].sum()).fillna(0).astype(int)
    fresh = city["stations"].assign(bikes=lambda s: s["bikes"] + moved, docks=lambda s: s["docks"] - moved)
    again = {"now": "23:00", "done": tmp_path / "stops.geojson", "done_counts": "3,2,0"}
    result = plan(city, stations=fresh, **again)
    rest, routes = result.layers["stops"].frame, result.layers["routes"].frame
    last = done.groupby("truck").last()
    assert rest.groupby("truck")["seq"].min().tolist() == [4, 3, 1]
    assert routes["start_load"].tolist() == [*last["aboard"], 0]
    assert [line.coords[0] for line in routes.geometry] == [*zip(last["lon"], last["lat"], strict=True), (8, 50)]
    assert (routes["hours"] <= 2).all()
    assert plan(city, counts="before", **again).layers["stops"].frame.equals(rest)

    told = plan(city, stations=fresh, **again, truck_loads="1,2,3", truck_places="50.001,8.002;;").layers["routes"]
    assert told.frame["start_load"].tolist() == [1, 2, 3]
    assert told.frame.geometry[0].coords[0] == (8.002, 50.001)


@pytest.mark.slow
def test_planning_a_second_time_needs_the_stops_of_both_plans(city):
    first = plan(city, start_load=15).layers["stops"]
    second = plan(city, now="22:40", done=first, done_counts="3,2,2", counts="before").layers["stops"]
    again = {"now": "23:00", "done_counts": "5,2,2", "counts": "before"}
    routes = plan(city, done=[first, second], **again).layers["routes"].frame
    last = pd.concat([second.frame.query("truck == 1 and seq == 5"), first.frame.query("truck > 1 and seq == 2")])
    assert routes["start_load"].tolist() == last["aboard"].tolist()
    assert [line.coords[0][1] for line in routes.geometry] == last["lat"].tolist()
    for counts in ("fresh", "before"):
        with pytest.raises(dp.InputError, match="oldest first"):
            plan(city, done=second, **again | {"counts": counts})


def test_with_time_to_spare_no_stop_is_wasted():
    city = town(0, count=4)
    result = dp.run("trucks.route", **city, iterations=200_000)
    assert result.metrics["stops"] == (wanted_of(city) != 0).sum()


def test_a_late_truck_is_sent_home(city):
    result = plan(city, now="00:58", truck_places="50.2,8;;")
    assert result.metrics["stops"] == 0
    assert any("Truck 1" in words and "late" in words for words in result.warnings)


@pytest.mark.slow
def test_sheets_and_tracks_list_every_stop_and_keep_names_as_text(city, command, tmp_path):
    names = "<b>Elm & \x0b" + city["stations"]["station_id"]
    city["stations"].assign(name=names).to_csv(tmp_path / "s.csv", index=False)
    city["rates"].to_csv(tmp_path / "r.csv", index=False)
    files = ["--stations", tmp_path / "s.csv", "--rates", tmp_path / "r.csv", "--out", tmp_path / "out"]
    assert command("run", "trucks.route", *files, "--depot", "s3", "--trucks", 2, "--method", "myopic")[0] == 0
    assert {"improvement", "bound", "gap"} <= set(json.loads((tmp_path / "out/run.json").read_text())["metrics"])
    stops = gpd.read_file(tmp_path / "out/stops.geojson").query("truck == 2")
    points = ElementTree.parse(tmp_path / "out/truck-2.gpx").findall("rte/rtept", GPX)[1:-1]
    assert [float(point.get("lat")) for point in points] == pytest.approx(stops["lat"].tolist())
    assert points[0].findtext("name", namespaces=GPX).startswith("1. <b>Elm &")
    sheet = (tmp_path / "out/truck-2.html").read_text("utf-8")
    assert "<b>Elm" not in sheet
    assert sheet.count("&lt;b&gt;Elm &amp;") >= len(stops) > 5
    assert all(f"{time:%H:%M}" in sheet for time in stops["arrive"])


@pytest.mark.parametrize(
    ("options", "field", "words"),
    [
        ({"shift_h": 0}, "shift_h", "Shift"),
        ({"shift_h": 0.02}, "shift_h", "too short"),
        ({"depot": "48.1,11.6"}, "depot", "another city"),
        ({"depot": "8,50"}, "depot", "swapped"),
        ({"depot": "nowhere"}, "depot", "neither a station"),
        ({"end_place": "50.3,8", "shift_h": 1}, "shift_h", "just to reach the end place"),
        ({"start_load": 41}, "start_load", "holds 0 to 40"),
        ({"unreachable": "s1, s999"}, "unreachable", "s999"),
        ({"now": "12:00"}, "now", "not within the shift"),
        ({"truck_loads": "1,2"}, "truck_loads", "3 whole numbers"),
        ({"method": "ip", "handling_s": 400}, "step_min", "too short to handle"),
    ],
)
def test_impossible_input_is_named(city, options, field, words):
    with pytest.raises(dp.InputError, match=words) as refusal:
        plan(city, **options)
    assert refusal.value.field == field


def test_no_demand_gives_no_stops(city):
    result = plan(city, rates=city["rates"].assign(rentals=0.0, returns=0.0))
    assert (result.metrics["stops"], result.metrics["bound"]) == (0, 0)
    assert "gains from a move" in " ".join(result.warnings)


@pytest.mark.parametrize("tool", ["trucks.route", "trucks.cover"])
def test_sheets_and_tracks_are_well_formed_for_any_name(tool):
    city, odd = town(0), "".join(map(chr, [*range(32), *range(0x7F, 0xA0), 0xFFFE, 0xFFFF]))
    city["stations"]["name"] = f'É]]>{odd}<&"🚲' + city["stations"]["station_id"]
    if tool == "trucks.cover":
        del city["rates"]
        city["targets"] = pd.DataFrame({"station_id": ["s0", "s1"], "change": [-2, 2]})
    else:
        city["trucks"] = 1
    files = dp.run(tool, **city | {"depot": "s2"}, iterations=1000).files
    names = [point.text for point in ElementTree.fromstring(files["truck-1.gpx"]).findall("wpt/name", GPX)][1:-1]
    assert names
    assert all("É]]> " in name and '<&"🚲s' in name for name in names)
    assert "É]]&gt; " in files["truck-1.html"]
    assert not (set(odd) - {"\n"}) & set(files["truck-1.html"])


def test_no_program_is_built_once_the_time_is_up(city, monkeypatch):
    monkeypatch.setattr(ip, "solve_subproblem", lambda *_: pytest.fail("A program was built."))
    result = plan(city, method="ip", step_min=1, time_limit_s=1e-6)
    assert "ran out of time" in " ".join(result.warnings)
