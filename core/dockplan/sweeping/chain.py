"""Runs a study's steps once, in order, and keeps every result."""

from collections.abc import Mapping
from typing import Any

from dockplan.algorithms.discovery import find
from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control
from dockplan.algorithms.running import execute
from dockplan.errors import Cancelled, InputError
from dockplan.layers.layer import Layer
from dockplan.sweeping.design import Design, Step


def run_chain(design: Design, control: Control) -> dict[str, Result]:
    """`design` is ready. The results go by their steps' names, and the last by "".

    A step that makes nothing, such as a night with no stop worth making, is the last to run.
    """
    steps, layers, results = [*design.make, ""], dict(design.inputs), {}
    for number, name in enumerate(steps):
        tool = find(design.make[name].algorithm if name else design.algorithm)
        own = control.for_step(number, len(steps), tool.title)
        own.progress(0, "")
        try:
            result = run_step(tool.id, layers, design.options_of(name), own)
        except InputError as error:
            raise InputError(f"{tool.title}: {error}") from None
        if control.cancelled.is_set():
            raise Cancelled

        results[name] = result
        if name:
            layers[name] = product_of(result, design.make[name])
            if not len(layers[name]):
                break
    return results


def run_step(id: str, layers: Mapping[str, Any], options: Mapping[str, Any], control: Control) -> Result:
    """It takes the layers that it has names for."""
    tool = find(id)
    taken = {each.name: layers[each.name] for each in tool.parameters if each.is_layer and each.name in layers}
    # A layer that is meant for another step would only earn a warning here.
    chosen = {each.name: each.default for each in tool.parameters} | taken | dict(options)
    taken = {each.name: taken[each.name] for each in tool.parameters if each.name in taken and each.applies(chosen)}
    return execute(tool, taken | dict(options), control)


def product_of(result: Result, step: Step) -> Layer:
    products = record_of(result).products
    if step.output not in products:
        raise InputError(f"{step.algorithm} does not make {step.output}. It makes {', '.join(products) or 'no input'}.")
    return products[step.output]
