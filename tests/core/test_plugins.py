import re
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest

import dockplan as dp
from dockplan import testing
from dockplan.algorithms.discovery import catalogue

MANUAL = Path(__file__).parents[2] / "docs"
TOOL = 'import dockplan as dp\n{more}\n@dp.algorithm("{id}")\ndef tool():\n    return dp.Result(summary="{words}")\n'
# Their own tests run these at a larger size.
BRIEFLY = {
    "budget.plan": {"levers": "docks", "days": "mon", "status": None, "vehicles": None},
    "ebikes.swaps": {"iterations": 100},
    "ebikes.charging": {"chargers": 2, "status": None},
    "simulate.backtest": {"tool_options": "method=myopic trucks=1 shift-h=1", "days": "tue"},
}


@pytest.mark.parametrize("id", catalogue().algorithms)
@pytest.mark.slow
def test_the_built_in_tools_pass_the_kit(id, few_days):
    assert testing.check(id, **BRIEFLY.get(id, {})).summary


def test_the_kit_names_each_fault(monkeypatch):
    monkeypatch.setattr(testing, "_CANCEL_S", 0.05)

    def unseeded(stations: dp.Stations):
        return dp.Result(layers={"some": stations.frame.iloc[np.random.default_rng().permutation(300)]})

    def deaf():
        time.sleep(0.6)
        return dp.Result(summary="Done.")

    for function, words in ((unseeded, "different layer some"), (deaf, "after Cancel")):
        with pytest.raises(AssertionError, match=words):
            testing.check(dp.algorithm("test.faulty")(function))


@pytest.mark.slow
def test_a_new_plugin_passes_its_own_test_and_is_found(command, tmp_path, monkeypatch):
    assert command("new-plugin", "My-Gaps", "--out", tmp_path / "gaps")[0] == 0
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path / "gaps", capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout
    project = tomllib.loads((tmp_path / "gaps/pyproject.toml").read_text())["project"]
    ((name, module),) = project["entry-points"]["dockplan.plugins"].items()
    (info := tmp_path / "gaps/src/gaps-0.1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: gaps\nVersion: 0.1\n")
    (info / "entry_points.txt").write_text(f"[dockplan.plugins]\n{name} = {module}\n")
    monkeypatch.syspath_prepend(info.parent)
    assert "my_gaps.lonely" in command("list")[1]
    for name, words in (("trucks", "already"), ("2fast", "cannot name"), ("other", "exists already")):
        code, _, error = command("new-plugin", name, "--out", tmp_path / "gaps")
        assert code == 2
        assert words in error


def test_files_in_the_folder_load_fail_and_reload_alone(plugin_folder):
    files = {
        "good": TOOL.format(id="mine.good", words="first", more=""),
        "broken": "def (:",
        "quitter": "raise SystemExit(3)",
        "thief": TOOL.format(id="trips.plan", words="", more=""),
        "future": TOOL.format(id="mine.future", words="", more="DOCKPLAN_API = 2"),
    }
    for name, text in files.items():
        (plugin_folder / f"{name}.py").write_text(text)
    found = catalogue()
    faults = dict(found.failures)
    assert faults.keys() == {"broken", "quitter", "thief", "future"}
    assert ("version 2" in faults["future"], "plugin trips has the id" in faults["thief"]) == (True, True)
    assert (found.algorithms["trips.plan"].title, "mine.future" in found.algorithms) == ("Plan trips", False)
    assert dp.run("mine.good").summary == "first"
    (plugin_folder / "good.py").write_text(files["good"].replace("first", "again"))
    assert dp.run("mine.good").summary == "again"


@pytest.mark.slow
def test_the_manuals_scripts_run(sample, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for file in sample.iterdir():
        (tmp_path / file.name).symlink_to(file)
    for page in ("notebooks.md", "online-trips.md"):
        exec("\n".join(re.findall(r"```python\n(.*?)```", (MANUAL / page).read_text("utf-8"), re.DOTALL)), {})
    assert (tmp_path / "plan/result.gpkg").exists()
