"""Finds the files of a run whose run.json does not list them, by the tool that it names and the time of the run."""

import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

# The layers and tables that each tool wrote before runs listed their files. It never needs another entry.
_KEYS = {
    "corrals.compare": ("stations", "periods"),
    "corrals.place": ("corrals|stations|circles", "budgets"),
    "crowd.assign": ("stations|assignments", "moves|for_trucks"),
    "crowd.day": ("stations|assignments", "slots|targets|moves|for_trucks|outages"),
    "crowd.targets": ("stations", "methods|targets|outages|slots"),
    "demand.dissatisfaction": ("targets", "largest_gains|curves"),
    "demand.rates": ("stations", "rates|most_lost"),
    "demand.riders": ("riders", ""),
    "simulate.compare": ("stations", "comparison"),
    "simulate.day": ("stations", "worst_stations|status"),
    "sweep": ("", "summary|runs"),
    "trikes.match": ("ends|routes|stations", "fleet_sizes"),
    "trips.online": ("stations|unserved|trips", "methods|unserved_reasons|over_time|status"),
    "trips.plan": ("worth|stations|unserved|trips", "methods|unserved_reasons|most_needed"),
    "trucks.cover": ("stops|depot|routes|stations", "trucks"),
    "trucks.route": ("stops|depot|routes|stations", "trucks|fleet_sizes"),
}
_ENDINGS = ("geojson", "shp|shx|dbf|prj|cpg", "kml", "parquet", "csv")
_LONGEST_SAVE_S, _LONGEST_COPY_S = 600, 2


def files_of_unlisted_run(record: Mapping[str, Any], record_file: Path, here: Mapping[str, Path]) -> list[Path]:
    """The files `here` with a name that the tool used, written between the run's end and its record."""
    finished, recorded = datetime.fromisoformat(record["finished_at"]).timestamp(), record_file.stat().st_mtime
    if recorded - finished > _LONGEST_SAVE_S:
        # The folder was copied, in whatever order.
        recorded += _LONGEST_COPY_S
    inputs = {Path(file).name for each in record["inputs"].values() for file in (each["source"] or "").split("\n")}

    def named(pattern: str, since: float = finished - 1) -> list[Path]:
        files = (file for name, file in here.items() if re.fullmatch(pattern, name))
        return [file for file in files if since <= file.stat().st_mtime <= recorded and file.name not in inputs]

    # A sheet may be left from a still earlier night with more trucks.
    sheets = named(r"truck-\d+\.(html|gpx)", since=0) if record["algorithm"].startswith("trucks.") else []
    if whole := named(r"result\.(gpkg|xlsx)"):
        return sheets + whole

    layers, tables = _KEYS.get(record["algorithm"], ("", ""))
    # The run wrote one format, so a layer's name with another ending is the user's.
    drawn = next(filter(None, (named(rf"(?=\w)({layers})\.({ending})") for ending in _ENDINGS)), [])
    ending = "parquet" if drawn and drawn[0].suffix == ".parquet" else "csv"
    return sheets + drawn + named(rf"(?=\w)({tables}|unmatched_\w+|off_the_streets)\.{ending}")
