from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def cases():
    """Small synthetic inputs, in the layouts of real files and of public bug reports."""
    return Path(__file__).with_name("cases")


@pytest.fixture
def town(cases):
    return {"stations": cases / "town" / "stations.csv", "rates": cases / "town" / "rates.csv"}


@pytest.fixture
def write(tmp_path):
    def write_file(text, name="file.csv"):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write_file
