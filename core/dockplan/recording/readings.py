"""Turns the documents of a GBFS feed into the rows that the recorder stores."""

from collections.abc import Mapping

import pandas as pd

from dockplan.errors import InputError, NoRows
from dockplan.formats.hints import Hints
from dockplan.formats.schema.building import build, prepare
from dockplan.formats.schema.flags import flags_in
from dockplan.formats.sources import gbfs
from dockplan.formats.sources.gbfs_stations import Record, id_of
from dockplan.formats.sources.table import Table
from dockplan.layers.read_log import ReadLog
from dockplan.layers.time_zones import zone_at

_COUNTS = ("capacity", "bikes", "docks", "ebikes", "broken_bikes", "broken_docks")
_OF_A_BIKE = {"bike_id": "str", "station_id": "str", "lat": "float64", "lon": "float64", "bike_type": "str"}
_OF_A_BIKE |= {"battery": "float32", "range_m": "float32", "broken": "boolean"}
_NIGHTLY_FLAGS = ("is_renting", "is_returning")
"""They are stored apart from `closed`, so that a reader can tell a system that sleeps from stations that are shut."""


def readings_of(documents: Mapping[str, Record], moment: pd.Timestamp) -> tuple[pd.DataFrame, str | None]:
    """Return a row for each station in the status, and the city's zone. Staleness is judged at `moment`.

    The documents are read as any saved feed is, so that scooters, stale stations and valets are treated the same.
    """
    system = gbfs.System()
    for name, document in documents.items():
        system.add(name, document)
    listed, read = system.stations(), system.history()
    read.frame["time"] = moment.timestamp()
    given = read.frame.set_index(read.frame["station_id"].astype("str")).filter(_NIGHTLY_FLAGS)

    stations = _layer_of(listed, "stations")[["station_id", "name", "lat", "lon", "capacity", "closed"]]
    frame = _layer_of(read, "status").astype({"station_id": "str"})
    is_placed = frame["station_id"].isin(stations["station_id"])
    if not is_placed.any():
        raise InputError("No station of its station_status is in its station_information.")
    # A new station may report before it is described. Its counts are kept, with no name or place.
    is_new = ~frame["station_id"].isin(list(map(id_of, gbfs.stations_in(documents["station_information"]))))
    frame = frame[is_placed | is_new].assign(is_shut=frame.get("closed", False))
    frame = frame.filter(["station_id", "is_shut", *_COUNTS[1:]]).merge(stations, "left", "station_id")

    rows = frame[["station_id", "name", "lat", "lon"]].rename(columns={"name": "station_name"})
    rows = rows.assign(**{name: frame[name].astype("Int32") for name in _COUNTS if name in frame})
    rows["closed"] = frame["closed"].astype("boolean").fillna(frame["is_shut"]).astype(bool)
    for name in given:
        rows[name] = frame["station_id"].map(flags_in(given[name])).astype("boolean")
    return rows, listed.timezone or zone_at(stations["lat"], stations["lon"])


def bikes_of(documents: Mapping[str, Record]) -> pd.DataFrame | None:
    """Return a row for each bike in the list of single vehicles, or None if it has no bike."""
    system = gbfs.System()
    for name, document in documents.items():
        system.add(name, document)
    try:
        table = system.vehicles()
    except NoRows:
        return None
    table.frame["time"] = pd.Timestamp.now("UTC").timestamp()
    frame = _layer_of(table, "vehicles").reindex(columns=list(_OF_A_BIKE))
    return frame.astype(object).where(frame.notna(), None).astype(_OF_A_BIKE)


def _layer_of(table: Table, kind: str) -> pd.DataFrame:
    table.log = ReadLog()
    prepare(table, kind, Hints())
    return pd.DataFrame(build(table, Hints()).frame)
