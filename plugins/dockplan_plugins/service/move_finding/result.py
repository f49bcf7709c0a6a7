"""Builds the result of `service.moves`."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan_plugins.service.wording import days_in_words, rounded

_LISTED = 15
_COLORS = {"brought": colors.EMPTY, "taken": colors.FULL}
_STYLE = dp.Style(color_by="mostly", colors=_COLORS, size_by="handled", size=14, opacity=0.8, label="name")


def describe_moves(stations: dp.Stations, changes: pd.DataFrame, days: pd.DatetimeIndex, evidence: str) -> dp.Result:
    """`changes` have a `station` row, a `time` and a `change`."""
    changes = changes.sort_values(["time", "change"], kind="stable", ignore_index=True)
    station, hour = changes["station"].to_numpy(np.int64), changes["time"].dt.hour.to_numpy(np.int64)
    sides = {"brought": changes["change"].clip(lower=0), "taken": (-changes["change"]).clip(lower=0)}
    brought, taken = (np.bincount(station, bikes, len(stations)) / len(days) for bikes in sides.values())

    named = stations.frame.iloc[station].reset_index()
    moves = named[["station_id"]].join(changes[["time", "change"]])
    moves = moves.assign(slot=changes["time"].dt.strftime("%H:%M").astype("str"), name=named["name"])
    moves = moves.join(changes.drop(columns=["station", "time", "change"]))

    served = stations.frame[["station_id", "name", "geometry"]].assign(
        brought=brought.round(2),
        taken=taken.round(2),
        handled=(brought + taken).round(2),
        mostly=np.where(brought >= taken, "brought", "taken"),
    )[brought + taken > 0]
    most = pd.DataFrame(served.nlargest(_LISTED, "handled")[["name", "brought", "taken", "station_id"]])

    source = "bikes' ids" if evidence == "bike-ids" else "changes in the counts"
    summary = f"On {days_in_words(days)}, the {source} show no bike moved."
    if len(moves):
        summary = (
            f"On {days_in_words(days)}, the {source} show about {rounded(brought.sum())} bikes a day brought to "
            "stations, and "
            f"{rounded(taken.sum())} taken away. The station served most was {most['name'].iloc[0]}. "
            "Give these moves to Compare plans to see what they were worth."
        )
    by_hour = {name: np.bincount(hour, bikes, 24) / len(days) for name, bikes in sides.items()}
    return dp.Result(
        summary=summary,
        metrics={
            "days": len(days),
            "moved": brought.sum(),
            "taken": taken.sum(),
            "moved_in_all": sides["brought"].sum(),
        }
        | {"stations_served": len(served), "evidence": evidence},
        headlines={"Bikes moved a day (estimated)": rounded(brought.sum()), "Stations served": f"{len(served):,}"},
        layers={"stations": dp.Layer(served, name="The operator's moves", style=_STYLE)},
        tables={"most_served": most, "moves": moves},
        charts=[dp.Chart("Bikes moved by hour", np.arange(24), by_hour, x_label="hour", y_label="bikes a day")]
        * bool(len(moves)),
    )
