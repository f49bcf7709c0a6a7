"""JSON: GeoJSON, JSON Lines, or any document that holds a list of records."""

import json
import re
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dockplan.errors import InputError
from dockplan.formats.hints import Hints
from dockplan.formats.sources import limits
from dockplan.formats.sources.encodings import encoding_of
from dockplan.formats.sources.nested import records_in
from dockplan.formats.sources.table import Table
from dockplan.layers.read_log import ReadLog

_GEOMETRIES = ("Polygon", "MultiPolygon", "LineString", "MultiLineString", "GeometryCollection")
_NEXT_DOCUMENT = re.compile(r"[^\s\x1e]")


def load_json(path: Path, hints: Hints, log: ReadLog) -> Any:
    limits.hold(path.stat().st_size, limits.MOST_BYTES_PARSED_WHOLE, "bytes")
    raw = path.read_bytes()
    text = raw.decode(hints.encoding or encoding_of(raw, log), "replace").lstrip("\ufeff")
    _hold_depth(text)
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return _one_after_another(text, log)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(error.doc.rstrip()) - 6 or error.msg.startswith("Unterminated")
        problem = "It is cut off" if cut else "It is not valid JSON"
        raise InputError(f"{problem} at line {error.lineno}, column {error.colno}. Download it again.") from None
    except ValueError:
        raise InputError("It holds a number too long to read.") from None


def _one_after_another(text: str, log: ReadLog) -> list[Any]:
    """JSON Lines, or whole documents appended to one file."""
    documents: list[Any] = []
    decoder, position = json.JSONDecoder(), 0
    while found := _NEXT_DOCUMENT.search(text, position):
        try:
            document, position = decoder.raw_decode(text, found.start())
        except json.JSONDecodeError:
            # A collector that was stopped leaves its last line unfinished, which should not cost the rest.
            if len(documents) < 2 or "\n" in text[found.start() :].rstrip():
                raise
            log.remark("Its last line is cut off, and is left unread.")
            break
        documents.append(document)
    return documents


def _hold_depth(text: str) -> None:
    """Brackets inside strings count too, but in real files they pair up."""
    marks = np.frombuffer(text.encode().translate(None, bytes(set(range(256)) - set(b"[]{}"))), np.uint8)
    depth = np.cumsum(np.where((marks == ord("[")) | (marks == ord("{")), 1, -1).astype(np.int32))
    # Unpaired brackets in names drift upward slowly; real nesting climbs in one go.
    span = 4 * limits.MOST_JSON_DEPTH
    climb = depth[span:] - depth[:-span] if len(depth) > span else depth
    limits.hold(climb.max(initial=0), limits.MOST_JSON_DEPTH, "levels of nesting")


def document_table(document: Any, hints: Hints, log: ReadLog) -> Table:
    """The table in a JSON or XML document."""
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Feature" or kind in _GEOMETRIES:
        features = [document if kind == "Feature" else {"geometry": document}]
        return _features({"features": features}, log)
    if kind == "FeatureCollection":
        return _features(document, log)

    name, records = records_in(document, hints.layer, log)
    if records[0].get("type") == "Feature":
        return _features({"features": records}, log)
    return Table(frame_of(records), log, name)


def frame_of(records: list[dict[str, Any]]) -> pd.DataFrame:
    """Whole numbers stay whole, however long. A column of mixed or nested values becomes text."""
    names = dict.fromkeys(name for record in records for name in record)
    limits.hold(len(names), limits.MOST_COLUMNS, "columns")
    columns = {}
    for name in names:
        values = [record.get(name) for record in records]
        types = {type(value) for value in values} - {type(None)}
        if types == {bool}:
            columns[name] = pd.array(values, "boolean")
        elif types <= {int, float} and all(abs(value) < 2**53 for value in values if value is not None):
            columns[name] = pd.array(values, "Int64") if types == {int} else np.array(values, np.float64)
        else:
            texts = [v if v is None or isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in values]
            columns[name] = pd.array(texts, "str")
    return pd.DataFrame(columns, index=range(len(records)))


def _features(collection: dict[str, Any], log: ReadLog) -> Table:
    features = collection.get("features")
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError("It is not valid GeoJSON: its features are not a list of objects.")
    records = []
    for feature in features:
        properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
        own_id = {"feature id": feature["id"]} if "id" in feature and "id" not in properties else {}
        if "time" in feature and "time" not in properties:
            properties = properties | {"time": feature["time"]}
        records.append({("geometry_2" if k == "geometry" else k): v for k, v in (properties | own_id).items()})
    shapes = np.array([json.dumps(feature.get("geometry")) for feature in features], dtype=object)
    geometry = shapely.force_2d(shapely.from_geojson(shapes, on_invalid="ignore"))
    frame = gpd.GeoDataFrame(frame_of(records), geometry=geometry)
    log.facts["format"] = "GeoJSON"
    try:
        frame = frame.set_crs(collection["crs"]["properties"]["name"])
    except (KeyError, TypeError, RuntimeError):
        # The standard says WGS 84, but some programs write metres and leave the system out.
        if not (np.abs(frame.total_bounds) > 180).any():
            frame = frame.set_crs(4326)
    return Table(frame, log)
