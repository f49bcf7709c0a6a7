"""The folium map that the app and the report share. Everything it needs is in the page.

Users' data never passes through folium, which would read it as a template. Pages hand it to `dockplan.add`.
"""

import json
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import folium
import jinja2
from markupsafe import Markup
from xstatic.pkg import leaflet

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
    leaflet_map = folium.Map(
        location=(20, 0),
        zoom_start=2,
        tiles=None,
        control_scale=True,
        zoom_snap=0.25,
        max_zoom=20,
        box_zoom=False,
        font_size="13px",
    )
    leaflet_map.default_js = leaflet_map.default_css = []
    figure = leaflet_map.get_root()
    figure.render()
    assert isinstance(figure, folium.Figure)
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
        Markup(figure.html.render()),
        Markup(f"{figure.script.render()}\nvar dockplan = new DockplanMap({leaflet_map.get_name()});"),
    )


def script_json(data: object) -> Markup:
    """JSON that cannot end the script element that holds it."""
    return Markup(json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"))


def _asset(name: str) -> str:
    return (files("dockplan.rendering") / "assets" / name).read_text(encoding="utf-8")
