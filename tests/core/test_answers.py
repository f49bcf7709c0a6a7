"""How answers read: in charts, tables, a manager's report, and after a crash."""

import re

import numpy as np
import pandas as pd
import pypdfium2
import pytest

import dockplan as dp
from dockplan.layers.meanings import column_title
from dockplan.project import editing
from dockplan.project.persistence import ProjectLayer, SavedProject, save_project
from dockplan.project.recovery import INDEX, RecoveryCopy, open_recovery_copy
from dockplan.rendering.charts import chart_svg
from dockplan.rendering.tables import cell_text, in_reading_order


@pytest.fixture(scope="module")
def runs(sample, stations):
    rates = dp.run("demand.rates", stations=stations, trips=sample / "trips.csv.gz")
    city = {"stations": stations, "rates": rates.products["rates"]}
    plan = dp.run("trucks.route", **city, method="myopic", trucks=1)
    return [rates, plan, dp.run("simulate.compare", **city, plans=[plan.layers["stops"]], days=3, other_riders=False)]


def texts_of(chart):
    return re.findall(r">([^<>]+)</text>", chart_svg(chart))


def text_of(pdf):
    return " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf))


def test_a_day_past_midnight_runs_left_to_right_with_ticks_at_round_hours():
    times = pd.date_range("2026-01-01 22:00", periods=97, freq="15min").strftime("%H:%M")
    chart = dp.Chart("Day", list(times), {"empty": np.arange(97)}, kind="line")
    assert [text for text in texts_of(chart) if ":" in text] == [f"{hour:02}:00" for hour in range(0, 24, 3)]
    line = max(re.findall(r'<path d="([^"]+)"', chart_svg(chart)), key=len)
    assert (np.diff([float(x) for x in re.findall(r"[ML] ([\d.]+)", line)]) > 0).all()


def test_a_share_axis_ends_at_a_hundred_and_an_empty_chart_is_dropped():
    chart = dp.Chart("Served", ["a", "b"], {"all": [100, 100]}, kind="line", y_label="% of riders")
    assert max(float(text) for text in texts_of(chart) if text[0].isdigit()) == 100

    @dp.algorithm("test.charts")
    def charts() -> dp.Result:
        return dp.Result(charts=[chart, dp.Chart("Nothing", [], {"all": []})])

    assert dp.run(charts).charts == [chart]


def test_tables_and_options_are_in_words(runs):
    table = in_reading_order(pd.DataFrame(columns=["station_id", "name", "failed", "lost", "failed_ci95"]))
    assert list(map(column_title, table)) == [
        "Name",
        "Met an empty or full station",
        "± (95%)",
        "Rides lost",
        "Station id",
    ]
    assert [cell_text(*each) for each in (("empty_share", 0.0612), ("gain", 1234.56), ("lat", 40.72651))] == [
        "6.1%",
        "1,235",
        "40.72651",
    ]
    assert "51.4 s" in dp.report(runs[1]).html
    assert [dp.counted(count, "rider") for count in (1.2, 1200)] == ["1 rider", "1,200 riders"]


@pytest.mark.slow
def test_the_command_writes_a_managers_report_of_a_project(command, runs, tmp_path):
    save_project(SavedProject(results=runs), project := tmp_path / "study.gpkg")
    flags = ["--title", "<b>Night</b> & 夜", "--price", "km-driven=2", "--price", "corrals=9", "--currency", "EUR"]
    code, _, error = command("report", project, *flags, "--out", tmp_path / "night.pdf")

    assert (code, "uses no corrals" in error) == (0, True)
    text = text_of(tmp_path / "night.pdf")
    assert "<b>Night</b> &" in text
    (driven,) = (each for each in next(iter(runs[2].appraisals.values())).resources if each.name == "km driven")
    assert f"€{2 * driven.amount:,.2f}" in text.replace("\xa0", " ")
    assert runs[1].resources["km driven"] == pytest.approx(runs[1].metrics["metres"] / 1000, abs=0.05)
    assert "rides completed a day" in text.replace("\r\n", " ") and "Of those with a price" in text
    for flags in (["--price", "km-driven=much"], ["--run", 9], ["--out", project]):
        assert command("report", project, "--out", tmp_path / "bad.pdf", *flags)[0] == 2


@pytest.mark.slow
def test_a_run_writes_its_pdf_when_asked(command, sample, tmp_path):
    flags = ["--stations", sample / "stations.csv", "--riders", sample / "riders.csv", "--out", tmp_path, "--out-pdf"]
    code, output, _ = command("run", "trips.plan", *flags)
    assert (code, "Method: " in output) == (0, True)
    before, after = text_of(tmp_path / "report.pdf").split("Appendix")
    assert "published" in after and "published" not in before


def test_the_copy_of_unsaved_work_is_whole_and_writes_only_what_changed(runs, stations, tmp_path):
    def files():
        return {file.name: file.stat().st_mtime_ns for file in tmp_path.iterdir() if file.name != INDEX}

    copy, edited = RecoveryCopy(tmp_path), editing.added(stations, 40.65, -33)
    copy.write(SavedProject([ProjectLayer(stations)], runs))
    before = files()
    copy.write(SavedProject([ProjectLayer(edited)], runs))
    assert before.items() <= files().items()
    assert sum(name.endswith(".arrow") for name in files().keys() - before.keys()) == 1

    back = open_recovery_copy(tmp_path / INDEX)
    pd.testing.assert_frame_equal(back.layers[0].layer.frame, edited.frame)
    for one, other in zip(back.results, runs, strict=True):
        assert (one.summary, one.method, one.files) == (other.summary, other.method, other.files)
        for key, layer in other.layers.items():
            assert one.layers[key].frame.to_json() == layer.frame.to_json()

    next(tmp_path.glob("*.arrow")).write_bytes(b"cut")
    with pytest.raises(dp.InputError, match="damaged"):
        open_recovery_copy(tmp_path / INDEX)
