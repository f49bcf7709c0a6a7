"""The folium map that the app and the report share. Everything it needs is in the page.

Users' data never passes through folium, which would read it as a template. Pages hand it to `dockplan.add`.
"""

import json
import uuid
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray
from xstatic.pkg import leaflet

from dockplan.caching import cached, digest

_NAME = "map_with_no_name_yet"
_OPTIONS: dict[str, Any] = {
    "location": (20, 0),
    "zoom_start": 2,
    "tiles": None,
    "control_scale": True,
    "zoom_snap": 0.25,
    "max_zoom": 20,
    "box_zoom": False,
    "font_size": "13px",
}

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("dockplan.rendering", "assets"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class MapParts(NamedTuple):
    head: Markup
    body: Markup
    script: Markup
    """Makes the map, and `dockplan`, its controller."""


def map_parts() -> MapParts:
    # A page may hold several maps, so each needs a name of its own.
    name, key = f"map_{uuid.uuid4().hex}", digest(version("folium"), json.dumps(_OPTIONS))
    body, script = (str(text).replace(_NAME, name) for text in cached(key, _empty_map))
    library = Path(leaflet.BASE_DIR)
    styles = (library / "leaflet.css").read_text(encoding="utf-8") + _asset("map.css")
    scripts = [
        (library / "leaflet.js").read_text(encoding="utf-8"),
        _asset("canvas_layer.js"),
        _asset("popup_chart.js"),
        _asset("map.js"),
    ]
    return MapParts(
        Markup(f"<style>{styles}</style>" + "".join(f"<script>{script}\n</script>" for script in scripts)),
        Markup(body),
        Markup(f"{script}\nvar dockplan = new DockplanMap({name});"),
    )


def _empty_map() -> list[NDArray[np.str_]]:
    """Its HTML and its script. These are cached, because importing folium takes over half a second."""
    import folium

    leaflet_map = folium.Map(**_OPTIONS)
    leaflet_map.default_js = leaflet_map.default_css = []
    figure = leaflet_map.get_root()
    figure.render()
    assert isinstance(figure, folium.Figure)
    return [np.array(part.render().replace(leaflet_map.get_name(), _NAME)) for part in (figure.html, figure.script)]


def script_json(data: object) -> Markup:
    """JSON that cannot end the script element that holds it."""
    return Markup(json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"))


def _asset(name: str) -> str:
    return (files("dockplan.rendering") / "assets" / name).read_text(encoding="utf-8")
