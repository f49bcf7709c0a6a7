"""The simulator against New York: `python -m benchmarks.simulation [speed] [match] [closing] [backtest]`."""

import datetime
import sys

import pandas as pd

import dockplan as dp
from benchmarks.common import NEW_YORK, NIGHT_STATIONS, TRIPS, header, require_data, row, timed
from tests.simulate.transcription import plain_day

SPLITS = (("mon-wed", "thu-fri"), ("wed-fri", "mon-tue"))
HOURS = ((6, 22), (6, 12), (12, 18), (16, 22), (0, 0))


def of_days(layer, column, days):
    return type(layer)(layer.frame[layer.frame[column].dt.normalize().isin(layer.days(days))])


def one_plain_day_s(stations, trips):
    setting = dp.Simulator(stations, trips=trips)._setting
    riders = setting.source().riders(0)
    return timed(lambda: plain_day(setting.today.city, (0.5, 500, 0.4, 0.25, 0, 0, 0), riders, 86_400))[1]


def speed(stations, trips, status):
    inputs = {"stations": stations, "trips": trips}
    dp.run("simulate.day", **inputs, days=1)
    result, seconds = timed(lambda: dp.run("simulate.day", **inputs, days=40), 3)
    _, fitting = timed(lambda: dp.run("simulate.day", **inputs, status=status, days=40))
    plain = 40 * one_plain_day_s(stations, trips)
    header("Days", "Riders a day", "Seconds, whole run", "With a fit", "Plain Python's loop, one day times 40, s")
    row(40, f"{result.metrics['riders']:,.0f}", f"{seconds:.1f}", f"{fitting:.1f}", f"{plain:.1f}")


def match(stations, trips, status):
    """The rates and the shares come from some days. Of the others, only the counts at the start are given."""
    header(
        "Fitted on",
        "Scored on",
        "Hours",
        "Shares",
        "Empty: observed, simulated",
        "Full",
        "No e-bike",
        "Correlations",
        "Share 0",
    )
    for fitted, scored in SPLITS:
        known, later = of_days(trips, "started_at", fitted), of_days(status, "time", scored)
        for start, end in HOURS:
            hours = {"start": datetime.time(start), "end": datetime.time(end)}

            def simulator(history, hours=hours, known=known, **shares):
                return dp.Simulator(
                    stations, trips=known, status=history, options=dp.SimulationOptions(**hours, **shares)
                )

            fit = simulator(of_days(status, "time", fitted)).options
            shares = {name: getattr(fit, name) for name in ("look_ahead_share", "look_ahead_return_share")}
            ours, blind = simulator(later, **shares).match, simulator(later, look_ahead_share=0).match
            row(
                fitted,
                scored,
                f"{start} to {end or 24}",
                ", ".join(map(str, shares.values())),
                *(
                    f"{s.observed:.2%}, {s.simulated:.2%} ({s.simulated / s.observed - 1:+.0%})"
                    for s in ours.itertuples()
                ),
                ", ".join(f"{value:.2f}" for value in ours["correlation_by_station"]),
                "; ".join(
                    f"{s.simulated / s.observed - 1:+.0%}, {s.correlation_by_station:.2f}" for s in blind.itertuples()
                ),
            )


def closing(stations, trips, status):
    busiest = trips.frame["start_station_id"].value_counts().index[:150]
    scenario = dp.Stations(stations.frame[~stations.frame["station_id"].isin(busiest)], name="Without the 150 busiest")
    header("Stations", "Riders", "Lost", "Inconvenienced")
    for name, days in zip(
        ("all", scenario.name), dp.Simulator(stations, trips=trips).compare([[], [scenario]]), strict=True
    ):
        row(name, *(f"{days.by_day[column].mean():,.0f}" for column in ("riders", "lost", "inconvenienced")))


def backtest(stations, trips, status):
    options = "--depot 40.7265,-73.9815 --trucks 5"
    result, seconds = timed(
        lambda: dp.run("simulate.backtest", stations=stations, trips=trips, status=status, tool_options=options)
    )
    with pd.option_context("display.width", 250, "display.max_columns", 30):
        print(result.summary, result.tables["days"], f"{seconds:.0f} s", sep="\n")


if __name__ == "__main__":
    require_data()
    inputs = [dp.read(path) for path in (NIGHT_STATIONS, TRIPS, next(NEW_YORK.glob("status_history*")))]
    for part in (speed, match, closing, backtest):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part(*inputs)
