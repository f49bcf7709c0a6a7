"""Writes the sample city: `python -m dockplan_sample [FOLDER]`."""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dockplan.arrays import Floats, Ints
from dockplan_sample import FOLDER, geography, week
from dockplan_sample.ebikes import bikes_of
from dockplan_sample.streets import streets
from dockplan_sample.zones import zones

SEED = 2026
MONDAY = pd.Timestamp("2026-05-04")
_RIDERS = 2000
_SNAPSHOT_S = 7 * 3600
_SITES = {"North Point neck": (-900, 2600), "North Point west": (-1440, 3120), "North Point east": (-360, 3120)}
_FLEET = """truck,capacity,start,end,break_at,break_min,depot,start_load,end_load
Early van,20,06:00,14:00,10:00,30,S150,0,
Late van,12,12:00,20:00,16:00,30,S150,0,0
"""
_ABOUT = """Sample Isle is synthetic. No street, station, bike, rider or trip here is real.
The files are made by `python -m dockplan_sample`, from a fixed seed.
"""


def generate(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    stations = geography.stations(300, rng)
    count = len(stations.xy)
    ids = np.array([f"S{number:03}" for number in range(1, count + 1)])
    closed = np.isin(np.arange(count), rng.choice(count, 3, replace=False))
    stations = stations._replace(homes=stations.homes * ~closed, jobs=stations.jobs * ~closed)
    # A few docks are broken, as in any real system.
    docks = (stations.capacity - rng.binomial(2, 0.15, count)) * ~closed
    history = week.simulate(stations, docks, rng)
    snapshot = (week.DAY_S + _SNAPSHOT_S) // week.READING_EVERY_S
    bikes, fleet = history.bikes[snapshot], bikes_of(history, stations, np.random.default_rng([SEED, 1]))
    ebikes = np.array([np.bincount(own + 1, minlength=count + 1)[1:] for own in fleet.station[:, fleet.is_electric]])

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "ABOUT.txt").write_text(_ABOUT, encoding="utf-8")
    outline = gpd.GeoDataFrame({"name": ["Sample Isle (synthetic)"]}, geometry=_placed([geography.whole_land()]))
    outline.to_crs(4326).to_file(folder / "outline.geojson", RFC7946="YES", COORDINATE_PRECISION=6)
    for name, shapes in (("streets", streets().reset_index(drop=True)), ("zones", zones())):
        shapes = shapes.set_geometry(_placed(shapes.geometry.to_numpy())).to_crs(4326)
        shapes.to_file(folder / f"{name}.geojson", RFC7946="YES", COORDINATE_PRECISION=6)
    (folder / "fleet.csv").write_text(_FLEET, encoding="utf-8", newline="\n")
    lat, lon = _degrees(np.array(list(_SITES.values()), np.float64), 6)
    _csv(pd.DataFrame({"name": list(_SITES), "lat": lat, "lon": lon, "capacity": 16}), folder / "sites.csv")

    table = pd.DataFrame({"station_id": ids, "name": stations.names, "capacity": stations.capacity})
    table = table.assign(bikes=bikes, docks=docks - bikes, closed=closed.astype(int), ebikes=ebikes[snapshot])
    points = gpd.GeoDataFrame(table, geometry=_placed(shapely.points(stations.xy)))
    points.to_file(folder / "stations.shp", DBF_DATE_LAST_UPDATE=f"{MONDAY:%Y-%m-%d}")
    lat, lon = _degrees(stations.xy, 8)
    table.insert(2, "lat", lat)
    table.insert(3, "lon", lon)
    _csv(table, folder / "stations.csv")
    _csv(_riders(stations, rng), folder / "riders.csv")

    began, ended, start, end, ride = history.trips.T
    kinds = np.where(fleet.is_electric, "electric", "classic")
    trips = {"started_at": _times(began), "ended_at": _times(ended)}
    _csv(
        pd.DataFrame(trips | {"start_station_id": ids[start], "end_station_id": ids[end]}).assign(
            bike_type=kinds[[fleet.of_ride[each] for each in ride]]
        ),
        folder / "trips.csv.gz",
    )

    readings, levels = len(history.bikes), history.bikes[:, ~closed]
    status = {
        "time": np.repeat(_times(np.arange(readings) * week.READING_EVERY_S), levels.shape[1]),
        "station_id": np.tile(ids[~closed], readings),
        "bikes": levels.ravel(),
        "docks": (docks[~closed] - levels).ravel(),
        "ebikes": ebikes[:, ~closed].ravel(),
    }
    _csv(pd.DataFrame(status), folder / "status.csv.gz")

    # The day and night before the stations' counts.
    first = snapshot - week.DAY_S // week.READING_EVERY_S
    bike, reading = np.nonzero(fleet.station[first : snapshot + 1].T >= 0)
    vehicles = {
        "time": _times((first + reading) * week.READING_EVERY_S),
        "bike_id": np.char.mod("B%04d", bike + 1),
        "station_id": ids[fleet.station[first + reading, bike]],
        "bike_type": kinds[bike],
        "battery": pd.array(fleet.battery[first + reading, bike], "Int64"),
    }
    _csv(pd.DataFrame(vehicles), folder / "vehicles.csv.gz")


def _riders(stations: geography.Stations, rng: np.random.Generator) -> pd.DataFrame:
    """The morning rush: mostly from homes to jobs, each end somewhere on land near a station."""
    pairs = week.journeys(
        stations,
        stations.homes + 0.15 * stations.jobs,
        stations.jobs + 0.5 * stations.homes,
        2 * _RIDERS,
        rng,
    )
    ends = stations.xy[pairs] + rng.normal(0, 130, (len(pairs), 2, 2))
    ends = ends[shapely.contains_xy(geography.land(), ends[..., 0], ends[..., 1]).all(axis=1)][:_RIDERS]
    riders = pd.DataFrame({"rider_id": [f"R{number:04}" for number in range(1, _RIDERS + 1)]})
    riders["origin_lat"], riders["origin_lon"] = _degrees(ends[:, 0], 6)
    riders["dest_lat"], riders["dest_lon"] = _degrees(ends[:, 1], 6)
    seconds = week.DAY_S + _SNAPSHOT_S + np.sort(rng.beta(3, 3, _RIDERS) * 3 * 3600).astype(int)
    return riders.assign(appears_at=_times(seconds))


def _placed(shapes: object) -> gpd.GeoSeries:
    return gpd.GeoSeries(shapes, crs=geography.CRS).translate(*geography.CENTRE)


def _degrees(xy: Floats, digits: int) -> tuple[Floats, Floats]:
    points = _placed(shapely.points(xy)).to_crs(4326)
    return points.y.to_numpy().round(digits), points.x.to_numpy().round(digits)


def _times(seconds: Ints) -> pd.DatetimeIndex:
    return MONDAY + pd.to_timedelta(seconds, unit="s")


def _csv(table: pd.DataFrame, path: Path) -> None:
    # With no date in the gzip header, the same seed gives the same bytes.
    compression = {"method": "gzip", "mtime": 0} if path.suffix == ".gz" else None
    table.to_csv(path, index=False, lineterminator="\n", compression=compression)


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else FOLDER)
