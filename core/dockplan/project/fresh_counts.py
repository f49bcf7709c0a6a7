"""Reads a layer again from its feed or file, if that has anything newer."""

import datetime
from collections.abc import Mapping
from typing import Any

from dockplan.errors import InputError
from dockplan.formats.reading import read
from dockplan.formats.sources.download import is_url
from dockplan.formats.sources.variables import filled, remember
from dockplan.layers.layer import Layer, read_log_of
from dockplan.layers.read_log import Request
from dockplan.layers.stations import Stations
from dockplan.project.editing import edited_again
from dockplan.project.saving import files_of

COUNTS = {"bikes", "docks"}


class NotRead(InputError):
    """A source failed, and the user may choose to go on with what they have."""


def newer(layer: Layer, used_at: str = "") -> Layer | None:
    """Return the layer as its source now has it, with the user's edits but not their typed counts, or None.

    A feed is always asked, and raises NotRead if it fails. A file is taken if its counts have a later time, or if
    it has been written since `used_at`, when a run last used the layer.
    """
    log = read_log_of(layer)
    source = layer.source or log.source
    request = log.request or (Request(source.split("\n"), {}) if is_url(source) else None)
    if request is None:
        return None
    is_feed, files = any(map(is_url, request.sources)), [file for file in files_of(layer) if file.exists()]
    since = datetime.datetime.fromisoformat(used_at).timestamp() + 1 if used_at else None
    is_rewritten = since is not None and any(file.stat().st_mtime > since for file in files)
    was_counted_at = layer.counted_at if isinstance(layer, Stations) else None
    if not (is_feed or is_rewritten or (files and was_counted_at is not None)):
        return None

    remember(request.variables)
    headers = {name: filled(value) for name, value in request.hints.get("headers", {}).items()}
    hints = {name: value for name, value in request.hints.items() if name != "kind"}
    sources = [filled(each) if is_url(each) else each for each in request.sources]
    try:
        fresh = read(
            sources if len(sources) > 1 else sources[0], layer.kind, **hints | ({"headers": headers} if headers else {})
        )
    except InputError as error:
        raise NotRead(f"{layer.name} could not be read afresh. {error}") from None
    if isinstance(fresh, Stations):
        if was_counted_at is not None and fresh.counted_at is not None and fresh.counted_at <= was_counted_at:
            return None
        fresh = edited_again(fresh, [edit for edit in log.edits if not COUNTS & edit.keys()])
    fresh.name, fresh.style = layer.name, layer.style
    return fresh


def newer_inputs(values: Mapping[str, Any], names: list[str], used_at: str) -> dict[str, Layer]:
    """Return those of some inputs that have something newer."""
    found = {name: newer(values[name], used_at) for name in names if isinstance(values.get(name), Layer)}
    return {name: layer for name, layer in found.items() if layer is not None}
