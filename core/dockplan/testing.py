"""Checks that any algorithm behaves as the app and the command expect. For plugins' tests."""

import copy
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import catalogue
from dockplan.algorithms.methods import methods_in
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control
from dockplan.algorithms.running import declared
from dockplan.algorithms.steps import Job
from dockplan.errors import Cancelled
from dockplan.layers.layer import Layer
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.plugin_sources import adopt
from dockplan.project.persistence import SavedProject, open_project, save_project
from dockplan.project.sample import sample_layers
from dockplan.project.saving import save

__all__ = ["check", "sample"]

_CANCEL_S = 5.0
_ITERATIONS = 50_000
_at_hand: list[Layer] = []


def sample(kind: type[Layer]) -> Layer:
    """Get an input for a test.

    Args:
        kind: A layer class, such as `dockplan.Rates`.

    Returns:
        The sample city's layer of that kind, made by the usual tool if the city has none.

    Raises:
        AssertionError: If no tool makes that kind either.
    """
    if not _at_hand:
        _at_hand.extend(sample_layers())
    if not any(isinstance(layer, kind) for layer in _at_hand):
        if spare := [layer for layer in sample_layers(on_demand=True) if isinstance(layer, kind)]:
            return spare[0]
        if (maker := catalogue().maker_of(kind)) is None:
            raise AssertionError(f"The sample city has no {kind.kind} layer. Pass one to check().")
        _at_hand.extend(record_of(execute(maker, _with_inputs(maker, {}), Control())).products.values())
    return next(layer for layer in _at_hand if isinstance(layer, kind))


def check(algorithm: str | Callable[..., Any] | Job, /, **values: Any) -> Result:
    """Assert that an algorithm's defaults run, a seed repeats, Cancel works and the result exports.

    A search that goes by the clock cannot repeat, so an option called `iterations` is set unless it is given.

    Args:
        algorithm: Its id, its declared function, a `Job`, or a function that is declared as a method.
        values: Inputs and options. Inputs that are not given come from the sample city.

    Returns:
        The result of the first run.

    Raises:
        AssertionError: If a check fails. The message says how to mend it.
    """
    if methods := methods_in([algorithm]):
        adopt(methods[0].name, algorithm)
        algorithm, values = methods[0].tool, values | {"method": methods[0].name}
    found = declared(algorithm)
    values = _with_inputs(found, values)
    if any(parameter.name == "iterations" and parameter.default is None for parameter in found.own) and not methods:
        values.setdefault("iterations", _ITERATIONS)
    result = execute(found, values, Control())
    has_content = result.summary or result.metrics or result.layers or result.tables or result.policy
    _require(bool(has_content), found, "gave an empty result")
    if result.policy is not None and not (result.layers or result.tables):
        # Such a policy is all that there is to check, so it is followed for a day.
        city = {name: values.get(name) or sample(kind) for name, kind in (("stations", Stations), ("rates", Rates))}
        execute(declared("simulate.day"), city | {"plans": [result.policy], "days": 1}, Control())
    if fault := _difference(result, execute(found, values, Control())):
        _require(False, found, f"gave a different {fault} with the same seed. Draw random numbers from run.rng")
    _check_cancel(found, values)
    with tempfile.TemporaryDirectory() as folder:
        save(result, Path(folder) / "files")
        save(result, Path(folder) / "gis", format="gpkg")
        save_project(SavedProject(results=[result]), Path(folder) / "study.gpkg")
        fault = _difference(result, open_project(Path(folder) / "study.gpkg").results[0])
        _require(not fault, found, f"has a {fault} that a project cannot hold. Keep to numbers, text, flags and times")
    return result


def _with_inputs(algorithm: Algorithm, values: dict[str, Any]) -> dict[str, Any]:
    """Those that it needs, and as in the form, those that it would take if they are at hand."""
    values = copy.copy(values)
    sample(Layer)
    for parameter in algorithm.own:
        if issubclass(parameter.type, Layer) and parameter.name not in values:
            is_in_city = any(isinstance(layer, parameter.type) and layer.source for layer in _at_hand)
            if parameter.required or (parameter.is_suggested and is_in_city):
                values[parameter.name] = sample(parameter.type)
    return values


def _check_cancel(algorithm: Algorithm, values: dict[str, Any]) -> None:
    """Cancel is pressed at the first word of progress, or after a moment."""
    pressed, errors = threading.Event(), []
    control = Control(lambda fraction, message: pressed.set(), pressed)

    def work() -> None:
        try:
            execute(algorithm, values, control)
        except Cancelled:
            pass
        except Exception as error:
            errors.append(error)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    worker.join(0.2)
    pressed.set()
    worker.join(_CANCEL_S)
    mend = "Call run.check() or run.should_stop() in its loops"
    _require(not worker.is_alive(), algorithm, f"was still running {_CANCEL_S:g} s after Cancel. {mend}")
    if errors:
        raise AssertionError(f"{algorithm.id} failed when cancelled: {errors[0]!r}.") from errors[0]


def _difference(one: Result, other: Result) -> str:
    """Metrics may hold timings, so they count only where there is nothing else."""
    frames = [
        {f"layer {key}": layer.frame for key, layer in each.layers.items()}
        | {f"table {key}": table for key, table in each.tables.items()}
        for each in (one, other)
    ]
    if frames[0].keys() != frames[1].keys():
        return "set of layers and tables"
    for name, frame in frames[0].items():
        try:
            pd.testing.assert_frame_equal(
                frame.rename(columns=str),
                frames[1][name].rename(columns=str),
                check_dtype=False,
                check_categorical=False,
                check_column_type=False,
                check_index_type=False,
            )
        except AssertionError:
            return name
    return "" if frames[0] or one.metrics == other.metrics else "set of metrics"


def _require(holds: bool, algorithm: Algorithm, fault: str) -> None:
    if not holds:
        raise AssertionError(f"{algorithm.id} {fault}.")
