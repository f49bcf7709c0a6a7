"""What a crew takes along: a sheet to print and a GPX file, for each truck."""

import re
from importlib.resources import files
from typing import Any
from xml.etree import ElementTree

import jinja2
import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan_plugins.trucks.clock import clock_text
from dockplan_plugins.trucks.schedule import Schedule, Shift

_SKETCH = np.array([700, 230])
_MARGIN = 14
# Control characters, and the code points that XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def driver_files(schedule: Schedule, stops: pd.DataFrame) -> dict[str, str]:
    source = (files("dockplan_plugins.trucks") / "sheet.html").read_text(encoding="utf-8")
    sheet, by_name = jinja2.Template(source, autoescape=True, trim_blocks=True, finalize=_printable), {}

    for shift in schedule.shifts:
        rows = stops[stops["truck"] == shift.truck].to_dict("records")
        by_name[f"truck-{shift.truck}.html"] = sheet.render(
            shift=shift,
            stops=rows,
            fallbacks="fallback_id" in stops,
            start=schedule.distances.names[shift.start],
            end=schedule.distances.names[shift.end],
            begins=clock_text(schedule.begins, 0),
            back=clock_text(schedule.begins, shift.home_s),
            km=schedule.legs_m(shift).sum() / 1000,
            sketch=_sketch(schedule.distances.points[shift.places]),
        )
        by_name[f"truck-{shift.truck}.gpx"] = _gpx(schedule, shift, rows)
    return by_name


def _printable(value: object) -> str:
    return _UNPRINTABLE.sub(" ", str(value))


def _sketch(points: Floats) -> list[list[float]]:
    """Pixels, with north up."""
    flat = np.column_stack([points[:, 1] * np.cos(np.radians(points[0, 0])), -points[:, 0]])
    flat -= (flat.max(axis=0) + flat.min(axis=0)) / 2
    scale = ((_SKETCH - 2 * _MARGIN) / np.maximum(np.ptp(flat, axis=0), 1e-4)).min()
    return list((flat * scale + _SKETCH / 2).round(1).tolist())


def _gpx(schedule: Schedule, shift: Shift, rows: list[dict[str, Any]]) -> str:
    """The stops both as waypoints and as a route, since some devices read only one of the two."""
    labels = [(f"Start: {schedule.distances.names[shift.start]}", f"Leave with {shift.load} aboard")]
    for row in rows:
        work = f"{row['action']} {abs(row['change'])}"
        labels.append((f"{row['seq']}. {row['name']}", f"{row['arrive']}: {work}, then {row['aboard']} aboard"))
    labels.append(
        (f"End: {schedule.distances.names[shift.end]}", f"Back by {clock_text(schedule.begins, shift.home_s)}")
    )

    gpx = ElementTree.Element("gpx", version="1.1", creator="Dockplan", xmlns="http://www.topografix.com/GPX/1/1")
    route = ElementTree.Element("rte")
    ElementTree.SubElement(route, "name").text = f"Truck {shift.truck}"
    for parent, tag in ((gpx, "wpt"), (route, "rtept")):
        for (lat, lon), (name, words) in zip(schedule.distances.points[shift.places], labels, strict=True):
            point = ElementTree.SubElement(parent, tag, lat=f"{lat:.7f}", lon=f"{lon:.7f}")
            ElementTree.SubElement(point, "name").text = _printable(name)
            ElementTree.SubElement(point, "desc").text = words
    gpx.append(route)

    ElementTree.indent(gpx)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(gpx, encoding="unicode")}\n'
