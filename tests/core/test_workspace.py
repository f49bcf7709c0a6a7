"""The app's logic, with no Qt."""

import copy

import numpy as np
import pytest

import dockplan as dp
from dockplan.project import editing
from dockplan.project.persistence import open_project, save_project
from dockplan.project.runs import RunEntry
from dockplan.project.workspace import Workspace
from dockplan.rendering.comparison import names_of


@pytest.fixture
def workspace(stations, riders):
    """With riders below stations, as they were read."""
    layers = [copy.copy(riders), copy.copy(stations)]
    for layer in layers:
        layer.name = layer.kind
    workspace = Workspace()
    workspace.add_layers(layers)
    return workspace


def names(workspace):
    return [entry.layer.name for entry in workspace.layers]


def entry_of(workspace, name):
    return next(entry for entry in workspace.layers if entry.layer.name == name)


def plan(workspace):
    """Runs a tool and takes its result in, as the app does."""
    inputs = {name: entry_of(workspace, name).layer for name in ("stations", "riders")}
    result = dp.run("trips.plan", method="gtp", **inputs)
    workspace.hide_layers_for(result)
    workspace.add_layers(list(result.layers.values())[::-1])
    workspace.runs.add(RunEntry(result))
    return result


def close_station(workspace, row):
    entry = entry_of(workspace, "stations")
    workspace.edit_stations(entry, "Close", lambda stations: editing.closed(stations, np.array([row]), True))


def save(workspace, path):
    snapshot = workspace.snapshot()
    save_project(snapshot.project, path)
    assert workspace.mark_saved(snapshot)


def test_edits_are_undone_and_redone_and_never_touch_the_original(workspace):
    entry, history = workspace.stations(), workspace.undo_stack
    original = entry.layer
    workspace.edit_stations(entry, "Add", lambda stations: editing.added(stations, 40.67, -33.03))
    workspace.edit_stations(entry, "Resize", lambda stations: editing.resized(stations, np.array([300]), 4))
    assert entry.layer.frame.loc[300, ["capacity", "bikes", "docks"]].tolist() == [4, 4, 0]
    with pytest.raises(dp.InputError, match="whole number"):
        workspace.edit_stations(entry, "Type", lambda stations: editing.with_cell(stations, 300, "bikes", "many"))
    assert history.next_undo.text == "Resize"

    for _ in range(3):
        history.undo()
    assert entry.layer is original
    assert original.frame.equals(dp.read(original.source).frame)
    history.redo()
    assert (len(entry.layer), history.next_redo.text) == (301, "Resize")
    close_station(workspace, 0)
    assert history.next_redo is None


def test_an_undo_keeps_the_layers_name_and_drops_lost_rows_from_the_selection(workspace):
    entry = workspace.stations()
    workspace.edit_stations(entry, "Add", lambda stations: editing.added(stations, 40.67, -33.03))
    workspace.layers.rename(entry, "Mine")
    workspace.selection.select([300, 2])
    workspace.undo_stack.undo()
    assert (entry.layer.name, workspace.selection.rows.tolist()) == ("Mine", [2])


def test_the_selection_tells_of_real_changes_alone(workspace):
    selection, heard = workspace.selection, []
    selection.rows_changed.connect(lambda: heard.append(selection.rows.tolist()))
    selection.select_row(7)
    selection.select_row(7)
    selection.select_row(3, toggle=True)
    selection.select_row(7, toggle=True)
    selection.set_current(entry_of(workspace, "riders"))
    assert heard == [[7], [3, 7], [3], []]


def test_a_neighbour_takes_the_place_of_a_removed_current_layer(workspace, stations):
    workspace.add_layers([dp.Layer(stations.frame, name="top")])
    workspace.activate(entry_of(workspace, "stations"))
    for expected in ("riders", "top"):
        workspace.layers.remove(workspace.selection.current)
        assert workspace.selection.current.layer.name == expected
    workspace.layers.remove(workspace.selection.current)
    assert workspace.selection.current is None


