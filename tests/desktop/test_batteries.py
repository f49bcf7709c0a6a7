import pytest


def test_the_job_is_offered_only_where_there_are_ebikes(user, sample, tmp_path):
    button = user.panels.start.buttons["job.charge"]
    (tmp_path / "plain.csv").write_text("station_id,lat,lon,bikes,docks\na,50,8,1,2\nb,50.01,8,1,2\n")
    user.open(tmp_path / "plain.csv")
    assert button.isHidden()
    assert "e-bikes" not in user.panels.start.possible.text()
    user.open(sample / "stations.csv")
    assert "“Keep the e-bikes charged”" in user.panels.start.possible.text()
    user.open(sample / "trips.csv.gz")
    assert not button.isHidden()


@pytest.mark.slow
def test_the_job_wires_stations_routes_the_vans_and_judges_them(city, few_days):
    city.press(city.panels.start.buttons["job.charge"])
    city.press(city.form("job.charge", chargers=2, iterations=50, status="none").run_button)
    city.idle()
    wiring, _, plan, verdict = city.workspace.runs.results
    assert wiring.metrics["added"] == 2 and "sheets.pdf" in plan.files
    assert verdict.metrics["more_first_choice"] > 0 and verdict.metrics["missed_stops"] == 0
    assert city.workspace.runs.current is plan
    city.press(city.panels.messages.buttons["Show it"])
    assert city.workspace.runs.current is wiring
