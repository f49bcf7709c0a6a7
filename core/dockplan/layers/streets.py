"""The streets layer."""

import pandas as pd

from dockplan.errors import InputError
from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.street_columns import with_ways
from dockplan.layers.street_rules import MODES, WAYS


class Streets(Layer):
    """Lines that meet where they share a point. The columns walk, ride and drive say which way each may be used.

    Where they are missing they follow from OpenStreetMap's tags, if the lines have any.
    """

    kind = "streets"
    optional = MODES
    _ground = 1

    @classmethod
    def _can_be_made_of(cls, layer: Layer) -> bool:
        is_from_file = layer.kind == "context" and bool(layer.source) and is_spatial(layer.frame)
        return is_from_file and bool(layer.frame[:50].geom_type.str.endswith("LineString").any())

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if not is_spatial(frame) or not (is_line := frame.geom_type.str.endswith("LineString") & ~frame.is_empty).any():
            raise InputError("A streets layer needs lines.")

        frame = with_ways(frame[is_line], self._read_log)
        if frame.empty:
            raise InputError("It holds no street that anyone may use: its lines are closed, or have no highway tag.")
        self._read_log.facts["one-way for driving"] = f"{frame['drive'].isin(['forward', 'backward']).sum():,} lines"
        return frame


def is_from_openstreetmap(frame: pd.DataFrame) -> bool:
    return "highway" in frame or {"osm_id", "fclass", "oneway"} <= set(frame)


def looks_like_streets(frame: pd.DataFrame) -> bool:
    modes = [name for name in frame if name.lower() in MODES]
    is_tagged = is_from_openstreetmap(frame) or len(modes) == len(MODES)
    has_lines = frame.geom_type.str.endswith("LineString").any()
    return bool(has_lines and is_tagged and (frame[modes].isin(WAYS) | frame[modes].isna()).all(axis=None))
