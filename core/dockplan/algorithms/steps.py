"""How a pipeline is declared: its steps, where each one's inputs come from, and the whole job that they make."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from dockplan.layers.layer import Layer


@dataclass(frozen=True)
class Step:
    """One run of a tool in a pipeline, such as a whole job. The tool gets what the step binds to it, and nothing else.

    A source is the name of one of the pipeline's inputs or options, or STEP.PRODUCT for what an earlier step made. A
    step that would take an empty product, such as a night with no stop worth making, is left out.

    Attributes:
        name: What later steps call it. It also names its folder when the results are saved.
        tool: The tool's id.
        inputs: The pipeline's inputs and options that the tool takes under their own names.
        takes: For each further parameter of the tool, its source, or several of which the first that exists is taken.
        options: Fixed values for the tool's options.
        needs: The step is left out unless this input is given.
        unless: The step is left out if this input is given.
        is_reusable: Whether an earlier run with the same inputs and options may stand in for it.
    """

    name: str
    tool: str
    _: KW_ONLY
    inputs: Sequence[str] = ()
    takes: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    needs: str = ""
    unless: str = ""
    is_reusable: bool = False


@dataclass(frozen=True)
class Job:
    """Declares a planner's whole job. A plugin registers one by having it at the top level of its module.

    It is then on the app's start page, and runs as a tool does. Its result has each step's in `steps`.

    Attributes:
        id: Such as "job.tonight".
        title: What the start page shows.
        description: A sentence under the title.
        steps: The tools, in order. The job asks for every input and option that they name.
        required: The inputs that must be given.
        one_of: Inputs of which at least one must be given.
        advanced: The inputs and options that its form folds away.
        edits: An input that the app fills with the stations as the user has edited them on the map.
        icon: The name of a Material Design icon.
        rank: Jobs are listed lowest first.
        defaults: For some of its options, another default than the tool's.
        suits: For a job that only some cities need, it tells from the open layers whether the start page offers it.
        live: The inputs that the app reads again from their feed or file before each run.
        takes_from: For some inputs, a tool whose product the app's form takes when it has just been made.
    """

    id: str
    title: str
    description: str
    steps: Sequence[Step]
    required: Sequence[str] = ()
    one_of: Sequence[str] = ()
    advanced: Sequence[str] = ()
    edits: str = ""
    icon: str = "playlist-check"
    rank: int = 100
    defaults: Mapping[str, Any] = field(default_factory=dict)
    suits: Callable[[Sequence[Layer]], bool] | None = None
    live: Sequence[str] = ()
    takes_from: Mapping[str, str] = field(default_factory=dict)


def bindings_of(step: Step) -> dict[str, tuple[str, ...]]:
    """Return the sources of each of the tool's parameters that the step binds."""
    taken = {name: (sources,) if isinstance(sources, str) else tuple(sources) for name, sources in step.takes.items()}
    return {name: (name,) for name in step.inputs} | taken
