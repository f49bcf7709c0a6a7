"""Hand-worked histories, and real ones beside a plain transcription."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import dockplan as dp
from dockplan.rendering.charts import chart_svg
from tests.service import transcription

COUNTS = {"e": (0, 10), "f": (10, 0), ".": (5, 5), "c": (0, 0)}
# In Paris, 200 m apart, but for d, which is 2 km from the rest.
STATIONS = pd.DataFrame({"station_id": list("abcd"), "lat": [48.85, 48.8518, 48.8537, 48.872], "lon": 2.35})


def history(start="2026-05-04 08:00", step_min=10, **letters):
    """A letter for each reading: e for empty, f for full, c for closed, a dot for fine, and a space for none."""
    rows = [
        (pd.Timestamp(start) + pd.Timedelta(minutes=step_min * n), station, *COUNTS[letter], letter == "c")
        for station, text in letters.items()
        for n, letter in enumerate(text)
        if letter != " "
    ]
    return pd.DataFrame(rows, columns=["time", "station_id", "bikes", "docks", "closed"])


def report(status, **options):
    return dp.run("service.report", stations=STATIONS, status=status, **options)


def outages(result):
    table = result.tables["outages"].sort_values(["station_id", "start"])
    return [(row.station_id, row.kind, f"{row.start:%H:%M}", row.minutes) for row in table.itertuples()]


def test_shares_and_outages_by_hand():
    result = report(history(a="..eee...ff", b="ccccc....e"))
    assert outages(result) == [("a", "empty", "08:15", 30), ("a", "full", "09:15", 20), ("b", "empty", "09:25", 10)]
    assert result.layers["stations"].frame["empty_share"].tolist()[:2] == [0.3, 0.2]
    figures = [result.metrics[name] for name in ("empty_share", "full_share", "closed_share", "observed_share")]
    assert figures == pytest.approx([4 / 15, 2 / 15, 5 / 20, 100 / 1440])
    assert result.tables["hours"].set_index("hour")["empty_share"]["08:00"] == pytest.approx(30 / 75, abs=1e-4)
    assert result.tables["worst_stations"]["name"].tolist() == ["a", "b"]


def test_a_gap_is_never_an_outage():
    result = report(history(a=".ee" + " " * 30 + "ee."), rule="custom", grace_min=25)
    assert outages(result) == [("a", "empty", "08:05", 20), ("a", "empty", "13:25", 20)]
    assert result.tables["outages"]["may_be_longer"].all()
    assert result.metrics["violations"] == 0
    assert outages(report(history(a=".e e...."))) == [("a", "empty", "08:05", 30)]


def test_a_day_with_no_readings_counts_as_not_observed():
    result = report(history("2026-05-04 00:30", 60, a="e" * 24 + " " * 24 + "." * 24))
    assert [result.metrics[name] for name in ("observed_share", "empty_share", "days")] == pytest.approx(
        [2 / 3, 0.5, 2]
    )
    assert any("only 67%" in warning for warning in result.warnings)


@pytest.mark.parametrize(("night", "hours"), [("2026-03-29", 23), ("2026-10-25", 25)])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_a_night_when_the_clocks_change_has_its_true_length(night, hours, is_sorted, tmp_path):
    real = pd.date_range(f"{night} 00:05", periods=6 * hours, freq="10min", tz="Europe/Paris")
    is_empty = (real.hour >= 1) & (real.hour < 4)
    frame = pd.DataFrame({"time": real.tz_localize(None), "station_id": "a", "bikes": 1 - is_empty, "docks": 5})
    (frame.sort_values("time") if is_sorted else frame).to_csv(tmp_path / "status.csv", index=False)

    result = report(tmp_path / "status.csv", rule="custom", price_per_h=10)
    assert outages(result) == [("a", "empty", "01:00", 60 * (hours - 21))]
    assert result.metrics["observed_share"] == pytest.approx(1)
    assert result.metrics["empty_share"] == pytest.approx((hours - 21) / hours)
    assert result.metrics["cost"] == pytest.approx(10 * (hours - 22))


def test_hours_past_midnight_belong_to_the_day_they_began_on():
    status = history("2026-05-04 00:30", 60, a="e" * 3 + "." * 20 + "fff" + "." * 22)
    result = report(status, days="2026-05-04", start="22:00", end="04:00")
    assert (result.metrics["empty_share"], result.metrics["full_share"]) == pytest.approx((0, 0.5))
    assert result.tables["hours"]["hour"].tolist() == ["22:00", "23:00", "00:00", "01:00", "02:00", "03:00"]


@pytest.mark.parametrize(
    ("start", "charged_min"), [("2026-05-04 09:05", 120), ("2026-05-09 09:05", 60), ("2026-05-04 18:35", 90)]
)
def test_new_yorks_rule(start, charged_min):
    """Three hours on a Monday, on a Saturday, and across the end of the peak. c's nearest has bikes half the time."""
    status = history(start, a="e" * 18, b="e" * 18, c="e.e" * 6, d="f" * 18)
    table = report(status, rule="new-york").tables["violations"]
    assert table[["station_id", "charged_min"]].to_numpy().tolist() == [["a", charged_min], ["b", charged_min]]
    assert table["cost"].tolist() == pytest.approx([50 * charged_min / 60] * 2, abs=0.01)


