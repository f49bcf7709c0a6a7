"""The result of `crowd.targets`: layers, tables and words."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.crowd.distances import METRE, distance_table
from dockplan_plugins.crowd.flow.transportation import solve_transportation
from dockplan_plugins.crowd.layers import surplus_layer
from dockplan_plugins.crowd.targeting.look_ahead import look_ahead
from dockplan_plugins.crowd.targeting.problem import Day, replay

_PUBLISHED = {"GLA": None, "1GA": 1, "2GA": 2}


def describe_targets(day: Day, targets: Ints, method: str, run: dp.Run) -> dp.Result:
    by_slot, outages = np.maximum(targets, 0).sum(axis=1), outage_table(day, targets, run)
    moved, left, without = int(by_slot.sum()), int(outages["riders"].sum()), int(abs(day.outages(0 * targets)).sum())
    metres = [least_riding_m(day, change, run) for change in targets]

    plans = {method: targets} | {name: look_ahead(day.problem, k) for name, k in _PUBLISHED.items() if method == "best"}
    methods = pd.DataFrame(
        [(name, np.maximum(plan, 0).sum(), abs(day.outages(plan)).sum()) for name, plan in plans.items()],
        columns=["method", "moved", "outages"],
    )

    summary = (
        f"Bikes to move: {moved:,}. That leaves {left:,} of the {without:,} outages that the mean day would bring."
    )
    against = ""
    if method == "best":
        against = f"The published GLA moves {methods['moved'][1]:,}, and 1GA {methods['moved'][2]:,}."

    return dp.Result(
        summary=summary if without or moved else "On the mean day no station runs empty or full, so no bike need move.",
        method=against,
        appendix=["methods"],
        metrics={"moved": moved, "outages": left, "outages_without": without, "metres": sum(metres)},
        headlines={
            "Bikes moved": f"{moved:,}",
            "Mean ride": f"{sum(metres) / max(moved, 1):,.0f} m",
            "Outages left": f"{left:,}",
        },
        layers={"stations": day_layer(day, targets)},
        tables={
            "methods": methods,
            "targets": day.table(targets),
            "outages": outages,
            "slots": pd.DataFrame({"slot": day.slots, "moved": by_slot, "metres": np.round(metres)}),
        },
        charts=[dp.Chart("Moves by slot", day.slots, {"Moves": by_slot}, kind="line", y_label="bikes")],
    )


def day_layer(day: Day, targets: Ints, **more: Ints) -> dp.Layer:
    bikes, size, net, *_ = day.problem
    levels = {"with the moves": replay(bikes, size, net + targets)[0].T, "without": replay(bikes, size, net)[0].T}
    return surplus_layer(
        day.stations, targets, dp.Chart("Bikes after each slot", day.slots, levels, kind="line"), **more
    )


def outage_table(day: Day, targets: Ints, run: dp.Run) -> pd.DataFrame:
    table = day.table(day.outages(targets), "riders")
    if len(table):
        causes = "A slot's net demand passes some stations' size. " * bool(day.problem.beyond.any())
        run.warn(f"{causes}Riders who still meet an outage ({table['riders'].abs().sum():,}) are in the table outages.")
    return table.assign(riders=table["riders"].abs(), lacks=np.where(table["riders"] > 0, "docks", "bikes"))


def least_riding_m(day: Day, change: Ints, run: dp.Run) -> float:
    """The least riding that meets one slot's targets."""
    pickups, dropoffs = np.flatnonzero(change < 0), np.flatnonzero(change > 0)
    distances = distance_table(day.stations.points[pickups], day.stations.points[dropoffs], run, riding=True)
    pairs = solve_transportation(
        distances, -change[pickups, None], change[dropoffs, None], int(change[dropoffs].sum()), run.check
    )
    return float(distances[pairs].sum() / METRE)
