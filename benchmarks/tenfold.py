"""The tools on New York at the usual size and ten times it, each beside a baseline: `python -m benchmarks.tenfold`.

Trip planning, crowd workers, reading, streets, sweeps, the window and projects have both sizes in their own files.
"""

import sys

import numpy as np
import pandas as pd

import dockplan as dp
from benchmarks.common import STATUS, TRIPS, header, in_fresh_process, require_data, row, timed
from benchmarks.demand import timed_by_expm
from benchmarks.simulation import one_plain_day_s
from benchmarks.trucks import DEPOT, new_york


def beside(id, metric, given, name, baseline, **options):
    """The tool's figure and seconds, and the same for its baseline."""
    ours, theirs = (timed(lambda each=each: dp.run(id, **given, **each)) for each in (options, baseline))
    return [(f"{result.metrics[metric]:,.0f} {metric}", seconds) for result, seconds in (ours, theirs)], name


def online(times):
    """The stock grows with the riders."""
    stations = new_york()["stations"]
    riders = dp.run("demand.riders", stations=stations, trips=TRIPS, days="wed", count=90_000 * times).layers["riders"]
    frame = stations.frame.assign(**{name: times * stations.frame[name] for name in ("capacity", "bikes", "docks")})
    given = {"stations": frame, "riders": riders, "time_limit_s": 900}
    return f"{len(riders):,} riders", *beside("trips.online", "unserved", given, "ogtp", {"method": "ogtp"})


def curves(times):
    city = new_york()
    window, frame = city["rates"].window(city["stations"]), city["stations"].frame
    sizes = np.tile((frame["bikes"] + frame["docks"]).to_numpy(int), times)
    rentals, returns = (np.tile(each, (times, 1)) for each in (window.rentals, window.returns))
    dp.dissatisfaction_curves([1], [[1]], [[1]])
    ours = timed(lambda: dp.dissatisfaction_curves(sizes, rentals, returns))[1]
    theirs = 20 * timed_by_expm(sizes[::20], rentals[::20], returns[::20])[1]
    return f"{len(sizes):,} stations", [("", ours), ("", theirs)], "expm, from a twentieth"


def simulation(times):
    given = {"stations": new_york()["stations"], "trips": dp.read(TRIPS)}
    ours = timed(lambda: dp.run("simulate.day", **given, days=40 * times))[1]
    theirs = 40 * times * one_plain_day_s(**given)
    return f"{40 * times} days", [("", ours), ("", theirs)], "plain Python, from one day"


def routes(times):
    given = new_york() | {"trucks": 3 * times, "depot": DEPOT}
    return f"{3 * times} trucks", *beside("trucks.route", "improvement", given, "myopic", {"method": "myopic"})


def cover(times):
    city = new_york()
    targets = dp.run("demand.dissatisfaction", **city).layers["targets"].frame
    targets = targets[targets["change"] != 0].sample(200 * times, random_state=0)
    given = {"stations": city["stations"], "targets": pd.DataFrame(targets[["station_id", "change"]]), "depot": DEPOT}
    return f"{len(targets):,} targets", *beside("trucks.cover", "metres", given, "nearest neighbour", {"iterations": 1})


def trikes(times):
    given = new_york() | {"trikes": 8 * times}
    return f"{8 * times} trikes", *beside("trikes.match", "improvement", given, "relaxed", {"method": "relaxed"})


def corrals(times):
    given = {"stations": new_york()["stations"], "status": dp.read(STATUS), "corrals": 6 * times}
    given |= {"start": "07:30", "end": "17:30"}
    return f"{6 * times} corrals", *beside("corrals.place", "covered", given, "max-minutes", {"method": "max-minutes"})


def crowd_targets(times):
    slot_min, stations = 60 // times, new_york()["stations"]
    rates = dp.run("demand.rates", stations=stations, trips=TRIPS, slot_min=slot_min).tables["rates"]
    given = {"stations": stations, "rates": rates, "start": "06:00", "end": "22:00"}
    return f"{16 * times} slots", *beside("crowd.targets", "moved", given, "gla", {"method": "gla"})


PARTS = (online, curves, simulation, routes, cover, trikes, corrals, crowd_targets)

if __name__ == "__main__":
    require_data()
    header("Task", "Size", "Result", "Seconds", "Peak GB", "Baseline", "Its result", "Its seconds")
    for part in (part for part in PARTS if part.__name__ in sys.argv[1:] or not sys.argv[1:]):
        for times in (1, 10):
            (size, ((ours, seconds), (theirs, their_s)), name), peak = in_fresh_process(part, times)
            row(part.__name__, size, ours, f"{seconds:.2f}", f"{peak:.2f}", name, theirs, f"{their_s:.1f}")
