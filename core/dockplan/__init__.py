"""Dockplan's public API, for scripts and plugin authors. Whatever is not named here is private."""

from dockplan.algorithms.declaration import algorithm
from dockplan.algorithms.parameters import Option
from dockplan.algorithms.result import Chart, Result
from dockplan.algorithms.run_state import Run
from dockplan.algorithms.running import run
from dockplan.errors import Cancelled, InputError
from dockplan.formats.reading import read
from dockplan.formats.writing import write
from dockplan.layers.kinds import Area, Matrix, Rates, Riders, Status, Targets, Trips
from dockplan.layers.layer import Layer
from dockplan.layers.stations import Stations
from dockplan.layers.style import Style
from dockplan.project.saving import save

__all__ = [
    "Area",
    "Cancelled",
    "Chart",
    "InputError",
    "Layer",
    "Matrix",
    "Option",
    "Rates",
    "Result",
    "Riders",
    "Run",
    "Stations",
    "Status",
    "Style",
    "Targets",
    "Trips",
    "algorithm",
    "read",
    "run",
    "save",
    "write",
]
