"""The crews' files of a plan."""

import re
from importlib.resources import files
from xml.etree import ElementTree

import jinja2
import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.crews.dating import CountsTime
from dockplan.crews.schedule import TruckSchedule
from dockplan.crews.sheets.content import Sheet, sheet_of
from dockplan.crews.sheets.pdf import pdf_of
from dockplan.crews.sheets.sketch import HEIGHT, WIDTH, sketch_of
from dockplan.layers.stations import Stations
from dockplan.printing import unprintable


def crew_files(
    schedule: TruckSchedule,
    stops: pd.DataFrame,
    routes: pd.DataFrame,
    stations: Stations,
    counted: CountsTime | None,
    run: Run,
) -> dict[str, str | bytes]:
    """One PDF for all the trucks, and a page and a GPX file for each. `routes` has a row for each shift."""
    source = (files("dockplan.crews.sheets") / "sheet.html").read_text(encoding="utf-8")
    page, sheets = jinja2.Template(source, autoescape=True, trim_blocks=True), []
    # A crew would take an assumed count for a real one.
    is_assumed = stops["station_id"].isin(stations.frame["station_id"][stations.frame["bikes"].isna()])
    stops = stops.assign(
        **{name: stops[name].mask(is_assumed) for name in ("expected_bikes", "leave") if name in stops}
    )
    for shift, route in zip(schedule.shifts, routes["geometry"], strict=True):
        own = stops[stops["truck"] == shift.truck.label]
        marks = list(zip(own["seq"].astype("str"), np.asarray(own["change"] > 0).tolist(), strict=True))
        drawn = sketch_of(route, schedule.distances.points[shift.places], marks, stations, run.streets)
        sheets.append(sheet_of(schedule, shift, own, drawn, counted))

    texts = (text for sheet in sheets for text in (sheet.title, *(line.place + line.fallback for line in sheet.lines)))
    if lacking := unprintable("".join(texts)):
        run.warn(
            f"This computer has no font for some characters of the names, such as {' '.join(lacking[:8])}, so "
            "the PDF may show boxes. Those stations have their ids in front. Installing the Noto fonts mends it."
        )

    by_name: dict[str, str | bytes] = {"sheets.pdf": pdf_of(sheets)} if sheets else {}
    for stem, sheet in zip(_stems(schedule), sheets, strict=True):
        by_name[f"{stem}.html"] = page.render(sheet=sheet, width=WIDTH, height=HEIGHT)
        by_name[f"{stem}.gpx"] = _gpx(sheet)
    return by_name


def _stems(schedule: TruckSchedule) -> list[str]:
    """By the trucks' names, as far as those make distinct file names on any system, and otherwise by their order."""
    names = [re.sub(r"\W+", "-", str(shift.truck.label)).strip("-").casefold()[:40] for shift in schedule.shifts]
    if len(set(filter(None, names))) < len(names):
        names = [f"{number}-{name}".strip("-") for number, name in enumerate(names, 1)]
    return [f"truck-{name}" for name in names]


def _gpx(sheet: Sheet) -> str:
    """The stops both as waypoints and as a route, since some devices read only one of the two."""
    start, *stops, end = (line for line in sheet.lines if line.point)
    labels = [(start.place, f"Leave with {start.aboard} aboard")]
    for stop in stops:
        leave = f" (the station then has {stop.leave})" if stop.leave else ""
        words = f"{stop.time}: {stop.work.lower()}{leave}, then {stop.aboard} aboard".removeprefix(": ")
        labels.append((f"{stop.number}. {stop.place}".removeprefix(". "), words))
    labels.append((end.place, f"Back by {end.time}"))

    gpx = ElementTree.Element("gpx", version="1.1", creator="Dockplan", xmlns="http://www.topografix.com/GPX/1/1")
    route = ElementTree.Element("rte")
    ElementTree.SubElement(route, "name").text = sheet.title
    places = [line.point for line in sheet.lines if line.point]
    for parent, tag in ((gpx, "wpt"), (route, "rtept")):
        for (lat, lon), (name, words) in zip(places, labels, strict=True):
            point = ElementTree.SubElement(parent, tag, lat=f"{lat:.7f}", lon=f"{lon:.7f}")
            ElementTree.SubElement(point, "name").text = name
            ElementTree.SubElement(point, "desc").text = words
    gpx.append(route)

    ElementTree.indent(gpx)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(gpx, encoding="unicode")}\n'
