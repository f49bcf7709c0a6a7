"""Finds algorithms through the `dockplan.plugins` entry point and the user's plugin folder.

Each plugin loads, or fails, alone.
"""

import difflib
import importlib
import sys
import traceback
import types
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import NamedTuple

from dockplan.algorithms.declaration import Algorithm, declarations_in
from dockplan.algorithms.jobs import declaration_for
from dockplan.algorithms.levers import Lever
from dockplan.algorithms.plugin_places import GROUP, plugin_files
from dockplan.algorithms.steps import Job
from dockplan.errors import InputError
from dockplan.layers.kinds import Trips
from dockplan.layers.plans import Plan
from dockplan.layers.sites import Sites
from dockplan.layers.stations import Stations
from dockplan.text import listed

API_VERSION = 1


class Source(NamedTuple):
    name: str
    origin: str
    load: Callable[[], object]
    is_built_in: bool = False


@dataclass
class Plugin:
    name: str
    origin: str
    ids: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    """Why it, or one of its algorithms, is missing."""
    traceback: str = ""


@dataclass
class Catalogue:
    algorithms: dict[str, Algorithm] = field(default_factory=dict)
    plugins: list[Plugin] = field(default_factory=list)
    jobs: dict[str, Algorithm] = field(default_factory=dict)
    levers: dict[str, Lever] = field(default_factory=dict)
    _declared_jobs: list[tuple[Plugin, Job]] = field(default_factory=list)

    @property
    def failures(self) -> list[tuple[str, str]]:
        return [(plugin.name, fault) for plugin in self.plugins for fault in plugin.faults]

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
        # Stations that a tool makes are scenarios, sites are the user's to choose, and trips mostly come from a file.
        return None if getattr(kind, "_is_observed", False) or kind in (Stations, Sites, Trips) else next(makers, None)

    def other_makers_of(self, kind: type) -> list[Algorithm]:
        """Those that answer the same question as the first, and need no layer of this kind themselves."""
        first = self.maker_of(kind)
        return [
            each
            for each in self.algorithms.values()
            if first and each is not first and each.question == first.question and kind in each.makes.values()
            if not any(parameter.type is kind for parameter in each.own) and not issubclass(kind, Plan)
        ]

    def load(self, source: Source) -> None:
        self.plugins.append(plugin := Plugin(source.name, source.origin))
        try:
            loaded = source.load()
            wanted, found = getattr(loaded, "DOCKPLAN_API", API_VERSION), declarations_in(loaded)
        except (Exception, SystemExit) as error:
            plugin.faults.append(f"{type(error).__name__}: {error}")
            plugin.traceback = traceback.format_exc()
            return
        if wanted != API_VERSION:
            plugin.faults.append(f"It is written for version {wanted!r} of the plugin API, and this is {API_VERSION}.")
            return
        members = list(vars(loaded).values()) if isinstance(loaded, types.ModuleType) else [loaded]
        jobs = [(plugin, member) for member in members if isinstance(member, Job)]
        self._declared_jobs += jobs
        levers = [member for member in members if isinstance(member, Lever)]
        for lever in levers:
            if self.levers.setdefault(lever.id, lever) is not lever:
                plugin.faults.append(f"There is a lever {lever.id} already.")
        if not found and not jobs and not levers:
            plugin.faults.append(f"{source.origin} declares no algorithm.")
        for declared in found:
            if (holder := self.algorithms.setdefault(declared.id, declared)) is not declared:
                owner = next((each.name for each in self.plugins if holder.id in each.ids), "")
                plugin.faults.append(f"The plugin {owner} has the id {declared.id} already.")
            else:
                plugin.ids.append(declared.id)

    def settle_jobs(self) -> None:
        """Give each job its declaration, which has to wait until all its tools are loaded."""
        for plugin, job in self._declared_jobs:
            try:
                if job.id in self.jobs or job.id in self.algorithms:
                    raise TypeError(f"The id {job.id} is taken already.")
                self.jobs[job.id] = declaration_for(job, self.algorithms)
            except TypeError as error:
                plugin.faults.append(str(error))
        self.jobs = dict(sorted(self.jobs.items(), key=lambda item: item[1].rank))


def catalogue(*, built_in: bool = False) -> Catalogue:
    """Import every plugin's declarations. The files in the plugin folder are read afresh if they have changed."""
    found = Catalogue()
    for source in _sources():
        if source.is_built_in or not built_in:
            found.load(source)
    found.algorithms = dict(sorted(found.algorithms.items(), key=lambda item: item[1].rank))
    found.settle_jobs()
    return found


def find(id: str) -> Algorithm:
    """Return a tool or a job. The plugin named after the id's family is tried first, to spare importing the rest."""
    found = Catalogue()
    for source in _sources(first=id.partition(".")[0]):
        found.load(source)
        if id in found.algorithms:
            return found.algorithms[id]
    found.settle_jobs()
    if id in found.jobs:
        return found.jobs[id]
    close = difflib.get_close_matches(id, [*found.algorithms, *found.jobs], n=1)
    mend = f"Did you mean {close[0]}?" if close else f"There are: {listed(found.algorithms, 50)}."
    failed = "".join(f" The plugin {name} did not load: {reason}" for name, reason in found.failures)
    raise InputError(f"There is no algorithm {id}. {mend}{failed}")


def _sources(first: str = "") -> list[Source]:
    """The plugins that come with Dockplan go first, so that an outsider cannot take their ids."""
    importlib.invalidate_caches()
    entries = entry_points(group=GROUP)
    # A distribution parses its whole metadata each time that it is asked, and one may hold many plugins.
    packages = {dist: dist.metadata for dist in {entry.dist for entry in entries} if dist}
    installed = []
    for entry in entries:
        about = packages[entry.dist] if entry.dist else None
        package = f"{about['Name']} {about['Version']}" if about else "a package"
        is_built_in = about is not None and about["Name"] == "dockplan"
        installed.append(Source(entry.name, f"{entry.value} in {package}", entry.load, is_built_in))
    installed.sort(key=lambda source: (not source.is_built_in, source.name != first, source.name))
    return installed + [Source(file.stem, str(file), partial(_module_of, file)) for file in plugin_files()]


def _module_of(file: Path) -> types.ModuleType:
    # Python's own cache of compiled files can miss an edit made within the same second.
    name, code = f"_dockplan_plugin_{file.stem}", file.read_bytes()
    if getattr(sys.modules.get(name), "__source__", None) != (file, code):
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(file)
        exec(compile(code, file, "exec"), vars(module))
        vars(module)["__source__"] = file, code
    return sys.modules[name]
