import json
import re
import shlex
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import dockplan as dp
from dockplan.algorithms.discovery import find
from dockplan.algorithms.result import record_of
from dockplan.project.history import as_command, as_python, values_of
from dockplan.project.persistence import ProjectLayer, SavedProject, open_project, save_project

SAVED = Path(__file__).parent / "saved"


def awkward():
    """Every type of column that a reader or a plugin is likely to give, under names that GIS formats dislike."""
    times = pd.to_datetime(["2026-05-04 08:00:01.250", None, "1901-01-01"], format="mixed")
    columns = {
        "fid": [7, 7, 2**62 + 1],
        "FID": pd.array([1, None, -(2**62) - 1], "Int64"),
        "geom": ["=1+1", None, "서울 'x' \"y\""],
        "": [0.1, np.nan, np.inf],
        "feature_key": np.array([1.5, 2, 3], np.float32),
        "flag": [True, False, True],
        "maybe": pd.array([True, None, False], "boolean"),
        "kind": pd.Categorical(["b", None, "a"]),
        "when": times,
        "fine": times + pd.Timedelta(1, "ns"),
        "zoned": times.tz_localize("UTC").tz_convert("America/New_York"),
        "took": pd.to_timedelta([1.5, None, 90_000], unit="s"),
        "mixed": [[1, "a"], None, {"k": 2.5}],
        "blank": pd.Series([None] * 3, dtype="str"),
    }
    return gpd.GeoDataFrame(
        columns, geometry=[shapely.Point(8.123456789012, 50), None, shapely.box(0, 0, 1, 1)], crs=4326
    )


def saved_and_opened(study, path):
    save_project(study, path)
    return open_project(path)


@pytest.mark.parametrize("rows", [3, 0])
def test_a_layer_comes_back_exactly(tmp_path, rows):
    frame = awkward() if rows else awkward()[:0].astype({"kind": "str"})
    style = dp.Style(color_by="kind", colors={"b": "#111111", "a": "red"}, parts=(dp.Style(dashed=True),))
    chart = dp.Chart("Day", ["06:00", "07:00"], {"bikes": np.arange(2.0 * rows).reshape(rows, 2)}, kind="line")
    layers = [dp.Layer(frame, name=name, style=style, chart=chart) for name in ("gpkg_contents", "A/b", "a b")]
    layers.append(dp.Layer(frame.drop(columns="geometry"), name="layer_styles"))
    opened = saved_and_opened(
        SavedProject([ProjectLayer(layer, False) for layer in layers], view=[1.5, 2, 12.25]), tmp_path / "p.gpkg"
    )
    assert opened.view == [1.5, 2, 12.25]
    for layer, (back, visible, *_) in zip(layers, opened.layers, strict=True):
        pd.testing.assert_frame_equal(back.frame, layer.frame, check_exact=True)
        assert (back.name, back.style, visible) == (layer.name, layer.style, False)
    np.testing.assert_array_equal(opened.layers[0].layer.chart.series["bikes"], chart.series["bikes"])


@pytest.fixture(scope="module")
def study(sample, stations):
    trips = dp.read(sample / "trips.csv.gz")
    rates = dp.run("demand.rates", stations=stations, trips=trips)
    given = {"stations": stations, "rates": record_of(rates).products["rates"]}
    night = dp.run("trucks.route", **given, method="myopic", depot="40.65,-33", shift_start="21:30", shift_h=2)
    trikes = dp.run("trikes.match", **given, trikes=2)
    judged = dp.run("simulate.compare", **given, plans=[night.layers["stops"], trikes.layers["routes"]], days=3)
    return SavedProject([ProjectLayer(night.layers["stops"]), ProjectLayer(stations)], [rates, night, trikes, judged])


@pytest.mark.slow
def test_runs_come_back_whole_and_give_the_same_again(study, tmp_path):
    opened = saved_and_opened(study, tmp_path / "p.gpkg")
    assert opened.results[1].layers["stops"] is opened.layers[0].layer is record_of(opened.results[3]).inputs["plans"]
    for result, back in zip(study.results, opened.results, strict=True):
        assert dp.report(back).html.count("\n") == dp.report(result).html.count("\n")
        assert (back.metrics, back.files, back.warnings) == (result.metrics, result.files, result.warnings)
        assert record_of(back).asked == record_of(result).asked
    algorithm = find("simulate.compare")
    assert dp.run(algorithm.id, **values_of(opened.results[3], algorithm)).metrics == study.results[3].metrics
    listed = dict(pyogrio.list_layers(tmp_path / "p.gpkg"))
    assert (listed["stations"], listed["truck_routes"]) == ("Point", "LineString")


