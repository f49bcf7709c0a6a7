"""The rules of a day with no plan, in plain Python on one list of events."""

import heapq
from collections import Counter


def plain_day(city, riders):
    """Counts of rentals, no_bike, no_dock and lost."""
    bikes, size, counts = city.bikes.tolist(), city.size.tolist(), Counter()
    start, end, ride_s, walks_on = (column.tolist() for column in riders[1:])
    events = [(second, rider, "rent", start[rider], 0) for rider, second in enumerate(riders.second.tolist())]
    while events and events[0][0] < city.end_s:
        now, rider, what, station, tries = heapq.heappop(events)
        if what == "rent" and bikes[station]:
            bikes[station] -= 1
            counts["rentals"] += 1
            heapq.heappush(events, (now + ride_s[rider], rider, "return", end[rider], 0))
            continue
        if what == "return" and bikes[station] < size[station]:
            bikes[station] += 1
            continue
        counts["no_bike" if what == "rent" else "no_dock"] += tries == 0
        around = list(zip(city.nearest[station].tolist(), city.metres[station].tolist(), strict=True))
        if what == "return":
            other, metres = next(((s, m) for s, m in around if bikes[s] < size[s]), around[-1])
            heapq.heappush(events, (now + max(30, metres / (14 / 3.6)), rider, what, other, tries + 1))
        elif walks_on[rider] and tries < 2 and (found := [(s, m) for s, m in around if bikes[s] and m < city.walk_m]):
            heapq.heappush(events, (now + found[0][1] / (5 / 3.6), rider, what, found[0][0], tries + 1))
        else:
            counts["lost"] += 1
    return counts
