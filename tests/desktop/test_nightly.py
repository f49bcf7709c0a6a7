import re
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


@pytest.mark.slow
def test_new_yorks_night_with_a_typed_fleet_runs_again_from_the_app_and_the_command(
    user, data, tmp_path, save_as, command
):
    shutil.copyfile(data / "nyc-2024-03" / "stations.csv", tmp_path / "stations.csv")
    user.open(tmp_path / "stations.csv", next((data / "nyc-2024-03").glob("trips_with_ids_*")))
    field = user.form("job.tonight", iterations=2000).fields["fleet"]
    user.controllers.layers.type_into(field)
    user.dialog.accept()
    user.idle()
    user.press(user.panels.toolbox.form.run_button)
    user.idle()
    assert len(user.workspace.runs) == 3, user.panels.messages.text

    user.workspace.runs.set_current(2)
    save_as(job := tmp_path / "tonight.toml")
    user.do("Save as a nightly job…")
    job.write_text(re.sub(r"fresh_min = \d+", "fresh_min = 0", job.read_text()) + "days = 2\nother_riders = false\n")
    user.do("Run the nightly job")
    assert "is done" in user.panels.messages.text
    assert [each.hours.ends_s for each in user.workspace.runs.results[-2].intervention.vehicles] == [8 * 3600]
    code, said, _ = command("job", job)
    assert code == 0 and "1 truck spares" in said
