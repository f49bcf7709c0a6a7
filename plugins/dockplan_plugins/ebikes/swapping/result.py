"""Builds the result of `ebikes.swaps`."""

from collections import Counter

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.crews import CountsTime, TruckSchedule
from dockplan.crews.sheets import crew_files
from dockplan.operations import EXACT_COLUMNS
from dockplan_plugins.ebikes.options import SwapDriving

_OF_BIKES = ["start_load", "loaded", "unloaded", "end_load"]


def describe_swaps(
    stations: dp.Stations,
    bikes: pd.DataFrame,
    schedule: TruckSchedule,
    counted: CountsTime | None,
    figures: dict[str, float],
    how: SwapDriving,
    run: dp.Run,
) -> dp.Result:
    """`bikes` are those that could be swapped, with their worth. `figures` are further metrics."""
    stops, bikes = _with_bikes(schedule, bikes)
    routes = schedule.routes(run, drawn_only=how.matrix is not None).drop(columns=_OF_BIKES, errors="ignore")
    routes.insert(3, "swaps", [sum(stop.swaps for stop in shift.stops) for shift in schedule.shifts])
    routes.insert(4, "reloads", [sum(stop.reload_s is not None for stop in shift.stops) for shift in schedule.shifts])

    is_swapped, is_flat = bikes["is_swapped"], bikes["is_flat"]
    swaps, revived, flat = int(is_swapped.sum()), int((is_swapped & is_flat).sum()), int(is_flat.sum())
    vans = sum(bool(shift.stops) for shift in schedule.shifts)
    if swaps:
        summary = (
            f"{dp.counted(vans, 'van')} {'swaps' if vans == 1 else 'swap'} {swaps:,} of the {len(bikes):,} low "
            f"batteries, at {dp.counted(len(stops), 'stop')}. That puts {revived:,} of the "
            f"{dp.counted(flat, 'flat e-bike')} back in use."
        )
    else:
        summary = (
            "No van has time for a battery that riders would use."
            if len(bikes)
            else "No battery is low enough to swap."
        )
    if swaps and vans < len(schedule.shifts):
        run.warn(f"Vans with nothing useful to do: {len(schedule.shifts) - vans}.")

    layers = schedule.layers(stops, routes, stations)
    layers["stations"] = _left_layer(stations, bikes)
    listed = bikes.assign(battery=(100 * bikes["level"]).round(), flat=is_flat, swapped=is_swapped)
    return dp.Result(
        summary=summary + (f" The batteries were read at {counted.words}." if counted else ""),
        proposal=summary,
        method=(
            f"Taking each station alone, the swaps are worth about {figures['worth']:,.1f} rides, and those of vans "
            f"that always drive to the nearest low battery {figures['worth_of_nearest']:,.1f}. That only ranks the "
            "swaps. Compare plans, given the same bikes, simulates the rides gained."
        ),
        metrics={"swaps": swaps, "flat_swapped": revived, "flat_bikes": flat, "low_bikes": len(bikes)}
        | {"stops": len(stops), "reloads": int(routes["reloads"].sum()), "metres": schedule.metres}
        | figures,
        headlines={
            "Batteries swapped": f"{swaps:,} of {len(bikes):,} low",
            "Flat bikes back in use": f"{revived:,} of {flat:,}",
            "Stops": f"{len(stops):,}",
            "Driving": f"{schedule.metres / 1000:,.1f} km",
        },
        layers=layers,
        tables={
            "vans": pd.DataFrame(routes.drop(columns=["geometry", "name"])),
            "bikes": listed[["bike_id", "station_id", "battery", "flat", "is_listed", "worth", "swapped"]].round(3),
            "crews": schedule.crews(),
        },
        appendix=["bikes", "crews"],
        files=crew_files(schedule, stops, routes, stations, counted, run),
    )


def _with_bikes(schedule: TruckSchedule, bikes: pd.DataFrame) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """Give each stop the emptiest bikes that no earlier stop has, and mark those as swapped."""
    stops, timed = schedule.stops(), [stop for shift in schedule.shifts for stop in shift.stops]
    at_station, done = bikes.groupby("station_id").indices, Counter[str]()
    words = (
        bikes["bike_id"]
        + np.where(bikes["is_listed"], "", "*")
        + bikes["level"].map("\u00a0({:.0%})".format).astype("str")
    )
    is_swapped, ids, gains = np.zeros(len(bikes), np.bool_), [""] * len(timed), np.zeros(len(timed))
    for index in np.argsort([stop.arrive_s for stop in timed], kind="stable"):
        station = stops["station_id"].iloc[index]
        own = at_station[station][done[station] :][: timed[index].swaps]
        done[station] += len(own)
        is_swapped[own], ids[index], gains[index] = True, ", ".join(words.iloc[own]), bikes["worth"].iloc[own].sum()

    left = [each for shift in schedule.shifts for each in shift.batteries_left]
    stops = stops.assign(batteries_left=np.array(left, np.int64), bike_ids=pd.array(ids, "str"), gain=gains.round(3))
    first = ["truck", "seq", "station_id", "swaps", "name", "arrive", "depart", "bike_ids", "batteries_left"]
    rest = sorted((name for name in stops if name not in first), key=lambda name: name in EXACT_COLUMNS)
    return stops[first + rest], bikes.assign(is_swapped=is_swapped)


def _left_layer(stations: dp.Stations, bikes: pd.DataFrame) -> dp.Layer:
    left = bikes[~bikes["is_swapped"]].groupby("station_id")["is_flat"].agg(low_left="size", flat_left="sum")
    frame = stations.frame[["station_id", "name", "geometry"]].join(left, on="station_id")
    frame[list(left)] = frame[list(left)].fillna(0).astype("int64")
    frame["left"] = np.where(frame["flat_left"] > 0, "flat bikes left", "none flat")
    by_state = {"flat bikes left": colors.NO_EBIKE, "none flat": colors.BACKGROUND}
    return dp.Layer(frame, name="Stations", style=dp.Style(color_by="left", colors=by_state, size=3, label="name"))
