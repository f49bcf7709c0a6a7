"""The rules of a day with no plan and no closed station, in plain Python on one list of events."""

import heapq
from collections import Counter


def plain_day(city, behaviour, riders, end_s):
    """Counts of rentals, no_bike, no_dock, lost and diverted."""
    bikes, size, counts = city.bikes.tolist(), city.size.tolist(), Counter()
    walk_share, walk_m, *looking = behaviour
    start, end, ride_s, reluctance, inattention = (column.tolist() for column in riders[1:])

    def stock(station, what):
        return bikes[station] if what == "rent" else size[station] - bikes[station]

    def around(station):
        return list(zip(city.nearest[station].tolist(), city.metres[station].tolist(), strict=True))

    events = [(second, rider, "rent", start[rider], 0) for rider, second in enumerate(riders.second.tolist())]
    while events and events[0][0] < end_s:
        now, rider, what, station, tries = heapq.heappop(events)
        if not tries and inattention[rider] < looking[what == "return"] and stock(station, what) <= 3:
            better = [s for s, m in around(station) if m < 600 and stock(s, what) >= stock(station, what) + 2]
            if better:
                station = max(better, key=lambda s, what=what: stock(s, what))
                counts["diverted"] += 1

        if stock(station, what) > 0:
            bikes[station] += -1 if what == "rent" else 1
            if what == "rent":
                counts["rentals"] += 1
                heapq.heappush(events, (now + ride_s[rider], rider, "return", end[rider], 0))
            continue

        counts["no_bike" if what == "rent" else "no_dock"] += tries == 0
        found = [(s, m) for s, m in around(station) if stock(s, what) > 0]
        if what == "return":
            other, metres = found[0] if found else around(station)[-1]
            heapq.heappush(events, (now + max(30, metres / (14 / 3.6)), rider, what, other, tries + 1))
        elif reluctance[rider] < walk_share and tries < 2 and found and found[0][1] < walk_m:
            heapq.heappush(events, (now + found[0][1] / (5 / 3.6), rider, what, found[0][0], tries + 1))
        else:
            counts["lost"] += 1
    return counts
