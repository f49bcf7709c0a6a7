"""Empty, cut-off, wrong and oversized files get one clear message."""

import gzip
import io
import zipfile

import numpy as np
import pytest

import dockplan as dp

STATIONS = b"id,name,lat,lon\n1,a,48.8,2.3\n2,b,48.9,2.4\n"


def zipped(content, name="inner.zip"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


REFUSED = {
    "empty file": b"",
    "header and no rows": b"id,lat,lon\n",
    "last row stops short": STATIONS + b"3,c,48.",
    "never closed": b"id,lat,lon,name\n" + b'1,48.8,2.3,"a\n' + b"2,48.9,2.4,b\n" * 99,
    "cut off or damaged": gzip.compress(STATIONS)[:-9],
    "cut off at line 1": b'{"type": "FeatureCollection", "features": [{"ty',
    "web page": b"<!DOCTYPE html><html><body>Sign in</body></html>",
    "a PDF": b"%PDF-1.7 ...",
    "fit no kind": b"fruit,price\napple,3\npear,4\n",
    "not text|neither text": np.random.default_rng(0).bytes(5000),
    "No row can be used: at 0, 0": b"id,lat,lon\n1,0,0\n",
    "levels of nesting": b"[" * 100_000,
    "archives within archives": zipped(zipped(zipped(zipped(STATIONS, "a.csv")))),
    "200 times its size": zipped(b"0" * 30_000_000, "a.csv"),
    "more than 200 times": gzip.compress(b"0" * 30_000_000),
    "XML entities": b'<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "aa">]><kml>&a;</kml>',
    "1,000 columns": b",".join(b"c%d" % n for n in range(1500)) + b"\n" + b"1," * 1499 + b"1\n",
}


@pytest.mark.parametrize("reason", REFUSED)
def test_the_message_names_the_file_and_the_cause(write, reason):
    with pytest.raises(dp.InputError, match=f"wrong.dat: .*({reason})") as raised:
        dp.read(write(REFUSED[reason], "wrong.dat"))
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize("part", ["s.shp", "s.dbf", "s.shx", "s.gpkg", "s.kml", "s.parquet", "s.xlsx", "s.geojson"])
def test_half_a_file_is_never_half_a_layer(stations, tmp_path, part):
    path = tmp_path / part
    dp.write(stations, path.with_suffix(".shp") if path.suffix in (".dbf", ".shx") else path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(dp.InputError, match="cut off"):
        dp.read(path)


def test_a_sheet_with_a_cell_in_its_far_corner(tmp_path):
    with zipfile.ZipFile(tmp_path / "far.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
        book.writestr("xl/worksheets/sheet1.xml", '<row><c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c></row>')
    with pytest.raises(dp.InputError, match="cells in a sheet"):
        dp.read(tmp_path / "far.xlsx")


def test_the_wrong_kind_says_what_it_lacks(sample):
    with pytest.raises(dp.InputError, match="As trips, it lacks a column for started_at"):
        dp.read(sample / "stations.csv", dp.Trips)
