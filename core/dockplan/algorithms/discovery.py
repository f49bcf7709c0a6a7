"""Finds algorithms through the `dockplan.plugins` entry point and the user's plugin folder.

Each plugin loads, or fails, alone.
"""

import difflib
import traceback
from dataclasses import dataclass, field

from dockplan.algorithms.declaration import Algorithm, Method, declarations_in
from dockplan.algorithms.jobs import declaration_for
from dockplan.algorithms.levers import Lever
from dockplan.algorithms.methods import methods_in, with_method
from dockplan.algorithms.steps import Job
from dockplan.errors import InputError
from dockplan.formats.plugin_formats import FileFormat
from dockplan.layers.kinds import Trips
from dockplan.layers.plans import Plan
from dockplan.layers.sites import Sites
from dockplan.layers.stations import Stations
from dockplan.plugin_sources import Source, members_of, of_the_script, sources
from dockplan.text import listed

API_VERSION = 1


@dataclass
class Plugin:
    name: str
    origin: str
    ids: list[str] = field(default_factory=list)
    extras: list[str] = field(default_factory=list)
    """What it adds besides tools, in words: methods, jobs, levers and file formats."""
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
    _declared_methods: list[tuple[Plugin, Method]] = field(default_factory=list)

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
            wanted = getattr(loaded[0], "DOCKPLAN_API", API_VERSION)
            found = list({each.function: each for part in loaded for each in declarations_in(part)}.values())
        except (Exception, SystemExit) as error:
            plugin.faults.append(f"{type(error).__name__}: {error}")
            plugin.traceback = traceback.format_exc()
            return

        if wanted != API_VERSION:
            plugin.faults.append(f"It is written for version {wanted!r} of the plugin API, and this is {API_VERSION}.")
            return

        members = members_of(loaded)
        jobs, methods = [each for each in members if isinstance(each, Job)], methods_in(members)
        self._declared_jobs += [(plugin, job) for job in jobs]
        levers = [member for member in members if isinstance(member, Lever)]
        for lever in levers:
            if self.levers.setdefault(lever.id, lever) is not lever:
                plugin.faults.append(f"There is a lever {lever.id} already.")
            else:
                plugin.extras.append(f"The lever {lever.id}: {lever.title}")
        formats = [each.title for each in members if isinstance(each, FileFormat)]
        if not (found or jobs or levers or methods or formats or source.may_be_empty):
            plugin.faults.append(f"{source.origin} declares no algorithm.")

        for declared in found:
            if (holder := self.algorithms.setdefault(declared.id, declared)) is declared:
                plugin.ids.append(declared.id)
            elif (
                holder.function.__code__.co_filename != declared.function.__code__.co_filename
                or holder.id in plugin.ids
            ):
                owner = next((each.name for each in self.plugins if holder.id in each.ids), "")
                plugin.faults.append(f"The plugin {owner} has the id {declared.id} already.")
        plugin.extras += [f"The file format {title}" for title in formats]
        self._declared_methods += [(plugin, each) for each in methods]

    def load_the_script(self) -> None:
        """Take in what a script or a notebook has declared. Plugins keep their ids, and the newest comes next."""
        script, nobody = of_the_script(), Plugin("", "")
        for declared in (each for part in script for each in declarations_in(part)):
            self.algorithms.setdefault(declared.id, declared)
        self._declared_methods += [(nobody, each) for each in methods_in(members_of(script))]
        self._declared_jobs += [(nobody, each) for each in members_of(script) if isinstance(each, Job)]

    def settle_methods(self) -> None:
        """Give each tool its methods, whichever plugin was loaded first."""
        for plugin, each in self._declared_methods:
            try:
                if each.tool not in self.algorithms:
                    raise TypeError(f"The method {each.name} is for {each.tool}, and there is no such tool.")
                self.algorithms[each.tool] = with_method(self.algorithms[each.tool], each)
            except TypeError as error:
                plugin.faults.append(str(error))
            else:
                plugin.extras.append(f"The method {each.name} of {each.tool}")
        self._declared_methods = []

    def settle_jobs(self) -> None:
        """Give each job its declaration, which has to wait until all its tools are loaded."""
        for plugin, job in self._declared_jobs:
            try:
                if job.id in self.jobs or job.id in self.algorithms:
                    raise TypeError(f"The id {job.id} is taken already.")
                self.jobs[job.id] = declaration_for(job, self.algorithms)
            except TypeError as error:
                plugin.faults.append(str(error))
            else:
                plugin.extras.append(f"The job {job.id}: {job.title}")
        self.jobs = dict(sorted(self.jobs.items(), key=lambda item: item[1].rank))


def catalogue(*, built_in: bool = False, afresh: bool = False) -> Catalogue:
    """Import every plugin's declarations.

    The files in the plugin folder are read again if they have changed, and with `afresh` so are installed packages.
    """
    found = Catalogue()
    for source in sources(afresh=afresh):
        if source.is_built_in or not built_in:
            found.load(source)
    found.settle_methods()
    found.algorithms = dict(sorted(found.algorithms.items(), key=lambda item: item[1].rank))
    found.settle_jobs()
    return found


def find(id: str) -> Algorithm:
    """Return a tool or a job. The plugin named after the id's family is tried first, to spare importing the rest."""
    found = Catalogue()
    for source in sources(first=id.partition(".")[0]):
        # Any outside plugin may have a method for the tool.
        is_open = any(each.tool == id for _, each in found._declared_methods)
        if id not in found.algorithms or (is_open and not source.is_built_in):
            found.load(source)
    found.load_the_script()
    found.settle_methods()
    if id in found.algorithms:
        return found.algorithms[id]

    found.settle_jobs()
    if id in found.jobs:
        return found.jobs[id]

    close = difflib.get_close_matches(id, [*found.algorithms, *found.jobs], n=1)
    mend = f"Did you mean {close[0]}?" if close else f"There are: {listed(found.algorithms, 50)}."
    failed = "".join(f" The plugin {name} did not load: {reason}" for name, reason in found.failures)
    raise InputError(f"There is no algorithm {id}. {mend}{failed}")
