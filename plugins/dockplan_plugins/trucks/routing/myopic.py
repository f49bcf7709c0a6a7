"""The dispatcher's rule: the truck that is free first goes to the stop with the best gain per minute."""

from collections.abc import Callable

import numpy as np

from dockplan_plugins.trucks.routing.night import SLACK_S, Night, Route


def myopic(night: Night, check: Callable[[], None] = lambda: None) -> list[Route]:
    count = len(night.room)
    routes: list[Route] = [[] for _ in night.start]
    clock, place, load = np.zeros(len(routes)), night.start.copy(), night.load.copy()
    bikes = np.arange(1, min(night.capacity, night.gains.shape[1]) + 1)
    work_s = np.ceil(bikes / night.batch) * night.batch * night.handling_s
    left, ahead = night.room.copy(), np.cumsum(night.gains[:, : len(bikes)], axis=1)
    while np.isfinite(clock).any():
        check()
        truck = int(clock.argmin())
        begins = np.maximum(clock[truck] + night.drive_s[place[truck], :count], night.opens_s)
        ends = begins[:, None] + work_s
        most = np.minimum(left, np.where(night.sign > 0, night.capacity - load[truck], load[truck]))
        latest = night.shift_s[truck] + SLACK_S - night.drive_s[:count, night.end[truck]]
        allowed = (bikes <= most[:, None]) & (ends <= latest[:, None])
        rate = np.where(allowed, ahead / np.maximum(ends - clock[truck], SLACK_S), 0)
        if not rate.any():
            clock[truck] = np.inf
            continue
        station, column = divmod(int(rate.argmax()), len(bikes))
        moved = column + 1
        if routes[truck] and routes[truck][-1][0] == station:
            routes[truck][-1] = (station, routes[truck][-1][1] + moved)
        else:
            routes[truck].append((station, moved))
        clock[truck], place[truck] = ends[station, column], station
        load[truck] += night.sign[station] * moved
        left[station] -= moved
        rest = night.gains[station, night.room[station] - left[station] :][: len(bikes)]
        ahead[station, : len(rest)] = np.cumsum(rest)
    return routes
