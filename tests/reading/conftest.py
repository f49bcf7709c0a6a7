from pathlib import Path

import pytest

import dockplan as dp


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="file.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write_file


@pytest.fixture
def read(write):
    """Reads text as a file."""
    return lambda text, kind=None, **hints: dp.read(write(text), kind, **hints)


@pytest.fixture(scope="session")
def cases():
    """Small synthetic inputs, in the layouts of real files."""
    return Path(__file__).with_name("cases")
