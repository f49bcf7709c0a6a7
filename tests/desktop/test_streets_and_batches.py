import geopandas as gpd
import pytest

import dockplan as dp
from dockplan.algorithms.result import record_of
from dockplan.project.persistence import open_project


@pytest.mark.slow
@pytest.mark.web_view
def test_open_streets_are_the_basemap_and_every_forms_choice(city, sample, tmp_path):
    assert [entry.layer.kind for entry in city.workspace.layers][-3:] == ["streets", "zones", "area"]
    assert city.painted()["Sample streets"] > 1000
    along, straight = (city.run("trips.plan", streets=name) for name in ("Sample streets", "none"))
    assert "streets" in record_of(along).inputs
    assert "streets" not in record_of(straight).inputs
    city.workspace.layers.remove(city.entry("Sample streets"))

    gpd.read_file(sample / "streets.geojson")[["geometry"]].to_file(tmp_path / "lines.shp")
    city.open(tmp_path / "lines.shp")
    assert city.form("trikes.match").fields["streets"].raw() is None
    assert isinstance(record_of(city.run("trips.plan", streets="lines")).inputs["streets"], dp.Streets)


@pytest.mark.slow
def test_a_batch_runs_from_the_form_and_is_kept_in_the_project(city, save_as, tmp_path):
    city.press(city.form("trips.plan", method="rtp").batch_button)
    combo, line = city.dialog.rows[0]
    combo.setCurrentIndex(combo.findData("walk_m"))
    city.type(line, "200, far")
    assert not city.dialog.run_button.isEnabled()
    city.type(line, "200, 400")
    city.dialog.seeds.setValue(3)
    assert city.dialog.verdict.text().startswith("6 runs")
    city.press(city.dialog.run_button)
    city.idle()
    runs = city.workspace.runs.current.tables["runs"]
    assert runs.groupby("walk_m")["served"].mean().is_monotonic_increasing
    assert runs["served"].nunique() > 2
    city.do("Run again")
    assert "batch of runs" in city.panels.messages.text
    save_as(tmp_path / "study.gpkg")
    city.do("Save project")
    (kept,) = open_project(tmp_path / "study.gpkg").results
    assert all(errors.min() > 0 for errors in kept.charts[0].errors.values())
    assert kept.charts[0].errors
