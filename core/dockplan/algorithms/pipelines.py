"""Runs tools in turn, each on what the earlier ones made, for jobs, nightly files, sweeps and backtests alike."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from dockplan.algorithms.code_identity import code_of
from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import find
from dockplan.algorithms.execution import checked_values, execute_tool, record_for, without_effect
from dockplan.algorithms.result import Result, input_key, own_figure, record_of
from dockplan.algorithms.run_state import Control
from dockplan.algorithms.settings import SETTINGS
from dockplan.algorithms.steps import Job, Step, bindings_of
from dockplan.errors import Cancelled, InputError
from dockplan.layers.layer import Layer
from dockplan.text import listed


def execute(algorithm: Algorithm, given: Mapping[str, Any], control: Control, earlier: Sequence[Result] = ()) -> Result:
    """Run a tool or a whole job. `earlier` results may stand in for a job's reusable steps."""
    if algorithm.job is None:
        return execute_tool(algorithm, given, control)
    return _execute_job(algorithm, algorithm.job, given, control, earlier)


def run_pipeline(
    steps: Sequence[Step],
    given: Mapping[str, Any],
    control: Control,
    *,
    settings: Mapping[str, Any] | None = None,
    earlier: Sequence[Result] = (),
    names_tools: bool = False,
) -> dict[str, Result]:
    """Return the result of each step that ran, by its name. A cancelled step that has something to show is the last.

    `settings`, such as the seed, go to every tool that uses them. With `names_tools`, an error begins with its tool.
    """
    known = {name: value for name, value in given.items() if value is not None and not _is_empty_list(value)}
    steps = [step for step in steps if (not step.needs or step.needs in known) and step.unless not in known]
    results: dict[str, Result] = {}
    left_out: set[str] = set()
    for number, step in enumerate(steps):
        tool = find(step.tool)
        if (values := _values_for(step, tool, known, results, left_out, settings or {})) is None:
            left_out.add(step.name)
            continue
        if reused := next((each for each in earlier if step.is_reusable and _was_asked(each, tool, values)), None):
            results[step.name] = reused
            continue

        own = control.for_step(number, len(steps), tool.title)
        own.progress(0, "")
        try:
            results[step.name] = result = execute(tool, values, own)
        except InputError as error:
            error.args = (f"{tool.title}: {error}" if names_tools else str(error),)
            raise
        if control.cancelled.is_set():
            if not result.cut_short:
                raise Cancelled
            break
    return results


def _is_empty_list(value: Any) -> bool:
    return isinstance(value, list) and not value


def _values_for(
    step: Step,
    tool: Algorithm,
    known: Mapping[str, Any],
    results: Mapping[str, Result],
    left_out: set[str],
    settings: Mapping[str, Any],
) -> dict[str, Any] | None:
    """Return what a step's tool is given, or None if something that it takes came to nothing."""
    parameters = {each.name: each for each in tool.parameters}
    taken = {name: value for name, value in settings.items() if name in parameters and value is not None}
    for name, sources in bindings_of(step).items():
        for source in sources if name in parameters else ():
            maker, _, product = source.rpartition(".")
            if source in known:
                taken[name] = known[source]
            elif maker and maker in left_out:
                return None
            elif maker and maker in results:
                taken[name] = _product(results[maker], product)
                if not len(taken[name]):
                    return None
            else:
                continue
            break

    # A value that does not apply with these choices would only earn a warning.
    chosen = {name: each.default for name, each in parameters.items()} | taken | dict(step.options)
    return {name: value for name, value in taken.items() if parameters[name].applies(chosen)} | dict(step.options)


def _product(result: Result, name: str) -> Layer:
    if name not in result.products:
        makes = listed(result.products) or "no input"
        raise InputError(f"{record_of(result).algorithm} does not make {name}. It makes {makes}.")
    return result.products[name]


def _was_asked(result: Result, tool: Algorithm, values: Mapping[str, Any]) -> bool:
    """Tell whether a result is the whole answer of this tool to these very layers and options."""
    record = record_of(result)
    if record.algorithm != tool.id or result.cut_short or not tool.makes.keys() <= record.products.keys():
        return False
    layers = {key: id(layer.frame) for key, layer in _layers_in(values).items()}
    options = {
        each.name: each.check(values.get(each.name, each.default)) for each in tool.parameters if not each.is_layer
    }
    return ({key: id(layer.frame) for key, layer in record.inputs.items()}, record.options) == (layers, options)


def _layers_in(values: Mapping[str, Any]) -> dict[str, Layer]:
    """Return the layers among some values, under the keys that a record gives its inputs."""
    return {
        input_key(name, number): layer
        for name, value in values.items()
        for number, layer in enumerate(value if isinstance(value, list) else [value], 1)
        if isinstance(layer, Layer)
    }


def _execute_job(
    algorithm: Algorithm, job: Job, given: Mapping[str, Any], control: Control, earlier: Sequence[Result]
) -> Result:
    started, values = time.perf_counter(), checked_values(algorithm, given, control)
    if job.one_of and all(values[name] is None for name in job.one_of):
        needs = " or ".join(job.one_of)
        raise InputError(
            f"{job.title.removesuffix('?')} needs {needs}. Open a file of them first.", field=job.one_of[0]
        )

    own = {each.name for each in algorithm.own}
    settings = {each.name: values[each.name] for each in SETTINGS if each.name in given.keys() - own}
    steps = run_pipeline(job.steps, values, control, settings=settings, earlier=earlier)
    if not steps:
        raise InputError(f"No step of {job.title} can run with these inputs.")

    result = _whole(job, steps)
    result.warnings = [*without_effect(algorithm, values), *result.warnings]
    products = {name: layer for each in steps.values() for name, layer in each.products.items()}
    record = record_for(algorithm, values, _layers_in(values), products, started)
    result._record = replace(record, code=code_of(find(step.tool) for step in job.steps))
    return result


def _whole(job: Job, steps: dict[str, Result]) -> Result:
    """Return a job's result: the last step's figures, over the map of the plan that it judged, with every remark."""
    preparing = {step.name for step in job.steps if step.is_reusable}
    main = [result for name, result in steps.items() if name not in preparing] or list(steps.values())
    last, plan = main[-1], next((each for each in reversed(main) if each.resources), main[-1])
    judged = [each for each in main[:-1] if each.proposal and last.appraisals]
    result = Result(
        summary=" ".join(each.proposal if any(each is own for own in judged) else each.summary for each in main),
        metrics=dict(last.metrics),
        headlines=dict(last.headlines),
        layers=dict(plan.layers),
        tables=plan.tables | last.tables,
        charts=[chart for each in main for chart in each.charts],
        method=" ".join(filter(None, (*map(own_figure, judged), *(each.method for each in main)))),
        appendix=[name for each in main for name in each.appendix],
        resources=dict(plan.resources),
        appraisals=dict(last.appraisals),
        columns=last.columns | plan.columns,
    )
    result.steps, result.cut_short = steps, any(each.cut_short for each in steps.values())
    result.warnings = list(dict.fromkeys(warning for each in steps.values() for warning in each.warnings))
    by_words = {words: record_of(each).title for each in reversed(steps.values()) for words in each.assumptions}
    in_order = dict.fromkeys(words for each in steps.values() for words in each.assumptions)
    result.assumptions = [f"{by_words[words]}: {words}" for words in in_order]
    return result
