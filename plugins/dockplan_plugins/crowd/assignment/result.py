"""The result of `crowd.assign`: layers, tables and words."""

import datetime
from dataclasses import replace
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Ints
from dockplan_plugins.crowd.assignment.instance import AssignmentInstance
from dockplan_plugins.crowd.assignment.solver import Assignment
from dockplan_plugins.crowd.layers import surplus_layer
from dockplan_plugins.crowd.options import WorkerTerms

_HISTOGRAM_BINS = 20
_MODES: tuple[Literal["walk", "ride"], ...] = ("walk", "ride", "walk", "walk")
_WALK = dp.Style(color=colors.WALK, size=1.4, dashed=True, legend="walk")
_RIDE = dp.Style(color=colors.RIDE, size=1.8, legend="ride")
_DIRECT = dp.Style(color=colors.NEUTRAL, size=1, opacity=0.5, legend="direct way")


def describe_assignment(
    instance: AssignmentInstance,
    found: Assignment,
    slot: datetime.time | None,
    method: str,
    offer: WorkerTerms,
    run: dp.Run,
) -> dp.Result:
    stations, change, ids = instance.stations, instance.change, instance.stations.frame["station_id"]
    made = change_made(found.moves, len(ids))
    layer = assignments_layer(stations, instance.riders, found.moves, offer, run)

    timing = {} if slot is None else {"slot": f"{slot:%H:%M}"}
    return replace(
        summarise(layer, found.bound_m, found.trm_m, change - made, method),
        layers={"stations": surplus_layer(stations, change[None], for_trucks=change - made), "assignments": layer},
        tables={
            name: pd.DataFrame({"station_id": ids, **timing, "change": bikes})[bikes != 0]
            for name, bikes in (("moves", made), ("for_trucks", change - made))
        },
    )


def assignments_layer(
    stations: dp.Stations, riders: dp.Riders, moves: pd.DataFrame, offer: WorkerTerms, run: dp.Run
) -> dp.Layer:
    worker, start, end = moves[["worker", "start", "end"]].to_numpy().T
    origin, destination, points = riders.origins[worker], riders.destinations[worker], stations.points
    ends = [(origin, points[start]), (points[start], points[end]), (points[end], destination), (origin, destination)]
    legs = list(zip(ends, _MODES, strict=True))
    walk_to, ride, walk_from, direct = (run.travel.metres(*pair, mode) for pair, mode in legs)
    detour, ids = walk_to + ride + walk_from - direct, stations.frame["station_id"].array

    columns = {
        "rider_id": riders.frame["rider_id"].array[worker],
        "start_station_id": ids[start],
        "end_station_id": ids[end],
        "detour_m": detour,
        "direct_m": direct.round(1),
        "walk_m": (walk_to + walk_from).round(1),
        "ride_m": ride.round(1),
        "reward": offer.reward_per_move + offer.reward_per_km * np.maximum(detour, 0) / 1000,
    } | ({"slot": moves["slot"].array} if "slot" in moves else {})

    lines = np.column_stack([run.travel.paths(*pair, mode) for pair, mode in legs])
    frame = gpd.GeoDataFrame(columns, geometry=shapely.multilinestrings(lines), crs=4326)
    run.assume("A detour is the walk to a bike, the ride and the walk on, less the direct way.")
    return dp.Layer(frame, name="Workers' ways", style=dp.Style(label="rider_id", parts=(_WALK, _RIDE, _WALK, _DIRECT)))


def change_made(moves: pd.DataFrame, stations: int) -> Ints:
    return np.bincount(moves["end"], minlength=stations) - np.bincount(moves["start"], minlength=stations)


def summarise(layer: dp.Layer, bound_m: float, trm_m: float, rest: Ints, method: str) -> dp.Result:
    """A result with its words and numbers. `rest` are the targets left, by slot and station."""
    frame = layer.frame
    moved, detour, cost = len(frame), float(frame["detour_m"].sum()), float(frame["reward"].sum())
    to_take, to_bring = int(-rest[rest < 0].sum()), int(rest[rest > 0].sum())
    gap = max(0.0, 1 - bound_m / detour) if detour > 1 else 0.0

    summary = f"Bikes moved by workers: {moved:,}, with {detour / 1000:,.1f} km of detour and rewards of {cost:,.2f}."
    headlines = {"Moves": f"{moved:,}", "Mean detour": f"{detour / max(moved, 1):,.0f} m", "Rewards": f"{cost:,.2f}"}
    against = []
    if moved and not np.isnan(bound_m):
        against.append(f"No plan of such moves has under {bound_m / 1000:,.1f} km of detour.")
    if trm_m > 1 and method != "trm":
        against.append(f"The published TRM has {trm_m / 1000:,.1f} km.")
    if rest.any():
        summary += f" Bikes left for trucks: {to_take:,} to take away, and {to_bring:,} to bring."

    metrics = {
        "moved": moved,
        "detour_m": detour,
        "total_m": detour + frame["direct_m"].sum(),
        "bound": bound_m,
        "gap": np.nan if np.isnan(bound_m) else gap,
        "trm_detour_m": trm_m,
        "cost": cost,
        "left_to_take": to_take,
        "left_to_bring": to_bring,
    }

    counts, edges = np.histogram(
        frame["detour_m"], bins=_HISTOGRAM_BINS, range=(0, frame["detour_m"].to_numpy().max(initial=0) + 1)
    )
    chart = dp.Chart("Detours", (edges[:-1] + edges[1:]) / 2, {"Workers": counts}, x_label="metres", y_label="workers")
    return dp.Result(
        summary=summary,
        metrics=metrics,
        headlines=headlines,
        charts=[chart] if moved else [],
        method=" ".join(against),
        resources={"rewards": cost},
    )
