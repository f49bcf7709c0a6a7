"""Windows, macOS and locked-down computers, so far as they can be imitated here."""

import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

import dockplan as dp
from dockplan.folders import scratch_in
from dockplan.formats.project_file.container import sqlite_uri
from dockplan.project.history import _quoted_for_windows
from dockplan.project.persistence import ProjectLayer, SavedProject, open_project, save_project


def python(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_sqlite_takes_the_address_of_a_file_on_a_share(tmp_path):
    assert sqlite_uri(PureWindowsPath(r"C:\My plans\a#1.gpkg")) == "file:///C:/My%20plans/a%231.gpkg"
    # Here //tmp/x is /tmp/x, so a folder can pose as a server.
    sqlite3.connect(tmp_path / "a b.db").execute("CREATE TABLE found (x)").connection.close()
    share = PureWindowsPath(f"/{tmp_path}/a b.db")
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(share.as_uri(), uri=True)
    assert sqlite3.connect(f"{sqlite_uri(share)}?mode=ro", uri=True).execute("SELECT * FROM found").fetchall() == []


@pytest.mark.skipif(os.name == "nt", reason="it reads POSIX modes")
def test_on_windows_drafts_are_made_in_a_folder_with_ordinary_rights(tmp_path, monkeypatch):
    (usual := tmp_path / "usual").mkdir()
    monkeypatch.setattr(sys, "platform", "win32")
    with scratch_in(tmp_path) as folder:
        assert folder.stat().st_mode == usual.stat().st_mode
    assert not folder.exists()


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\data\trips.csv", r"C:\data\trips.csv"),
        (r"C:\My data\a&b.csv", r'"C:\My data\a&b.csv"'),
        ("--depot=-33.9,151.2", '"--depot=-33.9,151.2"'),
        ("$HOME's 5%", "'$HOME''s 5%'"),
    ],
)
def test_a_copied_command_is_quoted_for_windows(word, quoted):
    assert _quoted_for_windows(word) == quoted


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="it lists open files as Linux does")
@pytest.mark.slow
def test_no_file_is_open_when_it_is_moved_or_removed(stations, riders, tmp_path, monkeypatch):
    result, were_open = dp.run("trips.plan", stations=stations, riders=riders.frame[:20]), []

    def watched(function):
        def call(path, *others, **keywords):
            folder = os.path.realpath(f"/proc/self/fd/{keywords['dir_fd']}") if keywords.get("dir_fd") else ""
            named = {os.path.realpath(Path(folder, each)) for each in (path, *others)}
            were_open.extend(named & {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()})
            return function(path, *others, **keywords)

        return call

    for name in ("unlink", "remove", "replace", "rename"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))
    for format in ("gpkg", "shp", "xlsx", "parquet"):
        dp.save(result, tmp_path / "out", format=format)
    (tmp_path / "parts").mkdir()
    dp.write(stations, tmp_path / "parts" / "stations.shp")
    assert len(dp.read(shutil.make_archive(tmp_path / "zipped", "zip", tmp_path / "parts"))) == len(stations)
    save_project(SavedProject([ProjectLayer(stations)], [result]), tmp_path / "study.gpkg")
    save_project(open_project(tmp_path / "study.gpkg"), tmp_path / "study.gpkg")
    assert not were_open


@pytest.mark.slow
def test_it_runs_where_no_cache_can_be_written(tmp_path):
    # Root can write anywhere, so a file stands where each folder would have to be.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "locked.py").write_text("import dockplan as dp\n@dp.compiled\ndef twice(x):\n    return 2 * x\n")
    home = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "DOCKPLAN_CACHE"), str(tmp_path / "home"))
    code = "import locked; from dockplan.cli import main; print(locked.twice(21)); main(['list'])"
    output = python(code, PYTHONPATH=str(tmp_path), NUMBA_CACHE_DIR="", **home)
    assert output.startswith("42\n") and "trucks.route" in output


@pytest.mark.slow
def test_every_built_in_kernel_imports_where_numba_finds_no_place_for_a_cache():
    code = """
import importlib, pkgutil, numba.core.caching, dockplan_plugins
numba.core.caching.CacheImpl._locator_classes = []
modules = pkgutil.walk_packages(dockplan_plugins.__path__, "dockplan_plugins.")
print(len([importlib.import_module(each.name) for each in modules]))
"""
    assert int(python(code)) > 100


@pytest.mark.slow
def test_help_and_a_second_list_import_no_library_and_a_new_plugin_is_listed(plugin_folder):
    code = "import sys; from dockplan.cli import main; main({}); print('numpy' in sys.modules)"
    assert [python(code.format(words)).split()[-1] for words in ([], ["list"], ["list"])] == ["False", "True", "False"]
    source = "import dockplan as dp\n@dp.algorithm('mine.new')\ndef new() -> dp.Result: ...\n"
    (plugin_folder / "mine.py").write_text(source)
    assert "mine.new" in python(code.format(["list"]))


def test_with_no_streams_a_failure_to_start_is_logged_and_shown(tmp_path):
    code = """
import os, subprocess, sys
from dockplan_desktop import app, diagnostics
sys.stdout = sys.stderr = sys.modules["PySide6"] = None
sys.platform, shown = "darwin", []
diagnostics.subprocess.run = lambda words, check: shown.append(words[-1])
diagnostics.platform.platform = lambda: "macOS"
os.write(1, f"{app.main([])} {shown}".encode())
"""
    output = python(code, DOCKPLAN_LOG=str(tmp_path / "log.txt"))
    assert output.startswith("1 ") and "Qt did not load" in output
    assert "ModuleNotFoundError" in (tmp_path / "log.txt").read_text()