def test_the_bay_areas_rule():
    """A closed neighbour is no help, an unseen one is no proof, and the clock starts at six."""
    status = history("2026-05-04 05:02:30", 5, a="e" * 24, b="." + "c" * 23, c="e" * 18 + " " * 6, d=".." * 12)
    result = report(status, rule="bay-area")
    assert result.tables["violations"][["station_id", "cost"]].to_numpy().tolist() == [["a", 20], ["c", 20]]
    assert not any("sparse" in warning for warning in result.warnings)
    assert "too sparse" in report(history(a="eeee", b="eeee"), rule="bay-area").summary


def test_one_period_against_another():
    status = history("2026-05-04 00:30", 60, a="e" * 6 + "." * 18 + "e" * 12 + "." * 12)
    result = report(status, days="2026-05-05", against="2026-05-04")
    assert result.tables["periods"]["empty_share"].tolist() == [0.5, 0.25]
    assert result.layers["stations"].frame["empty_share_change"][0] == 0.25


def test_people_within_a_walk_of_a_station_and_of_a_bike(tmp_path):
    square = gpd.GeoSeries([shapely.Point(2.35, 48.872)], crs=4326).to_crs(32631).buffer(1000, cap_style="square")
    gpd.GeoDataFrame({"POP2020": [4000]}, geometry=square).to_file(tmp_path / "zones.gpkg")
    (tmp_path / "points.csv").write_text("name,lat,lon,population\nNear,48.8721,2.35,100\nFar,48.9,2.35,50\n")
    status = history("2026-05-04 00:30", 60, d="e" * 6 + "." * 18)

    by_area = report(status, zones=tmp_path / "zones.gpkg", walk_m=500, detour=1).metrics
    assert by_area["people_near_station"] == pytest.approx(1000 * np.pi / 4, rel=0.06)
    assert by_area["people_near_bike"] == pytest.approx(0.75 * by_area["people_near_station"], rel=0.02)
    by_point = report(status, zones=tmp_path / "points.csv").tables["zones"]
    assert by_point[["name", "stations", "people_near_station"]].to_numpy().tolist() == [
        ["Near", 1, 100],
        ["Far", 0, 0],
    ]


def test_the_fleet_and_what_was_broken():
    status = history("2026-05-04 00:30", 60, a="f" * 6 + "e" * 18, b="." * 24).assign(broken_bikes=[2] * 12 + [0] * 36)
    assert [report(status).metrics[name] for name in ("fleet", "broken_bikes")] == pytest.approx([15, 1])


def test_a_history_alone_is_enough_and_one_moment_is_not():
    status = history(a="..ee", b="....")
    assert dp.run("service.report", status=status).metrics["empty_share"] == 0.25
    placed = dp.run("service.report", status=status.merge(STATIONS), rule="new-york")
    assert "geometry" in placed.layers["stations"].frame
    with pytest.raises(dp.InputError, match="needs their places"):
        dp.run("service.report", status=status, rule="new-york")
    with pytest.raises(dp.InputError, match="one moment"):
        report(history(a="e", b="."))


def test_a_city_with_no_outage_says_so(tmp_path):
    result = report(history(a="....", b="...."), rule="new-york")
    assert (result.metrics["empty_share"], len(result.tables["outages"]), result.metrics["cost"]) == (0, 0, 0)
    assert dp.save(result, tmp_path).exists()


