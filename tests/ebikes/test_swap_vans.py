import itertools

import numpy as np
import pandas as pd
import pypdfium2
import pytest

import dockplan as dp
from dockplan.travel.straight import StraightTravel
from tests.ebikes.towns import electric_town, listed
from tests.simulate.towns import street


def faults_of(stops, stations, vehicles, fleet, swap_s=180):
    """Check a table of stops from its own columns and the stations' places alone."""
    where = dict(zip(stations.frame["station_id"], stations.points, strict=True))
    low = vehicles.frame[vehicles.frame["battery"] < 25].groupby("station_id", observed=True).size()

    def drive(*ids):
        legs = itertools.pairwise(where[id][None] for id in ids)
        return pd.Timedelta(seconds=sum(StraightTravel(1.3).metres(*leg)[0] for leg in legs) / (20 / 3.6) - 2)

    def at(clock):
        return pd.Timestamp(f"2026-05-0{4 + (clock < '12')} {clock}", tz="Europe/Berlin")

    yield from (
        f"too many at {id}" for id, count in stops.groupby("station_id")["swaps"].sum().items() if count > low[id]
    )
    for van in fleet.itertuples():
        free, here, aboard = at(van.start), van.depot, van.capacity
        pause = (at(van.break_at), at(van.break_at) + pd.Timedelta(minutes=van.break_min))

        def working(since, until, pause=pause):
            return until - since - max(pd.Timedelta(0), min(until, pause[1]) - max(since, pause[0]))

        for stop in stops[stops["truck"] == van.truck].to_dict("records"):
            arrives, leaves = pd.Timestamp(stop["arrive_at"]), pd.Timestamp(stop["depart_at"])
            needed = drive(here, stop["station_id"])
            if stop.get("reload"):
                needed, aboard = drive(here, van.depot, stop["station_id"]) + pd.Timedelta(minutes=10), van.capacity
            aboard -= stop["swaps"]
            work = pd.Timedelta(seconds=178 + swap_s * stop["swaps"])
            if aboard < 0 or working(free, arrives) < needed or working(arrives, leaves) < work:
                yield f"{van.truck} cannot make stop {stop['seq']}"
            free, here = leaves, stop["station_id"]
        if working(free, at(van.end)) < drive(here, van.depot):
            yield f"{van.truck} is late"


@pytest.mark.parametrize("seed", range(8))
def test_plans_keep_to_their_hours_breaks_and_batteries(seed):
    stations, rates, vehicles = electric_town(seed)
    fleet = pd.DataFrame(
        {"truck": ["A", "B"], "capacity": [4 + seed, 30], "start": ["22:00", "23:10"], "end": ["01:30", "00:50"]}
    ).assign(break_at=["23:30", "23:55"], break_min=[30, 10], depot=["s0", "s17"])
    asked = {"stations": stations, "rates": rates, "vehicles": vehicles, "fleet": fleet}
    best, nearest = dp.run("ebikes.swaps", **asked, iterations=60), dp.run("ebikes.swaps", **asked, method="nearest")
    for result in (best, nearest):
        stops = result.layers["stops"].frame
        assert stops["swaps"].sum() == result.metrics["swaps"] > 10
        assert not list(faults_of(stops, stations, vehicles, fleet))
    assert best.metrics["worth"] >= nearest.metrics["worth"]
    assert list(faults_of(best.layers["stops"].frame, stations, vehicles, fleet, swap_s=200))


def test_a_flat_bike_where_riders_come_outranks_a_nearer_one_that_nobody_would_rent():
    stations = dp.Stations(street([(np.nan, np.nan)] * 4).assign(capacity=9))
    rates = dp.Rates.of(stations, np.array([[0], [0], [0], [1.0]]) * np.ones(24), np.zeros((4, 24)))
    asked = {"stations": stations, "rates": rates, "vehicles": listed({"b": [2], "d": [9]}), "depot": "a"}
    for method, station in (("best", "d"), ("nearest", "b")):
        stops = dp.run("ebikes.swaps", **asked, shift_h=0.2, method=method).layers["stops"].frame
        assert stops["station_id"].tolist() == [station]


def test_the_search_equals_brute_force_on_a_few_stations():
    stations, rates, _ = electric_town(3)
    ids = ["s1", "s4", "s8", "s13", "s20", "s24"]
    asked = {"stations": stations, "rates": rates, "vehicles": listed({id: [5] for id in ids}), "depot": "s12"}
    result = dp.run("ebikes.swaps", **asked, shift_h=0.9, iterations=300)
    worth, row = result.tables["bikes"].set_index("station_id")["worth"], stations.frame["station_id"].tolist().index
    seconds = StraightTravel(1.3).matrix(stations.points, stations.points) / (20 / 3.6)

    def fits(route):
        return (
            sum(seconds[row(a), row(b)] for a, b in itertools.pairwise(["s12", *route, "s12"])) + 360 * len(route)
            <= 3240
        )

    routes = (route for count in range(1, 7) for route in itertools.permutations(ids, count) if fits(route))
    assert result.metrics["worth"] == pytest.approx(max(worth[list(route)].sum() for route in routes), abs=0.01)
    assert result.metrics["swaps"] < len(ids)


def test_a_night_goes_from_the_command_through_its_sheets_to_a_verdict(command, tmp_path):
    stations, rates, vehicles = electric_town(2)
    files = []
    for name, layer in {"stations": stations, "rates": rates, "vehicles": vehicles}.items():
        dp.write(layer, tmp_path / f"{name}.csv")
        files += [f"--{name}", tmp_path / f"{name}.csv"]
    plan = ("--batteries", 12, "--depot", "s12", "--iterations", 50, "--out", tmp_path / "night")
    assert command("run", "ebikes.swaps", *files, *plan)[0] == 0

    stops = dp.read(tmp_path / "night" / "stops.geojson", dp.Plan).frame
    text = "".join(
        page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(tmp_path / "night" / "sheets.pdf")
    )
    assert "Fetch batteries" in " ".join(text.split()) and stops["bike_ids"][0].split()[0] in text
    verdict = dp.run(
        "simulate.compare",
        stations=stations,
        rates=rates,
        vehicles=vehicles,
        plans=tmp_path / "night" / "stops.geojson",
        days=12,
    )
    assert verdict.metrics["more_completed"] > verdict.metrics["more_completed_ci95"]
    assert verdict.metrics["late_stops"] == verdict.metrics["missed_stops"] == 0
    assert verdict.metrics["swaps"] > 0.7 * stops["swaps"].sum()
    assert not [words for words in verdict.warnings if "not used" in words]


def test_a_city_with_no_ebikes_or_no_levels_is_told_so():
    stations, rates, vehicles = electric_town(0)
    with pytest.raises(dp.InputError, match=r"^These files show no e-bikes[^.]*\.$"):
        dp.run("ebikes.swaps", stations=stations, rates=rates, vehicles=listed({}, {"s1": 2}))
    for lacking in ({}, {"vehicles": vehicles.frame.drop(columns="battery")}):
        with pytest.raises(dp.InputError, match=r"battery level.*dockplan record"):
            dp.run("ebikes.swaps", stations=stations.frame.assign(bikes=4, ebikes=2), rates=rates, **lacking)

    full = dp.run("ebikes.swaps", stations=stations, rates=rates, vehicles=listed({"s1": [80]}))
    assert full.summary.startswith("No battery is low") and full.layers["stops"].frame.empty
