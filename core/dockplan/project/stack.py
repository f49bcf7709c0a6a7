"""The layers of a workspace: their order, their names, and which are shown."""

import copy
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from psygnal import Signal

from dockplan.arrays import Ints
from dockplan.layers.layer import Layer
from dockplan.layers.style import Style


@dataclass(eq=False)
class Entry:
    """A place in the stack. It lasts while edits swap its layer for another."""

    id: str
    layer: Layer
    visible: bool
    suggested: bool = True
    """Whether forms take it without being asked, where there is another."""
    unedited: Layer | None = None
    """Its layer before the first edit since it was opened."""
    only: Ints | None = None
    """The rows that the map shows, while a filter is on. A project does not keep it."""

    @property
    def is_edited(self) -> bool:
        return self.unedited is not None and self.layer.frame is not self.unedited.frame

    def edits_to_judge(self) -> dict[str, object]:
        """A comparison's inputs: the stations as they were opened, and as they now are for the scenario."""
        edited = copy.copy(self.layer)
        edited.name = "Your edits"
        return {"stations": self.unedited, "scenarios": [edited]}


class EntryState(NamedTuple):
    """All of an entry that can change."""

    entry: Entry
    layer: Layer
    name: str
    style: Style | None
    visible: bool
    unedited: Layer | None


class LayerChoices(NamedTuple):
    """The layers that a form offers for an input, by how readily it takes them."""

    usual: list[Entry]
    """The first is taken unasked."""
    if_needed: list[Entry]
    """The first is taken for a required input that has no usual layer."""
    if_picked: list[Entry]

    @property
    def takeable(self) -> list[Entry]:
        return self.usual + self.if_needed


class LayerStack:
    """Top first."""

    changed = Signal()
    """After every change."""
    replaced = Signal(Entry)
    """After an entry got another layer, even one that is no longer in the stack."""
    filtered = Signal(Entry)
    restored = Signal(Entry)
    """After an undo brought an entry back, or its earlier style."""

    def __init__(self) -> None:
        self._entries: list[Entry] = []
        self._numbers = itertools.count(1)
        self._does_for = WeakKeyDictionary[Layer, dict[type, bool]]()

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, id: str) -> Entry | None:
        return next((entry for entry in self if entry.id == id), None)

    def position_of(self, entry: Entry) -> int:
        return self._entries.index(entry)

    def newest_first(self, kind: type) -> list[Entry]:
        """Except that those not to be suggested go last."""
        entries = (entry for entry in self if isinstance(entry.layer, kind))
        return sorted(entries, key=lambda entry: (not entry.suggested, -int(entry.id)))

    def choices_of(self, kind: type) -> LayerChoices:
        """Return the layers that would do for an input of this kind, including those of other kinds."""
        own = self.newest_first(kind)
        if not issubclass(kind, Layer):
            return LayerChoices([], [], [])
        others = [entry for entry in self if self._would_do(entry.layer, kind)]
        usual = [entry for entry in own if entry.suggested]
        usual += [entry for entry in others if entry.layer.source and kind._is_plainly(entry.layer)]
        rest = [entry for entry in own + others if entry not in usual]
        made = [entry for entry in rest if kind._is_never_made and not entry.layer.source]
        return LayerChoices(usual, [entry for entry in rest if entry not in made], made)

    def add(self, layer: Layer, *, visible: bool = True, suggested: bool = True) -> Entry:
        """On top, except that a backdrop goes under whatever it would cover."""
        layer.name = self._unused(layer.name or layer.kind)
        entry = Entry(
            str(next(self._numbers)), layer, visible, suggested and not (layer._is_observed and not layer.source)
        )
        covered = [index for index, other in enumerate(self) if other.layer._ground < layer._ground]
        self._entries.insert(covered[-1] + 1 if covered else 0, entry)
        self.changed.emit()
        return entry

    def remove(self, entry: Entry) -> None:
        self._entries.remove(entry)
        self.changed.emit()

    def clear(self) -> None:
        self._entries.clear()
        self.changed.emit()

    def move(self, entry: Entry, position: int) -> None:
        self._entries.remove(entry)
        self._entries.insert(max(0, position), entry)
        self.changed.emit()

    def rename(self, entry: Entry, name: str) -> None:
        if name.strip() not in ("", entry.layer.name):
            entry.layer.name = self._unused(name.strip())
        self.changed.emit()

    def show(self, entry: Entry, visible: bool) -> None:
        entry.visible = visible
        self.changed.emit()

    def replace(self, entry: Entry, layer: Layer) -> None:
        """The new layer takes over the old one's name and style, and is shown."""
        layer.name, layer.style = entry.layer.name, entry.layer.style
        entry.layer = layer
        self.filter(entry, None)

        self.replaced.emit(entry)
        if entry in self._entries:
            self.show(entry, True)

    def filter(self, entry: Entry, rows: Ints | None) -> None:
        if rows is not None or entry.only is not None:
            entry.only = rows
            self.filtered.emit(entry)

    def arrange(self, entries: list[Entry]) -> None:
        """The same entries in another order."""
        self._entries = entries
        self.changed.emit()

    def state(self) -> list[EntryState]:
        return [
            EntryState(each, each.layer, each.layer.name, each.layer.style, each.visible, each.unedited)
            for each in self
        ]

    def restore(self, state: list[EntryState]) -> None:
        before = {each.entry: each for each in self.state()}
        self._entries = [each.entry for each in state]
        for entry, layer, name, style, visible, unedited in state:
            entry.layer, entry.visible, entry.unedited = layer, visible, unedited
            layer.name, layer.style = name, style
        self.changed.emit()

        for entry, layer, _, style, *_ in state:
            if entry in before and before[entry].layer is not layer:
                self.filter(entry, None)
                self.replaced.emit(entry)
            elif entry not in before or before[entry].style is not style:
                self.restored.emit(entry)

    def _would_do(self, layer: Layer, kind: type[Layer]) -> bool:
        """Tell whether a layer can stand in for a kind. Every form asks after every change, so the answer is kept."""
        known = self._does_for.setdefault(layer, {})
        if kind not in known:
            known[kind] = kind._can_be_made_of(layer)
        return known[kind]

    def _unused(self, name: str) -> str:
        taken = {entry.layer.name for entry in self}
        tries = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        return next(candidate for candidate in tries if candidate not in taken)