@pytest.mark.slow
def test_riders_affected_are_the_demand_that_rates_add(sample, command, tmp_path):
    inputs = {
        name: sample / file
        for name, file in (("stations", "stations.csv"), ("trips", "trips.csv.gz"), ("status", "status.csv.gz"))
    }
    flags = [word for name, path in inputs.items() for word in (f"--{name}", path)]
    assert command("run", "service.report", *flags, "--out", tmp_path)[0] == 0
    ours, theirs = json.loads((tmp_path / "run.json").read_text())["metrics"], dp.run("demand.rates", **inputs).metrics
    assert (ours["no_bike"], ours["no_dock"]) == pytest.approx(
        (theirs["lost_rentals"], theirs["lost_returns"]), rel=0.01
    )
    assert pd.read_csv(tmp_path / "worst_stations.csv")["riders_affected"].is_monotonic_decreasing


def test_a_heat_map_names_its_rows_as_text():
    svg = chart_svg(dp.Chart("Out", ["08", "09"], {"<b>$x$</b>": [1, np.nan], "Gare": [0, 3]}, kind="heatmap"))
    assert ("&lt;b&gt;$x$&lt;/b&gt;" in svg, "Gare" in svg) == (True, True)


def assert_equal_to_the_transcription(stations, status, rule):
    result = dp.run("service.report", stations=stations, status=status, rule=rule)
    readings = status.frame[status.frame["station_id"].isin(stations.frame["station_id"])]
    usual_s = 60 * result.metrics["minutes_between_readings"]
    lines = transcription.timelines(readings, usual_s, 3 * usual_s)
    first_s, last_s = (status.days()[[0, -1]] - pd.Timestamp(0)).total_seconds() + np.array([0, 86_400])

    seconds = pd.DataFrame({id: transcription.seconds_out(spans, first_s, last_s) for id, spans in lines.items()}).T
    ours = result.layers["stations"].frame.set_index("station_id")
    for side in ("empty", "full"):
        assert result.metrics[f"{side}_share"] == pytest.approx(seconds[side].sum() / seconds["open"].sum(), abs=1e-9)
        np.testing.assert_allclose(ours[f"{side}_share"][seconds.index], seconds[side] / seconds["open"], atol=5.1e-5)

    places = {
        id: place
        for id, place in zip(ours.index, stations.points.tolist(), strict=True)
        if id in lines and seconds["open"][id]
    }
    grace = transcription.new_yorks_grace_s if rule == "new-york" else transcription.bay_areas_grace_s
    charged = []
    for id, place in places.items():
        apart = {other: transcription.metres(place, there) for other, there in places.items() if other != id}
        near = [min(apart, key=apart.get)] if rule == "new-york" else [each for each in apart if apart[each] <= 536.448]
        for side in ("empty", "full"):
            charged += transcription.charged_seconds(
                lines[id], [lines[each] for each in near], side, grace, first_s, last_s
            )
    assert result.metrics["violations_in_all"] == len(charged) > 0
    assert result.metrics["cost_in_all"] == pytest.approx(sum(charged) / 3600 * (50 if rule == "new-york" else 60))


@pytest.mark.parametrize("rule", ["new-york", "bay-area"])
@pytest.mark.parametrize("seed", range(3))
def test_random_histories_equal_the_transcription(seed, rule):
    rng = np.random.default_rng(seed)
    letters = {id: "".join(np.repeat(rng.choice(list("eeff.c "), 60), rng.integers(1, 30, 60)))[:500] for id in "abcd"}
    status = history("2026-05-08 00:03", **letters)
    status["time"] += pd.to_timedelta(rng.integers(0, 200, len(status)), unit="s")
    assert_equal_to_the_transcription(dp.Stations(STATIONS), dp.Status(status.sample(frac=1, random_state=seed)), rule)


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "rule"), [("nyc-2024-03", "new-york"), ("baywheels-2023", "bay-area")])
def test_real_histories_equal_the_transcription(data, folder, rule):
    status = dp.read(next((data / folder).glob("status*")))
    assert_equal_to_the_transcription(dp.read(data / folder / "stations.csv"), status, rule)
