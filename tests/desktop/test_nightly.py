import shutil

import pytest


@pytest.mark.slow
def test_a_forecast_is_offered_for_rates_and_the_night_runs_again_with_one_button(user, sample, tmp_path, save_as):
    for name in ("stations.csv", "trips.csv.gz"):
        shutil.copyfile(sample / name, tmp_path / name)
    user.open(tmp_path / "stations.csv", tmp_path / "trips.csv.gz")
    form = user.form("trucks.route", method="myopic", trucks=1)
    (button,) = form.fields["rates"].other_buttons
    user.press(button)
    user.idle()
    assert user.workspace.runs.current.summary.startswith("Expect")

    user.run("trucks.route")
    save_as(tmp_path / "tonight.toml")
    user.do("Save as a nightly job…")
    user.do("Run the nightly job")
    assert "is done" in user.panels.messages.text
    assert len(user.workspace.runs) == 4 and (tmp_path / "tonight" / "sheets.pdf").exists()
