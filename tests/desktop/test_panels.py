"""Panels and menus follow the workspace, and write back to it."""

import json

import pytest
from PySide6.QtCore import Qt


def test_the_layer_list_and_the_table_follow_the_current_layer(city):
    layers, selection = city.panels.layers, city.workspace.selection
    city.choose("Sample riders")
    assert layers.currentItem().text() == "Sample riders"
    assert city.panels.table.caption.text().startswith("Sample riders: ")

    layers.setCurrentItem(layers.findItems("Sample stations", Qt.MatchFlag.MatchExactly)[0])
    assert selection.current is city.entry("Sample stations")
    city.do("Move down")
    assert layers.currentItem().text() == "Sample stations"
    city.do("Remove")
    assert layers.currentItem().text() == selection.current.layer.name != "Sample stations"


def test_the_table_and_the_map_share_one_selection(city):
    view, selection, bridge, sent = city.panels.table.view, city.workspace.selection, city.app.canvas.bridge, []
    bridge.command.connect(lambda text: sent.append(json.loads(text)))
    bridge.start()
    entry = city.entry("Sample stations")

    bridge.pick(entry.id, 4, False)
    bridge.pick(entry.id, 5, True)
    assert view.selected_rows().tolist() == [4, 5]
    assert sent[-1] == ["select", entry.id, [[4, 5]]]

    view.selectRow(9)
    view.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    assert selection.rows.tolist() == [9]
    view.filter("station_id = none such")
    assert not city.actions["Clear selection"].isEnabled()

    # These are too scattered to select in place, so the table reorders itself on the way.
    view.filter("")
    selection.select(range(0, 300, 2))
    assert view.selected_rows().tolist() == selection.rows.tolist() == list(range(0, 300, 2))
    assert city.panels.table.caption.text().endswith("150 selected")


def test_the_undo_menu_names_its_step_and_an_undo_ends_the_maps_question(city):
    entry, undo = city.entry("Sample stations"), city.actions["Undo"]
    assert (undo.text(), undo.isEnabled()) == ("Undo", False)
    city.do("Add a station")
    city.app.canvas.bridge.place(40.67, -33.03, "", -1)
    assert (undo.text(), city.panels.table.view.selected_rows().tolist()) == ("Undo Add a station", [300])

    city.do("Move the station")
    city.do("Undo")
    city.app.canvas.bridge.place(40.64, -32.98, "", -1)
    assert (len(entry.layer), city.workspace.selection.rows.tolist()) == (300, [])
    city.do("Redo")
    assert entry.layer.points[300] == pytest.approx([40.67, -33.03])


def test_the_history_and_the_results_show_the_same_run(city):
    first, _ = (city.run("demand.riders", count=count) for count in (5, 6))
    tree = city.panels.history.tree
    assert not city.actions["Compare"].isEnabled()
    tree.setCurrentItem(tree.topLevelItem(0))
    assert city.workspace.runs.current is first
    city.do("Copy as command")
    assert city.window.statusBar().currentMessage() == "Copied."

    city.do("Show the history")
    tree.selectAll()
    assert city.actions["Compare"].isEnabled()
    city.do("Forget")
    assert (tree.topLevelItemCount(), city.actions["Run again"].isEnabled()) == (0, False)
