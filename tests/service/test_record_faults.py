"""The recorder loses no reading and invents none, whatever the feed, the disk or another recorder does."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.run_state import Control
from dockplan.recording import archive, recorder
from tests.service.feed import NOON, Feed, status

DAY = 86_400
MIXED = {"vehicle_types_available": [{"vehicle_type_id": "1", "count": 1}, {"vehicle_type_id": "2", "count": 2}]}


@pytest.fixture
def record(monkeypatch, tmp_path):
    """Records until the feed's answers run out. In place of each wait, it calls the next of `between`."""

    def run(feed, *between, polls=None):
        steps = iter(between)
        monkeypatch.setattr(recorder, "pause", lambda s, check: (run.waits.append(s), next(steps, lambda: None)()))
        polls = polls or len(feed.answers)
        return recorder.record(feed.url, tmp_path, Control(), every_s=1, polls=polls, warn=run.warnings.append)

    run.waits, run.warnings = [], []
    return run


def stored(folder, station="a"):
    """Return one station's (seconds after noon, bikes) from the files themselves, since the reader drops repeats."""
    rows = pd.concat(map(pd.read_parquet, folder.glob("*.parquet"))).query("station_id == @station")
    return sorted((row.time.timestamp() - NOON, row.bikes) for row in rows.itertuples())


def test_a_second_recorder_is_refused_until_the_first_stops(serve, record, command, tmp_path):
    feed, refusals = Feed(serve(), status(NOON), status(NOON + 60)), []
    record(feed, lambda: refusals.append(command("record", feed.url, "--out", tmp_path, "--polls", 1)))
    ((code, _, errors),) = refusals
    assert code != 0 and "Another recorder is writing to" in errors
    feed.answers = [status(NOON + 120)]
    record(feed)
    assert stored(tmp_path) == [(0, 3), (60, 3), (120, 3)]


@pytest.mark.parametrize("polls", [4, 1])
def test_with_a_stuck_clock_the_stations_reports_date_the_readings(serve, record, tmp_path, polls):
    feed = Feed(serve(), *(status(NOON - 3 * DAY, n, last_reported=NOON + 30 * n) for n in range(4)))
    while feed.answers:
        record(feed, polls=polls)
    assert stored(tmp_path) == [(0, 0), (30, 1), (60, 2), (90, 3)]
    assert len(record.warnings) == 4 / polls and "stuck" in record.warnings[0]


@pytest.mark.parametrize("polls", [4, 1])
def test_with_no_clock_that_moves_only_changed_counts_are_kept(serve, record, tmp_path, polls):
    feed, began = Feed(serve(), *(status(NOON, n) for n in (1, 1, 2, 2))), pd.Timestamp.now("UTC").floor("s")
    while feed.answers:
        record(feed, polls=polls)
    first, (time, bikes) = stored(tmp_path)
    assert (first, bikes) == ((0, 1), 2) and time >= began.timestamp() - NOON
    assert "assumed" in record.warnings[0]


def test_a_time_in_the_future_is_not_stored(serve, record, tmp_path):
    ahead = int(pd.Timestamp.now("UTC").timestamp()) + 30 * DAY
    assert "ahead" in record(Feed(serve(), status(ahead), status(ahead))).notes[0]
    ((time, _),) = stored(tmp_path)
    assert time + NOON < ahead - 29 * DAY


@pytest.mark.parametrize("back", [30, 2 * DAY])
def test_a_clock_that_steps_back_and_returns_stores_each_time_once(serve, record, tmp_path, back):
    times = [0, 60, -back, 60, 120]
    record(Feed(serve(), *(status(NOON + time, n, last_reported=NOON + time) for n, time in enumerate(times))))
    assert stored(tmp_path) == [(-back, 2), (0, 0), (60, 1), (120, 4)]


def test_a_system_that_sleeps_reads_as_the_live_feed_does(serve, record, tmp_path):
    night = status(NOON + 60, is_installed=1, is_renting=0, is_returning=1)
    night["data"]["stations"][2]["is_installed"] = 0
    feed = Feed(serve(), status(NOON, is_installed=1, is_renting=1, is_returning=1), night, night)
    record(feed, polls=2)
    live, recorded = dp.read(feed.url, dp.Stations), dp.read(tmp_path, dp.Stations)
    assert recorded.frame["closed"].tolist() == live.frame["closed"].tolist() == [False, False, True]
    assert any("sleeps at night" in note for note in recorded.notes)
    assert dp.read(tmp_path).frame.sort_values("time")["closed"].tolist() == [False] * 3 + [True] * 3


