"""Finds OpenStreetMap's tags in a line layer's columns, under the names that GDAL, Geofabrik and cities give them."""

import re

import numpy as np
import pandas as pd

from dockplan.layers import checks
from dockplan.layers.read_log import ReadLog
from dockplan.layers.street_rules import ACCESS_TAGS, MODES, TAGS, WAYS, remark_on_unknown, unknown_words, way_of_parts
from dockplan.text import counted, listed, quoted

# What else a line from OpenStreetMap may be.
_OTHER_FEATURES = ("waterway", "railway", "aerialway", "barrier", "man_made", "power", "natural", "boundary", "route")
_OSM_IDS = ("osm_id", "osmid", "full_id", "@id")
_OTHER_NAMES = {"highway": ("fclass",), "oneway": ("one_way", "trafdir")}
_SHAPEFILE_NAME = 10
_PACKED = ("other_tags", "all_tags", "tags")
# A key and its value, as hstore or JSON has them.
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')


def with_ways(frame: pd.DataFrame, log: ReadLog) -> pd.DataFrame:
    """The streets among the lines. For each mode they have what their own column says, or else what their tags do."""
    names = {name.lower(): name for name in frame}
    own = pd.DataFrame({mode: _text(frame, names.get(mode)).replace("yes", "both") for mode in MODES})
    for mode in MODES:
        checks.refuse(own[mode], ~own[mode].isin([*WAYS, ""]), "is not both, forward, backward or no")
    needs_tags = (own == "").any(axis=1)
    is_other = pd.Series(False, frame.index)

    if needs_tags.any():
        tags, is_other[needs_tags] = _tags(frame[needs_tags], names, log)
        codes, kinds = pd.factorize(pd.MultiIndex.from_frame(tags.assign(_="")))
        streets = [dict(zip(tags, kind, strict=False)) for kind in kinds]
        remark_on_unknown(streets, log)
        by_tags = np.array([[way_of_parts(street, mode) for mode in MODES] for street in streets])[codes]
        is_other &= (own == "").all(axis=1)
        own[needs_tags] = own[needs_tags].mask(own[needs_tags] == "", by_tags)

    # GDAL's reading of an OpenStreetMap file gives the same streets as the file itself.
    is_closed = needs_tags & ~is_other & (own == "no").all(axis=1) & ("other_tags" in names)
    if is_other.any():
        log.remark(f"Lines with no highway tag, such as canals and railways ({is_other.sum():,}), are left out.")
    if is_closed.any():
        log.facts["left out as closed to everyone"] = counted(is_closed.sum(), "line")

    frame = frame.drop(columns=[name for name in frame if name.lower() in MODES]).assign(**own)
    return frame[~(is_other | is_closed)].reset_index(drop=True)


def _text(frame: pd.DataFrame, name: str | None) -> pd.Series:
    if name is None:
        return pd.Series("", frame.index, dtype="str")
    return checks.as_text(frame[name]).astype("str").fillna("").str.strip().str.lower().rename(name.lower())


def _tags(frame: pd.DataFrame, names: dict[str, str], log: ReadLog) -> tuple[pd.DataFrame, pd.Series]:
    """A column for each tag that some line has, and which lines are not streets."""
    columns = _columns(names)
    tags = pd.DataFrame({tag: _text(frame, name) for tag, name in columns.items()}, frame.index)
    packed = [names[name] for name in _PACKED if name in names]
    for name in packed:
        for tag, values in _unpacked(frame[name], log).items():
            tags[tag] = tags[tag].mask(tags[tag] == "", values) if tag in tags else values
    log.facts["access read from"] = listed([*columns.values(), *packed], 30) or "no column, so all lines are open"

    has_id = pd.Series(False, frame.index)
    for name in set(_OSM_IDS) & set(names):
        has_id |= _text(frame, names[name]) != ""
    is_other = has_id & False
    if "highway" in tags and (has_id.any() or _are_osm_classes(frame, tags["highway"], columns.get("highway"))):
        is_blank = tags["highway"] == ""
        is_other = is_blank & (has_id | (tags.filter(_OTHER_FEATURES) != "").any(axis=1))
        if unclassed := int((is_blank & ~is_other).sum()):
            log.remark(f"Lines with no highway class ({unclassed:,}) count as ordinary roads.")
    else:
        _pass_over_own_words(tags, columns, log)

    if "oneway" in tags:
        _translate_one_way(tags, log, is_geofabrik={"osm_id", "fclass"} <= set(names))
    return tags.filter(TAGS), is_other


def _columns(names: dict[str, str]) -> dict[str, str]:
    """Each tag's column. GDAL turns a colon into an underscore, and a shapefile cuts a name short."""
    free, columns = dict(names), {}
    for tag in (*TAGS, *_OTHER_FEATURES):
        spellings = [tag, tag.replace(":", "_")]
        spellings += [*(each[:_SHAPEFILE_NAME] for each in spellings), *_OTHER_NAMES.get(tag, ())]
        if name := next((each for each in spellings if each in free), None):
            columns[tag] = free.pop(name)
    return columns


def _unpacked(cells: pd.Series, log: ReadLog) -> pd.DataFrame:
    rows, cut, wanted = [], 0, {*TAGS, *_OTHER_FEATURES}
    for cell in cells:
        text = cell.strip() if isinstance(cell, str) else ""
        pairs = cell.items() if isinstance(cell, dict) else _PAIR.findall(text)
        rows.append({key: str(value).strip().lower() for key, value in pairs if key in wanted and value is not None})
        cut += '"=>"' in text and bool(_PAIR.sub("", text).strip(", "))

    if cut:
        log.remark(f"The column {cells.name} is cut short in {counted(cut, 'line')}, so tags may be missing.")
    return pd.DataFrame(rows, cells.index, dtype="str").fillna("")


def _are_osm_classes(frame: pd.DataFrame, classes: pd.Series, column: str | None) -> bool:
    """A city may have a column of the same name, for its route numbers or its own classes."""
    is_known = classes.isin([each for each in classes.unique() if not unknown_words("highway", each)])
    if column is not None and column.lower() == "highway":
        is_known |= frame[column].astype("str").str.fullmatch(r"[a-z_;]{4,}")
    return column is None or bool(is_known[classes != ""].mean() >= 0.5)


def _pass_over_own_words(tags: pd.DataFrame, columns: dict[str, str], log: ReadLog) -> None:
    """In lines that are not OpenStreetMap's, a word of the city's own is no reason to close a street."""
    for tag in tags.filter(["highway", *ACCESS_TAGS]):
        if unknown := sorted(value for value in tags[tag].unique() if unknown_words(tag, value)):
            tags[tag] = tags[tag].mask(tags[tag].isin(unknown), "")
            log.remark(
                f"Values of {columns.get(tag, tag)} that are not understood close no street: "
                f"{listed(map(quoted, unknown))}."
            )


def _translate_one_way(tags: pd.DataFrame, log: ReadLog, *, is_geofabrik: bool) -> None:
    values = tags["oneway"]
    seen = set(values.unique()) - {""}
    if is_geofabrik or "b" in seen:
        # From the first point, toward it, or both.
        values = values.replace({"f": "forward", "t": "backward"})
    elif seen and seen <= {"t", "f"}:
        log.remark("In the one-way column, T and F are taken as true and false.")
        values = values.replace({"t": "true", "f": "false"})

    # New York's word for a way that is not for vehicles.
    if "nv" in seen:
        tags["motorcar"] = np.where(values == "nv", "no", tags.get("motorcar", ""))
    tags["oneway"] = values.replace("nv", "")