def test_a_new_result_hides_the_last_and_either_can_be_shown_again(workspace):
    first, second = plan(workspace), plan(workspace)

    def shown():
        return [entry.layer for entry in workspace.layers if entry.visible]

    assert (first.layers["trips"] in shown(), second.layers["trips"] in shown()) == (False, True)
    assert not entry_of(workspace, "riders").visible
    workspace.show_result(first)
    assert (first.layers["trips"] in shown(), second.layers["trips"] in shown()) == (True, False)


def test_forgotten_runs_go_back_to_their_places():
    workspace = Workspace()
    runs, results = workspace.runs, [dp.Result(summary=letter) for letter in "abcd"]
    runs.replace([RunEntry(result) for result in results])
    runs.select([3, 1])
    workspace.checkpoint("Forget")
    runs.remove(runs.selected)
    assert ([result.summary for result in runs.results], runs.current.summary, runs.selected) == (["a", "c"], "c", [])
    workspace.undo_stack.undo()
    assert [result.summary for result in runs.results] == list("abcd")


def test_opened_files_are_no_work_to_lose_but_an_edit_is(workspace, tmp_path):
    assert not workspace.has_unsaved_work
    close_station(workspace, 0)
    assert workspace.has_unsaved_work
    save(workspace, tmp_path / "project.gpkg")
    assert not workspace.has_unsaved_work
    workspace.layers.show(entry_of(workspace, "riders"), False)
    assert workspace.has_unsaved_work


def test_a_change_during_a_save_stays_unsaved(workspace, tmp_path):
    snapshot = workspace.snapshot()
    close_station(workspace, 0)
    save_project(snapshot.project, tmp_path / "project.gpkg")
    assert workspace.mark_saved(snapshot)
    assert workspace.has_unsaved_work


def test_a_late_save_does_not_claim_the_next_project(workspace, tmp_path):
    plan(workspace)
    close_station(workspace, 0)
    snapshot = workspace.snapshot()
    workspace.clear()
    save_project(snapshot.project, tmp_path / "project.gpkg")
    assert not workspace.mark_saved(snapshot)
    assert workspace.file.path is None
    assert (len(workspace.layers), len(workspace.runs), len(workspace.undo_stack)) == (0, 0, 0)
    assert len(open_project(tmp_path / "project.gpkg").results) == 1


def test_a_project_comes_back_as_it_was_left(workspace, tmp_path):
    result = plan(workspace)
    workspace.layers.move(entry_of(workspace, "riders"), 0)
    workspace.camera = [40.655, -33.01, 14.5]
    save(workspace, path := tmp_path / "project.gpkg")

    other = Workspace()
    other.load(open_project(path))
    assert names(other) == names(workspace)
    assert [entry.visible for entry in other.layers] == [entry.visible for entry in workspace.layers]
    assert (other.camera, other.runs.current.summary, other.file.path) == (workspace.camera, result.summary, path)
    assert not other.has_unsaved_work

    save(other, path)
    assert (workspace.file.is_changed_elsewhere, other.file.is_changed_elsewhere) == (True, False)
    other.file.mark_recovered(None)
    assert other.has_unsaved_work


@pytest.mark.slow
def test_an_inputs_table_keeps_its_name_and_a_what_if_shows_in_a_comparison(workspace, tmp_path):
    entry = entry_of(workspace, "stations")
    close_station(workspace, 0)
    first = plan(workspace)
    with pytest.raises(dp.InputError, match="Save the project"):
        workspace.file.address(entry.layer)
    save(workspace, tmp_path / "project.gpkg")
    (address,) = workspace.file.address(entry.layer)

    close_station(workspace, 1)
    second = plan(workspace)
    save(workspace, tmp_path / "project.gpkg")
    assert dp.read(address).frame["closed"][:2].tolist() == [True, False]
    assert names_of([first, second]) == ["1. stations as at first", "2. stations with 1 row changed"]


def test_a_removed_input_of_a_run_is_still_a_source(workspace, sample):
    plan(workspace)
    workspace.layers.remove(entry_of(workspace, "riders"))
    assert workspace.is_source(sample / "riders.csv")
    assert not workspace.is_source(sample / "outline.geojson")
