import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import dockplan as dp


def test_geojson_follows_rfc_7946(tmp_path):
    clockwise = shapely.box(500_000, 4_500_000, 500_100, 4_500_100, ccw=False)
    frame = gpd.GeoDataFrame(
        {
            "name": ['Gare "Été"\n\u2028', None],
            "share": [np.nan, np.inf],
            "count": pd.array([3, None], "Int64"),
            "when": pd.to_datetime(["2026-05-04 07:30", None]),
        },
        geometry=[clockwise, None],
        crs=32625,
    )
    dp.write(frame, tmp_path / "out.geojson")
    written = json.loads((tmp_path / "out.geojson").read_text("utf-8"), parse_constant=pytest.fail)
    assert written.keys() == {"type", "features"}
    first, second = written["features"]
    ring = first["geometry"]["coordinates"][0]
    assert shapely.LinearRing(ring).is_ccw
    assert ring[0] == pytest.approx([-33, 40.65], abs=0.01)
    assert first["properties"]["name"] == frame["name"][0]
    assert first["properties"]["count"] == 3
    assert first["properties"]["when"].startswith("2026-05-04T07:30:00")
    assert second["geometry"] is None
    assert set(second["properties"].values()) == {None}
    assert len(gpd.read_file(tmp_path / "out.geojson")) == 2


def test_large_and_empty_layers_are_written_whole(tmp_path):
    for count in (0, 9001):
        dp.write(gpd.GeoDataFrame(geometry=shapely.points(np.ones((count, 2))), crs=4326), tmp_path / "a.geojson")
        assert len(json.loads((tmp_path / "a.geojson").read_text())["features"]) == count


def test_formulas_stay_text_in_csv_and_numbers_stay_numbers(tmp_path):
    names = ["=cmd(1)", "+x", "@y", "-z", "-73.5", "plain", None]
    dp.write(pd.DataFrame({"=name": names, "change": -3}), tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert lines == [
        "'=name,change",
        "'=cmd(1),-3",
        "'+x,-3",
        "'@y,-3",
        "'-z,-3",
        "-73.5,-3",
        "plain,-3",
        ",-3",
    ]


def test_a_failed_write_leaves_the_old_file(tmp_path, stations, monkeypatch):
    (tmp_path / "out.geojson").write_text("old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(shapely, "to_geojson", full_disk)
    with pytest.raises(dp.InputError, match="No space left"):
        dp.write(stations, tmp_path / "out.geojson")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.geojson", "old")]
