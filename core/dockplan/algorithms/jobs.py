"""Makes a whole job's form and flags out of those of its tools."""

import re
from collections.abc import Mapping
from dataclasses import replace

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.parameters import Parameter
from dockplan.algorithms.settings import SETTINGS
from dockplan.algorithms.steps import Job, bindings_of

GROUP = "Whole jobs"


def declaration_for(job: Job, tools: Mapping[str, Algorithm]) -> Algorithm:
    """Return the declaration behind a job's form and command, or raise TypeError if its steps do not fit together."""
    asked: dict[str, Parameter] = {}
    made: set[str] = set()
    names = [step.name for step in job.steps]
    if not names or len(set(names)) < len(names) or not all(re.fullmatch(r"\w[\w-]*", name) for name in names):
        raise TypeError(f"{job.id} needs steps with names of their own, in letters, digits, _ and -.")
    for step in job.steps:
        if (tool := tools.get(step.tool)) is None:
            raise TypeError(f"{job.id} needs the tool {step.tool}, which did not load.")
        known = {each.name: each for each in tool.accepted}
        for name, sources in bindings_of(step).items():
            if name not in known:
                raise TypeError(f"{job.id}: {step.tool} does not take {name}.")
            if unmade := [source for source in sources if "." in source and source not in made]:
                raise TypeError(f"{job.id}: no step before {step.name} makes {unmade[0]}.")
            asked |= {
                each: replace(known[name], name=each) for each in sources if "." not in each and each not in asked
            }
        made |= {f"{step.name}.{product}" for product in tool.makes}

    # What a planner changes from run to run comes before the data.
    of_data = {name for step in job.steps if step.is_reusable for name in step.inputs}
    questions = (_question(job, each, asked) for each in asked.values())
    own = sorted(questions, key=lambda each: each.is_layer or each.name in of_data)
    main = [tools[step.tool] for step in job.steps if not step.is_reusable]
    return replace(
        tools[job.steps[-1].tool],
        id=job.id,
        title=job.title,
        question=GROUP,
        description=job.description,
        own=tuple(own),
        groups={},
        settings=tuple(each for each in SETTINGS if each.name == "seed" and each.name not in asked),
        makes={},
        rank=job.rank,
        keywords=" ".join(f"{tool.title} {tool.keywords}" for tool in main),
        job=job,
    )


def _question(job: Job, parameter: Parameter, asked: Mapping[str, Parameter]) -> Parameter:
    when = {name: wanted for name, wanted in parameter.option.when.items() if name in asked}
    option = replace(parameter.option, when=when, advanced=parameter.name in job.advanced, unless="")
    is_required = parameter.name in job.required or (parameter.required and not parameter.is_layer)
    default = job.defaults.get(parameter.name, parameter.default)
    return replace(parameter, group="", section="", required=is_required, option=option, default=default)
