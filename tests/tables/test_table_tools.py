import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.layers.symbols import symbols_of
from dockplan.rendering.column_charts import chart_of


@pytest.fixture(scope="module")
def zones(sample):
    return dp.read(sample / "zones.geojson", dp.Zones)


def in_metres(layer):
    return layer.frame.to_crs(layer.frame.estimate_utm_crs())


def test_a_join_matches_numbers_to_text_and_says_what_it_left():
    left, right = (
        pd.DataFrame({"tract": [7, 8, 9], "n": 1}),
        pd.DataFrame({"Tract": ["007", " 9", "9"], "n": [4, 5, 6]}),
    )
    result = dp.run("tables.join", layer=left, other=right)
    assert result.tables["result"]["n_2"].tolist() == [4, pd.NA, 5]
    assert [each[:22] for each in result.warnings] == ["Rows with no match (1,", "Rows of other that rep"]
    assert len(dp.run("tables.join", layer=left, other=right, only_matched=True).products["result"]) == 2
    with pytest.raises(dp.InputError, match=r'No row matches: tract has values such as "7".* has "4"'):
        dp.run("tables.join", layer=left, other=right, on="tract", other_on="n")


def test_the_command_joins_a_plain_table_and_stations_stay_stations(command, sample, stations, tmp_path):
    (tmp_path / "wards.csv").write_text(
        "code,ward\n" + "".join(f"{id},East\n" for id in stations.frame["station_id"][:5])
    )
    flags = [
        "--layer",
        sample / "stations.csv",
        "--other",
        tmp_path / "wards.csv",
        "--on",
        "station_id",
        "--other-on",
        "code",
    ]
    assert command("run", "tables.join", *flags, "--out", tmp_path / "out")[0] == 0
    joined = dp.read(tmp_path / "out" / "result.geojson", dp.Stations)
    assert (len(joined), joined.frame["ward"].count()) == (len(stations), 5)


def test_counts_and_joins_by_place_agree_with_geopandas(stations, zones):
    pairs = gpd.sjoin(stations.frame, zones.frame[["name", "geometry"]])
    counted = dp.run("tables.near", layer=zones, other=stations, columns="bikes").layers["result"]
    assert isinstance(counted, dp.Zones)
    plain = pairs.groupby("index_right")["bikes"].agg(["size", "sum"]).reindex(zones.frame.index, fill_value=0)
    assert counted.frame[["count", "bikes_sum"]].to_numpy().tolist() == plain.to_numpy().tolist()
    joined = dp.run("tables.near", layer=stations, other=zones, how="join").layers["result"].frame
    assert joined["name_2"].dropna().tolist() == pairs["name_right"].tolist()

    some = dp.Layer(stations.frame[::20])
    near = dp.run("tables.near", layer=stations, other=some, how="join", within_m=500).layers["result"].frame
    plain = gpd.sjoin_nearest(in_metres(stations), in_metres(some), distance_col="metres")["metres"]
    assert near["distance_m"].dropna().to_numpy() == pytest.approx(plain[near["distance_m"].notna()], rel=0.01, abs=0.1)
    assert near["distance_m"][plain < 495].notna().all() and near["distance_m"][plain > 505].isna().all()


def test_a_layer_of_another_city_is_refused(stations, zones):
    far = zones.frame.set_geometry(zones.frame.translate(10, 0))
    with pytest.raises(dp.InputError, match="another city"):
        dp.run("tables.near", layer=far, other=stations)


def test_groups_agree_with_a_dissolve(zones):
    rich = dp.run("tables.calculate", layer=zones, expression="median_income > 56000", name="rich").layers["result"]
    found = dp.run("tables.group", layer=rich, by="rich", columns="population").layers["result"].frame
    plain = rich.frame.dissolve("rich", aggfunc={"population": "sum"})
    assert found["population_sum"].tolist() == plain["population"].tolist()
    assert all(one.equals(other) for one, other in zip(found.geometry, plain.geometry, strict=True))


def test_blanks_are_a_group_and_have_no_sum():
    table = pd.DataFrame({"kind": ["a", None, "a", "b"], "n": [1, 2, 3, np.nan]})
    found = dp.run("tables.group", layer=table, by="kind").tables["result"]
    assert found["count"].tolist() == [2, 1, 1] and found["n_sum"].fillna(-1).tolist() == [4, -1, 2]


def test_a_buffer_has_the_area_of_its_circle(stations):
    result = dp.run("tables.buffer", layer=dp.Layer(stations.frame[:1]), distance_m=1000)
    assert result.metrics["area_km2"] == pytest.approx(np.pi, rel=0.01)
    assert result.layers["result"].calculated("area_km2()")[0] == pytest.approx(np.pi, rel=0.01)


@pytest.mark.parametrize(
    ("name", "values", "first", "last"),
    [
        ("near_share", [*np.linspace(0.5, 0.9999, 30), *[1.0] * 70], "50% to 60%", "90% to 100%"),
        ("bikes", range(101), "0 to 19", "80 to 100"),
        ("level", np.linspace(1000.01, 1000.06, 50), "1,000.01 to 1,000.02", "1,000.05 to 1,000.06"),
    ],
)
def test_class_breaks_can_be_told_apart(name, values, first, last):
    layer = dp.Layer(pd.DataFrame({name: values}), style=dp.Style(color_by=name))
    legends = [each.legend for each in symbols_of(layer).styles]
    assert len(set(legends)) == 5
    assert (
        legends[0].split(" to ")[0] == first.split(" to ")[0] and legends[-1].split(" to ")[1] == last.split(" to ")[1]
    )
    assert all(len(set(each.split(" to "))) == 2 for each in legends)


def test_columns_get_the_chart_that_suits_them(stations):
    frame = stations.frame
    assert sum(chart_of(frame["bikes"]).series["rows"]) == frame["bikes"].count()
    assert chart_of(frame["bikes"], frame["docks"]).kind == "scatter"
    assert chart_of(frame["closed"], frame["capacity"]).title == "Mean capacity by closed"
    with pytest.raises(dp.InputError, match="must hold numbers"):
        chart_of(frame["name"], frame["closed"])
