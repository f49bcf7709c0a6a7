import pytest

import dockplan as dp
from dockplan.project.sample import sample_layers
from tests.desktop.driver import until


def shown(form):
    return [name for name, field in form.fields.items() if field.isVisible()]


def offered(field):
    return [field.combo.itemText(index) for index in range(field.combo.count())]


def test_a_form_shows_what_applies(city):
    form = city.form("trips.plan")
    assert shown(form) == ["stations", "riders", "method", "objective", "walk_m", "streets"]
    assert offered(form.fields["stations"]) == ["Sample stations"]
    assert "At most 3,000 m" in form.fields["walk_m"].toolTip().replace("More than 0 and at", "At")
    city.press(form.advanced)
    assert "time_limit_s" in shown(form)
    assert "seed" not in shown(form)
    city.form("trips.plan", method="rtp")
    assert "seed" in shown(form)
    assert "objective" not in shown(form)
    assert "area" not in shown(city.form("demand.riders"))
    assert "area" in shown(city.form("demand.riders", trips="none"))


def test_errors_stand_at_their_fields_and_nothing_runs(user):
    form = user.form("trips.plan", walk_m="far")
    assert 'not "far"' in form.fields["walk_m"].error.text()
    user.press(form.run_button)
    assert "open a stations file" in form.fields["stations"].error.text()
    assert not user.app.tasks.active


def test_an_error_from_the_run_unfolds_its_field(user, sample, stations, tmp_path):
    stations.frame[["station_id", "lat", "lon"]].to_csv(tmp_path / "bare.csv", index=False)
    user.open(tmp_path / "bare.csv", sample / "riders.csv")
    form = user.form("trips.plan")
    user.press(form.run_button)
    user.idle()
    assert form.fields["station_capacity"].error.isVisible()
    assert "Assumed 20 docks at 300 stations" in user.run("trips.plan", station_capacity=20).warnings[0]


@pytest.mark.slow
def test_every_tools_defaults_run_on_the_sample(city, few_days):
    brief = {id: {"time_limit_s": 0.5} for id in ("trucks.route", "trucks.cover", "ebikes.swaps")}
    # Fitting the riders to the status history takes seconds, so only simulate.day does it.
    unfitted = {"status": "none"}
    brief |= {"budget.plan": {"levers": "docks"} | unfitted, "ebikes.charging": {"chargers": 2} | unfitted}
    brief |= {"simulate.compare": {"days": 4} | unfitted, "simulate.backtest": {"time_limit_s": 0.5, "days": "tue"}}
    brief |= {"trucks.review": {"plan": "Truck stops"}}
    # The table tools take any layer, so the newest need not suit them.
    brief |= {f"tables.{name}": {"layer": "Sample stations"} for name in ("group", "calculate", "buffer")}
    brief |= {"tables.near": {"layer": "Sample zones", "other": "Sample stations"}}
    for id in city.panels.toolbox.catalogue.algorithms:
        if spare := {"trucks.dispatch": dp.Fleet, "demand.sites": dp.Sites}.get(id):
            city.workspace.add_layers([layer for layer in sample_layers(on_demand=True) if isinstance(layer, spare)])
        before, form = len(city.workspace.runs), city.form(id, **brief.get(id, {}))
        city.press(form.run_button)
        city.idle()
        errors = [field.error.text() for field in form.fields.values() if field.error.text()]
        assert len(city.workspace.runs) == before + 1, (id, errors, city.panels.messages.text)
    assert city.form("trips.plan").fields["riders"].combo.currentText() == "Synthetic riders"


def test_the_toolbox_is_searched_by_any_word(user):
    toolbox = user.panels.toolbox
    toolbox.search.setText("HTP")
    assert [item.text(0) for item in toolbox.matching()] == ["Plan trips"]
    toolbox.search.returnPressed.emit()
    assert toolbox.form.algorithm.id == "trips.plan"


@pytest.mark.slow
def test_a_missing_input_is_made_by_its_chain_of_tools(city):
    form = city.form("simulate.compare", days=5)
    button = form.fields["plans"].make_button
    assert "Find the best bike levels" in button.text()
    city.press(button)
    city.idle()
    assert city.panels.toolbox.form is form
    assert button.isHidden()
    assert form.fields["rates"].combo.currentText() == "Rates"
    assert "rides completed a day" in city.run("simulate.compare").summary


@pytest.mark.slow
@pytest.mark.web_view
def test_a_station_of_a_result_shows_its_chart(city, stations):
    city.run("demand.rates")
    city.painted()
    city.click_map(*stations.points[0])
    assert "rentals seen" in until(lambda: city.text_of(".identify .chart"))


def test_a_chain_that_lacks_a_file_stops_at_the_form_that_needs_it(user, sample):
    user.open(sample / "stations.csv")
    user.press(user.form("demand.dissatisfaction").fields["rates"].make_button)
    assert user.panels.toolbox.form.algorithm.id == "demand.rates"
    assert "open a trips file" in user.panels.toolbox.form.fields["trips"].error.text()
