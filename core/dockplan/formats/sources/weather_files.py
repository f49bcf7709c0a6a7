"""The weather services' own layouts: Open-Meteo's CSV and JSON, and Meteostat's dumps that have no header."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from dockplan.errors import InputError, NoRows
from dockplan.formats.hints import Hints
from dockplan.formats.sources import limits
from dockplan.formats.sources.encodings import encoding_of
from dockplan.formats.sources.table import Table, column_names
from dockplan.layers.read_log import ReadLog
from dockplan.layers.time_zones import zone_at

_OPEN_METEO = re.compile(r"(location_id[,;\t])?latitude([,;\t])longitude\2elevation\2utc_offset_seconds")
_DAILY = "date,temp (C),tmin (C),tmax (C),precip (mm),snow depth (mm),wdir,wind (km/h),wpgt,pres,tsun"
_HOURLY = "date,hour (UTC),temp (C),dwpt,rhum,precip (mm),snow depth (mm),wdir,wind (km/h),wpgt,pres,tsun,coco"


def open_meteo_csv(path: Path, hints: Hints) -> Table | None:
    """A line about the place, and then a table for each of the current, hourly and daily values that were asked for."""
    log = ReadLog(facts={"format": "Open-Meteo CSV"})
    with path.open("rb") as file:
        start = file.read(4096)
    if hints.header_row is not None or b"utc_offset_seconds" not in start.replace(b"\0", b"").replace(b'"', b""):
        return None

    limits.hold(path.stat().st_size, limits.MOST_BYTES_PARSED_WHOLE, "bytes")
    text = path.read_bytes().decode(hints.encoding or encoding_of(path.read_bytes(), log), "replace").lstrip("\ufeff")
    if not (found := _OPEN_METEO.match(text[:200].replace('"', ""))):
        return None
    blocks: list[list[list[str]]] = []
    for row in csv.reader(io.StringIO(text, newline=""), delimiter=found[2]):
        if not blocks or "time" in row[:2]:
            blocks.append([[cell for cell in row if cell]])
        elif any(row):
            blocks[-1].append((row + [""] * len(blocks[-1][0]))[: len(blocks[-1][0])])

    about, *tables = (pd.DataFrame(block[1:], columns=column_names(block[0]), dtype="str") for block in blocks)
    if about.empty or not any(map(len, tables)):
        raise NoRows("It has a header and no rows.")
    return _table(about.iloc[0].to_dict(), [table.mask(table.isin(["", "NaN"])) for table in tables], log)


def open_meteo_json(document: Any) -> Table | None:
    """Return the weather in an answer of Open-Meteo, which is a list if several places were asked for."""
    if isinstance(document, list) and document and open_meteo_json(document[0]):
        places = list(filter(None, map(open_meteo_json, document)))
        frames = [place.frame.assign(location_id=str(number)) for number, place in enumerate(places)]
        return Table(pd.concat(frames, ignore_index=True), places[0].log)
    if not (isinstance(document, dict) and "utc_offset_seconds" in document):
        return None
    tables = []
    for part in ("hourly", "daily"):
        if isinstance(columns := document.get(part), dict) and "time" in columns:
            units = document.get(f"{part}_units", {}) | {"time": ""}
            try:
                tables.append(pd.DataFrame({f"{n} ({units[n]})" if units.get(n) else n: v for n, v in columns.items()}))
            except ValueError:
                raise InputError(f"Its {part} lists are not all of one length. Download it again.") from None
    return _table(document, tables, ReadLog(facts={"format": "Open-Meteo JSON"})) if tables else None


def name_meteostat_columns(table: Table) -> None:
    """They are known by their number, a date in the first, and air pressures in the right place."""
    frame = table.frame
    for names in (_DAILY.split(","), _HOURLY.split(",")):
        if len(frame.columns) == len(names) and all(name.startswith("column ") for name in frame):
            pressures = pd.to_numeric(frame.iloc[:, names.index("pres")], errors="coerce").dropna()
            is_dated = frame.iloc[:50, 0].astype("str").str.fullmatch(r"\d{4}-\d\d-\d\d").all()
            if is_dated and pressures.between(850, 1100).all():
                table.frame = frame.set_axis(names, axis=1)
                table.log.remarks[:] = ["It has no header, and is read as one of Meteostat's dumps, in metric units."]


def _table(about: dict[str, Any], tables: list[pd.DataFrame], log: ReadLog) -> Table:
    """Of several tables, the longest that has temperatures and rain."""

    def merit(table: pd.DataFrame) -> tuple[bool, int]:
        return all(any(re.match(word, name) for name in table) for word in ("temperature", "precip|rain")), len(table)

    frame = max(tables, key=merit)
    try:
        offset = pd.Timedelta(seconds=float(about["utc_offset_seconds"]))
        zone = zone_at(*(float(str(about[axis]).replace(",", ".")) for axis in ("latitude", "longitude")))
    except (KeyError, ValueError, TypeError):
        raise InputError("Its first lines do not give the place and its offset from UTC.") from None

    epochs = pd.to_numeric(frame["time"], errors="coerce")
    times = pd.to_datetime(frame["time"], format="ISO8601", errors="coerce") if epochs.isna().any() else None
    times = pd.to_datetime(epochs, unit="s") + offset if times is None else times
    if times.notna().all():
        # Hours all have one offset from UTC, even across a clock change. Days stay as they are.
        is_hourly = times.nunique() > times.dt.normalize().nunique()
        local = (times - offset).dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
        frame = frame.assign(time=local if is_hourly else times.dt.round("D"))
    return Table(frame, log)
