"""Li et al.'s algorithms written out plainly, and brute force. They share no logic with the planners.

A case is (trips, bikes, docks): each rider's list of (quality, start station, end station), and the stock.
Ties go to the earlier rider, then to the earlier trip.
"""

from collections import Counter


def case_of(problem):
    start, end = problem.start, problem.end
    trips, ride_s = [], problem.rides.seconds.reshape(problem.rides.stations, -1)
    for rider in range(len(start.first) - 1):
        trips.append([])
        for i in range(start.first[rider], start.first[rider + 1]):
            for j in range(end.first[rider], end.first[rider + 1]):
                a, b = int(start.station[i]), int(end.station[j])
                if a != b:
                    trips[-1].append((float(1 / (start.walk_s[i] + ride_s[a, b] + end.walk_s[j])), a, b))
    return trips, start.stock.tolist(), end.stock.tolist()


def stations_of(problem, plan):
    """A planner's plan in the form that the transcriptions give: rider to (start, end)."""
    return {
        rider: (int(problem.start.station[i]), int(problem.end.station[j]))
        for rider, (i, j) in enumerate(plan.tolist())
        if i >= 0
    }


def _top(trips, bikes, docks, avoid=()):
    possible = [t for t in trips if bikes[t[1]] > 0 and docks[t[2]] > 0 and t[1] not in avoid and t[2] not in avoid]
    return max(possible, key=lambda trip: trip[0], default=None)


def gtp(trips, bikes, docks):
    bikes, docks, allocated = list(bikes), list(docks), {}
    pool = [(rider, *trip) for rider, own in enumerate(trips) for trip in own]
    while pool := [t for t in pool if t[0] not in allocated and bikes[t[2]] > 0 and docks[t[3]] > 0]:
        rider, _, start, end = max(pool, key=lambda trip: trip[1])
        allocated[rider] = (start, end)
        bikes[start] -= 1
        docks[end] -= 1
    return allocated


def htp(trips, bikes, docks):
    bikes, docks, allocated = list(bikes), list(docks), {}
    while True:
        tops = {
            rider: top for rider, own in enumerate(trips) if rider not in allocated and (top := _top(own, bikes, docks))
        }
        rentals, returns = Counter(top[1] for top in tops.values()), Counter(top[2] for top in tops.values())
        conflicts = {s for s in rentals if rentals[s] > bikes[s]} | {s for s in returns if returns[s] > docks[s]}
        costs = {}
        for rider, (quality, start, end) in tops.items():
            if own_conflicts := conflicts & {start, end}:
                alternative = _top(trips[rider], bikes, docks, own_conflicts)
                costs[rider] = quality - alternative[0] if alternative else quality
        if not costs:
            return allocated | {rider: top[1:] for rider, top in tops.items()}
        rider = max(costs, key=costs.get)
        _, start, end = tops[rider]
        allocated[rider] = (start, end)
        bikes[start] -= 1
        docks[end] -= 1


def rtp(trips, bikes, docks, order):
    bikes, docks, allocated = list(bikes), list(docks), {}
    for rider in order:
        if top := _top(trips[rider], bikes, docks):
            allocated[rider] = top[1:]
            bikes[top[1]] -= 1
            docks[top[2]] -= 1
    return allocated


def every_plan(trips, bikes, docks):
    """(served, quality, seconds) of each feasible plan."""
    if not trips:
        yield 0, 0.0, 0.0
        return
    yield from every_plan(trips[1:], bikes, docks)
    for quality, start, end in trips[0]:
        if bikes[start] and docks[end]:
            fewer_bikes = [count - (station == start) for station, count in enumerate(bikes)]
            fewer_docks = [count - (station == end) for station, count in enumerate(docks)]
            for served, rest, seconds in every_plan(trips[1:], fewer_bikes, fewer_docks):
                yield served + 1, rest + quality, seconds + 1 / quality
