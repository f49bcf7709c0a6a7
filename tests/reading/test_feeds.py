"""GBFS from files, folders and a server on loopback."""

import gzip
import json
import time
from email.utils import formatdate

import pandas as pd
import pytest

import dockplan as dp
from dockplan.formats.sources import download, limits

NOON = 1719835200


def document(data, updated=NOON):
    return json.dumps({"last_updated": updated, "ttl": 0, "data": data})


INFORMATION = document(
    {
        "stations": [
            {"station_id": 2**62 + 1, "name": [{"text": "Gare", "language": "fr"}], "lat": 48.85, "lon": 2.35},
            {"station_id": "2", "name": "Valet", "lat": 48.86, "lon": 2.36, "is_valet_station": True},
            {"station_id": "3", "name": "Unreported", "lat": 48.87, "lon": 2.37, "capacity": 9},
        ]
    }
)


def status(bikes=4, updated=NOON):
    readings = [
        {"station_id": str(2**62 + 1), "num_vehicles_available": bikes, "num_docks_available": 6, "is_renting": 0},
        {"station_id": 2, "num_bikes_available": 30, "num_docks_available": 0, "is_renting": True},
        {"station_id": "ghost", "num_bikes_available": 1, "num_docks_available": 1},
    ]
    return document({"stations": readings}, updated)


@pytest.fixture
def server(serve):
    served = serve()
    feeds = [{"name": name, "url": f"{served.url}/{name}"} for name in ("station_information", "station_status")]
    served.pages = {
        "/gbfs.json": document({"fr": {"feeds": feeds}}),
        "/v3": document({"feeds": feeds}),
        "/station_information": INFORMATION,
        "/station_status": status(),
    }
    return served


@pytest.mark.parametrize("path", ["/gbfs.json", "/v3", "/station_information?key=secret"])
def test_a_feed_by_its_url(server, path):
    layer = dp.read(server.url + path)
    assert layer.frame[["station_id", "name", "bikes", "docks", "closed"]].to_numpy().tolist() == [
        [str(2**62 + 1), "Gare", 4, 6, True],
        ["2", "Valet", 30, pd.NA, False],
        ["3", "Unreported", pd.NA, pd.NA, False],
    ]
    assert "1 row dropped: in station_status but not in station_information." in layer.notes
    assert "secret" not in layer.source


def test_a_saved_feed_is_read_from_its_own_files(server, write):
    with pytest.raises(dp.InputError, match="only lists addresses"):
        dp.read(write(server.pages["/gbfs.json"], "feed/gbfs.json"))
    write(INFORMATION, "feed/station_information.json")
    path = write(status(), "feed/station_status.json")
    for source in (path, path.parent, path.with_name("gbfs.json")):
        assert dp.read(source).frame["bikes"][0] == 4
    assert not server.hits


def test_a_folder_of_snapshots_is_one_history_in_local_time(write):
    write(status(1, "2024-07-01T12:00:00Z"), "day/a.json")
    write(gzip.compress(status(2, (NOON + 600) * 1000).encode()), "day/b.json.gz")
    write(status()[:60], "day/c.json")
    folder = write(INFORMATION, "day/info.json").parent
    history = dp.read(folder)
    first = history.frame[history.frame["station_id"] == str(2**62 + 1)]
    assert first["time"].astype("str").tolist() == ["2024-07-01 14:00:00", "2024-07-01 14:10:00"]
    assert first["bikes"].tolist() == [1, 2]
    assert "Left out 1 damaged snapshot: c.json." in history.notes
    assert dp.read(folder, dp.Stations).frame["bikes"][0] == 2


def test_passing_failures_are_retried_a_few_times_and_others_not(server):
    server.pages["/station_status"] = lambda request: (
        request.send_error(503) if server.hits["/station_status"] < 3 else request.answer(status().encode())
    )
    assert len(dp.read(f"{server.url}/gbfs.json")) == 3
    server.pages["/down"] = lambda request: request.send_error(500)
    for path, tries in (("/down", 3), ("/missing", 1)):
        with pytest.raises(dp.InputError, match="The server answered"):
            dp.read(server.url + path)
        assert server.hits[path] == tries


