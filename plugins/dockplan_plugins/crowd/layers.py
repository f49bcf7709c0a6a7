"""Stations by surplus and deficit, as all three tools show them."""

import numpy as np

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Ints

_ROLES = {"surplus": colors.FULL, "deficit": colors.EMPTY, "both in turn": colors.BOTH, "neither": colors.NEUTRAL}


def surplus_layer(stations: dp.Stations, targets: Ints, chart: dp.Chart | None = None, **more: Ints) -> dp.Layer:
    """`targets` are by slot and station."""
    out, into, roles = np.maximum(-targets, 0).sum(axis=0), np.maximum(targets, 0).sum(axis=0), list(_ROLES)
    frame = stations.frame[["station_id", "name", "geometry"]].assign(
        bikes_out=out,
        bikes_in=into,
        bikes_handled=out + into,
        role=np.select([(out > 0) & (into > 0), out > 0, into > 0], [roles[2], *roles[:2]], roles[3]),
        **more,
    )

    style = dp.Style(color_by="role", colors=_ROLES, size_by="bikes_handled", size=11, opacity=0.85, label="name")
    return dp.Layer(frame, name="Surplus and deficit", style=style, chart=chart)
