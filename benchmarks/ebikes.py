"""Two kinds of bike and virtual stations: the simulator on days it was not fitted to, the trucks, and the speed."""

import datetime

import numpy as np
import pandas as pd

import dockplan as dp
from benchmarks.common import DATA, header, in_fresh_process, row, run_parts, timed
from benchmarks.trucks import DEPOT

# Each city's folder, and its earlier and later weekdays.
CITIES = {
    "New York": ("nyc-2024-03", "2024-03-18..2024-03-20", "2024-03-21..2024-03-22"),
    "Zurich": (
        "zurich-2023",
        "2023-09-25..2023-09-29,2023-10-02..2023-10-06",
        "2023-10-09..2023-10-13,2023-10-16..2023-10-20",
    ),
    "Jersey City": ("jersey-city-2024-03", "2024-03-13..2024-03-15,2024-03-18", "2024-03-19..2024-03-22"),
    "Giessen": ("giessen-2025-02", "2025-02-03..2025-02-07", "2025-02-10..2025-02-14"),
}
HOURS = {"start": datetime.time(6), "end": datetime.time(22)}
SHARES = ("look_ahead_share", "look_ahead_return_share", "ebike_share", "ebike_walk_share")
VEHICLES = DATA / "zurich-2023" / "vehicles.parquet"


def files_of(folder):
    return [
        dp.read(next((DATA / folder).glob(pattern))) for pattern in ("stations.csv", "trips*.csv.gz", "status*.csv.gz")
    ]


def as_read(stations, status, moment):
    """Return the stations with their last readings before a moment."""
    frame = status.frame[status.frame["time"] <= moment].astype({"station_id": "str"})
    last = (
        frame.sort_values("time", kind="stable")
        .groupby("station_id")
        .last()
        .filter(["bikes", "docks", "ebikes", "closed"])
    )
    places = stations.frame.filter(["station_id", "name", "lat", "lon", "capacity", "virtual"])
    return dp.Stations(places.join(last, on="station_id", how="inner").assign(counted_at=moment), name=stations.name)


def scored(stations, trips, status, fitted_days, day, shares):
    """Return a day's observed and simulated shares of time, from its own counts and other days' demand."""
    options = dp.SimulationOptions(dates=fitted_days, days=20, **HOURS, **shares)
    morning, own = as_read(stations, status, day + pd.Timedelta(hours=6)), f"{day:%Y-%m-%d}"
    simulated = dp.Simulator(morning, trips=trips, options=options).play()
    observed = dp.run("service.report", status=status, stations=stations, days=own, **HOURS).layers["stations"].frame
    by_station = simulated.by_station[simulated.by_station["riders"] > 0]
    observed = (
        observed.set_index("station_id").reindex(by_station.index).query("observed_share > 0.7 and closed_share == 0")
    )
    names = [name for name in ("empty_share", "full_share", "no_ebike_share") if name in by_station]
    figures = pd.DataFrame(
        {"observed": observed[names].mean(), "simulated": by_station.loc[observed.index, names].mean()}
    )
    if "ebike_ride_share" in simulated.by_day:
        is_then = (trips.frame["started_at"] - day).between(pd.Timedelta(hours=6), pd.Timedelta(hours=22))
        figures.loc["ebike_ride_share"] = (
            np.nanmean(trips.is_electric[is_then]),
            simulated.daily("ebike_ride_share").mean,
        )
    return figures


def fit():
    header("City", "Fitted to", "Shares", "Time empty", "Time with no e-bike", "E-bikes' share of rides")
    for city, (folder, earlier, later) in CITIES.items():
        stations, trips, status = files_of(folder)
        days = trips.days(f"{earlier},{later}")
        splits = {"the earlier days": trips.days(earlier), "odd days": days[::2], "even days": days[1::2]}
        for split, own in splits.items():
            fitted_days = ",".join(own.strftime("%Y-%m-%d"))
            options = dp.SimulationOptions(dates=fitted_days, **HOURS)
            fitted = dp.Simulator(stations, trips=trips, status=status, options=options).options
            shares = {name: getattr(fitted, name) for name in SHARES}
            figures = [scored(stations, trips, status, fitted_days, day, shares) for day in days.difference(own)]
            means = sum(figures) / len(figures)
            cells = [
                f"{means['simulated'][name]:.1%} for {means['observed'][name]:.1%}" if name in means.index else ""
                for name in ("empty_share", "no_ebike_share", "ebike_ride_share")
            ]
            row(city, split, ", ".join(f"{100 * share:.0f}" for share in shares.values() if share is not None), *cells)


