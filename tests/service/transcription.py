"""The service report's definitions in plain Python, for a period with no change of the clocks."""

import bisect
import itertools
import math

import pandas as pd


def timelines(readings, usual_s, gap_s):
    """For each station, the (begin, end, state) of its readings. A state is closed, or the set of its outages."""
    readings = readings.assign(second=(readings["time"] - pd.Timestamp(0)).dt.total_seconds())
    found = {}
    for station, own in readings.sort_values("second").groupby("station_id", observed=True):
        times, spans = own["second"].tolist(), []
        for n, (bikes, docks, closed) in enumerate(zip(own["bikes"], own["docks"], own["closed"], strict=True)):
            before = times[n] - times[n - 1] if n else math.inf
            after = times[n + 1] - times[n] if n + 1 < len(times) else math.inf
            begin, end = (step / 2 if step <= gap_s else usual_s / 2 for step in (before, after))
            state = "closed" if closed else {"empty"} if bikes == 0 else set()
            if not closed and docks == 0:
                state.add("full")
            spans.append((times[n] - begin, times[n] + end, state))
        found[station] = spans
    return found


def seconds_out(spans, first_s, last_s):
    """Empty, full, and seen open."""
    total = {"empty": 0, "full": 0, "open": 0}
    for begin, end, state in spans:
        if state != "closed":
            for name in (*state, "open"):
                total[name] += max(0, min(end, last_s) - max(begin, first_s))
    return total


def metres(one, other):
    (lat_1, lon_1), (lat_2, lon_2) = (map(math.radians, place) for place in (one, other))
    half = math.sin((lat_2 - lat_1) / 2) ** 2 + math.cos(lat_1) * math.cos(lat_2) * math.sin((lon_2 - lon_1) / 2) ** 2
    return 2 * 6_371_008.8 * math.asin(math.sqrt(half))


def new_yorks_grace_s(second):
    is_weekday = (second // 86_400 + 3) % 7 < 5
    return 3600 if is_weekday and 8 <= second % 86_400 / 3600 < 20 else 7200


def bay_areas_grace_s(second):
    return 600 if 6 <= second % 86_400 / 3600 < 22 else None


def charged_seconds(own, neighbours, side, grace_s_at, first_s, last_s):
    """Of each violation at one station, found by stepping from one change of anything to the next."""
    out = [span for span in own if span[2] != "closed" and side in span[2]]

    def state_of(spans, second):
        begin, end, state = spans[bisect.bisect_right(spans, second, key=lambda span: span[0]) - 1]
        return state if begin <= second < end else set()

    charged, since, until = [], None, None
    for begin, end, _ in out:
        cuts = {begin, end, *range(math.ceil(begin / 3600) * 3600, math.ceil(end), 3600)}
        for spans in neighbours:
            at = bisect.bisect_right(spans, begin, key=lambda span: span[0])
            near = itertools.takewhile(lambda span, end=end: span[0] < end, spans[max(at - 1, 0) : at + 50])
            cuts |= {edge for span in near for edge in span[:2] if begin < edge < end}
        for start, stop in itertools.pairwise(sorted(cuts)):
            states = (state_of(spans, start) for spans in neighbours)
            if grace_s_at(start) is None or not all(state == "closed" or side in state for state in states):
                continue
            if start != until:
                since = start
                charged.append(0)
            until = stop
            charged[-1] += max(0, min(stop, last_s) - max(start, since + grace_s_at(start), first_s))
    return [seconds for seconds in charged if seconds > 0]
