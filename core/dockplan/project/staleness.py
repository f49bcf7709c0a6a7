"""Finds the runs whose inputs have been edited or reloaded since."""

from collections.abc import Sequence

from dockplan.algorithms.result import Result, record_of
from dockplan.layers.layer import Layer
from dockplan.project.stack import Entry, LayerStack


def changed_inputs(runs: Sequence[Result], stack: LayerStack) -> list[list[str]]:
    """For each run, oldest first, the names of the changed layers that it rests on, itself or through another run."""
    found: list[set[Entry]] = []
    for result in runs:
        inputs = list(record_of(result).inputs.values())
        changed = {entry for layer in inputs if (entry := _successor(layer, stack))}
        for earlier, theirs in zip(runs, found, strict=False):
            if any(layer.frame is made.frame for layer in inputs for made in earlier.products.values()):
                changed |= theirs
        # A run that set the edited stations against the old ones has seen the edit.
        found.append({entry for entry in changed if not any(entry.layer.frame is layer.frame for layer in inputs)})
    return [sorted(entry.layer.name for entry in changed) for changed in found]


def _successor(layer: Layer, stack: LayerStack) -> Entry | None:
    """The entry that once held the layer. It is known by its name, which a saved project keeps too."""
    if any(entry.layer.frame is layer.frame for entry in stack):
        return None
    heirs = (entry for entry in stack if entry.layer.name == layer.name or entry.unedited is layer)
    return next((entry for entry in heirs if entry.layer.kind == layer.kind), None)
