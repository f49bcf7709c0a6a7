"""Dockplan's public API, for scripts and plugin authors. Whatever is not named here is private."""

from typing import TYPE_CHECKING, Any

from dockplan.algorithms.declaration import algorithm
from dockplan.algorithms.parameters import Option
from dockplan.algorithms.places import Place
from dockplan.algorithms.policy import Moment, Policy, Stop
from dockplan.algorithms.result import Result
from dockplan.algorithms.run_state import Run
from dockplan.algorithms.running import run, run_within
from dockplan.algorithms.solving import solve
from dockplan.compiling import compiled, side_by_side
from dockplan.errors import Cancelled, InputError
from dockplan.formats.reading import read
from dockplan.formats.writing import write
from dockplan.layers.chart import Chart
from dockplan.layers.fleet import Fleet
from dockplan.layers.kinds import Area, Matrix, Riders, Trips
from dockplan.layers.layer import Layer
from dockplan.layers.plans import Plan, Targets
from dockplan.layers.rates import Rates
from dockplan.layers.sites import Sites
from dockplan.layers.stations import Stations
from dockplan.layers.status import Status
from dockplan.layers.streets import Streets
from dockplan.layers.style import Style
from dockplan.layers.weather import Weather
from dockplan.layers.zones import Zones
from dockplan.project.saving import report, save
from dockplan.queueing.curves import dissatisfaction_curves
from dockplan.queueing.decensoring import decensored_rates
from dockplan.simulation.options import SimulationOptions
from dockplan.simulation.outcome import SimulatedDays
from dockplan.simulation.simulator import Simulator
from dockplan.siting.site_demand import SiteDemand
from dockplan.text import counted
from dockplan.travel.same_city import require_same_city

if TYPE_CHECKING:
    from dockplan.siting.model import SiteModel

__all__ = [
    "Area",
    "Cancelled",
    "Chart",
    "Fleet",
    "InputError",
    "Layer",
    "Matrix",
    "Moment",
    "Option",
    "Place",
    "Plan",
    "Policy",
    "Rates",
    "Result",
    "Riders",
    "Run",
    "SimulatedDays",
    "SimulationOptions",
    "Simulator",
    "SiteDemand",
    "SiteModel",
    "Sites",
    "Stations",
    "Status",
    "Stop",
    "Streets",
    "Style",
    "Targets",
    "Trips",
    "Weather",
    "Zones",
    "algorithm",
    "compiled",
    "counted",
    "decensored_rates",
    "dissatisfaction_curves",
    "read",
    "report",
    "require_same_city",
    "run",
    "run_within",
    "save",
    "side_by_side",
    "solve",
    "write",
]


def __getattr__(name: str) -> Any:
    # It brings in much of scipy, which most runs should not wait for.
    if name == "SiteModel":
        from dockplan.siting.model import SiteModel

        return SiteModel
    raise AttributeError(f"module 'dockplan' has no attribute {name!r}")
