"""Every published file opens with the right count in the right place, or is refused for its own reason."""

import gzip

import numpy as np
import pandas as pd
import pytest

import dockplan as dp
from dockplan.layers.joining import join

pytestmark = pytest.mark.slow

NEW_YORK, DC, CHICAGO, PARIS = (40.74, -73.96), (38.90, -77.04), (41.89, -87.66), (48.86, 2.34)


def canonical(layer):
    return layer.frame[[name for name in (*layer.required, *layer.optional) if name in layer.frame]].astype("str")


@pytest.mark.parametrize(
    ("path", "count", "city", "known"),
    [
        ("stations/citibike-2263-shp/citibike_stations.shp", 2210, NEW_YORK, "capacity bikes docks"),
        ("stations/dc-shp", 486, DC, "bikes docks"),
        ("stations/dc.csv", 486, DC, "bikes docks"),
        ("stations/dc.kml", 486, DC, "bikes docks"),
        ("stations/divvy-2013-shp/Divvy_Stations_2013.shp.zip", 300, CHICAGO, "capacity"),
        ("stations/divvy-2017.csv", 585, CHICAGO, "capacity"),
        ("stations/helsinki-shp", 352, (60.19, 24.92), "capacity"),
        ("stations/london.geojson", 742, (51.51, -0.13), "bikes docks"),
        ("stations/indego-gbfs-misnamed.geojson", 167, (39.95, -75.17), ""),
        ("stations/velib.csv", 1438, PARIS, "capacity bikes docks"),
        ("stations/seoul.csv", 2766, (37.55, 127.0), ""),
        ("stations/houston.xlsx", 157, (29.74, -95.38), "capacity"),
        ("stations/ecobici.csv", 444, (19.41, -99.17), ""),
        ("stations/taipei.kml", 365, (25.05, 121.54), ""),
        ("gbfs/citibike-2020", 935, NEW_YORK, "capacity bikes docks"),
        ("gbfs/velib-2024/station_information.json", 1485, PARIS, "capacity bikes docks"),
        ("gbfs/divvy-2025/gbfs.json", 1811, CHICAGO, "capacity bikes docks"),
        ("gbfs/lillestrom", 6, (59.96, 11.05), "capacity bikes docks"),
        ("gbfs/spec-v2.3", 2, (11.84, 45.17), "capacity bikes docks"),
        ("gbfs/spec-v3.0", 23, PARIS, ""),
        ("bayarea-2014/stations.csv", 70, (37.63, -122.31), "capacity"),
        ("baywheels-2023/stations.csv", 516, (37.77, -122.39), "capacity"),
        ("houston-2015-2018/stations.csv", 56, (29.75, -95.37), "capacity"),
        ("pittsburgh-2022-2024/stations.csv", 60, (40.45, -79.97), "capacity"),
        ("nyc-2024-03/gbfs", 2210, NEW_YORK, "capacity bikes docks"),
        ("nyc-2024-03/stations.csv", 2210, NEW_YORK, "capacity bikes docks"),
    ],
)
def test_stations(data, path, count, city, known):
    layer = dp.read(data / path)
    assert (layer.kind, len(layer)) == ("stations", count)
    assert np.median(layer.points, axis=0) == pytest.approx(city, abs=0.05)
    assert np.abs(layer.points - city).max() < 0.6
    assert [name for name in ("capacity", "bikes", "docks") if layer.frame[name].notna().mean() > 0.9] == known.split()
    assert layer.frame["name"].str.contains(r"[^\d.]").mean() > 0.8
    assert not layer.frame["name"].str.contains("\ufffd").any()


def test_one_system_reads_the_same_from_every_format(data):
    feed, table, shapes = (
        dp.read(data / path).frame.set_index("station_id").sort_index()
        for path in ("nyc-2024-03/gbfs", "nyc-2024-03/stations.csv", "stations/citibike-2263-shp")
    )
    for other in (table, shapes):
        assert feed[["short_name", "bikes", "docks"]].equals(other[["short_name", "bikes", "docks"]])
        np.testing.assert_allclose(feed[["lat", "lon"]], other[["lat", "lon"]], atol=1e-6)
    assert feed["closed"].sum() == table["closed"].sum() == 21
    assert canonical(dp.read(data / "stations/dc-shp")).equals(canonical(dp.read(data / "stations/dc.kml")))


