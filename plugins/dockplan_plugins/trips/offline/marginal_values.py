"""What one more bike, or one more dock, would add at each station.

A price alone overstates this: it lies anywhere between what one more would add and what one fewer would cost,
and a station with none has no price. So follow the chain that one more bike sets off. A waiting rider takes it
and needs a dock, which displaces someone; or a served rider moves to it and frees a bike elsewhere. The best
chain is found by sweeps over the riders, with the prices as a ceiling. Docks are the mirror image.
"""

import numpy as np

from dockplan import compiled, side_by_side
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.offline.problem import TripProblem, stock_left, trip_value
from dockplan_plugins.trips.ride_times import ride_s, turned_round

_MOST_SWEEPS = 30


def marginal_values(problem: TripProblem, plan: Ints, prices: Floats) -> tuple[Floats, Floats]:
    """For each station, the gain from one more bike and from one more dock, given a near-optimal plan."""
    bike_prices, dock_prices = np.split(prices, 2)
    bikes_left, docks_left = stock_left(problem, plan)
    mirrored = TripProblem(problem.end, problem.start, turned_round(problem.rides), problem.reward)
    cases = [
        (problem, plan, bike_prices, dock_prices, docks_left),
        (mirrored, np.ascontiguousarray(plan[:, ::-1]), dock_prices, bike_prices, bikes_left),
    ]
    bike, dock = side_by_side(lambda case: _one_more(*case), cases)
    return bike, dock


def _one_more(problem: TripProblem, plan: Ints, bike_prices: Floats, dock_prices: Floats, docks_left: Ints) -> Floats:
    ceiling = np.where(problem.start.stock > 0, bike_prices, np.inf)
    gain = np.zeros(len(ceiling))
    loss = np.where(docks_left > 0, 0.0, np.inf)
    for _ in range(_MOST_SWEEPS):
        before = gain.copy(), loss.copy()
        _sweep(problem, plan, gain, loss, ceiling, dock_prices)
        if np.array_equal(gain, before[0]) and np.array_equal(loss, before[1]):
            break
    return gain


@compiled
def _sweep(problem: TripProblem, plan: Ints, gain: Floats, loss: Floats, ceiling: Floats, floor: Floats) -> None:
    """One pass of label correction over the riders, as in the Bellman-Ford method.

    `gain` is from one more bike at a station, and `loss` from one dock fewer. Gains only rise, up to `ceiling`, and
    losses only fall, down to `floor`. That keeps a plan that is not quite optimal from feeding a chain without end.
    """
    start, end, rides, reward = problem
    for rider in range(len(plan)):
        i, j = plan[rider, 0], plan[rider, 1]

        # A waiting rider could take the bike, at the cost of a dock.
        if i == NONE:
            least = np.inf
            for j in range(end.first[rider], end.first[rider + 1]):
                least = min(least, loss[end.station[j]])
            for i in range(start.first[rider], start.first[rider + 1]):
                a = start.station[i]
                if trip_value(start.quickest_s[i], reward) - least <= gain[a]:
                    continue
                for j in range(end.first[rider], end.first[rider + 1]):
                    b = end.station[j]
                    added = trip_value(start.walk_s[i] + ride_s(rides, a, b) + end.walk_s[j], reward) - loss[b]
                    gain[a] = max(gain[a], min(added, ceiling[a]))
            continue

        # A served rider could move to the bike, which frees the one that they have.
        a, b = start.station[i], end.station[j]
        now = trip_value(start.walk_s[i] + ride_s(rides, a, b) + end.walk_s[j], reward)
        for other in range(start.first[rider], start.first[rider + 1]):
            c = start.station[other]
            if c != b and other != i:
                moved = trip_value(start.walk_s[other] + ride_s(rides, c, b) + end.walk_s[j], reward) - now + gain[a]
                gain[c] = max(gain[c], min(moved, ceiling[c]))

        # Or they could give up their dock, by ending elsewhere or by not riding.
        cost = now - gain[a]
        for other in range(end.first[rider], end.first[rider + 1]):
            c = end.station[other]
            if c != a and other != j:
                cost = min(
                    cost, now - trip_value(start.walk_s[i] + ride_s(rides, a, c) + end.walk_s[other], reward) + loss[c]
                )
        loss[b] = min(loss[b], max(cost, floor[b]))
