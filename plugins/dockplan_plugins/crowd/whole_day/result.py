"""The result of `crowd.day`: layers, tables and words."""

from dataclasses import replace

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.crowd.assignment.result import assignments_layer, change_made, summarise
from dockplan_plugins.crowd.assignment.solver import Assignment
from dockplan_plugins.crowd.options import WorkerTerms
from dockplan_plugins.crowd.targeting.problem import Day
from dockplan_plugins.crowd.targeting.result import day_layer, outage_table


def describe_day(
    day: Day,
    riders: dp.Riders,
    workers: Ints,
    targets: Ints,
    found: list[Assignment],
    method: str,
    offer: WorkerTerms,
    run: dp.Run,
) -> dp.Result:
    """`workers` (how many appear), `targets` and `found` are by slot."""
    wanted = np.maximum(targets, 0).sum(axis=1)
    made = np.stack([change_made(each.moves, len(day.stations)) for each in found])
    moves = pd.concat(each.moves.assign(slot=name) for each, name in zip(found, day.slots, strict=True))
    layer, rest = assignments_layer(day.stations, riders, moves, offer, run), targets - made

    by_slot = layer.frame.groupby("slot")[["detour_m", "reward"]].sum().reindex(day.slots, fill_value=0).round(2)
    slots = pd.DataFrame(
        {"slot": day.slots, "workers": workers, "wanted": wanted, "moved": np.maximum(made, 0).sum(axis=1)}
    )
    slots = slots.join(by_slot, on="slot")

    outages = outage_table(day, targets, run)
    if rest.any():
        run.warn(
            f"Moves that found no worker: {wanted.sum() - len(layer):,} of {wanted.sum():,}. Later slots count on "
            "trucks to make them, from the table for_trucks."
        )

    result = summarise(layer, sum(each.bound_m for each in found), sum(each.trm_m for each in found), rest, method)
    counts = {"Wanted": wanted, "Made by workers": slots["moved"]}
    return replace(
        result,
        summary=f"Moves that the day needs: {wanted.sum():,}. {result.summary}",
        metrics=result.metrics | {"wanted": wanted.sum(), "outages": outages["riders"].sum()},
        layers={"stations": day_layer(day, targets, for_trucks=abs(rest).sum(axis=0)), "assignments": layer},
        tables={
            "slots": slots,
            "targets": day.table(targets),
            "moves": day.table(made),
            "for_trucks": day.table(rest),
            "outages": outages,
        },
        charts=[
            dp.Chart("Moves by slot", day.slots, counts, kind="line", y_label="bikes"),
            dp.Chart("Detour by slot", day.slots, {"Detour": slots["detour_m"] / 1000}, kind="line", y_label="km"),
            *result.charts,
        ],
    )
