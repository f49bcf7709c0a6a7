"""GBFS from files, folders and a server on loopback."""

import gzip
import json
import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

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
def server(monkeypatch):
    """`pages` maps a path to text, or to a function of the request handler."""
    monkeypatch.setattr(download, "PAUSES_S", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = self.path.partition("?")[0]
            served.hits[path] += 1
            page = served.pages.get(path, lambda request: request.send_error(404))
            page(self) if callable(page) else self.answer(page.encode())

        def answer(self, body, **headers):
            self.send_response(200)
            for name, value in headers.items():
                self.send_header(name.replace("_", "-"), value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as served:
        served.url, served.hits = f"http://127.0.0.1:{served.server_port}", Counter()
        served.handle_error = lambda *_: None
        feeds = [{"name": name, "url": f"{served.url}/{name}"} for name in ("station_information", "station_status")]
        served.pages = {
            "/gbfs.json": document({"fr": {"feeds": feeds}}),
            "/v3": document({"feeds": feeds}),
            "/station_information": INFORMATION,
            "/station_status": status(),
        }
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        yield served
        served.shutdown()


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
