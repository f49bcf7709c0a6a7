"""Projects and the sample city, for scripts."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dockplan.algorithms.result import Result, record_of
from dockplan.layers.layer import Layer
from dockplan.layers.symbols import style_of
from dockplan.project import persistence
from dockplan.project.persistence import ProjectLayer
from dockplan.project.sample import sample_layers


def sample_city() -> dict[str, Layer]:
    """Open the synthetic sample city.

    Returns:
        Its layers by their kinds: stations, trips, status, vehicles, riders, zones, streets, area, fleet and sites.
    """
    return {layer.kind: layer for layer in (*reversed(sample_layers()), *sample_layers(on_demand=True))}


def _with_steps(result: Result) -> list[Result]:
    return [*(run for step in result.steps.values() for run in _with_steps(step)), result]


class Project:
    """Holds what a project file does, for a script to read or add to. The app opens what it saves.

    Args:
        layers: The layers, top first.
        results: The runs, oldest first, as `dockplan.run` gives them.

    Attributes:
        layers: The list of layers, which may be changed.
        results: The list of runs, which may be changed.
        notes: What opening found to have been changed in another program.
    """

    def __init__(self, layers: Sequence[Layer] = (), results: Sequence[Result] = ()) -> None:
        self.layers, self.results, self.notes = list(layers), list(results), list[str]()
        self._saved = persistence.SavedProject()

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Project":
        """Open a project file. Nothing in it is run.

        Args:
            path: The .gpkg file.

        Returns:
            The project.

        Raises:
            InputError: If the file is no project, or is damaged.
        """
        saved = persistence.open_project(Path(path))
        project = cls([each.layer for each in saved.layers], saved.results)
        project._saved, project.notes = saved, saved.remarks
        return project

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the project, whole or not at all. The layers of runs that were added go on top of the list.

        Each step of a whole job is kept as a run of its own, before the job's, with its tables and its crews' sheets.

        Args:
            path: The .gpkg file.

        Raises:
            InputError: If the file cannot be written.
        """
        saved, known = self._saved, {each.layer: each for each in self._saved.layers}
        was_at = {id(result): number for number, result in enumerate(saved.results)}
        runs = list({id(run): run for result in self.results for run in _with_steps(result)}.values())
        for result in (each for each in runs if id(each) not in was_at):
            own = (record_of(result).products | result.layers).values()
            known |= {layer: ProjectLayer(layer, result is runs[-1] and style_of(layer).visible) for layer in own}
            self.layers[:0] = [layer for layer in own if layer not in self.layers]
        places = ((number, was_at.get(id(result))) for number, result in enumerate(runs))
        project = replace(
            saved,
            layers=[known.get(layer, ProjectLayer(layer)) for layer in self.layers],
            results=runs,
            boards={number: saved.boards[old] for number, old in places if old in saved.boards},
            current=-1,
            # A script may have changed a frame in place.
            in_the_file=None,
        )
        persistence.save_project(project, Path(path))
        self._saved = project
