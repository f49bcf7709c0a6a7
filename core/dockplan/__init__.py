"""Dockplan's public API, for scripts and plugin authors. Whatever is not named here is private.

Each name is imported when it is first used, so that `dockplan --help` waits for no library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dockplan import testing as testing
    from dockplan.algorithms.declaration import algorithm
    from dockplan.algorithms.levers import BudgetCase, Lever, Offer
    from dockplan.algorithms.methods import method
    from dockplan.algorithms.parameters import Option
    from dockplan.algorithms.policy import Moment, Policy, Stop
    from dockplan.algorithms.result import Result
    from dockplan.algorithms.run_state import Run
    from dockplan.algorithms.running import levers, run, run_steps, run_within
    from dockplan.algorithms.solving import solve
    from dockplan.algorithms.steps import Job, Step
    from dockplan.algorithms.time_windows import WindowEnd, WindowStart
    from dockplan.compiling import compiled, side_by_side
    from dockplan.crews.problem import TruckProblem
    from dockplan.errors import Cancelled, InputError
    from dockplan.formats.plugin_formats import FileFormat
    from dockplan.formats.reading import read
    from dockplan.formats.writing import write
    from dockplan.layers.chart import Chart
    from dockplan.layers.closures import Closures
    from dockplan.layers.column import Column
    from dockplan.layers.countries import is_weekend
    from dockplan.layers.fleet import Fleet
    from dockplan.layers.kinds import Area, Matrix, Riders, Trips
    from dockplan.layers.layer import Layer
    from dockplan.layers.places import Place
    from dockplan.layers.plane import Plane
    from dockplan.layers.plans import Plan, Targets
    from dockplan.layers.prices import Prices
    from dockplan.layers.rates import Rates
    from dockplan.layers.sites import Sites
    from dockplan.layers.stations import Stations
    from dockplan.layers.status import Status
    from dockplan.layers.streets import Streets
    from dockplan.layers.style import Style
    from dockplan.layers.vehicles import Vehicles
    from dockplan.layers.weather import Weather
    from dockplan.layers.zones import Zones
    from dockplan.operations.appraisal import Appraisal
    from dockplan.operations.intervention import Intervention
    from dockplan.project.saving import report, save
    from dockplan.project.scripting import Project, sample_city
    from dockplan.queueing.chances import level_chances, level_transitions
    from dockplan.queueing.curves import dissatisfaction_curves
    from dockplan.queueing.decensoring import decensored_rates
    from dockplan.simulation.options import SimulationOptions
    from dockplan.simulation.outcome import SimulatedDays
    from dockplan.simulation.simulator import Simulator
    from dockplan.siting.model import SiteModel
    from dockplan.siting.site_demand import SiteDemand
    from dockplan.text import counted, money
    from dockplan.travel.same_city import require_same_city

__all__ = [
    "Appraisal",
    "Area",
    "BudgetCase",
    "Cancelled",
    "Chart",
    "Closures",
    "Column",
    "FileFormat",
    "Fleet",
    "InputError",
    "Intervention",
    "Job",
    "Layer",
    "Lever",
    "Matrix",
    "Moment",
    "Offer",
    "Option",
    "Place",
    "Plan",
    "Plane",
    "Policy",
    "Prices",
    "Project",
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
    "Step",
    "Stop",
    "Streets",
    "Style",
    "Targets",
    "Trips",
    "TruckProblem",
    "Vehicles",
    "Weather",
    "WindowEnd",
    "WindowStart",
    "Zones",
    "algorithm",
    "compiled",
    "counted",
    "decensored_rates",
    "dissatisfaction_curves",
    "is_weekend",
    "level_chances",
    "level_transitions",
    "levers",
    "method",
    "money",
    "read",
    "report",
    "require_same_city",
    "run",
    "run_steps",
    "run_within",
    "sample_city",
    "save",
    "side_by_side",
    "solve",
    "write",
]

_NAMES = {
    "algorithms.declaration": "algorithm",
    "algorithms.parameters": "Option",
    "algorithms.methods": "method",
    "crews.problem": "TruckProblem",
    "formats.plugin_formats": "FileFormat",
    "project.scripting": "Project sample_city",
    "layers.places": "Place",
    "algorithms.policy": "Moment Policy Stop",
    "algorithms.result": "Result",
    "algorithms.run_state": "Run",
    "algorithms.running": "levers run run_steps run_within",
    "algorithms.levers": "BudgetCase Lever Offer",
    "layers.prices": "Prices",
    "algorithms.solving": "solve",
    "algorithms.steps": "Job Step",
    "algorithms.time_windows": "WindowEnd WindowStart",
    "compiling": "compiled side_by_side",
    "errors": "Cancelled InputError",
    "formats.reading": "read",
    "formats.writing": "write",
    "layers.chart": "Chart",
    "layers.countries": "is_weekend",
    "layers.fleet": "Fleet",
    "layers.kinds": "Area Matrix Riders Trips",
    "layers.layer": "Layer",
    "layers.closures": "Closures",
    "layers.column": "Column",
    "layers.plane": "Plane",
    "layers.plans": "Plan Targets",
    "layers.rates": "Rates",
    "layers.sites": "Sites",
    "layers.stations": "Stations",
    "layers.status": "Status",
    "layers.streets": "Streets",
    "layers.style": "Style",
    "layers.vehicles": "Vehicles",
    "layers.weather": "Weather",
    "layers.zones": "Zones",
    "operations.appraisal": "Appraisal",
    "operations.intervention": "Intervention",
    "project.saving": "report save",
    "queueing.chances": "level_chances level_transitions",
    "queueing.curves": "dissatisfaction_curves",
    "queueing.decensoring": "decensored_rates",
    "simulation.options": "SimulationOptions",
    "simulation.outcome": "SimulatedDays",
    "simulation.simulator": "Simulator",
    "siting.model": "SiteModel",
    "siting.site_demand": "SiteDemand",
    "text": "counted money",
    "travel.same_city": "require_same_city",
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names.split()}

# A type checker must not take every name for one of these.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "testing":
            return import_module("dockplan.testing")
        if name not in _MODULES:
            raise AttributeError(f"module 'dockplan' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"dockplan.{_MODULES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "testing"})
