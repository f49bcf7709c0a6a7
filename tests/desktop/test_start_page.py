"""The start page, its jobs, and the tidy study that they leave."""

import pypdfium2
import pytest

import dockplan as dp
from dockplan.algorithms.result import record_of
from dockplan.project import editing
from tests.desktop.driver import until


@pytest.fixture
def planner(user, sample):
    user.open(sample / "stations.csv", sample / "trips.csv.gz")
    while dialog := user.controllers.importer.dialog:
        dialog.accept()
        user.idle()
    return user


def do_job(user, id, **answers):
    user.window.tabs.setCurrentWidget(user.panels.start)
    user.press(user.panels.start.buttons[id])
    assert user.panels.toolbox.form.algorithm.id == id
    user.press(user.form(id, **answers).run_button)
    user.idle()
    return [record_of(result).algorithm for result in user.workspace.runs.results]


def test_the_start_page_says_what_there_is_and_offers_the_basemap_once(user, sample, tmp_path):
    start = user.panels.start
    for offers in (True, False):
        (mine := tmp_path / f"mine{offers}.csv").write_text("station_id,lat,lon\na,1,1\nb,1,1.01\n")
        user.open(mine)
        assert start.isVisible() and start.basemap_offer.isVisible() == offers
        start.basemap_no.click()
    assert start.cautions.text() == "2 stations, with no counts of bikes."
    assert "No trips" in start.lacking.text()

    assert start.buttons["job.tonight"].isHidden()
    assert "With trips, you could also do “How did we do?”, “Plan tonight”" in start.possible.text()
    user.press(user.form("job.tonight").run_button)
    user.idle()
    assert "needs trips" in user.panels.toolbox.form.fields["trips"].error.text()


@pytest.mark.slow
def test_how_did_we_do(city):
    assert do_job(city, "job.review") == ["service.flows", "service.report"]
    # The communities that the flows made are nobody's zones.
    assert city.form("network.sites").fields["zones"].raw().name == "Sample zones"

    tabs = city.panels.results.tabs
    table = next(tabs.widget(index) for index in range(tabs.count()) if tabs.tabText(index) == "Worst stations")
    assert table.rows.title(table.rows.columnCount() - 1) == "Station id"
    table.selectRow(0)
    chosen = city.workspace.selection
    assert chosen.current.layer.frame["name"][chosen.rows].tolist() == [table.rows.frame["name"][0]]


@pytest.mark.slow
def test_plan_tonight_gives_sheets_a_verdict_and_a_managers_report(planner, save_as, tmp_path):
    assert do_job(planner, "job.tonight", trucks=2, shift_h=2) == ["demand.rates", "trucks.route", "simulate.compare"]
    plan, results = planner.workspace.runs.current, planner.panels.results
    assert plan is planner.workspace.runs.results[1]
    assert results.answer.papers["sheets.pdf"].isVisible()

    results.tabs.widget(0).selectRow(1)
    stops = planner.entry("Truck stops")
    assert set(stops.layer.frame["truck"][stops.only].astype(str)) == {"2"}

    save_as(tmp_path / "tonight.pdf")
    planner.do("Report for a manager…")
    planner.type(planner.dialog.lines["truck hours"], "50")
    planner.dialog.accept()
    planner.idle()
    text = " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(tmp_path / "tonight.pdf"))
    assert f"{50 * plan.resources['truck hours']:,.2f}" in text
    assert (
        text.index("As things stand")
        < text.index("What to do")
        < text.index("Appendix")
        < text.index("Pareto rule can")
    )

    planner.do("Undo")
    assert (planner.workspace.runs.results, len(planner.workspace.layers)) == ([], 2)


@pytest.mark.slow
def test_try_a_change(planner):
    assert do_job(planner, "job.change") == []
    assert "Nothing has changed yet" in planner.panels.toolbox.form.fields["stations"].error.text()

    planner.workspace.selection.select(range(100, 140))
    planner.do("Close or reopen stations")
    assert do_job(planner, "job.change") == ["demand.rates", "simulate.compare"]
    assert planner.workspace.runs.current.metrics["more_completed"] < 0
    # The rates are those of the first time.
    assert do_job(planner, "job.change")[2:] == ["simulate.compare"]


@pytest.mark.slow
def test_grow_the_network(planner):
    assert do_job(planner, "job.grow", sites=3) == ["demand.rates", "network.sites", "simulate.compare"]
    assert planner.workspace.runs.results[-1].metrics["more_completed"] > 0
    assert len(planner.form("trucks.route").fields["stations"].raw()) == 300


@pytest.mark.slow
def test_runs_are_groups_named_by_what_differs_and_choosing_one_shows_it(planner):
    planner.run("demand.rates")
    first, second = (planner.run("trucks.route", method="myopic", trucks=trucks) for trucks in (1, 3))
    tree = planner.panels.layers
    groups = [tree.topLevelItem(row) for row in range(2)]
    assert [group.text(0).split("\n")[1] for group in groups] == ["3 trucks", "1 truck"]
    assert groups[0].child(0).text(0) == groups[1].child(0).text(0) == "Truck stops"
    assert planner.form("simulate.compare").fields["plans"].raw() == [second.layers["stops"]]

    tree.setCurrentItem(groups[1])
    assert planner.workspace.runs.current is first
    assert (planner.entry("Truck stops").visible, planner.entry("Truck stops (3 trucks)").visible) == (True, False)

    tree.move_item(groups[1], groups[0], above=True)
    assert next(iter(planner.workspace.layers)).layer is first.layers["stops"]


