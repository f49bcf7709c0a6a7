import pytest

from tests.desktop.driver import until
from tests.service.feed import serve_feed


@pytest.mark.slow
def test_the_report_comes_first_and_its_worst_stations_are_linked_to_the_map(city):
    assert next(iter(city.panels.toolbox.catalogue.by_question())) == "How did we do?"
    result = city.run("service.report")
    tabs = city.panels.results.tabs
    table = next(tabs.widget(index) for index in range(tabs.count()) if tabs.tabText(index) == "Worst stations")
    table.selectRow(1)
    selection = city.workspace.selection
    chosen = selection.current.layer.frame.iloc[selection.rows]
    assert chosen["station_id"].tolist() == [result.tables["worst_stations"]["station_id"].iloc[1]]


def test_a_feed_is_recorded_and_its_history_opened(user, serve, tmp_path):
    url, folder = serve_feed(serve()), tmp_path / "history"
    user.do("Record a feed…")
    dialog = user.dialog
    user.type(dialog.url, url)
    user.press(dialog.record_button)
    assert "folder" in dialog.error.text()
    user.type(dialog.folder, str(folder))
    user.press(dialog.record_button)

    until(lambda: list(folder.glob("*.parquet")))
    assert user.actions["Stop recording"].isEnabled()
    user.actions["Stop recording"].trigger()
    user.idle()
    assert user.panels.messages.text.startswith("Added 1 reading")
    user.open(folder)
    assert [entry.layer.kind for entry in user.workspace.layers] == ["status"]
