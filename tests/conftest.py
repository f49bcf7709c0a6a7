import gc
import os
import sys
import textwrap
import threading
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import dockplan as dp
import dockplan_sample
from dockplan.cli import main
from dockplan.formats.sources import download

settings.register_profile(
    "dockplan", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("dockplan")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="run the slow suites too")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("slow"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


def pytest_collection_finish():
    # The imports and the tests live to the end, so searching them for cycles again and again is wasted.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def plugin_folder(tmp_path_factory, monkeypatch):
    """Empty, in place of the user's own."""
    folder = tmp_path_factory.mktemp("plugins")
    monkeypatch.setenv("DOCKPLAN_PLUGINS", str(folder))
    return folder


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("DOCKPLAN_CACHE", str(folder))
    return folder


@pytest.fixture(scope="session")
def data():
    """Real data, which is kept beside the repository and never in it."""
    folder = Path(os.environ.get("DOCKPLAN_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the real data is not at {folder}")
    return folder


@pytest.fixture(scope="session")
def sample():
    return dockplan_sample.FOLDER


@pytest.fixture(scope="session")
def stations(sample):
    return dp.read(sample / "stations.csv", dp.Stations)


@pytest.fixture(scope="session")
def riders(sample):
    return dp.read(sample / "riders.csv", dp.Riders)


@pytest.fixture
def few_days(monkeypatch):
    """Has budgets, wirings and closures judged on few days, for tests that need no precise figures."""
    for module in ("budget.city", "ebikes.wiring.planning", "simulate.closing"):
        monkeypatch.setattr(f"dockplan_plugins.{module}.days_to_play", lambda *_, **__: 12)


@pytest.fixture
def command(capsys):
    """Runs `dockplan ...` and gives its exit code, output and errors."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def install_plugin(tmp_path, monkeypatch):
    """Installs a one-module distribution with a `dockplan.plugins` entry point, as pip would."""
    site, modules = tmp_path / "site", []

    def install(name, source):
        modules.append(f"outside_{name}")
        info = site / f"outside_{name}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: outside-{name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[dockplan.plugins]\n{name} = outside_{name}\n")
        (site / f"outside_{name}.py").write_text(textwrap.dedent(source))
        monkeypatch.syspath_prepend(site)

    yield install
    for module in modules:
        sys.modules.pop(module, None)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.hits[path] += 1
        self.server.heard.append(f"{self.path}\n{self.headers}")
        page = self.server.pages.get(path, lambda request: request.send_error(404))
        page(self) if callable(page) else self.answer(page.encode())

    def answer(self, body, code=200, **headers):
        self.send_response(code)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(monkeypatch):
    """Starts servers on loopback. `pages` maps a path to text, or to a function of the request handler."""
    monkeypatch.setattr(download, "PAUSES_S", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers = []

    def start():
        servers.append(served := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        served.url, served.pages = f"http://127.0.0.1:{served.server_port}", {}
        served.hits, served.heard, served.handle_error = Counter(), [], lambda *_: None
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        return served

    yield start
    for served in servers:
        served.shutdown()
        served.server_close()
