import pypdfium2
import pytest
from PySide6.QtWidgets import QTableWidgetItem

from dockplan.project.persistence import open_project
from tests.desktop.driver import until


def text_of(path, page=slice(None)):
    return " ".join(
        " ".join(each.get_textpage().get_text_range() for each in list(pypdfium2.PdfDocument(path))[page]).split()
    )


@pytest.mark.slow
def test_prices_are_typed_saved_and_used_and_the_paper_takes_own_text(city, save_as, tmp_path, few_days):
    form = city.form("job.budget", budget=9000, levers="bikes", aim="rides", status="none")
    city.press(form.fields["prices"].type_button)
    table = city.dialog.table
    row = next(row for row in range(table.rowCount()) if table.item(row, 0).text() == "new bikes")
    table.setItem(row, 1, QTableWidgetItem("-1"))
    city.dialog.accept()
    assert "negative price" in city.dialog.error.text()
    table.setItem(row, 1, QTableWidgetItem("500"))
    city.dialog.accept()
    city.idle()
    city.press(form.run_button)
    city.idle()
    (result,) = city.workspace.runs.results
    assert result.metrics["capital"] == 500 * result.resources["new bikes"] > 0

    save_as(tmp_path / "paper.pdf")
    city.do("Report for a manager…")
    city.dialog.text.setPlainText("For the <b>March</b> board.")
    city.dialog.sections["method"].setChecked(False)
    city.dialog.accept()
    city.idle()
    assert "For the <b>March</b> board." in text_of(tmp_path / "paper.pdf", slice(1))
    assert "Appendix" not in text_of(tmp_path / "paper.pdf")

    save_as(tmp_path / "study.gpkg")
    city.do("Save project")
    project = open_project(tmp_path / "study.gpkg")
    assert next(each.layer for each in project.layers if each.layer.kind == "prices").of("new bikes") == 500
    assert project.results[0].appraisals == result.appraisals


@pytest.mark.slow
def test_pittsburghs_paper_takes_four_presses_and_an_amount(user, data, save_as, tmp_path):
    user.open(*(data / "pittsburgh-2022-2024" / name for name in ("stations.csv", "trips.csv.gz")))
    assert user.controllers.importer.dialog is None
    user.press(user.panels.start.buttons["job.budget"])
    form = user.panels.toolbox.form
    user.type(form.fields["budget"].line, "400000")
    # The benchmarks run every lever here, which takes a minute.
    form.set_values({"levers": "docks"})
    user.press(form.run_button)
    until(lambda: user.workspace.runs.results, 300)
    save_as(tmp_path / "paper.pdf")
    user.do("Report for a manager…")
    user.dialog.accept()
    user.idle()
    first = text_of(tmp_path / "paper.pdf", slice(1))
    assert "$400,000" in first and "likely" in first and "What to buy" in first
