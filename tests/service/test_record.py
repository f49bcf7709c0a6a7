"""The recorder, against a server on loopback."""

import subprocess
import sys
import time

import pandas as pd
import pytest

import dockplan as dp
from dockplan.recording import archive, recorder
from tests.service.feed import serve_feed


@pytest.fixture
def pauses(monkeypatch):
    """The waits between polls, which are noted and skipped."""
    waits = []
    monkeypatch.setattr(recorder, "pause", lambda seconds, check: waits.append(seconds))
    return waits


@pytest.mark.slow
def test_a_recording_opens_as_a_history_and_as_stations(serve, command, pauses, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "_MOST_ROWS_IN_A_FILE", 4)
    url = serve_feed(server := serve(), ttl=90)
    assert command("record", url, "--out", tmp_path, "--polls", 3, "--every-s", 1)[:2] == (
        0,
        f"Added 3 readings to {tmp_path}\n",
    )
    assert command("record", f"{url}?key=secret", "--out", tmp_path, "--polls", 2)[0] == 0
    assert pauses == [90] * 3
    assert (server.hits["/station_information"], len(list(tmp_path.glob("*.parquet")))) == (2, 3)
    assert not any(b"secret" in file.read_bytes() for file in tmp_path.iterdir())

    history = dp.read(tmp_path).frame.sort_values("time")
    own = history[history["station_id"] == "a"]
    assert own["bikes"].tolist() == [2, 1, 0, 0, 0]
    assert own["time"].dt.strftime("%H:%M").tolist() == ["13:10", "13:20", "13:30", "13:40", "13:50"]
    latest = dp.read(tmp_path, dp.Stations).frame.set_index("station_id")
    assert latest.loc[["a", "007"], ["name", "bikes"]].to_numpy().tolist() == [["Stop a", 0], ["Stop 007", 4]]
    assert dp.run("service.report", status=tmp_path).metrics["empty_share"] == pytest.approx(0.3)


def test_errors_and_a_frozen_feed_are_ridden_out(serve, command, pauses, tmp_path):
    url = serve_feed(server := serve())
    server.faults = [
        lambda request: request.answer(server.last),
        lambda request: request.answer(b"<html>Maintenance</html>"),
        lambda request: request.answer(server.last[:40]),
        lambda request: request.answer(b'{"ttl": 0, "data": {"stations": []}}'),
        lambda request: request.send_error(404),
        lambda request: request.answer(b"", 429, Retry_After="1800"),
    ]
    code, out, errors = command("record", url, "--out", tmp_path, "--polls", 8)
    assert (code, out.startswith("Added 2 readings"), errors.count("\n")) == (0, True, 5)
    assert pauses[2] < pauses[3] < pauses[4] < pauses[6] == 1800
    assert len(dp.read(tmp_path)) == 4


def test_a_wrong_address_or_folder_is_refused_at_once(serve, command, pauses, tmp_path):
    url = serve_feed(server := serve())
    assert "404" in command("record", f"{server.url}/nothing", "--out", tmp_path)[2]
    assert command("record", url, "--out", tmp_path, "--polls", 1)[0] == 0
    (file,) = tmp_path.glob("*.parquet")
    pd.read_parquet(file).assign(station_id="elsewhere").to_parquet(file)
    assert "another system" in command("record", url, "--out", tmp_path)[2]


@pytest.mark.slow
def test_a_recording_across_a_change_of_the_clocks_has_no_gap(serve, command, pauses, tmp_path):
    half_past_midnight = int(pd.Timestamp("2024-10-27 00:30", tz="Europe/London").timestamp())
    url = serve_feed(serve(), start=half_past_midnight, step_s=1800)
    command("record", url, "--out", tmp_path, "--polls", 6)
    assert dp.run("service.report", status=tmp_path).tables["outages"]["minutes"].tolist() == [120]


@pytest.mark.slow
def test_a_kill_loses_at_most_one_reading(serve, tmp_path):
    url = serve_feed(server := serve())
    for kills in range(1, 4):
        wanted, deadline = server.readings + 3, time.monotonic() + 60
        with subprocess.Popen(
            [sys.executable, "-m", "dockplan", "record", url, "--out", tmp_path, "--every-s", "0.01"]
        ) as process:
            while server.readings < wanted and time.monotonic() < deadline:
                time.sleep(0.01)
            time.sleep(0.07 * kills)
            process.kill()
        assert server.readings - kills <= len(dp.read(tmp_path)) / 2 <= server.readings
