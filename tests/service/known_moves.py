"""Days whose moves are known, and the scoring of the moves found against them. The benchmark uses these too."""

import heapq

import numpy as np
import pandas as pd

import dockplan as dp


def simulated_days(stations, wishes, seed, *, stops_a_day=40, every_min=15, lag_s=0, missing=0.0):
    """Plays the wished trips while a van takes bikes from one random station to another, and gives all three records.

    A reading shows the counts of up to `lag_s` before its time, and the share `missing` of the trips is not recorded.
    """
    rng, ids = np.random.default_rng(seed), pd.Index(stations.frame["station_id"])
    bikes = stations.frame["bikes"].fillna(0).to_numpy(int, copy=True)
    size = bikes + stations.frame["docks"].fillna(0).to_numpy(int)
    midnight = wishes["started_at"].min().normalize()
    began, ended = ((wishes[name] - midnight).dt.total_seconds() for name in ("started_at", "ended_at"))
    start, end = (ids.get_indexer(wishes[name]) for name in ("start_station_id", "end_station_id"))
    last_s = (began.max() // 86_400 + 1) * 86_400

    events = [
        (at, "rent", a, b, until) for at, a, b, until in zip(began, start, end, ended, strict=True) if min(a, b) >= 0
    ]
    events += [
        (at, "take", *rng.choice(len(ids), 2), 0) for at in rng.uniform(0, last_s, int(stops_a_day * last_s / 172_800))
    ]
    stamps = np.arange(60, last_s, 60 * every_min)
    events += [(at - rng.uniform(0, lag_s), "read", station, 0, at) for at in stamps for station in range(len(ids))]
    heapq.heapify(events)

    trips, readings, moves = [], [], []
    while events:
        now, what, here, other, more = heapq.heappop(events)
        if what == "read":
            readings.append((more, ids[here], bikes[here], max(size[here] - bikes[here], 0)))
        elif what == "rent" and bikes[here]:
            bikes[here] -= 1
            heapq.heappush(events, (more, "return", other, here, now))
        elif what == "return":
            bikes[here] += 1
            trips += [(more, now, ids[other], ids[here])] * (rng.random() >= missing)
        elif what == "take" and (load := min(bikes[here], rng.integers(1, 16))):
            bikes[here] -= load
            moves.append((now, ids[here], -load))
            heapq.heappush(events, (now + 1200, "leave", other, 0, load))
        elif what == "leave":
            bikes[here] += more
            moves.append((now, ids[here], more))

    def table(rows, *columns):
        frame = pd.DataFrame(rows, columns=columns)
        times = [name for name in columns if name.endswith(("time", "_at"))]
        return frame.assign(**{name: midnight + pd.to_timedelta(frame[name].round(), unit="s") for name in times})

    return (
        dp.Trips(table(trips, "started_at", "ended_at", "start_station_id", "end_station_id")),
        dp.Status(table(readings, "time", "station_id", "bikes", "docks")),
        table(moves, "time", "station_id", "change"),
    )


def precision_and_recall(found, true, within):
    """In bikes. A bike found is right if one truly went the same way at that station within so long, used once."""
    right = 0
    for sign in (1, -1):
        ours, theirs = (
            moves.loc[moves.index.repeat((sign * moves["change"]).clip(lower=0))]
            .sort_values("time")
            .groupby("station_id")["time"]
            .agg(list)
            for moves in (found, true)
        )
        for station in ours.index.intersection(theirs.index):
            waiting = theirs[station][::-1]
            for time in ours[station]:
                while waiting and waiting[-1] < time - within:
                    waiting.pop()
                if waiting and waiting[-1] <= time + within:
                    right += bool(waiting.pop())
    return right / max(found["change"].abs().sum(), 1), right / true["change"].abs().sum()


def against_the_log(found, log):
    """The share of the bikes found at a station that a logged move took there, and the reverse, and the minutes off.

    A logged move is found if its bike was seen to leave its first station, or come to its last, around its time.
    """
    log = log[log["start_station_id"] != log["end_station_id"]]
    scores, slack = [], pd.Timedelta(minutes=2)
    for sign, station, time in ((-1, "start_station_id", "started_at"), (1, "end_station_id", "ended_at")):
        ours = found[found["change"] == sign].reset_index(names="ours")
        theirs = (
            log[["bike_id", station, time]]
            .set_axis(["bike_id", "station_id", "logged"], axis=1)
            .reset_index(names="theirs")
        )
        theirs = theirs[theirs["station_id"].isin(found["station_id"])]
        pairs = ours.merge(theirs, on=["bike_id", "station_id"])
        pairs = pairs[pairs["logged"].between(pairs["earliest"] - slack, pairs["latest"] + slack)]
        scores.append(
            (
                pairs["ours"].nunique(),
                len(ours),
                pairs["theirs"].nunique(),
                len(theirs),
                (pairs["time"] - pairs["logged"]).abs(),
            )
        )
    right, ours, recalled, theirs, off = zip(*scores, strict=True)
    return sum(right) / sum(ours), sum(recalled) / sum(theirs), pd.concat(off).median() / pd.Timedelta(minutes=1)
