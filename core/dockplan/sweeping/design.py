"""What a sweep runs: its steps, inputs and grid, from a study file or from a caller."""

import itertools
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import find
from dockplan.algorithms.inputs import layers_for, with_stations_of_trips
from dockplan.algorithms.parameters import Parameter
from dockplan.algorithms.steps import Step
from dockplan.caching import digest
from dockplan.errors import InputError
from dockplan.layers.layer import Layer, is_spatial, read_log_of
from dockplan.layers.places import Place
from dockplan.sweeping.study_inputs import read_inputs
from dockplan.text import listed, quoted, show

SWEEP = "sweep"
"""In place of an algorithm's id, in the result's record."""
_MOST_RUNS = 100_000
LAST_STEP, CASE = "", "case"

Case = dict[str, Any]
"""A value for each varied option, and the seed."""


class Maker(NamedTuple):
    """Names a run that makes an input for the steps after it, afresh for each seed if it uses one."""

    algorithm: str
    output: str


@dataclass(frozen=True)
class Design:
    """Describes a study. A step's option is called STEP.OPTION."""

    algorithm: str
    inputs: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    vary: Mapping[str, list[Any]] = field(default_factory=dict)
    seeds: int = 1
    make: Mapping[str, Maker] = field(default_factory=dict)
    metrics: tuple[str, ...] = ()
    title: str = ""
    takes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By step, the input or earlier step that each parameter is bound to. Other steps take what they have names for."""
    hints: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By input, the corrections with which it is read."""
    edits: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    """By input of stations, the changes that are made to it once it is read."""
    named: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By a named case, it has its own options, among which `algorithm` and STEP.algorithm choose other tools."""

    @cached_property
    def variants(self) -> dict[str, "Design"]:
        """Return the design of each named case, with as much of what is shared as its tools take."""
        return {name: self._variant(own) for name, own in self.named.items()}

    @property
    def tools(self) -> list[Algorithm]:
        return [each.tool_of(step) for each in self.variants.values() or [self] for step in (*each.make, LAST_STEP)]

    @property
    def cases(self) -> list[Case]:
        """Seeds go slowest, so that a sweep cut short has the whole grid."""
        if self.named:
            cells = [
                {CASE: name} | cell for name, each in self.variants.items() for cell in each._telling_cells(self.vary)
            ]
            return [cell | {"seed": seed} for seed in range(self.seeds) for cell in cells]
        grid = list(itertools.product(*self.vary.values()))
        return [
            dict(zip(self.vary, values, strict=True)) | {"seed": seed} for seed in range(self.seeds) for values in grid
        ]

    def identity_of(self, case: Case) -> Case:
        """Return a case with all that its name stands for, so that a journal notices when that changes."""
        return case | {CASE: [case[CASE], self.named[case[CASE]]]} if self.named else case

    def _variant(self, own: Mapping[str, Any]) -> "Design":
        make = {
            step: Maker(own.get(f"{step}.algorithm", each.algorithm), own.get(f"{step}.output", each.output))
            for step, each in self.make.items()
        }
        bare = replace(self, algorithm=own.get("algorithm", self.algorithm), make=make, named={})
        known = bare.all_parameters()
        options = {name: value for name, value in self.options.items() if name in known}
        fixed = {name: value for name, value in own.items() if name.rpartition(".")[2] not in ("algorithm", "output")}
        vary = {name: values for name, values in self.vary.items() if name in known and name not in fixed}
        # A shared option is for the cases in which it has an effect.
        options = {
            name: value
            for name, value in options.items()
            if vary.keys() & {name.removesuffix(known[name].name) + each for each in known[name].option.when}
            or bare._applies(name, options | fixed, known)
        }
        inputs = {name: value for name, value in self.inputs.items() if name in known}
        return replace(bare, options=options | fixed, vary=vary, inputs=inputs)

    def _applies(self, name: str, values: Mapping[str, Any], known: Mapping[str, Parameter]) -> bool:
        step = name.removesuffix(known[name].name)
        return known[name].applies(
            {
                each: values.get(step + each, self.inputs.get(each, known[step + each].default))
                for each in known[name].option.when
            }
        )

    def _telling_cells(self, shared: Mapping[str, list[Any]]) -> list[Case]:
        """Return the grid without the runs that differ only in an option that has no effect on them."""
        known, cells = self.all_parameters(), list[Case]()
        for values in itertools.product(*self.vary.values()):
            cell = dict(zip(self.vary, values, strict=True))
            cell = {name: value for name, value in cell.items() if self._applies(name, {**self.options, **cell}, known)}
            cells += [{name: cell[name] for name in shared if name in cell}] * (cell not in cells)
        return cells

    def all_parameters(self) -> dict[str, Parameter]:
        """Return the parameters of every step and named case, with an earlier step's as STEP.NAME."""
        if self.named:
            return {
                name: each for own in reversed(self.variants.values()) for name, each in own.all_parameters().items()
            }
        return self.parameters() | {
            f"{step}.{name}": each for step in self.make for name, each in self.parameters(step).items()
        }

    def options_of(self, step: str, case: Case | None = None) -> dict[str, Any]:
        """By their own names. The last step is ""."""
        values = {name.rpartition(".")[::2]: value for name, value in (dict(self.options) | (case or {})).items()}
        return {option: value for (owner, option), value in values.items() if owner == step}

    def steps(self, case: Case | None = None) -> list[Step]:
        """Return the pipeline of one case. Its last step is named `LAST_STEP`."""
        if self.named and case:
            return self.variants[case[CASE]].steps({name: value for name, value in case.items() if name != CASE})
        steps = []
        for name, bound in self._bindings().items():
            takes = {
                own: f"{each}.{self.make[each].output}" if each in self.make else each for own, each in bound.items()
            }
            options = self.options_of(name, case) | ({"seed": case["seed"]} if case else {})
            steps.append(Step(name, self.tool_of(name).id, takes=takes, options=options, is_reusable=name != LAST_STEP))
        return steps

    def tool_of(self, step: str) -> Algorithm:
        """Return the tool that a step runs."""
        return find(self.make[step].algorithm if step else self.algorithm)

    def _bindings(self) -> dict[str, dict[str, str]]:
        bindings: dict[str, dict[str, str]] = {}
        at_hand, used_singly = set(self.inputs), set[str]()
        for step in (*self.make, LAST_STEP):
            layers = {each.name: each for each in self.tool_of(step).parameters if each.is_layer}
            # The fleet that a step routes is not meant to be dispatched by the step that judges those routes.
            by_name = {
                name: name
                for name, each in layers.items()
                if name in at_hand and not (each.many and name in used_singly)
            }
            bindings[step] = dict(self.takes.get(step, by_name))
            for own, source in bindings[step].items():
                if own not in layers or source not in at_hand:
                    raise InputError(
                        f"{self.tool_of(step).id} cannot take {quoted(source)} as {own}. It takes {listed(layers)}, "
                        f"and before it there are {listed(sorted(at_hand))}."
                    )
            used_singly |= {
                source for own, source in bindings[step].items() if not layers[own].many and source in self.inputs
            }
            at_hand.add(step)
        return bindings

    def parameters(self, step: str = "") -> dict[str, Parameter]:
        """Return a step's parameters by name. The last step's include the inputs that are for other steps alone."""
        known = {each.name: each for each in self.tool_of(step).accepted}
        for other in (*self.make, LAST_STEP) if step == LAST_STEP else ():
            layers = {each.name: each for each in self.tool_of(other).parameters if each.is_layer}
            layers |= {name: layers[own] for own, name in self.takes.get(other, {}).items() if own in layers}
            known |= {
                name: each for name, each in layers.items() if name not in known or (known[name].many and not each.many)
            }
        return known

    def parameter(self, name: str) -> Parameter:
        if self.named and name in (shared := self.all_parameters()):
            return shared[name]
        step, _, own = name.rpartition(".")
        if step and step not in self.make:
            raise InputError(f"There is no step {quoted(step)} for the option {name}.")
        known = self.parameters(step)
        if own not in known:
            raise InputError(f"{step or self.algorithm} does not take {quoted(own)}. It takes {listed(known, 50)}.")
        return known[own]

    def ready(self) -> "Design":
        """With every value checked and every input read, so that a slip shows before the first run."""
        if tools := next((name for name in self.vary if name.rpartition(".")[2] == "algorithm"), None):
            if self.named or not isinstance(self.vary[tools], list):
                raise InputError("Give a list of tools to vary, or else name the tool in each case.")
            rest = {name: values for name, values in self.vary.items() if name != tools}
            return replace(self, vary=rest, named={str(id): {tools: id} for id in self.vary[tools]}).ready()
        if "seed" in {*self.vary, *(name for own in self.named.values() for name in own), *self.options} or not (
            isinstance(self.seeds, int) and self.seeds > 0
        ):
            raise InputError("Give seeds as a number of them, 1 or more. They run from 0.")
        for name, values in self.vary.items():
            if not isinstance(values, list) or not values or self.parameter(name).is_layer:
                raise InputError(f"{name} cannot be varied so. Give an option, and a list of its values.")
        vary = {name: list(dict.fromkeys(self._checked(name, values))) for name, values in self.vary.items()}
        if (
            runs := self.seeds
            * max(len(self.named), 1)
            * int(pd.Series(map(len, vary.values()), dtype="float64").prod())
        ) > _MOST_RUNS:
            raise InputError(f"That is {runs:,} runs, and the most is {_MOST_RUNS:,}.")
        options = {name: self._checked(name, [value])[0] for name, value in self.options.items() if name not in vary}
        if self.named:
            return self._with_ready_cases(options, vary)
        unmade = [each for name, each in self.parameters().items() if name not in self.make]
        if stray := {*self.hints, *self.edits} - set(self.inputs):
            raise InputError(f"There is no input {listed(sorted(stray))} to read or edit.")
        inputs = read_inputs({name: self.parameter(name) for name in self.inputs}, self.inputs, self.hints, self.edits)
        inputs = {
            name: inputs.get(name) or layers_for(self.parameter(name), value)
            for name, value in with_stations_of_trips(unmade, inputs).items()
        }
        given = {*self.make, *inputs, *self.takes.get(LAST_STEP, ())}
        for parameter in find(self.algorithm).own:
            if parameter.among(dict.fromkeys(given, True)).required and parameter.name not in {*given, *options, *vary}:
                raise parameter.error("must be given")
        # An input that is given need not be made.
        make = {name: step for name, step in self.make.items() if name not in inputs}
        if unused := [name for name in vary if name.partition(".")[0] in self.make.keys() - make.keys()]:
            raise InputError(f"{unused[0]} cannot be varied, since that input is given and not made.")
        design = replace(self, inputs=inputs, options=options, vary=vary, make=make, hints={}, edits={})
        design._bindings()
        return design

    def _with_ready_cases(self, options: dict[str, Any], vary: dict[str, list[Any]]) -> "Design":
        inputs = read_inputs({name: self.parameter(name) for name in self.inputs}, self.inputs, self.hints, self.edits)
        design = replace(self, inputs=inputs, options=options, vary=vary, hints={}, edits={})
        for name, variant in design.variants.items():
            try:
                design.variants[name] = variant.ready()
            except InputError as error:
                raise InputError(f"The case {name}: {error}") from None
        return design

    def fingerprint(self) -> str:
        """Of all that a case's result depends on, but the case and the plugins' code."""
        layers = [
            (name, layer)
            for name, value in sorted(self.inputs.items())
            for layer in (value if isinstance(value, list) else [value])
        ]
        parts = [self.algorithm, self.options, self.make, [name for name, _ in layers], *filter(None, [self.takes])]
        fixed = json.dumps(parts, sort_keys=True)
        return digest(fixed, *(_content(layer) for _, layer in layers))

    def _checked(self, name: str, values: list[Any]) -> list[Any]:
        try:
            if (parameter := self.parameter(name)).is_layer:
                raise InputError("It is an input, so in a study it goes under [inputs].")
            checked = [parameter.check(None if parameter.nullable and each == "none" else each) for each in values]
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        return [each if isinstance(each, bool | int | float | str | None) else show(each) for each in checked]


def _content(layer: Layer) -> str:
    frame = layer.frame.to_wkb(hex=True) if is_spatial(layer.frame) else layer.frame
    # So that a journal still matches its inputs when a later release restates more of their columns.
    frame = frame.drop(columns=read_log_of(layer).added, errors="ignore")
    frame = frame.astype({name: "str" for name, kind in frame.dtypes.items() if pd.api.types.is_object_dtype(kind)})
    return digest(str(list(frame.columns)), pd.util.hash_pandas_object(frame).to_numpy())


def split_values(text: str, parameter: Parameter) -> list[str]:
    """At semicolons if there are any, so that a value can hold a comma."""
    if parameter.type is Place and re.fullmatch(r"\s*-?\d+\.\d+\s*,\s*-?\d+\.\d+\s*", text):
        return [text]
    separator = next((each for each in (";", ", ") if each in text), ",")
    return [part.strip() for part in text.split(separator) if part.strip()]
