"""Real crews on New York: `python -m benchmarks.shifts [backtest] [spill_over] [dispatch] [fleets]`.

All constants were tuned on Monday and Tuesday: their days for the vans, and their nights for the trucks.
"""

import datetime
from functools import cache

import numpy as np
import pandas as pd

import dockplan as dp
from benchmarks.common import NIGHT_STATIONS, STATUS, TRIPS, header, row, run_parts, timed
from benchmarks.trucks import DEPOT, new_york

VANS = pd.DataFrame({"truck": range(1, 6), "capacity": 40, "start": "06:00", "end": "20:00", "depot": DEPOT})
SCORED = ("2024-03-20", "2024-03-21", "2024-03-22")


@cache
def recorded():
    return dict(zip(("stations", "trips", "status"), map(dp.read, (NIGHT_STATIONS, TRIPS, STATUS)), strict=True))


@cache
def rates_of(days):
    return dp.run("demand.rates", **recorded(), days=days).products["rates"]


def counts_at(moment):
    stations, status = recorded()["stations"].frame, recorded()["status"].frame
    last = status[status["time"] <= moment].sort_values("time").drop_duplicates("station_id", keep="last")
    last = last.astype({"station_id": "str"}).set_index("station_id")
    counts = {name: stations["station_id"].map(last[name]).fillna(stations[name]) for name in ("bikes", "docks")}
    return dp.Stations(stations.assign(**counts))


def backtest():
    header("Five trucks", "Failed trips spared, Tue to Fri", "Mean", "Stops", "Not in full", "Not as worded")
    for words in ("", "--spill-over no", "--method myopic", "--drift no"):
        options = f"--depot {DEPOT} --trucks 5 {words}"
        days = dp.run("simulate.backtest", **recorded(), tool_options=options, time_limit_s=6).tables["days"]
        spared = ", ".join(f"{value:.0f}" for value in days["delivered"])
        counts = (f"{days[name].sum()} {days[name].tolist()}" for name in ("stops_not_allowed", "stops_not_as_worded"))
        row(words or "best", spared, f"{days['delivered'].mean():.0f}", days["stops"].sum(), *counts)


def spill_over():
    """Planned on the rates of Monday and Tuesday, and played on random days of the rest."""
    header("Night of", "myopic", "best, stations alone", "best, with spill-over")
    for date in SCORED:
        city = {"stations": counts_at(f"{date} 22:00"), "rates": rates_of("mon-tue"), "depot": DEPOT, "trucks": 5}
        plans = [
            dp.run("trucks.route", **city, counts_at="22:00", time_limit_s=6, **options).layers["stops"]
            for options in ({"method": "myopic"}, {"spill_over": "no"}, {})
        ]
        simulator = dp.Simulator(city["stations"], trips=recorded()["trips"], rates=rates_of("wed-fri"))
        none, *others = (days.by_day["failed"] for days in simulator.compare([[], *([plan] for plan in plans)]))
        row(date, *(with_margin(none - failed) for failed in others))


def with_margin(values):
    return f"{np.mean(values):,.0f} ± {1.96 * np.std(values, ddof=1) / np.sqrt(len(values)):.0f}"


def dispatch():
    """The vans know Monday's and Tuesday's rates. Each scored day starts from its own counts, with its own rates."""
    rules = {"fill-rule": {"method": "fill-rule"}}
    rules |= {f"myopic, {hours} h": {"method": "myopic", "horizon_h": hours} for hours in (3, 4, 5, 6, 8)}
    rules |= {"myopic, 6 h, with spill-over": {"method": "myopic", "horizon_h": 6, "spill_over": "yes"}, "best": {}}
    spared, seconds, calls, failed = {}, {}, {}, []
    for seed, date in enumerate(SCORED):
        city = {"stations": counts_at(f"{date} 06:00"), "rates": rates_of("mon-tue"), "fleet": VANS}
        options = dp.SimulationOptions(days=6, dates=date, start=datetime.time(6), end=datetime.time(22))
        riders = {"trips": recorded()["trips"], "rates": rates_of(date)}
        simulator = dp.Simulator(city["stations"], **riders, options=options, seed=seed)
        failed += (none := simulator.play().by_day["failed"]).tolist()

        fixed = timed(lambda city=city: dp.run("trucks.route", **city, counts_at="06:00", end="22:00", risk=0.3))
        changes = {"a fixed day plan": (fixed[0].layers["stops"], fixed[1])}
        for name, rule in rules.items():
            result, call_s = timed(lambda city=city, rule=rule: dp.run("trucks.dispatch", **city, **rule))
            changes[name] = (result.policy, call_s)
        for name, (change, calls[name]) in changes.items():
            days, took_s = timed(lambda simulator=simulator, change=change: simulator.play([change]))
            spared.setdefault(name, []).extend(none - days.by_day["failed"])
            seconds[name] = seconds.get(name, 0) + took_s

    myopic = max((spared[name] for name in spared if name.startswith("myopic") and "spill" not in name), key=np.mean)
    print(f"\nWith no van, {np.mean(failed):,.0f} trips fail a day.")
    header("Rule", "Failed trips spared", "Less myopic at its best", "Share", "One call, s", "Ten days, s")
    for name, values in spared.items():
        more, ten_s = np.subtract(values, myopic), 10 * seconds[name] / len(values)
        share = f"{more.mean() / np.mean(myopic):+.1%}"
        row(name, with_margin(values), with_margin(more), share, f"{calls[name]:.1f}", f"{ten_s:.0f}")


def fleets():
    city, night = new_york(), VANS.assign(start="22:00", end="04:00")
    cases = {
        "5.5 h, no break": night.assign(end="03:30"),
        "6 h with a break of 30 min": night.assign(break_at="01:00", break_min=30),
        "6 h, home empty": night.assign(end_load=0),
        "6 h, holding 15 to 60": night.assign(capacity=[15, 20, 40, 40, 60]),
    }
    header("Five trucks", "myopic", "best", "Bound", "Seconds")
    for name, fleet in cases.items():
        result, seconds = timed(lambda fleet=fleet: dp.run("trucks.route", **city, fleet=fleet))
        row(name, *(f"{result.metrics[each]:.1f}" for each in ("myopic", "improvement", "bound")), f"{seconds:.1f}")

    table = dp.run("trucks.route", **city, depot=DEPOT, trucks=3, fleet_sizes=True).tables["fleet_sizes"]
    apart = [dp.run("trucks.route", **city, depot=DEPOT, trucks=count, seed=1) for count in table["trucks"]]
    header("Truck", "Adds, in the chart", "Adds, by separate runs with another seed")
    for truck, added in zip(table.itertuples(), np.diff([0, *(r.metrics["improvement"] for r in apart)]), strict=True):
        row(truck.trucks, f"{truck.last_truck_adds:.1f}", f"{added:.1f}")


if __name__ == "__main__":
    run_parts(backtest, spill_over, dispatch, fleets)
