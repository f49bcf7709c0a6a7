from pathlib import Path
from urllib.parse import unquote_plus

import pandas as pd
import pytest

import dockplan as dp
from dockplan.formats.overpass import StreetRequest

ANSWER = (Path(__file__).parent / "cases" / "city.osm").read_text("utf-8")


@pytest.fixture
def ask(serve, command, sample, tmp_path):
    server = serve()

    def run(page, *flags):
        server.pages["/api"] = page
        return command(
            "streets", sample / "stations.csv", "--server", f"{server.url}/api", "--out", tmp_path / "s.osm", *flags
        )

    run.server = server
    return run


def test_it_asks_first_sends_one_request_and_keeps_the_answer(ask, tmp_path):
    code, _, error = ask(ANSWER)
    assert (code, "add --yes" in error, ask.server.heard) == (2, True, [])
    code, words, _ = ask(ANSWER, "--yes")
    assert code == 0 and "© OpenStreetMap contributors" in words and dp.read(tmp_path / "s.osm").kind == "streets"
    assert ask(ANSWER)[0] == 0
    (heard,) = ask.server.heard
    assert 'way["highway"](40.' in unquote_plus(heard) and "User-Agent: Dockplan/" in heard


def test_a_busy_server_is_left_alone(ask):
    assert "429" in ask(lambda request: request.answer(b"", 429), "--yes")[2]
    assert "busy just now" in ask(ANSWER, "--yes")[2]
    assert len(ask.server.heard) == 1


@pytest.mark.parametrize(
    ("page", "words"),
    [
        (ANSWER.replace("</osm>", "<remark> runtime error: Query timed out </remark></osm>"), "gave up"),
        (ANSWER[:500], "cut off"),
        ("<html>Welcome</html>", "not OpenStreetMap's"),
        ('<osm version="0.6"></osm>', "no street"),
    ],
    ids=["timed out", "cut off", "a web page", "empty"],
)
def test_a_bad_answer_is_refused_and_not_kept(ask, cache, tmp_path, page, words):
    assert words in ask(page, "--yes")[2]
    assert not [*cache.rglob("*.osm"), *tmp_path.glob("*.osm")]


def test_too_large_an_area_is_refused():
    stations = dp.Stations(pd.DataFrame({"station_id": ["a", "b"], "lat": [40, 41], "lon": [-74, -73]}))
    with pytest.raises(dp.InputError, match="open an extract"):
        StreetRequest.around(stations)
