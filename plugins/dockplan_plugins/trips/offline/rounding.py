"""The primal heuristics, which turn prices into a feasible plan."""

import numpy as np

from dockplan import compiled
from dockplan.arrays import Ints
from dockplan_plugins.trips.control import RunControl
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.offline.candidates import Candidates
from dockplan_plugins.trips.offline.gtp import gtp
from dockplan_plugins.trips.offline.problem import TripProblem, empty_plan, stock_left
from dockplan_plugins.trips.offline.restricted_mip import solve_restricted_mip

# How many trips of least regret go to HiGHS, and up to how many it solves in whole numbers.
_CLOSE_CALLS = 20_000
_MOST_TRIPS_SOLVED_WHOLE = 1500


def round_greedily(problem: TripProblem, trips: Candidates) -> Ints:
    """Allocate greedily on surplus; what then remains goes to the quickest trips."""
    plan = empty_plan(problem)
    stock = np.concatenate([problem.start.stock, problem.end.stock])
    _allocate_in_order(trips, np.argsort(-trips.surplus, kind="stable"), stock, plan)
    return gtp(problem, partial_plan=plan)


def round_by_mip(problem: TripProblem, trips: Candidates, plan: Ints, control: RunControl) -> Ints:
    """Let HiGHS decide for the riders whom the prices leave undecided, or whom `plan` treats against them.

    Prices cannot split riders who are alike, such as those who share an origin and a destination.
    """
    leading = np.diff(trips.rider, prepend=NONE) != 0
    top = trips.surplus[leading][np.cumsum(leading) - 1]
    # What a rider would give up for the next thing: this trip, or for a leading trip, no trip.
    regret = np.where(leading, np.abs(top), np.maximum(top, 0) - trips.surplus) / trips.value
    close = np.zeros(len(regret), np.bool_)
    close[np.argsort(regret, kind="stable")[:_CLOSE_CALLS]] = True

    priced_choice = empty_plan(problem)
    priced_choice[trips.rider[leading & (top > 0)]] = trips.trip[leading & (top > 0)]
    undecided = (plan != priced_choice).any(axis=1)
    undecided[trips.rider[close]] = True
    listed = (close | leading) & undecided[trips.rider]
    held = np.flatnonzero(undecided & (plan[:, 0] != NONE))

    options = np.unique(
        np.concatenate(
            [np.column_stack([trips.rider[listed], trips.trip[listed]]), np.column_stack([held, plan[held]])]
        ),
        axis=0,
    )
    if not len(options):
        return plan

    settled = np.where(undecided[:, None], NONE, plan)
    stock = np.concatenate(stock_left(problem, settled))
    whole = len(options) <= _MOST_TRIPS_SOLVED_WHOLE
    taken = options[solve_restricted_mip(problem, options[:, 0], options[:, 1:], stock, control, whole=whole)]
    settled[taken[:, 0]] = taken[:, 1:]
    return gtp(problem, partial_plan=settled)


@compiled
def _allocate_in_order(trips: Candidates, order: Ints, stock: Ints, plan: Ints) -> None:
    """Gives the trips in `order` to riders who have none yet, while both stations have stock. No stock goes below 0."""
    for k in order:
        rider = trips.rider[k]
        if plan[rider, 0] == NONE and stock[trips.bike[k]] > 0 and stock[trips.dock[k]] > 0:
            plan[rider, 0], plan[rider, 1] = trips.trip[k, 0], trips.trip[k, 1]
            stock[trips.bike[k]] -= 1
            stock[trips.dock[k]] -= 1
