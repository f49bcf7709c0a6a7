"""The files that the map's page loads. They are written by workers, into a folder that goes at exit."""

import json
import uuid
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from dockplan.layers.layer import Layer
from dockplan.rendering.drawing import drawing_of, is_drawable

Bounds = list[list[float]]

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "connect-src file:; img-src data: http: https:"
)


class PreparedLayer(NamedTuple):
    """A layer that is ready for the map. A table has no file and no bounds."""

    layer: Layer
    file: Path | None
    bounds: Bounds | None


def prepare(layer: Layer, folder: Path) -> PreparedLayer:
    if not is_drawable(layer):
        return PreparedLayer(layer, None, None)
    drawing = drawing_of(layer)
    file = folder / f"{uuid.uuid4().hex}.json"
    file.write_text(json.dumps(drawing), encoding="utf-8")
    return PreparedLayer(layer, file, drawing["bounds"])


def write_page(folder: Path, channel_script: str) -> Path:
    from dockplan.rendering.webmap import map_parts

    parts = map_parts()
    scripts = (files("dockplan_desktop.map") / name for name in ("map_tools.js", "bridge.js"))
    bridge = "\n".join(script.read_text(encoding="utf-8") for script in scripts)
    page = folder / "map.html"
    page.write_text(
        f"""<!DOCTYPE html><html><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
{parts.head}<style>html, body {{ height: 100%; margin: 0; }}</style>
<script>{channel_script}</script></head>
<body>{parts.body}<script>{parts.script}\n{bridge}</script></body></html>""",
        encoding="utf-8",
    )
    return page
