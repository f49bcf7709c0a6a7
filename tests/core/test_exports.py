import shutil
import sqlite3
import subprocess
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest

import dockplan as dp

UTM = "EPSG:32625"


@pytest.fixture(scope="module")
def result(stations, riders):
    return dp.run("trips.plan", stations=stations, riders=riders.frame[:200], method="gtp", walk_m=250)


@pytest.mark.parametrize("format", ["geojson", "gpkg", "shp", "kml", "parquet", "csv", "xlsx"])
@pytest.mark.slow
def test_a_whole_result_in_each_format(result, format, tmp_path):
    crs = None if format in ("geojson", "kml") else UTM
    dp.save(result, tmp_path, format=format, crs=crs)
    file = tmp_path / f"{'result' if format in ('gpkg', 'xlsx') else 'stations'}.{format}"
    expected = result.layers["stations"].frame.to_crs(crs or 4326).geometry
    if format in ("csv", "xlsx"):
        back = pd.read_csv(file) if format == "csv" else pd.read_excel(file, "stations", engine="calamine")
        x = back["x"]
    else:
        back = gpd.read_parquet(file) if format == "parquet" else gpd.read_file(file, layer="stations")
        assert back.crs.to_epsg() == expected.crs.to_epsg()
        x = back.geometry.x
    assert x.tolist() == pytest.approx(expected.x.tolist(), abs=1e-6)
    if format in ("gpkg", "xlsx"):
        assert {*result.layers, *result.tables} <= set(pyogrio.list_layers(file)[:, 0])
    if shutil.which("ogrinfo") and format != "parquet":
        report = subprocess.run(["ogrinfo", "-ro", "-so", "-al", file], capture_output=True, text=True, check=True)
        assert "Feature Count: 300" in report.stdout
        assert "ERROR" not in report.stderr


def test_a_shapefile_says_which_names_were_shortened(stations, tmp_path):
    frame = stations.frame.assign(bikes_at_noon=1, bikes_at_night=2, bikes_at_n=3, größe_in_m=4, long="x" * 300)
    names, texts = dp.write(frame, tmp_path / "s.shp")
    assert "bikes_at_noon to bikes_noon, bikes_at_night to bike_night, größe_in_m to größe_in." in names
    assert "long" in texts
    assert gpd.read_file(tmp_path / "s.shp")[["bikes_noon", "bike_night", "bikes_at_n"]].iloc[0].tolist() == [1, 2, 3]


def test_a_geopackage_has_a_rule_for_each_symbol(result, tmp_path):
    dp.write(result.layers["stations"], tmp_path / "s.gpkg")
    with closing(sqlite3.connect(tmp_path / "s.gpkg")) as database:
        ((table, qml),) = database.execute("SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault")
        rules = {rule.get("label"): rule.get("filter") for rule in ElementTree.fromstring(qml).iter("rule")}
        counts = {
            label: database.execute(f"SELECT count(*) FROM {table} WHERE {test}").fetchone()[0]
            for label, test in rules.items()
        }
    assert counts == result.layers["stations"].frame["outcome"].value_counts().to_dict()
    assert len(dp.read(tmp_path / "s.gpkg")) == 300


@pytest.mark.parametrize(
    ("name", "crs", "words"), [("s.geojson", UTM, "always in WGS 84"), ("s.gpkg", "mars", "not a coordinate system")]
)
def test_a_system_that_cannot_be_had_is_refused(command, sample, tmp_path, name, crs, words):
    code, _, error = command("convert", sample / "stations.csv", tmp_path / name, "--out-crs", crs)
    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert words in error


def test_the_command_takes_a_format_and_a_system(command, sample, tmp_path):
    inputs = ["--stations", sample / "stations.csv", "--status", sample / "status.csv.gz"]
    code, _, error = command(
        "run", "corrals.place", *inputs, "--out", tmp_path, "--out-format", "shp", "--out-crs", UTM
    )
    assert (code, gpd.read_file(tmp_path / "corrals.shp").crs) == (0, UTM)
    assert "extra_docks to extra_dock" in error


def test_a_report_on_several_runs_names_what_differs(result, stations, riders):
    other = dp.run("trips.plan", stations=stations, riders=riders.frame[:200], method="htp", walk_m=250)
    report = dp.report(result, other)
    assert all(words in report.html for words in ("1. Greedy (GTP)", "2. Humble (HTP)", "What differs", "Mean time s"))
    assert report.html.count("dockplan.showEmbedded") == 2
    assert report._repr_html_().count("<") == 2


def test_a_file_keeps_its_link_and_its_mode(stations, tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    dp.write(stations, link)
    assert (link.is_symlink(), real.stat().st_mode & 0o777, len(dp.read(real))) == (True, 0o600, len(stations))
    real.chmod(0o400)
    with pytest.raises(dp.InputError, match="read-only"):
        dp.write(stations, real)


def test_a_blank_column_fits_a_shapefile(stations, tmp_path):
    dp.write(stations.frame.assign(note=None), tmp_path / "stations.shp")
    assert gpd.read_file(tmp_path / "stations.shp")["note"].isna().all()
