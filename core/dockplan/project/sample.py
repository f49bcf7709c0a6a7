"""Opens the synthetic sample city."""

import dockplan_sample
from dockplan.formats.reading import read
from dockplan.layers.layer import Layer


def sample_layers() -> list[Layer]:
    """Bottom first."""
    layers = []
    for name, path in dockplan_sample.FILES.items():
        layer = read(path)
        layer.name = name
        layers.append(layer)
    return layers
