"""Opens the synthetic sample city, and finds the inputs there for each tool."""

from collections.abc import Iterable, Iterator

import dockplan_sample
from dockplan.algorithms.declaration import Algorithm
from dockplan.formats.reading import read
from dockplan.layers.layer import Layer


def sample_layers(*, on_demand: bool = False) -> list[Layer]:
    """Bottom first. Those `on_demand` are only for the tools that cannot do without them."""
    layers = []
    for name, path in (dockplan_sample.FILES_ON_DEMAND if on_demand else dockplan_sample.FILES).items():
        layer = read(path, dockplan_sample.KINDS.get(name))
        layer.name = name
        layers.append(layer)
    return layers


def runnable(algorithms: Iterable[Algorithm], layers: list[Layer]) -> Iterator[tuple[Algorithm, dict[str, Layer]]]:
    """Each algorithm as soon as `layers`, which grows with their results, holds what it needs."""
    waiting, spare = list(algorithms), sample_layers(on_demand=True)
    while True:
        for algorithm in waiting:
            found = {
                p.name: next((each for each in layers + spare * p.required if isinstance(each, p.type)), None)
                for p in algorithm.parameters
            }
            if all(found[p.name] is not None for p in algorithm.own if p.required):
                break
        else:
            return
        waiting.remove(algorithm)
        yield (
            algorithm,
            {p.name: layer for p in algorithm.parameters if (layer := found[p.name]) is not None and p.is_suggested},
        )
