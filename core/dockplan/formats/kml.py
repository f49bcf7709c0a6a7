"""Writes KML. GDAL's writer leaves column names unescaped, and takes columns such as `end` and `icon` for its own."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd
import shapely

from dockplan.formats.characters import NOT_IN_XML, legible
from dockplan.formats.geopackage import unused
from dockplan.layers.layer import attributes

_ROWS_A_BLOCK = 4000
_LARGEST_INT = 2**31 - 1
_LONGEST_NAME = 200
_SCHEMA = "columns"


def write_kml(frame: pd.DataFrame, path: Path, name: str) -> list[str]:
    """The frame's text is legible already. It gives a note on any column that was renamed."""
    table, fields = attributes(frame), list[str]()
    for column in table.columns:
        fields.append(unused(column or "column", fields, _LONGEST_NAME))
    renamed = [f'"{column}" to {field}' for column, field in zip(table.columns, fields, strict=True) if column != field]
    table = table.set_axis(fields, axis=1)

    # A viewer shows these two beside the point, and the rest in a table.
    shown = {field: field.lower() for field in fields if field.lower() in ("name", "description")}
    schema, title = Element("Schema", name=_SCHEMA, id=_SCHEMA), Element("name")
    title.text = legible(name, NOT_IN_XML)
    for field in fields:
        if field not in shown:
            SubElement(schema, "SimpleField", name=field, type=_type_of(table[field]))

    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n')
        file.write(f"<Document>\n{_line(schema)}<Document>\n{_line(title)}")
        for cells, shape in zip(_rows(table), frame.geometry, strict=True):
            file.write(_line(_placemark(cells, shape, shown)))
        file.write("</Document>\n</Document>\n</kml>\n")

    return [f"columns were renamed: {', '.join(renamed)}."] if renamed else []


def _line(element: Element) -> str:
    # A parser would turn a bare carriage return into a line feed.
    return legible(tostring(element, encoding="unicode"), NOT_IN_XML).replace("\r", "&#13;") + "\n"


def _type_of(values: pd.Series) -> str:
    if values.dtype.kind in "iu" and values.dropna().between(-_LARGEST_INT, _LARGEST_INT).all():
        return "int"
    return {"b": "bool", "f": "double"}.get(values.dtype.kind, "string")


def _rows(table: pd.DataFrame) -> Iterator[dict[str, str]]:
    """Each row's cells as text, less the blank ones."""
    for start in range(0, len(table), _ROWS_A_BLOCK):
        block = table.iloc[start : start + _ROWS_A_BLOCK]
        columns = {field: _texts(values) for field, values in block.items()}
        for row in range(len(block)):
            yield {field: texts[row] for field, texts in columns.items() if isinstance(texts[row], str)}


def _texts(values: pd.Series) -> list[Any]:
    texts = values.astype("Int64" if values.dtype.kind == "b" else values.dtype).astype("str")
    if values.dtype.kind == "f":
        texts = texts.replace({"inf": "INF", "-inf": "-INF"})
    return list(texts.tolist())


def _placemark(cells: dict[str, str], shape: shapely.Geometry | None, shown: dict[str, str]) -> Element:
    placemark = Element("Placemark")
    # KML wants the name first.
    for field in sorted(shown.keys() & cells.keys(), key=lambda field: shown[field] != "name"):
        SubElement(placemark, shown[field]).text = cells.pop(field)

    if cells:
        data = SubElement(SubElement(placemark, "ExtendedData"), "SchemaData", schemaUrl=f"#{_SCHEMA}")
        for field, text in cells.items():
            SubElement(data, "SimpleData", name=field).text = text

    _add_shape(placemark, shape)
    return placemark


def _add_shape(parent: Element, shape: shapely.Geometry | None) -> None:
    if shape is None or shape.is_empty:
        return

    if shape.geom_type == "Polygon":
        polygon = SubElement(parent, "Polygon")
        for number, ring in enumerate(shapely.get_rings(shapely.orient_polygons(shape))):
            _add_shape(SubElement(polygon, "innerBoundaryIs" if number else "outerBoundaryIs"), ring)
    elif shape.geom_type in ("Point", "LineString", "LinearRing"):
        points = shapely.get_coordinates(shape, include_z=shape.has_z)
        text = " ".join(",".join(np.format_float_positional(number, trim="-") for number in point) for point in points)
        SubElement(SubElement(parent, shape.geom_type), "coordinates").text = text
    else:
        group = SubElement(parent, "MultiGeometry")
        for part in shapely.get_parts(shape):
            _add_shape(group, part)
