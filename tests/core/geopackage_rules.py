"""The GeoPackage requirements that we could break, in plain SQL, and GDAL's validator where it is installed."""

import re
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

VALIDATOR = Path("/usr/lib/python3/dist-packages/osgeo_utils/samples/validate_gpkg.py")
STORED_AS = {"INTEGER": int, "MEDIUMINT": int, "BOOLEAN": int, "REAL": float, "TEXT": str, "DATETIME": str}


def assert_valid(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert not database.execute("PRAGMA foreign_key_check").fetchall()
        for (table,) in database.execute("SELECT table_name FROM gpkg_contents").fetchall():
            columns = database.execute("SELECT name, type, pk FROM pragma_table_info(?)", [table]).fetchall()
            assert [kind for _, kind, is_key in columns if is_key] == ["INTEGER"], table
            for row in database.execute(f'SELECT * FROM "{table}"'):
                for (name, kind, _), cell in zip(columns, row, strict=True):
                    assert cell is None or fits(cell, kind), (table, name, cell)

    if VALIDATOR.exists():
        words = ["/usr/bin/python3", "-I", VALIDATOR, "-k", "--extra", "--warning-as-error", path]
        done = subprocess.run(words, capture_output=True, text=True)
        assert (done.returncode, done.stdout) == (0, ""), done.stderr


def fits(cell, kind):
    if kind == "DATETIME":
        return re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", cell)
    return isinstance(cell, STORED_AS.get(kind, bytes))
