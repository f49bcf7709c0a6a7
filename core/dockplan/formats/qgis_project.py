"""The QGIS project that opens an exported GeoPackage with its layers in order, named and styled."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd
import pyproj

from dockplan.formats.characters import NOT_IN_XML, legible
from dockplan.formats.qgis_style import TIME_SPAN, style_element
from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.symbols import style_of

# Degrees would draw a city stretched from west to east.
_MAP_SYSTEM = "EPSG:3857"


class About(NamedTuple):
    """Says which run made an export."""

    title: str
    facts: Sequence[tuple[str, str]]


class StoredLayer(NamedTuple):
    table: str
    layer: Layer
    stored: Mapping[str, str]
    """It has the name that each column has in the file."""


def project_of(file_name: str, layers: Sequence[StoredLayer], system: pyproj.CRS | None, about: About) -> str:
    """Return the text of a .qgs file that lies beside the GeoPackage. The `layers` are top first."""
    own = system or pyproj.CRS("EPSG:4326")
    shown = own if own.is_projected else pyproj.CRS(_MAP_SYSTEM)
    root = Element("qgis", version="3.22.0", projectname=about.title)
    SubElement(root, "title").text = about.title
    _add_system(SubElement(root, "projectCrs"), shown)
    tree, listed = SubElement(root, "layer-tree-group"), SubElement(root, "projectlayers")
    tables = Element("layer-tree-group", name="Tables", checked="Qt::Checked", expanded="0")
    for table, layer, stored in layers:
        source, name = f"./{file_name}|layername={table}", layer.name or table
        is_drawn, checked = is_spatial(layer.frame), "Qt::Checked" if style_of(layer).visible else "Qt::Unchecked"
        entry = {"id": f"dockplan_{table}", "name": name, "source": source, "providerKey": "ogr", "checked": checked}
        SubElement(tree if is_drawn else tables, "layer-tree-layer", entry, expanded=str(int(style_of(layer).visible)))
        element = style_element(layer, stored)
        element.tag, element.attrib = "maplayer", {"type": "vector", "labelsEnabled": element.get("labelsEnabled", "0")}
        for tag, text in (("id", entry["id"]), ("datasource", source), ("layername", name), ("provider", "ogr")):
            SubElement(element, tag).text = text
        if is_drawn:
            _add_system(SubElement(element, "srs"), own)
        listed.append(element)
    tree.extend([tables] if len(tables) else [])
    _add_view(root, [each.layer for each in layers], shown)
    properties = SubElement(root, "properties")
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    metadata = SubElement(root, "projectMetadata")
    SubElement(metadata, "title").text = about.title
    SubElement(metadata, "abstract").text = "\n".join(f"{label}: {words}" for label, words in about.facts)
    return legible(f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n', NOT_IN_XML)


def _add_system(parent: Element, system: pyproj.CRS) -> None:
    element = SubElement(parent, "spatialrefsys")
    SubElement(element, "wkt").text = system.to_wkt()
    SubElement(element, "authid").text = ":".join(system.to_authority() or ())


def _add_view(root: Element, layers: list[Layer], system: pyproj.CRS) -> None:
    """Set the place and the span of time that the project opens on."""
    drawn = [each for each in layers if is_spatial(each.frame) and each.frame.geometry.notna().any()]
    if drawn:
        corners = np.array(
            [each.frame.total_bounds for each in drawn if not each._ground] or [drawn[0].frame.total_bounds]
        )
        whole = (*corners[:, :2].min(axis=0) - 0.002, *corners[:, 2:].max(axis=0) + 0.002)
        bounds = pyproj.Transformer.from_crs(4326, system, always_xy=True).transform_bounds(*whole)
        sides = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, bounds), strict=True))
        _add_system(SubElement(SubElement(root, "ProjectViewSettings"), "DefaultViewExtent", sides), system)
    times = [
        each.frame[name]
        for each in drawn
        for name in TIME_SPAN
        if name in each.frame and each.frame[name].dtype.kind == "M"
    ]
    if times and (known := pd.concat(times).dropna()).size:
        span = SubElement(
            SubElement(root, "ProjectTimeSettings", timeStep="10", timeStepUnit="min", frameRate="2"), "TemporalRange"
        )
        for tag, moment in (("start", known.min()), ("end", known.max())):
            SubElement(span, tag).text = f"{moment:%Y-%m-%dT%H:%M:%SZ}"