@pytest.mark.parametrize("run", [1, 3])
@pytest.mark.slow
def test_a_run_copied_as_a_command_or_as_python_repeats(study, run, tmp_path, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_project(study, path := tmp_path / "my study.gpkg")
    result, algorithm = study.results[run], find(record_of(study.results[run]).algorithm)
    texts = [
        write(result, algorithm, lambda layer: [f"{path}#{study.tables[layer]}"]) for write in (as_command, as_python)
    ]
    assert command(*shlex.split(texts[0])[1:])[0] == 0
    exec(texts[1], names := {})
    key = next(iter(result.metrics)) if run == 1 else "fewer_failed"
    assert (
        json.loads((tmp_path / algorithm.id / "run.json").read_text())["metrics"][key]
        == result.metrics[key]
        == names["result"].metrics[key]
    )


def test_the_saved_file_of_each_format_opens_whole():
    study = open_project(SAVED / "format-1.gpkg")
    assert [(each.layer.name, each.layer.kind, len(each.layer), each.visible) for each in study.layers] == [
        ("Truck stops", "plan", 4, True),
        ("Town", "stations", 5, False),
        ("Awkward", "context", 3, True),
    ]
    pd.testing.assert_frame_equal(study.layers[2].layer.frame, awkward())
    assert (study.view, study.layers[0].layer.style.text) == ([50, 8, 13.5], "seq")
    (result,) = study.results
    assert (set(result.tables), len(result.charts), set(result.files)) == (
        {"trucks", "fleet_sizes"},
        1,
        {"truck-1.html", "truck-1.gpx"},
    )
    again = dp.run("trucks.route", **values_of(result, find("trucks.route")))
    assert again.metrics["improvement"] == pytest.approx(result.metrics["improvement"])


def changed_copy(folder, *statements):
    path = Path(shutil.copy(SAVED / "format-1.gpkg", folder / "p.gpkg"))
    with closing(sqlite3.connect(path)) as database, database:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda shape: 0)
        for statement in statements:
            database.execute(statement)
    return path


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE dockplan_project SET format = 2, saved_by = '9.1'", r"Dockplan 9\.1 in format 2.*Upgrade"),
        ("UPDATE dockplan_project SET manifest = '{'", "damaged"),
        ("UPDATE dockplan_arrays SET npy = x'00'", "damaged"),
        ("UPDATE dockplan_project SET manifest = replace(manifest, 'truck-1.gpx', '../x.sh')", "name of its own"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_by_name(tmp_path, statement, words):
    with pytest.raises(dp.InputError, match=rf"p\.gpkg.*{words}"):
        open_project(changed_copy(tmp_path, statement))


def test_opening_imports_nothing_that_the_file_names(tmp_path, monkeypatch):
    (tmp_path / "lure.py").write_text("raise SystemExit('imported')")
    monkeypatch.syspath_prepend(tmp_path)
    path = changed_copy(
        tmp_path, "UPDATE dockplan_project SET manifest = replace(manifest, 'trucks.route', 'lure.run')"
    )
    assert record_of(open_project(path).results[0]).algorithm == "lure.run"
    assert "lure" not in sys.modules


def test_edits_made_in_a_gis_are_kept(tmp_path):
    study = open_project(
        changed_copy(tmp_path, "UPDATE town SET bikes = 1", "ALTER TABLE town ADD note TEXT DEFAULT 'x'")
    )
    assert study.layers[1].layer.frame[["bikes", "note"]].drop_duplicates().to_numpy().tolist() == [[1, "x"]]
    study = open_project(changed_copy(tmp_path, "UPDATE town SET station_id = 'same'"))
    assert "no longer a stations layer" in study.remarks[0]


SAVER = """
import os, resource, signal, sys
from pathlib import Path
import dockplan as dp, dockplan_sample
from dockplan.formats.project_file import container
from dockplan.project.persistence import ProjectLayer, SavedProject, save_project
study = SavedProject([ProjectLayer(dp.read(dockplan_sample.FOLDER / "trips.csv.gz"))])
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
for room in (20_000, 200_000, 2_000_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    try:
        save_project(study, Path(sys.argv[1]))
    except dp.InputError as error:
        print(error, flush=True)
resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
container.add_table = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
save_project(study, Path(sys.argv[1]))
"""


@pytest.mark.slow
def test_a_full_disk_or_a_kill_leaves_the_old_file_whole(tmp_path):
    before = (path := changed_copy(tmp_path)).read_bytes()
    done = subprocess.run([sys.executable, "-c", SAVER, path], capture_output=True, text=True)
    assert done.returncode == -signal.SIGKILL, done.stderr
    assert len(re.findall(r"p\.gpkg was not saved", done.stdout)) == 3
    assert path.read_bytes() == before


def test_saving_again_writes_only_new_tables_and_leaves_no_trace_of_old_ones(stations, tmp_path, monkeypatch):
    from dockplan.formats.project_file import layers as packing

    secret = dp.Layer(pd.DataFrame({"note": ["do-not-send"] * 3}), name="Notes")
    path, written, write = tmp_path / "study.gpkg", [], packing.write_frame
    save_project(SavedProject([ProjectLayer(stations), ProjectLayer(secret)]), path)
    monkeypatch.setattr(
        packing, "write_frame", lambda table, file, name, *more: (written.append(name), write(table, file, name, *more))
    )

    project = open_project(path)
    project.layers[1] = ProjectLayer(dp.Layer(pd.DataFrame({"a": [1]}), name="Notes"))
    save_project(project, path)
    assert written == ["notes"] and b"do-not-send" not in path.read_bytes()
    again = open_project(path)
    assert not again.remarks and again.layers[0].layer.frame.equals(project.layers[0].layer.frame)

    # Once another program has touched the file, nothing in it is trusted.
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE notes SET a = 2")
    save_project(project, path)
    assert len(written) == 3 and open_project(path).layers[1].layer.frame["a"].tolist() == [1]
