"""Online trip planning on New York: `python -m benchmarks.online [afternoons] [days]`."""

from functools import cache

import pandas as pd

import dockplan as dp
from benchmarks.common import NIGHT_STATIONS, STATUS, TRIPS, header, row, run_parts, timed

WEEK = dict(zip(("mon", "tue", "wed", "thu", "fri"), pd.date_range("2024-03-18", periods=5), strict=True))


@cache
def week():
    return dp.read(NIGHT_STATIONS), dp.read(TRIPS), dp.read(STATUS).frame.sort_values("time")


def inputs(day, start, end):
    """One rider for each trip, and the counts first read from `start` on."""
    stations, trips, status = week()
    readings = status[status["time"] >= WEEK[day] + pd.Timedelta(f"{start}:00")].drop_duplicates("station_id")
    readings, frame = readings.set_index(readings["station_id"].astype(str)), stations.frame
    counts = {name: frame["station_id"].map(readings[name]).fillna(frame[name]) for name in ("bikes", "docks")}
    riders = dp.run("demand.riders", stations=stations, trips=trips, every_trip=True, days=day, start=start, end=end)
    return {"stations": dp.Stations(frame.assign(**counts)), "riders": riders.layers["riders"]}


def afternoons():
    """The paper's experiment, with its straight lines."""
    choices = {method: {"method": method} for method in ("recorded", "omtp", "ogtp", "best")}
    choices |= {f"{method}, nothing released": {"method": method, "release": False} for method in ("omtp", "ogtp")}
    given = [inputs(day, "15:30", "19:30") | {"detour": 1} for day in WEEK]
    header("Method", "Riders", "Served", "Mean trip, min", "Time saved", "Mean wait, s")
    for name, options in choices.items():
        mean = pd.DataFrame([dp.run("trips.online", **each, **options).metrics for each in given]).mean()
        cells = f"{mean['served'] / mean['riders']:.2%}", f"{mean['mean_time_s'] / 60:.2f}", f"{mean['time_saved']:.1%}"
        row(name, f"{mean['riders']:,.0f}", *cells, f"{mean['mean_wait_s']:.0f}")


def days():
    stations, trips, _ = week()
    rates = dp.Rates(dp.run("demand.rates", stations=stations, trips=trips, days="mon-tue").tables["rates"])
    choices = {"ogtp": {"method": "ogtp"}, "omtp": {"method": "omtp"}, "best": {}, "best, with rates": {"rates": rates}}
    dp.run("trips.online", **inputs("mon", "03:00", "03:30"))
    header(
        "Day", "Riders", "Method", "Unserved", "Against OGTP", "Trip time against OGTP", "Seconds", "Slowest slot, ms"
    )
    for day in ("wed", "thu", "fri"):
        given, found = inputs(day, "00:00", "00:00"), {}
        for name, options in choices.items():
            result, seconds = timed(lambda given=given, options=options: dp.run("trips.online", **given, **options))
            own = found[name] = result.metrics
            against = (f"{own[metric] / found['ogtp'][metric] - 1:+.1%}" for metric in ("unserved", "mean_time_s"))
            row(
                day,
                f"{own['riders']:,}",
                name,
                own["unserved"],
                *against,
                f"{seconds:.1f}",
                f"{own['slowest_slot_s'] * 1000:.0f}",
            )


if __name__ == "__main__":
    run_parts(afternoons, days)