def test_silence_dripping_and_size_are_bounded(server, monkeypatch):
    def drip(request):
        request.answer(b"{")
        for _ in range(200):
            time.sleep(0.02)
            request.wfile.write(b" ")

    monkeypatch.setattr(limits, "MOST_DOWNLOAD_BYTES", 100_000)
    server.pages |= {
        "/silent": lambda request: time.sleep(2),
        "/drip": drip,
        "/huge": lambda request: request.answer(gzip.compress(b" " * 10**7), Content_Encoding="gzip"),
    }
    for path, setting, words in (
        ("/huge", "", "past the limit"),
        ("/drip", "WHOLE_S", "took more"),
        ("/silent", "SILENCE_S", "did not answer"),
    ):
        if setting:
            monkeypatch.setattr(download, setting, 0.1)
        with pytest.raises(dp.InputError, match=words):
            dp.read(server.url + path)


def test_a_feed_cannot_point_at_local_files(server, write):
    feeds = [{"name": "station_information", "url": write(INFORMATION, "private.json").as_uri()}]
    server.pages["/gbfs.json"] = document({"feeds": feeds})
    with pytest.raises(dp.InputError, match="Only http and https"):
        dp.read(f"{server.url}/gbfs.json")


def test_retry_after_is_heeded(server, monkeypatch):
    waits = []
    monkeypatch.setattr(download, "pause", lambda seconds, check: waits.append(seconds))
    asks = ["7", formatdate(time.time() + 40, usegmt=True)]
    server.pages["/station_status"] = lambda request: (
        request.answer(b"", 429, Retry_After=asks.pop(0)) if asks else request.answer(status().encode())
    )
    assert len(dp.read(f"{server.url}/gbfs.json")) == 3
    assert waits[0] == 7 < waits[1] <= 40

    server.pages["/later"] = lambda request: request.answer(b"", 503, Retry_After="3600")
    with pytest.raises(dp.InputError, match="again in 3,600 s"):
        dp.read(f"{server.url}/later")
    assert server.hits["/later"] == 1


def test_a_key_goes_to_its_own_host_alone_and_into_no_output(server, serve, command, tmp_path):
    other = serve()
    other.pages = {"/station_status": status(), "/types": document({"vehicle_types": []})}
    feeds = {
        "station_information": f"{server.url}/station_information?lang=fr",
        "station_status": f"{server.url}/moved",
        "vehicle_types": f"{other.url}/types",
    }
    server.pages["/gbfs.json"] = document({"feeds": [{"name": name, "url": url} for name, url in feeds.items()]})
    server.pages["/moved"] = lambda request: request.answer(b"", 302, Location=f"{other.url}/station_status")
    url = server.url.replace("//", "//me:secret1@") + "/gbfs.json?key=secret2"

    code, out, errors = command(
        "run", "demand.riders", "--stations", url, "--stations-header", "X-Key: secret3", "--out", tmp_path / "out"
    )
    assert code == 0, errors
    assert len(server.heard) == 3
    assert all("key=secret2" in each and "X-Key: secret3" in each and "Basic " in each for each in server.heard)
    assert len(other.heard) == 2
    assert not any("secret" in each or "Authorization" in each for each in other.heard)
    written = "".join(file.read_text() for file in (tmp_path / "out").iterdir())
    assert not any(f"secret{number}" in written + out + errors for number in (1, 2, 3))


def test_a_refusal_asks_for_a_key_and_repeats_none(server, command):
    server.pages["/locked"] = lambda request: request.send_error(401)
    assert "Answer with --header" in command("inspect", f"{server.url}/locked")[2]
    for header in ("X-Key: secret", "secret", "X-Key: secret\n2"):
        code, _, errors = command("inspect", f"{server.url}/locked?key=secret", "--header", header)
        assert code == 2
        assert "secret" not in errors
