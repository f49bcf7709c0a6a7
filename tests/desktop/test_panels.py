"""Panels and menus follow the workspace, and write back to it."""

import json

import pytest
from PySide6.QtCore import Qt


def test_the_layer_list_and_the_table_follow_the_current_layer(town):
    layers, selection = town.panels.layers, town.workspace.selection
    town.choose("Sample riders")
    assert layers.currentItem().text(0) == "Sample riders"
    assert town.panels.table.caption.text().startswith("Sample riders: ")

    layers.setCurrentItem(layers.findItems("Sample stations", Qt.MatchFlag.MatchExactly)[0])
    assert selection.current is town.entry("Sample stations")
    town.do("Move down")
    assert layers.currentItem().text(0) == "Sample stations"
    town.do("Remove")
    assert layers.currentItem().text(0) == selection.current.layer.name != "Sample stations"


def test_the_table_and_the_map_share_one_selection(town):
    view, selection, bridge, sent = town.panels.table.view, town.workspace.selection, town.app.canvas.bridge, []
    bridge.command.connect(lambda text: sent.append(json.loads(text)))
    bridge.start()
    entry = town.entry("Sample stations")

    bridge.pick(entry.id, 4, False)
    bridge.pick(entry.id, 5, True)
    assert view.selected_rows().tolist() == [4, 5]
    assert sent[-1] == ["select", entry.id, [[4, 5]]]

    view.selectRow(9)
    view.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    assert selection.rows.tolist() == [9]
    view.filter("station_id = none such")
    assert not town.actions["Clear selection"].isEnabled()

    # These are too scattered to select in place, so the table reorders itself on the way.
    view.filter("")
    selection.select(range(0, 300, 2))
    assert view.selected_rows().tolist() == selection.rows.tolist() == list(range(0, 300, 2))
    assert town.panels.table.caption.text().endswith("150 selected")


def test_the_undo_menu_names_its_step_and_an_undo_ends_the_maps_question(town):
    entry, undo = town.entry("Sample stations"), town.actions["Undo"]
    assert (undo.text(), undo.isEnabled()) == ("Undo Add the layers", True)
    town.do("Add a station")
    town.app.canvas.bridge.place(40.67, -33.03, "", -1)
    assert (undo.text(), town.panels.table.view.selected_rows().tolist()) == ("Undo Add a station", [300])

    town.do("Move the station")
    town.do("Undo")
    town.app.canvas.bridge.place(40.64, -32.98, "", -1)
    assert (len(entry.layer), town.workspace.selection.rows.tolist()) == (300, [])
    town.do("Redo")
    assert entry.layer.points[300] == pytest.approx([40.67, -33.03])


def test_the_history_and_the_results_show_the_same_run(town):
    first, _ = (town.run("demand.riders", count=count) for count in (5, 6))
    tree = town.panels.history.tree
    assert not town.actions["Compare"].isEnabled()
    tree.setCurrentItem(tree.topLevelItem(0))
    assert town.workspace.runs.current is first
    town.do("Copy as command")
    assert town.window.statusBar().currentMessage() == "Copied."

    town.do("Show the history")
    tree.selectAll()
    assert town.actions["Compare"].isEnabled()
    town.do("Forget")
    assert (tree.topLevelItemCount(), town.actions["Run again"].isEnabled()) == (0, False)
