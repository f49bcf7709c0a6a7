"""What a plugin's author does all day: edit, reload, add a format, and try things in a notebook."""

import datetime
import sys
import types
from pathlib import Path

import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.discovery import catalogue
from dockplan.testing import check
from tests.simulate.towns import grid_town

TOOL = """
import dockplan as dp

@dp.algorithm("mine.{name}")
def tool() -> dp.Result:
    {body}
    return dp.Result(metrics={{"answer": ANSWER}})
"""
FORMAT = """
import pandas as pd
import dockplan as dp

BARS = dp.FileFormat(
    "Bars", ".bars.txt",
    read=lambda path: pd.DataFrame([row.split("~") for row in path.read_text().split()], columns=["id", "lat", "lon"]),
    write=lambda frame, path: frame[["station_id", "lat", "lon"]].to_csv(path, sep="~", header=False, index=False),
)
"""


def test_a_folder_plugin_imports_a_helper_and_sees_its_edits(plugin_folder):
    (plugin_folder / "mine.py").write_text(TOOL.format(name="helped", body="from my_helper import ANSWER"))
    for answer in (1, 2):
        (plugin_folder / "my_helper.py").write_text(f"ANSWER = {answer}")
        assert dp.run("mine.helped").metrics["answer"] == answer
    assert not catalogue().failures


def test_tools_in_submodules_load_and_an_edited_package_is_reloaded(install_plugin, tmp_path, monkeypatch):
    install_plugin("deep", "")
    (tmp_path / "site" / "outside_deep.py").unlink()
    (package := tmp_path / "site" / "outside_deep").mkdir()
    (package / "__init__.py").write_text("")
    (package / "heavy.py").write_text("raise ImportError('only for those who ask')")
    for answer in (1, 2):
        (package / "tools.py").write_text(TOOL.format(name="deep", body=f"ANSWER = {answer}"))
        assert not catalogue(afresh=True).failures
        assert dp.run("mine.deep").metrics["answer"] == answer
    monkeypatch.delitem(sys.modules, "outside_deep.tools")


def test_a_plugins_format_is_read_and_written_everywhere(plugin_folder, stations, sample, command, tmp_path):
    (plugin_folder / "bars.py").write_text(FORMAT)
    assert not catalogue().failures
    file = tmp_path / "isle.bars.txt"
    assert command("convert", sample / "stations.csv", file)[0] == 0
    back = dp.read(file)
    assert back.kind == "stations" and back.points == pytest.approx(stations.points)
    code, _, error = command(
        "run", "tables.buffer", "--layer", file, "--out-format", "bars.txt", "--out", tmp_path / "out"
    )
    assert code == 0, error
    file.write_text("a~b")
    with pytest.raises(dp.InputError, match="plugin for Bars could not read"):
        dp.read(file)
    with pytest.raises(TypeError, match="none of Dockplan's own"):
        dp.FileFormat("Mine", ".csv", read=pd.read_csv)


def test_a_date_and_a_path_are_options_that_a_project_keeps(tmp_path):
    @dp.algorithm("mine.dated")
    def dated(model: Path, day: datetime.date = datetime.date(2026, 5, 4)) -> dp.Result:
        return dp.Result(metrics={"weekday": day.weekday(), "ending": model.suffix})

    assert check(dated, model="a.bin", day="2026-05-05").metrics == {"weekday": 1, "ending": ".bin"}
    with pytest.raises(dp.InputError, match="a date such as"):
        dp.run(dated, model="a", day="5 May")


class Ferry(dp.Policy):
    every_min = 120

    def decide(self, moment):
        return [dp.Stop(0, int(moment.bikes.argmax()), -4), dp.Stop(0, moment.ids.index("s0"), 4, after_min=30)]


def test_a_policy_is_passed_as_it_is(tmp_path):
    stations, rates = grid_town(1, 3)
    result = dp.run("simulate.compare", stations=stations, rates=rates, plans=[Ferry()], days=2, other_riders=False)
    assert list(result.appraisals) == ["The policy"] and result.appraisals["The policy"].resources
    dp.Project(results=[result]).save(tmp_path / "policy.gpkg")
    with pytest.raises(TypeError, match=r"moment\.ids\.index"):
        dp.Stop(0, "S120", -2)


@pytest.mark.slow
def test_the_test_kit_takes_a_result_that_is_only_a_policy():
    @dp.algorithm("mine.idle")
    def idle(stations: dp.Stations) -> dp.Result:
        return dp.Result(policy=Ferry())

    # It is really followed: the sample city has no station s0.
    with pytest.raises(ValueError, match="s0"):
        check(idle)


def test_a_script_opens_adds_to_and_saves_a_project_and_a_notebook_shows_it(tmp_path, stations, monkeypatch):
    shown = []
    display = types.SimpleNamespace(
        display=lambda data, **_: (
            shown.append(data) or types.SimpleNamespace(update=lambda data, **_: shown.append(data))
        )
    )
    monkeypatch.setitem(
        sys.modules,
        "IPython",
        types.SimpleNamespace(get_ipython=lambda: types.SimpleNamespace(kernel=1), display=display),
    )

    @dp.algorithm("mine.slow")
    def slow(stations: dp.Stations, run: dp.Run) -> dp.Result:
        run.progress(None, "Thinking")
        return dp.Result(
            summary="<b>Done.</b>", layers={"few": stations.frame[:3]}, charts=[dp.Chart("Bikes", [1], {"a": [2]})]
        )

    result = dp.run(slow, stations=stations)
    monkeypatch.delitem(sys.modules, "IPython")
    assert [each["text/plain"] for each in shown] == ["Thinking", ""]
    assert (
        "Done." in result._repr_html_() and "<img" in stations._repr_html_() and "<svg" in result.charts[0]._repr_svg_()
    )

    dp.Project([stations]).save(tmp_path / "study.gpkg")
    project = dp.Project.open(tmp_path / "study.gpkg")
    project.results.append(result)
    project.save(tmp_path / "study.gpkg")
    again = dp.Project.open(tmp_path / "study.gpkg")
    assert [len(layer) for layer in again.layers] == [3, len(stations)] and again.results[0].summary == result.summary


@pytest.mark.slow
def test_a_script_gets_the_sample_city():
    assert " ".join(sorted(dp.sample_city())) == "area fleet riders sites stations status streets trips vehicles zones"
