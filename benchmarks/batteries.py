"""Batteries: the simulator's swaps on days it was not fitted to, the swap vans, and the stations to wire."""

import copy

import numpy as np
import pandas as pd

import dockplan as dp
from benchmarks.common import NIGHT_STATIONS, header, in_fresh_process, row, run_parts, timed
from benchmarks.ebikes import VEHICLES, files_of
from benchmarks.trucks import DEPOT
from dockplan.operations import BatteryLevels

FIRST_WEEKS, HALFWAY = "2023-09-21..2023-10-04", pd.Timestamp("2023-10-05")
PROTOTYPE = {"range_km": 60, "flat_at": 0.15, "charge_h": 4}


def between(vehicles, since, until):
    part = copy.copy(vehicles)
    part.frame = vehicles.frame[vehicles.frame["time"].between(since, until)]
    return part


def fit():
    (stations, trips, _), vehicles = files_of("zurich-2023"), dp.read(VEHICLES)
    first = between(vehicles, pd.Timestamp.min, HALFWAY)
    last = BatteryLevels(between(vehicles, pd.Timestamp("2023-10-07"), pd.Timestamp("2023-10-21")))
    header("Zurich", "Swaps a day", "Flat bikes")
    flat = last.steps[last.is_flat(last.flat_at)]
    flat_days = (flat["until_s"] - flat["from_s"]).sum() / 86_400
    row(
        "observed in the last two weeks",
        f"{last.steps['is_swap'].sum() / last.days:.0f}",
        f"{flat_days / last.days:.0f}",
    )
    for in_a_row in (1, 7):
        found = dp.run(
            "simulate.day", stations=stations, trips=trips, vehicles=first, dates=FIRST_WEEKS, days_in_a_row=in_a_row
        ).metrics
        row(f"fitted to the first two, {in_a_row} in a row", f"{found['swaps']:.0f}", f"{found['flat_bikes']:.0f}")


def vans(nights=("2023-10-07", "2023-10-20"), days=400):
    """Plan each night from the fortnight before it. The worth of a swap was tuned on 28 September to 4 October."""
    (stations, trips, status), vehicles = files_of("zurich-2023"), dp.read(VEHICLES)
    rates = dp.run("demand.rates", stations=stations, trips=trips, status=status, days=FIRST_WEEKS).products["rates"]
    methods = {
        "best": {"iterations": 1500},
        "nearest": {"method": "nearest"},
        "nearest, flat bikes only": {"method": "nearest", "swap_below": 0.15},
    }
    gains = []
    for night in pd.date_range(*nights) + pd.Timedelta(hours=22):
        asked = {
            "stations": stations,
            "rates": rates,
            "vehicles": between(vehicles, night - pd.Timedelta(days=14), night),
        }
        plans = [dp.run("ebikes.swaps", **asked, **own).products["stops"] for own in methods.values()]
        options = dp.SimulationOptions(days=days, dates=f"{night + pd.Timedelta(days=1):%Y-%m-%d}")
        without, *outcomes = dp.Simulator(**asked, trips=trips, options=options).compare(
            [[], *([plan] for plan in plans)]
        )
        gains.append(
            [
                [each.daily(name, less=without).mean for name in ("completed", "first_choice", "swaps")]
                for each in outcomes
            ]
        )
    header(
        "One van in Zurich",
        "More rides a day",
        "More riders on their choice",
        "Swaps",
        "Nights on which best gains more",
    )
    gains = np.array(gains)
    for number, name in enumerate(methods):
        wins = f"{(gains[:, 0, 0] > gains[:, number, 0]).sum()} of {len(gains)}" if number else ""
        row(name, *(f"{each:.1f}" for each in gains[:, number].mean(axis=0)), wins)


def _twenty_vans(method):
    """New York has no levels, so each e-bike gets a synthetic one."""
    stations = files_of("nyc-2024-03")[0]
    ids = stations.frame["station_id"].repeat(np.nan_to_num(stations.ebikes).astype(int)).to_numpy()
    levels = np.random.default_rng(0).uniform(2, 100, len(ids)).round()
    bikes = pd.DataFrame(
        {"time": stations.counted_at, "bike_id": range(len(ids)), "station_id": ids, "battery": levels}
    )
    asked = {"stations": stations, "rates": NIGHT_STATIONS.with_name("rates.csv.gz"), "vehicles": bikes, "depot": DEPOT}
    dp.run("ebikes.swaps", **asked, method="nearest")
    result, seconds = timed(lambda: dp.run("ebikes.swaps", **asked, vans=20, method=method))
    return result.metrics, seconds


def twenty_vans():
    header("20 vans in New York, limit 10 s", "Swaps", "Worth", "Seconds", "GB")
    for method in ("best", "nearest"):
        (found, seconds), peak = in_fresh_process(_twenty_vans, method)
        row(method, f"{found['swaps']:,}", f"{found['worth']:.0f}", f"{seconds:.1f}", f"{peak:.2f}")


def _wired():
    stations, trips, _ = files_of("nyc-2024-03")
    asked = {"stations": stations, "trips": trips, "chargers": 220, "days": "2024-03-18..2024-03-20"}
    result, seconds = timed(lambda: dp.run("ebikes.charging", **asked, **PROTOTYPE))
    return result.tables["order"]["station_id"].tolist(), seconds


def charging():
    (chosen, seconds), peak = in_fresh_process(_wired)
    stations, trips, _ = files_of("nyc-2024-03")
    earlier = trips.frame[trips.frame["started_at"] < "2024-03-21"]
    busiest = pd.concat([earlier["start_station_id"], earlier["end_station_id"]]).astype("str").value_counts().index
    key = "station_id" if stations.frame["station_id"].isin(busiest).any() else "short_name"
    options = dp.SimulationOptions(dates="2024-03-21..2024-03-22", days=24, **PROTOTYPE)
    simulator = dp.Simulator(stations, trips=trips, options=options)
    header("Stations wired, judged on Thursday and Friday", "Swaps left: chosen", "Busiest", "Fewer")
    for count in (0, 50, 100, 220):
        marks = (stations.frame["station_id"].isin(chosen[:count]), stations.frame[key].isin(busiest[:count]))
        days = simulator.compare([[dp.Stations(stations.frame.assign(charging=own))] for own in marks])
        ours, theirs = (each.daily("swaps").mean for each in days)
        row(count, f"{ours:,.0f}", f"{theirs:,.0f}", f"{1 - ours / theirs:.0%}")
    print(f"\nChoosing and judging 220 took {seconds:.0f} s and {peak:.2f} GB.")


if __name__ == "__main__":
    run_parts(fit, vans, twenty_vans, charging)
