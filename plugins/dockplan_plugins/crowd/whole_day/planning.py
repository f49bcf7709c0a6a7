"""One run of `crowd.day`: targets for the day, and workers for each slot's."""

import numpy as np

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.crowd.assignment.instance import AssignmentInstance, require_workers_nearby
from dockplan_plugins.crowd.assignment.solver import compile_kernels, solve_slot
from dockplan_plugins.crowd.options import Horizon, WorkerTerms
from dockplan_plugins.crowd.targeting.planning import set_targets
from dockplan_plugins.crowd.targeting.problem import Day, day_of
from dockplan_plugins.crowd.whole_day.result import describe_day

_DAY_MIN = 1440
# The rest of the time limit is kept for the result.
_SOLVER_TIME_SHARE = 0.95
# These keep shares defined on a day with no moves, or no rentals.
_LEAST_WORK, _LEAST_RENTALS = 1e-6, 1e-9


def plan_day(
    stations: dp.Stations,
    rates: dp.Rates,
    riders: dp.Riders,
    method: str,
    targets_method: str,
    k: int,
    offer: WorkerTerms,
    horizon: Horizon,
    run: dp.Run,
) -> dp.Result:
    day = day_of(stations, rates, horizon, run)
    require_workers_nearby(riders, day.stations)
    slot_of = _slots_of(riders, day, run)
    workers = np.bincount(slot_of[slot_of >= 0], minlength=len(day.slots))
    targets = set_targets(day, targets_method, k, workers, run)
    wanted = np.maximum(targets, 0).sum(axis=1)

    # Each slot gets a share of the time left in proportion to its moves.
    compile_kernels(method, run)
    found, work = [], np.minimum(wanted, workers) + _LEAST_WORK
    for slot, name in enumerate(day.slots):
        run.progress(work[:slot].sum() / work.sum(), f"Finding workers for {name}")
        instance = AssignmentInstance(
            day.stations, targets[slot], riders, np.flatnonzero((slot_of == slot) & (wanted[slot] > 0))
        )
        found.append(
            solve_slot(
                instance,
                method,
                offer,
                _SOLVER_TIME_SHARE * run.seconds_left * work[slot] / work[slot:].sum(),
                lambda _: None,
                run,
            )
        )

    return describe_day(day, riders, workers, targets, found, method, offer, run)


def _slots_of(riders: dp.Riders, day: Day, run: dp.Run) -> Ints:
    """-1 for a worker who appears in none."""
    times = riders.frame.get("appears_at")
    if times is None or times.isna().all():
        run.warn("The workers have no appears_at, so they are spread over the day at random, as the rentals are.")
        shares = day.rentals + _LEAST_RENTALS
        return np.asarray(run.rng.choice(len(shares), len(riders), p=shares / shares.sum()))

    if (days := times.dt.normalize().nunique()) > 1 + (day.edges_min[-1] > _DAY_MIN):
        run.warn(f"The workers appear on {days:,} days. They are all taken as one day's, by their time of day.")
    minute = (times - times.dt.normalize()).dt.total_seconds().to_numpy() / 60
    slot = np.searchsorted(day.edges_min - day.edges_min[0], (minute - day.edges_min[0]) % _DAY_MIN, side="right") - 1
    if outside := int((slot >= len(day.slots)).sum()):
        run.warn(f"Workers with no time, or one outside the planned hours ({outside:,}), take no part.")
    return np.where(slot < len(day.slots), slot, -1)