@pytest.mark.parametrize(
    ("path", "count", "month", "hints"),
    [
        ("trips/capital-2017.csv", 200, "2017-03", {}),
        ("trips/citibike-jc-new-2021.csv", 2000, "2021-04", {}),
        ("trips/citibike-jc-old-2020.csv", 2000, "2020-03", {}),
        ("trips/citibike-titlecase-2016.csv", 200, "2016-12", {}),
        ("trips/divvy-old-2016.csv", 200, "2016-12", {}),
        ("trips/ecobici-2010.csv", 2000, "2010-05", {}),
        ("trips/indego-2018-tiny.csv", None, "2018-07", {"date_order": "mdy"}),
        ("trips/london-2016.csv", 200, "2016-01", {}),
        ("nyc-2024-03/trips-2024-03-19.parquet", 89_579, "2024-03", {}),
        ("nyc-2024-03/trips_with_ids_2024-03-18_to_22.csv.gz", 433_386, "2024-03", {}),
    ],
)
def test_trips(data, path, count, month, hints):
    layer = dp.read(data / path, **hints)
    assert (layer.kind, len(layer)) == ("trips", count or len(pd.read_csv(data / path)))
    assert set(layer.frame["started_at"].dt.to_period("M").astype("str")) == {month}
    assert 3 < (layer.frame["ended_at"] - layer.frame["started_at"]).median().total_seconds() / 60 < 60


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("trips/citibike-jc-excel-damaged-2020.csv", "starttime has times with no date"),
        ("trips/indego-2018-tiny.csv", "day first .* or month first"),
        ("gbfs/getaround-stavanger-v3-no-stations", "free-floating"),
        ("gbfs/getaround-stavanger-v3-no-stations/gbfs.json", "free-floating"),
    ],
)
def test_refusals(data, path, reason):
    with pytest.raises(dp.InputError, match=f"{path}.*{reason}"):
        dp.read(data / path)


@pytest.mark.parametrize(
    ("rows", "stations", "share"),
    [
        ("nyc-2024-03/trips_with_ids_2024-03-18_to_22.csv.gz", "nyc-2024-03/stations.csv", 0.996),
        ("nyc-2024-03/trips-2024-03-19.parquet", "nyc-2024-03/gbfs", 0.99),
        ("nyc-2024-03/status_history_2024-03-18_to_22.csv.gz", "nyc-2024-03/gbfs", 0.99),
        ("trips/capital-2017.csv", "stations/dc-shp", 0.95),
        ("trips/divvy-old-2016.csv", "stations/divvy-2017.csv", 0.98),
        ("trips/london-2016.csv", "stations/london.geojson", 0.9),
        ("trips/citibike-jc-new-2021.csv", "nyc-2024-03/stations.csv", 0.8),
    ],
)
def test_joins(data, rows, stations, share):
    assert join(dp.read(data / rows), dp.read(data / stations)).share >= share


@pytest.mark.parametrize("path", ["stations/dc.csv", "stations/velib.csv", "trips/divvy-old-2016.csv"])
def test_saving_a_file_another_way_changes_nothing(data, write, path):
    table = pd.read_csv(data / path, sep=None, engine="python", dtype="str", encoding="utf-8-sig")
    expected = canonical(dp.read(data / path))
    plain = table.to_csv(index=False)
    for variant in (
        table.to_csv(index=False, sep="\t").encode("utf-16"),
        table.to_csv(index=False, sep=";", lineterminator="\r\n").encode("cp1252"),
        table.rename(columns=str.upper).to_csv(index=False, sep="|").encode(),
        table.rename(columns=str.lower).to_csv(index=False).encode(),
        ("Our city, as of 2026\n\n" + plain.replace("\n", "\n\n", 9) + "," * (table.shape[1] - 1) + "\n").encode(),
        gzip.compress(plain.encode()),
    ):
        pd.testing.assert_frame_equal(canonical(dp.read(write(variant))), expected)


@pytest.mark.parametrize(
    ("rows", "count", "detail"),
    [
        ("bayarea-2014/trips.csv.gz", 326_339, "bike_id"),
        ("houston-2015-2018/trips.csv.gz", 375_563, "bike_id"),
        ("houston-2015-2018/operator_moves.csv.gz", 66_490, "bike_id"),
        ("pittsburgh-2022-2024/trips.csv.gz", 454_939, "duration_s"),
        ("baywheels-2023/status.parquet", 968_074, "broken_bikes"),
    ],
)
def test_longer_records(data, rows, count, detail):
    layer = dp.read(data / rows)
    assert len(layer) == count
    assert layer.frame[detail].notna().mean() > 0.99
    assert join(layer, dp.read((data / rows).with_name("stations.csv"))).share > 0.7


def test_a_feed_and_its_table_agree_on_when_and_what_was_counted(data):
    feed, table = (
        dp.read(data / "nyc-2024-03" / name).frame.set_index("station_id").sort_index()
        for name in ("gbfs", "stations.csv")
    )
    details = ["counted_at", "ebikes", "broken_bikes"]
    pd.testing.assert_frame_equal(feed[details], table[details])
    assert f"{feed['counted_at'].median():%a %H}" == "Mon 06"


def test_the_days_that_stations_existed_begin_when_they_were_installed(data):
    stations = dp.read(data / "bayarea-2014/stations.csv")
    existed = dp.read(data / "bayarea-2014/trips.csv.gz").service_days(stations)
    installed = pd.to_datetime(stations.frame["installed"]).clip(lower=existed.columns[0])
    late_by = (existed.idxmax(axis=1).to_numpy() - installed).dt.days
    assert late_by.between(0, 3).all()
    assert (installed > "2014-01-15").sum() >= 3
