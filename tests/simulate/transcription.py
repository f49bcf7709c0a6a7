"""The rules of a day with no plan and no closed station, in plain Python on one list of events."""

import heapq
from collections import Counter


def plain_day(city, behaviour, riders, end_s):
    """Counts of rentals, no_bike, no_dock, lost, diverted, ebike_rentals, no_ebike and second_choice."""
    bikes, size, counts = city.bikes.tolist(), city.size.tolist(), Counter()
    walk_share, walk_m, *looking, prefer, walk_for_ebike, give_up = behaviour
    ebikes, on_ebike = city.ebikes.tolist(), set()
    start, end, ride_s, reluctance, inattention, taste, resolve = (column.tolist() for column in riders[1:])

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

        wants_ebike = what == "rent" and taste[rider] < prefer
        counts["no_ebike"] += wants_ebike and not ebikes[station] and not tries
        if wants_ebike and bikes[station] and not ebikes[station]:
            found = [(s, m) for s, m in around(station) if m < 600 and ebikes[s]]
            if resolve[rider] < give_up:
                counts["lost"] += 1
                continue
            if resolve[rider] < give_up + walk_for_ebike and tries < 2 and found:
                heapq.heappush(events, (now + found[0][1] / (5 / 3.6), rider, what, found[0][0], tries + 1))
                continue

        if stock(station, what) > 0:
            there = {True: ebikes[station], False: bikes[station] - ebikes[station]}
            bikes[station] += -1 if what == "rent" else 1
            ebikes[station] += rider in on_ebike
            if what == "rent":
                counts["second_choice"] += not there[wants_ebike]
                if wants_ebike if there[wants_ebike] else not wants_ebike:
                    on_ebike.add(rider)
                    ebikes[station] -= 1
                    counts["ebike_rentals"] += 1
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