@pytest.mark.slow
def test_one_undo_takes_back_everything_in_turn_and_redo_brings_it_back(town):
    def state():
        return [(each.layer.name, len(each.layer)) for each in town.workspace.layers], len(town.workspace.runs)

    states = [state()]
    for step in (
        lambda: town.run("trips.plan"),
        lambda: town.workspace.edit_stations(town.workspace.stations(), "Add", lambda s: editing.added(s, 40.6, -33)),
        lambda: town.panels.layers.item_of(town.entry("Sample riders")).setText(0, "Commuters"),
        lambda: town.controllers.layers.remove(town.entry("Commuters")),
        lambda: town.controllers.history.forget(town.workspace.runs.results),
    ):
        step()
        states.append(state())

    for action, expected in (*(("Undo", each) for each in states[-2::-1]), *(("Redo", each) for each in states[1:])):
        town.do(action)
        assert state() == expected
        assert all(town.app.canvas.bounds_of(each) for each in town.workspace.layers if len(each.layer))


@pytest.mark.slow
def test_a_reloaded_file_marks_the_runs_that_rest_on_it(user, sample, tmp_path):
    lines = (sample / "stations.csv").read_text().splitlines()
    (file := tmp_path / "mine.csv").write_text("\n".join(lines))
    user.open(file, sample / "riders.csv")
    user.run("trips.plan")

    def is_marked():
        return "Changed since this run: mine" in user.panels.layers.topLevelItem(0).toolTip(0)

    file.write_text("\n".join(lines[:-10]))
    user.choose("mine")
    assert not is_marked()
    user.do("Reload from its source")
    assert (len(user.entry("mine").layer), is_marked()) == (290, True)

    file.unlink()
    user.do("Reload from its source")
    assert "stays as it was" in user.panels.messages.text
    user.do("Undo")
    assert (len(user.entry("mine").layer), is_marked()) == (300, False)


@pytest.mark.slow
def test_a_depot_and_days_stay_with_their_project(planner, start, save_as, tmp_path):
    planner.run("demand.rates", days="2026-05-04")
    planner.run("trucks.route", method="myopic", depot="S120", trucks=2)
    save_as(tmp_path / "one.gpkg")
    planner.do("Save project")

    def in_forms(user):
        route = user.form("trucks.route").fields
        return user.form("demand.rates").fields["days"].raw(), route["depot"].raw(), route["trucks"].raw()

    planner.do("New project")
    assert in_forms(planner) == in_forms(start()) == ("all", None, "2")
    planner.open(tmp_path / "one.gpkg")
    assert in_forms(planner) == ("2026-05-04", "S120", "2")


@pytest.mark.parametrize(
    ("word", "tool"),
    [("rebalance", "Route trucks"), ("vans", "Dispatch"), ("valet", "Place corrals"), ("worst", "Report on service")],
)
def test_search_knows_planners_words(user, word, tool):
    user.type(user.panels.toolbox.search, word)
    assert any(item.text(0).startswith(tool) for item in user.panels.toolbox.matching())


def test_census_tracts_are_taken_as_zones_and_a_tools_own_polygons_are_not(user, sample, tmp_path):
    user.open(sample / "stations.csv", sample / "status.csv.gz")
    made = dp.Zones(dp.read(sample / "zones.geojson").frame, name="Communities")
    user.workspace.add_layers([made])
    assert user.panels.start.buttons["job.equity"].isHidden() and user.form("job.equity").fields["zones"].raw() is None

    user.open(sample / "outline.geojson")
    assert user.form("job.grow").fields["zones"].raw() is None
    user.open(sample / "zones.geojson")
    assert not user.panels.start.buttons["job.equity"].isHidden()
    assert [user.form(id).fields["zones"].raw().name for id in ("job.equity", "job.grow")] == ["zones"] * 2


def test_a_trial_edit_is_named_in_later_plans_and_the_project_is_offered_at_the_next_start(
    town, start, save_as, tmp_path
):
    name, form = town.workspace.stations().layer.frame["name"][5], town.form("job.tonight")
    town.workspace.edit_stations(town.workspace.stations(), "Close", lambda each: editing.closed(each, [5], True))
    assert name in form.data_caution.text()
    save_as(tmp_path / "study.gpkg")
    town.do("Save project")

    later = start()
    later.press(later.panels.welcome.last_button)
    later.idle()
    assert name in later.panels.start.cautions.text()
    assert any(f"your edits to {name}" in each for each in later.run("trips.plan", method="rtp").warnings)
    later.choose("Sample stations")
    later.do("Reload from its source")
    assert name not in later.form("job.tonight").data_caution.text()


def test_a_period_over_several_years_says_both(user, tmp_path):
    rows = "".join(f"{year}-05-01 08:00,{year}-05-01 08:10,a,b\n" for year in (2022, 2024))
    (file := tmp_path / "trips.csv").write_text(f"started_at,ended_at,start_station_id,end_station_id\n{rows}")
    user.workspace.add_layers([dp.read(file)])
    assert "from 01 May 2022 to 01 May 2024" in user.panels.start.held.text()


def test_every_job_is_in_view_on_a_laptops_screen(city):
    start = city.panels.start
    assert sum(button.isVisible() for button in start.buttons.values()) == 7
    until(lambda: start.verticalScrollBar().maximum() == 0, 5)
