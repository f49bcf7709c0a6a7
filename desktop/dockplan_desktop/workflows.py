"""A planner's jobs. Each is a few questions and a chain of tools. It has no Qt in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import Catalogue
from dockplan.algorithms.parameters import Parameter
from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control
from dockplan.algorithms.running import execute
from dockplan.errors import Cancelled, InputError
from dockplan.layers.layer import Layer

GROUP = "Whole jobs"


@dataclass(frozen=True)
class Step:
    tool: str
    asks: tuple[str, ...] = ()
    """Those of its parameters that the job's form shows. An answer goes to every step that takes its name."""
    gives: Mapping[str, str] = field(default_factory=dict)
    """By the name that later steps take it under, one of its products."""
    needs: str = ""
    """It is left out if this input is not given."""
    ignores: tuple[str, ...] = ()


@dataclass(frozen=True)
class Workflow:
    id: str
    title: str
    description: str
    icon: str
    steps: tuple[Step, ...]
    judges_edits: bool = False


_RATES = Step("demand.rates", ("stations", "trips", "status", "days"), {"rates": "rates"}, needs="trips")
_VERDICT = Step("simulate.compare", ignores=("days", "fleet", "streets"))
WORKFLOWS = (
    Workflow(
        "job.review",
        "How did we do?",
        "Find when and where stations were empty or full, and where riders went.",
        "chart-box-outline",
        (
            Step("service.flows", ("stations", "trips", "days"), needs="trips"),
            Step("service.report", ("status", "zones"), needs="status"),
        ),
    ),
    Workflow(
        "job.tonight",
        "Plan tonight",
        "Route the trucks, print their sheets, and see what the night is worth.",
        "truck-outline",
        (
            _RATES,
            Step(
                "trucks.route",
                (
                    "trucks",
                    "truck_capacity",
                    "depot",
                    "shift_start",
                    "shift_h",
                    "end_load",
                    "fleet",
                    "streets",
                    "rates",
                ),
                {"plans": "stops"},
            ),
            _VERDICT,
        ),
    ),
    Workflow(
        "job.change",
        "Try a change",
        "Add, move, close or resize stations, and see what riders gain or lose.",
        "map-marker-question-outline",
        (_RATES, replace(_VERDICT, asks=("rates",))),
        judges_edits=True,
    ),
    Workflow(
        "job.grow",
        "Grow the network",
        "Choose sites and sizes for new stations, and see what they add.",
        "map-marker-plus-outline",
        (
            _RATES,
            Step(
                "network.sites", ("sites", "aim", "zones", "candidates", "streets", "rates"), {"scenarios": "stations"}
            ),
            _VERDICT,
        ),
    ),
)


def workflow_of(id: str) -> Workflow | None:
    return next((each for each in WORKFLOWS if each.id == id), None)


def forms_of(catalogue: Catalogue) -> dict[str, Algorithm]:
    """A declaration for the form of each job whose tools are all installed. It cannot be run itself."""
    tools, forms = catalogue.algorithms, {}
    for job in (job for job in WORKFLOWS if all(step.tool in tools for step in job.steps)):
        asked = [
            each
            for step in job.steps
            for name in step.asks
            for each in tools[step.tool].parameters
            if each.name == name
        ]
        own = tuple(
            sorted((_question(each, asked) for each in asked), key=lambda each: each.is_layer or each.name == "days")
        )
        words = " ".join(f"{tools[step.tool].title} {tools[step.tool].keywords}" for step in job.steps[-2:])
        named = {"id": job.id, "title": job.title, "description": job.description, "question": GROUP, "keywords": words}
        forms[job.id] = replace(tools[job.steps[0].tool], **named, own=own, settings=())  # type: ignore[arg-type]
    return forms


def run_workflow(
    job: Workflow, catalogue: Catalogue, answers: Mapping[str, Any], earlier: Sequence[Result], control: Control
) -> list[Result]:
    """The new results. An `earlier` one that made the same input from the same answers is used again."""
    known, results = {name: value for name, value in answers.items() if value is not None}, []
    steps = [step for step in job.steps if not step.needs or (step.needs in known and not known.keys() & step.gives)]
    if not steps or (_RATES in job.steps and not known.keys() & {"trips", "rates"}):
        raise InputError(f"{job.title.removesuffix('?')} needs trips. Open a file of them first.", field="trips")

    for number, step in enumerate(steps):
        tool = catalogue.algorithms[step.tool]
        values = {name: value for name, value in known.items() if name not in step.ignores}
        values = {each.name: values[each.name] for each in tool.parameters if each.name in values}
        result = next((each for each in earlier if step is _RATES and _was_asked(each, tool, values)), None)
        if result is None:
            own = control.for_step(number, len(steps), tool.title)
            own.progress(0, "")
            results.append(result := execute(tool, values, own))
        if control.cancelled.is_set():
            if not result.cut_short:
                raise Cancelled
            break

        known |= {name: result.products[key] for name, key in step.gives.items()}
        # A night with no stop worth making leaves nothing to judge.
        if not all(len(known[name]) for name in step.gives):
            break
    return results


def _question(parameter: Parameter, asked: list[Parameter]) -> Parameter:
    names, option = {each.name for each in asked}, parameter.option
    is_advanced = parameter.name in ("rates", "fleet", "candidates")
    when = {name: wanted for name, wanted in option.when.items() if name in names}
    is_needed = parameter.required and parameter.name == "stations"
    return replace(parameter, section="", required=is_needed, option=replace(option, when=when, advanced=is_advanced))


def _was_asked(result: Result, tool: Algorithm, values: Mapping[str, Any]) -> bool:
    record = record_of(result)
    layers = {name: id(value.frame) for name, value in values.items() if isinstance(value, Layer)}
    options = {each.name: values.get(each.name, each.default) for each in tool.parameters if not each.is_layer}
    had = {name: id(layer.frame) for name, layer in record.inputs.items()}
    return (record.algorithm, had, record.options) == (tool.id, layers, options) and "rates" in record.products
