import os
import sys
import textwrap
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import dockplan as dp
import dockplan_sample
from dockplan.cli import main

settings.register_profile(
    "dockplan", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("dockplan")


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
