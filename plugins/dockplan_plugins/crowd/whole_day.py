"""One run of `crowd.day`: targets for the day, and workers for each slot's."""

from dataclasses import replace

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.crowd.arrays import Ints
from dockplan_plugins.crowd.assigning.layers import assignments, change_made, figures
from dockplan_plugins.crowd.assigning.planning import Ask, Terms, assigned, compile_kernels, require_near
from dockplan_plugins.crowd.targeting.outcome import day_layer, outage_table
from dockplan_plugins.crowd.targeting.planning import Day, set_targets

_DAY_MIN = 1440


def plan_day(day: Day, riders: dp.Riders, targets_method: str, k: int, terms: Terms, run: dp.Run) -> dp.Result:
    require_near(riders, day.stations, run)
    slot_of = _slots_of(riders, day, run)
    workers = np.bincount(slot_of[slot_of >= 0], minlength=len(day.slots))
    targets = set_targets(day, targets_method, k, workers, run)
    wanted = np.maximum(targets, 0).sum(axis=1)
    compile_kernels(terms.method, run)
    found, work = [], np.minimum(wanted, workers) + 1e-6
    for slot, name in enumerate(day.slots):
        run.progress(work[:slot].sum() / work.sum(), f"Finding workers for {name}")
        ask = Ask(day.stations, targets[slot], riders, np.flatnonzero((slot_of == slot) & (wanted[slot] > 0)))
        found.append(
            assigned(ask, terms, 0.95 * run.seconds_left * work[slot] / work[slot:].sum(), lambda _: None, run)
        )

    made = np.stack([change_made(each.moves, len(day.stations)) for each in found])
    moves = pd.concat(each.moves.assign(slot=name) for each, name in zip(found, day.slots, strict=True))
    layer, rest = assignments(day.stations, riders, moves, terms, run), targets - made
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
    result = figures(layer, sum(each.bound_m for each in found), sum(each.trm_m for each in found), rest, terms)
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


def _slots_of(riders: dp.Riders, day: Day, run: dp.Run) -> Ints:
    """-1 for a worker who appears in none."""
    times = riders.frame.get("appears_at")
    if times is None or times.isna().all():
        run.warn("The workers have no appears_at, so they are spread over the day at random, as the rentals are.")
        shares = day.rentals + 1e-9
        return np.asarray(run.rng.choice(len(shares), len(riders), p=shares / shares.sum()))
    if (days := times.dt.normalize().nunique()) > 1 + (day.edges_min[-1] > _DAY_MIN):
        run.warn(f"The workers appear on {days:,} days. They are all taken as one day's, by their time of day.")
    minute = (times - times.dt.normalize()).dt.total_seconds().to_numpy() / 60
    slot = np.searchsorted(day.edges_min - day.edges_min[0], (minute - day.edges_min[0]) % _DAY_MIN, side="right") - 1
    if outside := int((slot >= len(day.slots)).sum()):
        run.warn(f"Workers with no time, or one outside the planned hours ({outside:,}), take no part.")
    return np.where(slot < len(day.slots), slot, -1)
