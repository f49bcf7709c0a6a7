"""The island, where its people live and work, and its stations. Coordinates are metres from its centre."""

from typing import NamedTuple

import numpy as np
import shapely
import shapely.affinity

from dockplan.arrays import Floats, Ints

# Open ocean, so that no basemap suggests a real place.
CRS = "EPSG:32625"
CENTRE = np.array([500_000.0, 4_500_000.0])

# East, north, spread and weight of each cluster.
_JOBS = [(350, -650, 520, 6.0), (-1500, 750, 330, 1.3), (2250, 650, 330, 1.0)]
_HOMES = [(-2300, -500, 720, 1.0), (-500, 1500, 750, 1.2), (1700, 1400, 700, 1.0), (2200, -1000, 600, 0.8)]
_STREETS = [
    *("Alder", "Birch", "Cedar", "Dune", "Elm", "Ferry", "Garden", "Harbour", "Ivy", "Juniper", "Kiln"),
    *("Lantern", "Market", "Net", "Orchard", "Pier", "Quarry", "Rope", "Salt", "Tide", "Union", "Willow"),
]


class Stations(NamedTuple):
    xy: Floats
    names: list[str]
    capacity: Ints
    homes: Floats
    jobs: Floats


def land() -> shapely.Geometry:
    angle = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    radius = 1 + sum(
        size * np.sin(waves * angle + phase)
        for waves, size, phase in (
            (2, 0.05, 0.4),
            (3, 0.07, 2.0),
            (5, 0.05, 0.7),
            (9, 0.02, 4.0),
            (17, 0.008, 1.0),
        )
    )
    island = shapely.Polygon(np.column_stack([3700 * radius * np.cos(angle), 2500 * radius * np.sin(angle)]))
    east = np.linspace(-4600, 4600, 120)
    river = shapely.LineString(np.column_stack([east, 180 + 0.08 * east + 300 * np.sin(east / 950 + 0.6)]))
    return island.difference(river.buffer(70)).buffer(-25, 3).buffer(25, 3).simplify(3)


def north_point() -> shapely.Geometry:
    """A district on a neck of land that has homes, and no station yet."""
    neck = shapely.LineString([(-900, 2150), (-900, 2800)]).buffer(170, 3)
    return shapely.affinity.scale(shapely.Point(-900, 3120).buffer(430, 6), 2.1, 1).union(neck).difference(land())


def whole_land() -> shapely.Geometry:
    return land().union(north_point().buffer(0.5, 1)).simplify(1)


def residents(xy: Floats) -> tuple[Floats, Floats]:
    """The people and the jobs on a hectare at each place."""
    homes = _density(xy, _HOMES) + 0.12 + 0.8 * shapely.contains_xy(north_point(), *xy.T)
    return 70 * homes, 45 * (_density(xy, _JOBS) + 0.08)


def stations(count: int, rng: np.random.Generator) -> Stations:
    """Throw darts at the land, keeping those far enough from the rest: closer where more people are."""
    darts = rng.uniform((-4200, -2900), (4200, 2900), (30_000, 2))
    darts = darts[shapely.contains_xy(land().buffer(-60), *darts.T)]
    busy = np.minimum(1, 0.6 * (_density(darts, _JOBS) + _density(darts, _HOMES)))
    xy = np.empty((0, 2))
    for dart, spacing in zip(darts, 315 - 150 * busy, strict=True):
        if len(xy) < count and (np.hypot(*(xy - dart).T) > spacing).all():
            xy = np.vstack([xy, dart.round()])
    xy = xy[np.lexsort(xy.T)]
    homes, jobs = _density(xy, _HOMES) + 0.12, _density(xy, _JOBS) + 0.08
    size = 12 + 9 * homes + 4.5 * jobs + rng.normal(0, 2.5, len(xy))
    return Stations(xy, _names(xy), np.maximum(10, size.round()).astype(np.int64), homes, jobs)


def _density(xy: Floats, clusters: list[tuple[int, int, int, float]]) -> Floats:
    east, north, spread, weight = np.array(clusters).T
    squared = (xy[:, :1] - east) ** 2 + (xy[:, 1:] - north) ** 2
    return np.asarray((weight * np.exp(-squared / (2 * spread**2))).sum(axis=1))


def _names(xy: Floats) -> list[str]:
    """Street corners, counted from the south-west. No two are alike."""
    names: list[str] = []
    for east, north in xy:
        street, avenue = _STREETS[int((north + 2900) / 5800 * len(_STREETS))], int((east + 4200) / 120) + 1
        while f"{street} St & {avenue} Ave" in names:
            avenue += 1
        names.append(f"{street} St & {avenue} Ave")
    return names