def defaults():
    stations, trips, status = files_of("nyc-2024-03")
    header("With no history", "Time empty", "Time full", "Time with no e-bike")
    for day in trips.days()[1:]:
        others = ",".join(trips.days().drop(day).strftime("%Y-%m-%d"))
        figures = scored(stations, trips, status, others, day, {})
        row(f"{day:%A}", *(f"{each:+.0%}" for each in (figures["simulated"] / figures["observed"] - 1)[:3]))


def trucks():
    stations, trips, status = files_of("nyc-2024-03")
    header("Night", "Trucks", "More rides", "More riders on their choice", "Fewer failed trips", "Bikes left aboard")
    for night in trips.days()[1:4]:
        others = ",".join(trips.days().drop(night + pd.Timedelta(days=1)).strftime("%Y-%m-%d"))
        rates = dp.run("demand.rates", stations=stations, trips=trips, status=status, days=others).products["rates"]
        evening = as_read(stations, status, night + pd.Timedelta(hours=22))
        asked = {"stations": evening, "rates": rates, "trucks": 5, "depot": DEPOT}
        plans = {
            name: dp.run("trucks.route", **asked, bike_kinds=knows)
            for name, knows in (("blind", False), ("knowing", True))
        }
        simulator = dp.Simulator(
            evening, trips=trips, rates=rates, status=status, options=dp.SimulationOptions(days=80)
        )
        without, *outcomes = simulator.compare([[], *([each.products["stops"]] for each in plans.values())])
        for (name, plan), outcome in zip(plans.items(), outcomes, strict=True):
            gains = outcome.appraisal(without)
            row(
                f"{night:%A}",
                name,
                gains.more_completed,
                gains.more_first_choice,
                gains.fewer_failed,
                plan.metrics["bikes_kept"],
            )


def plain_pandas():
    """Return the same four tables by the plainest rules, with no check of the file."""
    seen = pd.read_parquet(VEHICLES).sort_values(["bike_id", "time"])
    after = seen.groupby("bike_id")[["time", "station_id", "battery"]].shift(-1)
    is_swap = (after["battery"] - seen["battery"] >= 30).fillna(False)
    changes = seen.join(after, rsuffix="_next").assign(is_swap=is_swap)
    moved = changes[changes["station_id_next"].notna() & (changes["station_id_next"] != changes["station_id"])]
    company = moved.groupby(["station_id", "station_id_next", "time", "time_next"])["bike_id"].transform("size")
    is_move = moved["is_swap"] | (moved["time_next"] - moved["time"] > pd.Timedelta(hours=2)) | (company >= 4)
    by_poll = (
        seen.assign(ebikes=seen["bike_type"] == "E-Bike").groupby(["time", "station_id"])["ebikes"].agg(["size", "sum"])
    )
    status = by_poll.unstack(fill_value=0).stack().reset_index()
    return moved[~is_move], status, changes[is_swap], moved[is_move]


def by_dockplan():
    tables = dp.run("service.trips", vehicles=VEHICLES, stations=VEHICLES.with_name("stations.csv")).tables
    return [tables[name] for name in ("trips", "status", "swaps", "moves")]


def _measured(function):
    tables, seconds = timed(function, repeats=3)
    return len(tables[0]), len(tables[2]), seconds


def speed():
    header("Zurich's 4.2 million rows, with reading", "Trips", "Swaps", "Seconds", "GB")
    for name, function in (("service.trips", by_dockplan), ("plain pandas", plain_pandas)):
        (trips, swaps, seconds), peak = in_fresh_process(_measured, function)
        row(name, f"{trips:,}", f"{swaps:,}", f"{seconds:.1f}", f"{peak:.2f}")

    stations, trips, _ = files_of("nyc-2024-03")
    header("40 days of New York", "Seconds")
    cases = {"one kind": {"bike_kinds": False}, "two kinds": {"play_batteries": False}, "and batteries": {}}
    for name, options in cases.items():
        # A simulator that has played keeps its riders, so each turn has a new one.
        simulators = [dp.Simulator(stations, trips=trips, options=dp.SimulationOptions(**options)) for _ in range(5)]
        row(name, f"{timed(lambda simulators=simulators: simulators.pop().play(), repeats=5)[1]:.2f}")


if __name__ == "__main__":
    run_parts(fit, defaults, trucks, speed)
