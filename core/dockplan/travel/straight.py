"""Travel along great circles, lengthened by a detour factor."""

from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from dockplan.arrays import Floats, Indices, Ints
from dockplan.layers.plane import EARTH_RADIUS_M

# Work goes in blocks, which bounds the temporary arrays and lets other threads in between.
_BLOCK = 4096

Mode = Literal["walk", "ride", "drive"]


class Nearby(NamedTuple):
    """Place i has the neighbours `rows[first[i]:first[i + 1]]`, nearest first, at those `metres`."""

    first: Ints
    rows: Indices
    metres: Floats

    @property
    def counts(self) -> Ints:
        return np.diff(self.first)


class StraightTravel:
    """Distances and paths, as `run.travel` gives them. Places are arrays of (lat, lon) rows.

    Along streets, a way depends on its `mode` and need not be the same in both directions.
    """

    def __init__(self, detour: float) -> None:
        self._detour = detour

    def __str__(self) -> str:
        if self._detour == 1:
            return "Distances are straight lines, not streets."
        return f"Distances are straight lines times {self._detour:g}, not streets."

    @property
    def straight(self) -> "StraightTravel":
        """With no regard for streets: for rough checks, and for places that may lie anywhere."""
        return StraightTravel(self._detour)

    @property
    def direct(self) -> "StraightTravel":
        """As the crow flies, with no detour either: for a distance that a law or a contract names."""
        return StraightTravel(1)

    def metres(self, origins: Floats, destinations: Floats, mode: Mode = "walk") -> Floats:
        """Measure from each origin to the destination in the same row.

        Args:
            origins: The places to start from.
            destinations: The places to go to.
            mode: "walk", "ride" or "drive".

        Returns:
            The metres of each row.
        """
        return self._along_surface(np.linalg.norm(on_sphere(origins) - on_sphere(destinations), axis=1))

    def matrix(self, origins: Floats, destinations: Floats, mode: Mode = "walk") -> Floats:
        """Measure from every origin to every destination.

        Args:
            origins: The places to start from.
            destinations: The places to go to.
            mode: "walk", "ride" or "drive".

        Returns:
            Metres, by origin (rows) and destination (columns).
        """
        from scipy.spatial.distance import cdist

        return self._along_surface(cdist(on_sphere(origins), on_sphere(destinations)))

    def within(self, places: Floats, others: Floats, radius_m: float, mode: Mode = "walk") -> Nearby:
        """Find each place's neighbours.

        Args:
            places: The places to look from.
            others: The places to look for.
            radius_m: A neighbour is less than this far away.
            mode: "walk", "ride" or "drive".

        Returns:
            A named tuple in which place i has the neighbours `rows[first[i]:first[i + 1]]`, nearest first, at those
                `metres`. Its `counts` says how many each has.
        """
        from scipy.spatial import KDTree

        angle = min(radius_m / self._detour / EARTH_RADIUS_M, np.pi)
        chord = 2 * np.sin(angle / 2) * (1 + 1e-9)
        tree = KDTree(on_sphere(others))
        counts, index, metres = [np.zeros(1, np.int64)], [np.empty(0, np.int32)], [np.empty(0)]
        for start in range(0, len(places), _BLOCK):
            block = on_sphere(places[start : start + _BLOCK])
            pairs = KDTree(block).sparse_distance_matrix(tree, chord, output_type="ndarray")
            apart = self._along_surface(pairs["v"].copy())
            pairs, apart = pairs[apart < radius_m], apart[apart < radius_m]
            order = np.argsort(pairs["i"] + apart / (2 * radius_m))
            counts.append(np.bincount(pairs["i"], minlength=len(block)))
            index.append(pairs["j"][order].astype(np.int32))
            metres.append(apart[order])
        return Nearby(np.cumsum(np.concatenate(counts)), np.concatenate(index), np.concatenate(metres))

    def paths(self, origins: Floats, destinations: Floats, mode: Mode = "walk") -> NDArray[np.object_]:
        """Find a line to draw from each origin to the destination in the same row.

        Args:
            origins: The places to start from.
            destinations: The places to go to.
            mode: "walk", "ride" or "drive".

        Returns:
            A shapely line for each row.
        """
        return np.asarray(shapely.linestrings(np.stack([origins[:, ::-1], destinations[:, ::-1]], axis=1)))

    def _along_surface(self, chords: Floats) -> Floats:
        """Overwrites `chords`, which may be a large matrix."""
        chords *= 0.5
        np.arcsin(np.minimum(chords, 1, out=chords), out=chords)
        chords *= 2 * EARTH_RADIUS_M * self._detour
        return chords


def on_sphere(places: Floats) -> Floats:
    if np.size(places) and np.shape(places)[-1] != 2:
        raise TypeError("Places are (lat, lon) rows, such as stations.points or riders.origins.")
    lat, lon = np.radians(np.asarray(places, dtype=np.float64).reshape(-1, 2)).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
