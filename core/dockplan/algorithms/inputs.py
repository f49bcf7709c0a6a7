"""A run's input layers: opened, checked, and joined to its stations."""

import copy
import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.parameters import Parameter
from dockplan.algorithms.policy import Policy, PolicyAsPlan
from dockplan.algorithms.ready_stations import ReadyStations
from dockplan.algorithms.result import input_key
from dockplan.algorithms.run_state import Run
from dockplan.algorithms.unused_columns import words_on_unused_columns
from dockplan.errors import InputError, NoRows
from dockplan.formats.hints import Question, Unrecognised
from dockplan.formats.reading import read
from dockplan.formats.sources.download import is_url, public_part
from dockplan.layers.joining import in_utc, join
from dockplan.layers.kinds import Trips
from dockplan.layers.layer import Layer
from dockplan.layers.places import Place
from dockplan.layers.plans import Plan
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.layers.status import Status
from dockplan.layers.vehicles import Vehicles
from dockplan.siting.planned import with_planned
from dockplan.text import listed

_GOOD_JOIN = 0.95


def layers_for(parameter: Parameter, value: Any, **hints: Any) -> Layer | list[Layer] | None:
    """From a layer, a frame or a path, or for a list parameter from several."""
    kind = parameter.type
    assert issubclass(kind, Layer)
    if value is None or (isinstance(value, list | tuple) and not value):
        if parameter.required:
            raise parameter.error(
                f"must be given: {'one or more layers' if parameter.many else 'a layer'} of kind {kind.kind}"
            )
        return [] if parameter.many else None
    try:
        if not parameter.many:
            return _layer(parameter, kind, value, hints)
        layers = [
            _or_empty(parameter, kind, each, hints) for each in (value if isinstance(value, list | tuple) else [value])
        ]
        if not any(map(len, layers)):
            raise NoRows(f"{listed(layer.name for layer in layers)} has no rows.")
        return layers
    except InputError as error:
        raise error.at(parameter.name) from None


