"""The groups of stations that ride among themselves, by the Louvain method, and the ground that each covers."""

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

import dockplan as dp
from dockplan.arrays import Floats, Ints

_MOST_LINKS, _LINKS_A_STATION = 30_000, 12
_SMALLEST_SHARE = 0.01
"""A community with less of the stations than this joins another."""
_FINER = 1.6
_MOST_TRIES = 8
_MARGIN_M = 400


def communities_of(trips: sparse.csr_array, xy: Floats, wanted: int | None, run: dp.Run) -> Ints:
    """Each station's community, numbered from 1 by size. A station with no trips takes its nearest neighbour's."""
    links = sparse.csr_array(trips + trips.T)
    links.setdiag(0)
    links.eliminate_zeros()
    linked = np.flatnonzero(np.diff(links.indptr))
    if not len(linked):
        return np.ones(len(xy), np.int64)
    links = links[linked][:, linked]

    graph, seed = nx.from_scipy_sparse_array(_strongest(links)), int(run.rng.integers(2**31))
    for attempt in range(_MOST_TRIES):
        run.check()
        label = np.empty(len(linked), np.int64)
        for number, members in enumerate(
            nx.community.louvain_communities(graph, resolution=_FINER**attempt, seed=seed)
        ):
            label[list(members)] = number
        label = _merged(label, links, xy[linked], wanted)
        if wanted is None or label.max() + 1 >= min(wanted, len(linked)):
            break

    community = label[KDTree(xy[linked]).query(xy)[1]]
    community[linked] = label
    return np.asarray(np.argsort(np.argsort(-np.bincount(community), kind="stable"))[community] + 1)


def modularity_of(trips: sparse.csr_array, community: Ints) -> float:
    """The share of trips within communities, less what chance would give. Round trips are left out."""
    links = (trips + trips.T).tocoo()
    row, column, weight = (each[links.row != links.col] for each in (links.row, links.col, links.data))
    if not len(weight):
        return 0.0
    within = weight[community[row] == community[column]].sum() / weight.sum()
    return float(within - ((np.bincount(community[row], weight) / weight.sum()) ** 2).sum())


def ground_of(places: gpd.GeoSeries, community: Ints) -> gpd.GeoSeries:
    """For each community, the ground nearer to its stations than to others. `places` are in metres."""
    _, first = np.unique(shapely.get_coordinates(places).round(), axis=0, return_index=True)
    points, community = places.to_numpy()[first], community[first]
    discs = shapely.buffer(points, _MARGIN_M, quad_segs=4)
    if len(points) > 1:
        frame = shapely.box(*shapely.total_bounds(discs))
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame, ordered=True))
        discs = shapely.intersection(cells, discs)
    pieces = gpd.GeoDataFrame({"community": community}, geometry=discs, crs=places.crs)
    return pieces.dissolve("community").geometry


def _strongest(links: sparse.csr_array) -> sparse.csr_array:
    """A large city has hundreds of thousands of pairs with a trip or two, which slow the search and tell little."""
    if links.nnz <= 2 * _MOST_LINKS:
        return links
    pairs = links.tocoo()
    order = np.lexsort((-pairs.data, pairs.row))
    kept = order[np.arange(links.nnz) - links.indptr[pairs.row[order]] < _LINKS_A_STATION]
    strongest = sparse.csr_array((pairs.data[kept], (pairs.row[kept], pairs.col[kept])), links.shape)
    return strongest.maximum(strongest.T)


def _merged(label: Ints, links: sparse.csr_array, xy: Floats, wanted: int | None) -> Ints:
    """The smallest community joins the one that it rides with most, or else the nearest, until none is to spare."""
    while (sizes := np.bincount(label)).size > 1:
        if sizes.min() >= _SMALLEST_SHARE * len(label) and (wanted is None or len(sizes) <= wanted):
            break
        is_smallest = label == sizes.argmin()
        pull = np.bincount(label[~is_smallest], (is_smallest * 1.0 @ links)[~is_smallest], len(sizes))
        nearest = KDTree(xy[~is_smallest]).query(xy[is_smallest].mean(axis=0))[1]
        label = np.where(is_smallest, pull.argmax() if pull.any() else label[~is_smallest][nearest], label)
        label = np.unique(label, return_inverse=True)[1]
    return label
