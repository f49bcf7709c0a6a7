from pathlib import Path

import pytest

ROOMY = Path(__file__).parents[1] / "trucks" / "cases" / "roomy-donors"


@pytest.mark.slow
def test_the_form_lifts_the_pareto_rule_and_sets_the_least_gain(user):
    user.open(str(ROOMY / "stations.csv"), str(ROOMY / "rates.csv"))
    assert '"Pareto rule"' in " ".join(user.run("trucks.route", method="myopic").warnings)
    assert user.run("trucks.route", pareto="no").metrics["improvement"] == pytest.approx(14.8, abs=0.1)
    assert user.run("trucks.route", least_gain=20).metrics["stops"] == 0


def test_a_fleet_is_typed_into_the_form_and_a_slip_loses_nothing(user):
    user.open(str(ROOMY / "stations.csv"), str(ROOMY / "rates.csv"))
    form = user.form("trucks.route", method="myopic", pareto="no")
    user.press(form.fields["fleet"].type_button)
    dialog = user.dialog
    user.press(dialog.add_button)
    dialog.table.item(1, 1).setText("many")
    dialog.accept()
    assert "Row 2, column capacity" in dialog.error.text() and dialog.isVisible()

    dialog.table.item(1, 1).setText("8")
    dialog.accept()
    assert form.fields["trucks"].isHidden()
    assert user.run("trucks.route").tables["trucks"]["capacity"].tolist() == [40, 8]

    user.press(form.fields["fleet"].type_button)
    user.dialog.table.item(0, 1).setText("9")
    user.dialog.accept()
    assert form.fields["fleet"].raw().frame["capacity"].tolist() == [9, 8]
    user.workspace.undo_stack.undo()
    assert form.fields["fleet"].raw().frame["capacity"].tolist() == [40, 8]


def test_the_form_shows_when_the_bikes_were_counted(user, tmp_path):
    (file := tmp_path / "s.csv").write_text("station_id,lat,lon,bikes,docks,counted_at\na,50,8,1,2,2024-03-18 06:09\n")
    user.open(str(file))
    assert "Counted Mon 18 Mar 2024, 06:09" in user.form("trucks.route").fields["stations"].caption.text()