def with_stations_of_trips(parameters: Sequence[Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """`given`, with the trips standing in for stations that are needed and left out."""
    given = dict(given)
    lacking = next((p for p in parameters if p.type is Stations and p.required and given.get(p.name) is None), None)
    source = next((p for p in parameters if p.type is Trips and not p.many and given.get(p.name) is not None), None)
    if lacking and source:
        given[source.name] = trips = layers_for(source, given[source.name])
        if not (isinstance(trips, Layer) and Stations._can_be_made_of(trips)):
            raise lacking.error("must be given, since the trips have no coordinates to take them from")
        given[lacking.name] = trips
    return given


def _or_empty(parameter: Parameter, kind: type[Layer], value: Any, hints: Mapping[str, Any]) -> Layer:
    """One empty plan should not keep the others from being judged."""
    if kind is Plan and isinstance(value, Policy | PolicyAsPlan):
        return value if isinstance(value, PolicyAsPlan) else PolicyAsPlan(value)
    if isinstance(value, type) and issubclass(value, Policy):
        raise parameter.error(f"takes an instance of a policy, such as {value.__name__}(), and not its class")
    if isinstance(value, Layer | pd.DataFrame) and not len(value):
        return Layer(pd.DataFrame(), name=value.name if isinstance(value, Layer) else parameter.option.label)
    try:
        return _layer(parameter, kind, value, hints)
    except NoRows:
        return Layer(pd.DataFrame(), name=public_part(str(value)) if is_url(value) else str(value))


def _layer(parameter: Parameter, kind: type[Layer], value: Any, hints: Mapping[str, Any]) -> Layer:
    if isinstance(value, str | os.PathLike | list | tuple):
        try:
            value = read(value, None if kind is Layer else kind.kind, **hints)
        except Unrecognised:
            if kind is not Layer:
                raise
            value = read(value, Layer.kind, **hints)
    elif isinstance(value, pd.DataFrame):
        value = kind(value, name=parameter.name)
    elif isinstance(value, Layer) and kind._can_be_made_of(value):
        value = kind._made_of(value)
    if not isinstance(value, kind):
        raise parameter.error(f"must be a {kind.kind} layer, not {getattr(value, 'kind', type(value).__name__)}")
    if not len(value):
        raise NoRows(f"{parameter.option.label} has no rows.")
    return value


class Inputs:
    def __init__(self, algorithm: Algorithm, values: Mapping[str, Any], run: Run) -> None:
        self.given: dict[str, Layer] = {}
        """By parameter. The second of a list is NAME_2, and so on."""
        self.unmatched: dict[str, pd.DataFrame] = {}
        self._values, self._run = values, run
        self._stations = next((values[p.name] for p in algorithm.own if isinstance(values[p.name], Stations)), None)
        # A tool that takes any table must get it as it is, with no row joined away.
        kinds = {each.type for each in algorithm.own if each.is_layer}
        self._are_plain = kinds == {Layer}
        self.stations = None if self._are_plain else self._stations
        self._completion = None
        if self._stations is not None and any(each.name == "station_capacity" for each in algorithm.parameters):
            status, vehicles = (
                next((values[p.name] for p in algorithm.own if isinstance(values[p.name], kind)), None)
                for kind in (Status, Vehicles)
            )
            self._completion = ReadyStations(self._stations, status, vehicles, run)

    def argument(self, parameter: Parameter) -> Any:
        value = self._values[parameter.name]
        try:
            if parameter.type is Place and value is not None:
                return Place.find(value, self._stations)
            if not parameter.is_layer or value is None:
                return value
            if not parameter.many:
                return self._ready(parameter.name, value, parameter.option.columns)
            if empty := [layer.name for layer in value if not len(layer)]:
                self._run.warn(f"Left out for having no rows: {listed(empty)}.")
            ready = [self._ready(input_key(parameter.name, n), layer) for n, layer in enumerate(filter(len, value), 1)]
            if not parameter.option.policies and any(isinstance(each, PolicyAsPlan) for each in value):
                raise parameter.error("must be tables of stops, since this tool cannot follow a policy")
            return [each.policy if isinstance(each, PolicyAsPlan) else each for each in ready]
        except InputError as error:
            raise error.at(parameter.name) from None

    def _ready(self, key: str, layer: Layer, columns: Sequence[str] = ()) -> Layer:
        """Return a copy with the stations' own ids and local times."""
        if isinstance(layer, PolicyAsPlan):
            self.given[key] = Layer(layer.frame, name=layer.name)
            return layer
        self.given[key] = layer
        for note in layer.notes:
            self._run.warn(f"{layer.name}: {note}")
        if self._are_plain:
            return _copy_of(layer)
        # A change that was only tried out must not slip into a real plan. A scenario is meant to have its edits.
        if layer is self._stations and layer._read_log.edits:
            self._run.warn(
                f"The stations include your edits to {layer._edited_in_words()}. If those were only a trial, reload "
                "the stations from their source."
            )
        if unused := words_on_unused_columns(layer, columns):
            self._run.warn(f"{layer.name or layer.kind}: {unused}")
        if self._stations is not None:
            joined = join(layer, self._stations)
            # Every row of a plan counts.
            good = joined.share >= (1 if isinstance(layer, Plan) else _GOOD_JOIN)
            for remark in joined.remarks:
                (self._run.assume if good else self._run.warn)(f"{layer.name}: {remark}")
            for doubt in joined.doubts:
                self._run.warn(f"{layer.name}: {doubt}")
            if len(joined.unmatched):
                self.unmatched[f"unmatched_{key}"] = joined.unmatched
            layer = joined.layer
            if isinstance(layer, Rates):
                layer = with_planned(self._stations, layer, self._run.warn)
        elif in_utc(layer):
            raise Question(
                f"{layer.name} has times in UTC, and no stations to say where. Give its time zone.", "timezone"
            )
        if isinstance(layer, Stations) and self._completion is not None:
            layer = self._completion.of(layer)
        self._run._inputs.append(layer)
        return _copy_of(layer)


def _copy_of(layer: Layer) -> Layer:
    """Return a layer that a plugin can edit without changing the user's. pandas copies its cells only on a write."""
    layer = copy.copy(layer)
    layer.frame = layer.frame.copy(deep=False)
    return layer
