"""Whether a city's files show e-bikes at all."""

import copy
from collections.abc import Sequence

import numpy as np

import dockplan as dp

_A_SAMPLE = 10_000


def has_ebikes(layers: Sequence[dp.Layer | None]) -> bool:
    """Tell whether any of the layers counts an e-bike, or a ride on one."""
    return any(_shows_ebikes(layer) for layer in layers)


def require_ebikes(*layers: dp.Layer | None) -> None:
    """Refuse a city whose files show no e-bike."""
    if not has_ebikes(layers):
        raise dp.InputError("These files show no e-bikes, so there are no batteries to keep charged.", field="stations")


def _shows_ebikes(layer: dp.Layer | None) -> bool:
    if isinstance(layer, dp.Stations):
        return bool(np.nansum(layer.ebikes) > 0)
    if isinstance(layer, dp.Status):
        return "ebikes" in layer.frame and bool((layer.frame["ebikes"] > 0).any())
    if isinstance(layer, dp.Rates):
        return "ebike_rentals" in layer.frame and bool(layer.frame["ebike_rentals"].any())
    if not isinstance(layer, dp.Trips | dp.Vehicles):
        return False
    # The start page asks this in the window's thread, so a sample goes first.
    sample = copy.copy(layer)
    sample.frame = layer.frame.iloc[:: len(layer) // _A_SAMPLE + 1]
    return any(bool((each.is_electric == 1).any()) for each in (sample, layer))
