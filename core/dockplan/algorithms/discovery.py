"""Finds algorithms through the `dockplan.plugins` entry point. Each plugin loads, or fails, alone."""

import difflib
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points

from dockplan.algorithms.declaration import Algorithm, declarations_in
from dockplan.errors import InputError
from dockplan.text import listed

GROUP = "dockplan.plugins"


@dataclass
class Catalogue:
    algorithms: dict[str, Algorithm] = field(default_factory=dict)
    failures: list[tuple[str, str]] = field(default_factory=list)
    """Plugins' names, each with the reason that it, or one of its algorithms, is missing."""

    def by_question(self) -> dict[str, list[Algorithm]]:
        groups: dict[str, list[Algorithm]] = {}
        for algorithm in self.algorithms.values():
            groups.setdefault(algorithm.question, []).append(algorithm)
        return groups

    def maker_of(self, kind: type) -> Algorithm | None:
        """The first algorithm that makes a layer of this kind."""
        makers = (
            each for each in self.algorithms.values() if any(issubclass(made, kind) for made in each.makes.values())
        )
        return None if getattr(kind, "_is_observed", False) else next(makers, None)

    def load(self, entry: EntryPoint) -> None:
        try:
            found = declarations_in(entry.load())
        except (Exception, SystemExit) as error:
            self.failures.append((entry.name, f"{type(error).__name__}: {error}"))
            return
        if not found:
            self.failures.append((entry.name, f"{entry.value} declares no algorithm."))
        for declared in found:
            if self.algorithms.setdefault(declared.id, declared) is not declared:
                self.failures.append((entry.name, f"Another plugin has the id {declared.id} already."))


def catalogue() -> Catalogue:
    """Import every plugin's declarations."""
    found = Catalogue()
    for entry in _entries():
        found.load(entry)
    found.algorithms = dict(sorted(found.algorithms.items(), key=lambda item: item[1].rank))
    return found


def find(id: str) -> Algorithm:
    """One algorithm. A plugin named after the id's family is tried first, which spares importing the rest."""
    found = Catalogue()
    for entry in sorted(_entries(), key=lambda entry: entry.name != id.partition(".")[0]):
        found.load(entry)
        if id in found.algorithms:
            return found.algorithms[id]
    close = difflib.get_close_matches(id, found.algorithms, n=1)
    mend = f"Did you mean {close[0]}?" if close else f"There are: {listed(found.algorithms, 50)}."
    failed = "".join(f" The plugin {name} did not load: {reason}" for name, reason in found.failures)
    raise InputError(f"There is no algorithm {id}. {mend}{failed}")


def _entries() -> list[EntryPoint]:
    # The plugins that come with Dockplan go first, so that an outsider cannot take their ids.
    return sorted(
        entry_points(group=GROUP),
        key=lambda entry: (entry.dist is None or entry.dist.name != "dockplan", entry.name),
    )
