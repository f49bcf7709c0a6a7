import numpy as np
import pytest
from pyproj import Geod

from dockplan.layers.plane import EARTH_RADIUS_M
from dockplan.travel.straight import StraightTravel


@pytest.mark.parametrize("centre", [(40.7, -74.0), (-33.9, 151.2), (69.6, 179.999)])
def test_distances_and_neighbours_agree_with_geodesics(centre):
    rng = np.random.default_rng(1)
    places, others = (centre + rng.normal(0, 0.005, (count, 2)) for count in (5000, 40))
    pairs = np.repeat(places, 40, axis=0), np.tile(others, (5000, 1))
    sphere = Geod(a=EARTH_RADIUS_M, f=0)
    expected = 1.3 * sphere.inv(pairs[0][:, 1], pairs[0][:, 0], pairs[1][:, 1], pairs[1][:, 0])[2].reshape(5000, 40)
    travel = StraightTravel(1.3)
    np.testing.assert_allclose(travel.matrix(places, others), expected, atol=1e-5)
    np.testing.assert_allclose(travel.metres(*pairs), expected.ravel(), atol=1e-5)
    near = travel.within(places, others, 500)
    assert near.counts.tolist() == (expected < 500).sum(axis=1).tolist()
    for place in (0, 4095, 4096, 4999):
        rows = near.rows[near.first[place] : near.first[place + 1]]
        assert rows.tolist() == np.argsort(expected[place])[: len(rows)].tolist()
