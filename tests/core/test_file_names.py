"""A write reaches the file that was named and no other."""

import shutil
import tempfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import dockplan as dp
from dockplan.project.persistence import ProjectLayer, SavedProject, open_project, save_project

MINE = "station_id,name,lat,lon,capacity\n1,Mine,40.7,-74.0,10\n2,Mine too,40.71,-74.01,10\n"
OTHER = "station_id,name,lat,lon,capacity\n9,Other,51.5,-0.1,10\n"
ENDINGS = [".shp", ".gpkg", ".kml", ".xlsx", ".geojson", ".parquet", ".csv"]


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.csv").write_text(MINE)
    return dp.read("mine.csv")


def contents():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


def test_an_exclamation_mark_gives_a_second_file(mine, command):
    Path("other.csv").write_text(OTHER)
    assert command("convert", "mine.csv", "stations.shp")[0] == 0
    assert command("convert", "other.csv", "new!stations.shp")[0] == 0
    assert dp.read("stations.shp").frame["name"].tolist() == ["Mine", "Mine too"]
    assert dp.read("new!stations.shp").frame["name"].tolist() == ["Other"]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.slow
def test_any_name_is_taken_as_it_stands(mine, ending):
    dp.write(mine.frame[:1], f"s{ending}")
    stems = [
        "a!s",
        "!Projects/s",
        "s;1",
        "s\t",
        "a.zip/s",
        "a.zip!s",
        "zip:/s",
        "file:s",
        "s#1",
        "s?a",
        "s.2.b",
        "a\\s",
    ]
    for name in [*(stem + ending for stem in (*stems, "~/s", "vsimem/s", "%41 é")), f"up{ending.upper()}"]:
        before = contents()
        Path(name).parent.mkdir(exist_ok=True)
        dp.write(mine, name)

        after = contents()
        assert {file: after[file] for file in before} == before
        assert {file.with_suffix("") for file in after.keys() - before} == {Path(name).with_suffix("")}
        assert Path(name) in after
        assert dp.read(name).frame["lat"].tolist() == [40.7, 40.71], name


@pytest.mark.parametrize("name", ["/vsimem/s.shp", "zip://s.gpkg", "s.shp.zip", "s.Shp"])
def test_a_name_that_cannot_be_written_is_refused(mine, name):
    with pytest.raises(dp.InputError, match=r"cannot write|End the name"):
        dp.write(mine, name)
    assert list(contents()) == [Path("mine.csv")]


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_empty_layer_gives_a_file_with_its_columns(mine, ending):
    dp.write(mine.frame[:0], path := Path(f"s{ending}"))
    if ending == ".geojson":
        assert '"features":[' in path.read_text()
    elif ending == ".kml":
        assert 'name="capacity"' in path.read_text()
    elif ending == ".xlsx":
        assert "capacity" in pd.read_excel(path, engine="calamine")
    else:
        assert "capacity" in (gpd.read_parquet(path) if ending == ".parquet" else gpd.read_file(path, layer=0))


def test_a_project_lives_under_an_exclamation_mark(mine, tmp_path, monkeypatch):
    (folder := tmp_path / "!Projects").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    save_project(SavedProject([ProjectLayer(mine)]), folder / "a#1.gpkg")
    save_project(open_project(folder / "a#1.gpkg"), folder / "a#1.gpkg")
    assert len(dp.read("!Projects/a#1.gpkg#mine")) == 2
    assert [file.name for file in folder.iterdir()] == ["a#1.gpkg"]


def test_a_replaced_shapefile_loses_its_indexes_and_nothing_else(mine):
    dp.write(mine, "s.shp")
    dp.write(mine, "s.old.shp")
    for name in ("s.qml", "s.csv", "s.old.qix", "s.old.atx"):
        Path(name).write_text("mine")
    before = set(contents())
    for name in ("s.qix", "s.sbn", "s.SBX", "s.qpj", "s.shp.xml", "s.name.atx", "s.PRJ"):
        Path(name).write_text("stale")

    dp.write(mine.frame[:1], "s.shp")
    assert (set(contents()), len(dp.read("s.shp"))) == (before, 1)


@pytest.mark.parametrize(("other", "name"), [("s.shp", "s.SHP"), ("s.dbf", "s.shp")])
def test_a_shapefile_takes_no_part_of_another_file(mine, other, name):
    shutil.copy("mine.csv", other)
    before = contents()
    with pytest.raises(dp.InputError, match=other):
        dp.write(mine, name)
    assert contents() == before


def test_a_geopackage_with_edits_in_its_journal_is_not_replaced(mine):
    dp.write(mine, "s.gpkg")
    Path("s.gpkg-wal").write_text("edits")
    with pytest.raises(dp.InputError, match="being edited"):
        dp.write(mine, "s.gpkg")

    Path("s.gpkg").unlink()
    dp.write(mine, "s.gpkg")
    assert not Path("s.gpkg-wal").exists()