@pytest.mark.parametrize("code", [404, 503])
def test_the_last_known_vehicle_types_outlast_a_failure_and_a_restart(serve, record, tmp_path, code):
    feed = Feed(serve(), status(NOON, **MIXED), status(NOON + 60, **MIXED))
    record(feed, polls=1)
    feed.fail("vehicle_types", code)
    record(feed)
    assert stored(tmp_path) == [(0, 1), (60, 1)]


def test_a_reading_is_skipped_while_the_vehicle_types_have_never_come(serve, record, tmp_path):
    feed = Feed(serve(), status(NOON, **MIXED), status(NOON + 60, **MIXED))
    assert record(feed, feed.fail("vehicle_types", 503)).failures == 1
    assert stored(tmp_path) == [(60, 1)]
    assert "scooters" in record.warnings[0]


def test_a_feed_that_has_no_vehicle_types_is_recorded_with_a_note(serve, record):
    feed = Feed(serve(), status(NOON, **MIXED))
    feed.fail("vehicle_types", 404)
    tally = record(feed)
    assert tally.readings == 1 and "assumed" in tally.notes[0]


@pytest.mark.parametrize("late", [0, 1])
def test_a_new_station_is_recorded_from_its_first_reading(serve, record, tmp_path, late):
    feed = Feed(serve(), status(NOON), status(NOON + 60, ids="abcd"), status(NOON + 120, ids="abcd"))
    record(feed, *[lambda: None] * late, lambda: feed.place(*"abcd"))
    assert dp.read(tmp_path).frame["station_id"].tolist().count("d") == 2
    assert dp.read(tmp_path, dp.Stations).frame["name"].tolist() == ["Stop a", "Stop b", "Stop c", "Stop d"]


def test_a_station_that_is_never_described_is_not_looked_up_for_ever(serve, record):
    feed = Feed(serve(), *[status(NOON, ids="abcd")] * 7)
    record(feed)
    assert feed.server.hits["/station_information"] == 6


@pytest.mark.parametrize("document", ["gbfs.json", "station_information", "vehicle_types"])
def test_retry_after_in_discovery_is_waited_out(serve, record, tmp_path, document):
    feed, fetched = Feed(serve(), status(NOON), {}, status(NOON + 60)), []
    # The empty answer makes the recorder discover the feed again.
    steps = [lambda: feed.fail(document, 429, Retry_After="900"), lambda: None]
    record(feed, *steps, lambda: fetched.append(feed.server.hits["/station_status"]), polls=4)
    assert (record.waits[2], fetched) == (900, [2])
    assert stored(tmp_path) == [(0, 3), (60, 3)]


def test_a_reading_that_cannot_be_written_is_written_with_the_next(serve, record, tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    feed, write = Feed(serve(), *(status(NOON + 60 * n, n) for n in range(3))), archive.pq.write_table
    record(feed, *(lambda each=each: monkeypatch.setattr(archive.pq, "write_table", each) for each in (full, write)))
    assert stored(tmp_path) == [(0, 0), (60, 1), (120, 2)]
    assert "No space left" in record.warnings[0]


@pytest.mark.parametrize("later", [120, DAY])
def test_a_folder_of_release_6ed4f49_opens_and_is_continued(serve, record, tmp_path, later):
    shutil.copytree(Path(__file__).parents[1] / "released" / "6ed4f49-recording", tmp_path, dirs_exist_ok=True)
    assert dp.read(tmp_path, dp.Stations).frame["bikes"].tolist() == [2] * 3

    assert record(Feed(serve(), status(NOON + 60, 2), status(NOON + later, 5, is_renting=False))).readings == 1
    history = dp.read(tmp_path).frame.query("station_id == 'a'").sort_values("time")
    assert (history["bikes"].tolist(), history["closed"].tolist()) == ([0, 1, 2, 5], [False, False, False, True])
    stations = dp.read(tmp_path, dp.Stations).frame
    assert (stations["bikes"].tolist(), stations["closed"].any()) == ([5] * 3, False)
