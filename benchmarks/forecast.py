"""Day-ahead forecasts: `python -m benchmarks.forecast [accuracy] [levels] [speed]`.

The model's constants were tuned on the days before each test period. Houston played no part in that. Observed weather
stands in for a weather forecast.
"""

from functools import cache

import numpy as np
import pandas as pd

import dockplan as dp
from benchmarks.common import DATA, header, in_fresh_process, row, run_parts, timed
from dockplan_plugins.demand.forecasting.conditions import conditions_of
from dockplan_plugins.demand.forecasting.history import RENTALS, history_of
from dockplan_plugins.demand.forecasting.model import by_mean, by_model
from dockplan_plugins.demand.forecasting.trial import Trial, deviance

TESTS = {
    "pittsburgh-2022-2024": ("2024-01-01", "2024-06-30"),
    "bayarea-2014": ("2014-08-29", "2014-12-31"),
    "houston-2015-2018": ("2017-09-01", "2018-02-28"),
}
DAY = pd.Timedelta(days=1)


@cache
def inputs_of(city):
    """Without the columns that are derived from the trips."""
    stations = dp.Stations(dp.read(DATA / city / "stations.csv").frame[["station_id", "lat", "lon", "capacity"]])
    weather = DATA / city / "weather_daily.csv"
    inputs = {"stations": stations, "trips": dp.read(DATA / city / "trips.csv.gz")}
    return inputs | ({"weather": dp.read(weather)} if weather.exists() else {})


@cache
def record_of(city):
    """The whole record by hour, which `History.before` cuts to what was known on a day."""
    import holidays

    inputs, end = inputs_of(city), pd.Timestamp(TESTS[city][1]) + DAY
    history = history_of(inputs["stations"], inputs["trips"], end, 60, most_days=2000)
    days = pd.date_range(history.days[0], end + DAY)
    known = holidays.country_holidays("US", years=days.year.unique())
    holiday = pd.Series([known.get(day, "").partition(" (")[0] for day in days], days)
    return history, conditions_of(
        holiday, inputs["stations"].country, inputs["weather"].by_day() if "weather" in inputs else None, None
    )


def days_of(city, period):
    history = record_of(city)[0]
    return history.days[(history.totals > 0) & history.days.isin(pd.date_range(*period))]


def made_on(city, days):
    history = record_of(city)[0]
    return history.counts[history.days.get_indexer(days), RENTALS]


def forecasts(city, days, method="model", sides=(RENTALS,)):
    history, conditions = record_of(city)
    if method == "mean":
        return np.array([by_mean(day, history.before(day), conditions.weekend)[list(sides)] for day in days])
    return np.array([by_model(day, history.before(day), conditions, sides).rates for day in days])


def scores(made, expected):
    totals = made.sum(axis=(1, 2)), expected.sum(axis=(1, 2))
    return deviance(made.reshape(-1, 24), expected.reshape(-1, 24)), np.abs(totals[1] - totals[0]).sum() / made.sum()


def by_lightgbm(city, days):
    """The calendar and weather columns that the model has, and running means of the same counts. Refitted monthly."""
    import lightgbm

    history, conditions = record_of(city)
    counts, off = history.counts[:, RENTALS], conditions.off[history.days].to_numpy()

    def earlier(values, half_life, groups):
        table = pd.DataFrame(values.reshape(len(values), -1))
        means = table.groupby(groups).transform(lambda part: part.ewm(halflife=half_life).mean().shift())
        return np.broadcast_to(means.to_numpy().reshape(values.shape), counts.shape)

    every, kind, weekday = 0 * off, off > 0.5, history.days.day_of_week
    pairs = ((0.5, every), (3, every), (3, kind), (10, kind), (40, kind), (6, weekday))
    sums = (counts, *(counts.sum(axis=axes, keepdims=True) for axes in (1, 2, (1, 2))))
    columns = [earlier(values, *pair) for values in sums for pair in pairs]
    table = conditions.table.loc[history.days].to_numpy()
    by_day = [*table.T, *(table - pd.DataFrame(table).ewm(halflife=5).mean().shift().to_numpy()).T[-12:], off]
    columns += [np.broadcast_to(each[:, None, None], counts.shape) for each in by_day] + [*np.indices(counts.shape)[1:]]
    features = np.stack(columns, axis=-1, dtype=np.float32)
    # It learns a correction to a running mean, which lets it follow growth beyond what it has seen.
    base = np.log(np.nan_to_num(0.5 * columns[3] + 0.5 * columns[4]) + 0.03)

    expected, rows = np.zeros((len(days), *counts.shape[1:])), history.days.get_indexer(days)
    settings = {"objective": "poisson", "learning_rate": 0.06, "num_leaves": 63, "min_data_in_leaf": 300, "verbose": -1}
    for month in days.month.unique():
        now = rows[days.month == month]
        past = slice(max(now[0] - 420, 14), now[0])
        seen = history.existed[past]
        flat = features[past][seen].reshape(-1, len(columns))
        data = lightgbm.Dataset(flat, counts[past][seen].ravel(), init_score=base[past][seen].ravel())
        model = lightgbm.train(settings | {"feature_fraction": 0.6, "max_bin": 63, "seed": 0}, data, 200)
        raw = model.predict(features[now].reshape(-1, len(columns)), raw_score=True)
        expected[days.month == month] = np.exp(raw.reshape(base[now].shape) + base[now])
    return expected


def accuracy():
    header("City", "Four-week mean", "LightGBM", "The model", "Whichever tests better", "Days within the 80% range")
    for city, period in TESTS.items():
        days = days_of(city, (pd.Timestamp(period[0]) - 28 * DAY, period[1]))
        made, both = made_on(city, days), {each: forecasts(city, days, each)[:, 0] for each in ("model", "mean")}
        table = pd.DataFrame({"rentals": made.sum(axis=(1, 2))})
        for name, expected in both.items():
            table[name], table[f"{name}_deviance"] = expected.sum(axis=(1, 2)), list(map(deviance, made, expected))

        chosen, within, first = [], [], days.searchsorted(period[0])
        for number in range(first, len(days)):
            trial = Trial(table[max(number - 28, 0) : number], 1)
            name = "model" if trial.deviance("model") < trial.deviance("mean") else "mean"
            low, high = trial.interval(name, table[name][number])
            chosen.append(both[name][number])
            within.append(low <= table["rentals"][number] <= high)

        whole = dp.run("demand.forecast", **inputs_of(city), date=str(days[-1].date()), slot_min=60, method="model")
        assert abs(whole.metrics["rentals"] / table["model"].iloc[-1] - 1) < 1e-3, "the tool forecasts otherwise"
        each = (both["mean"][first:], by_lightgbm(city, days[first:]), both["model"][first:], np.array(chosen))
        row(city, *("{:.3f}; {:.0%}".format(*scores(made[first:], f)) for f in each), f"{np.mean(within):.0%}")


def levels():
    """Half of the docks hold a bike. They are spread at their best for the rates, and the real day is then replayed."""
    header(
        "City", "Days", "Failed trips a day: half full", "From the four-week mean", "From the forecast", "Difference"
    )
    for city in list(TESTS)[:2]:
        stations, trips, failed = inputs_of(city)["stations"], inputs_of(city)["trips"].frame, []
        half = stations.frame["capacity"] // 2
        stations = dp.Stations(stations.frame.assign(bikes=half, docks=stations.frame["capacity"] - half))
        for day in days_of(city, TESTS[city]):
            own = dp.Trips(trips[trips["started_at"].between(day, day + DAY, "left")])
            plans = []
            for method in ("mean", "model"):
                rates = dp.Rates.of(stations, *forecasts(city, [day], method, (0, 1))[0])
                plans.append([dp.run("demand.dissatisfaction", stations=stations, rates=rates).layers["targets"]])
            simulator = dp.Simulator(stations, trips=own, options=dp.SimulationOptions(model="replay"))
            failed.append([each.by_day["failed"].iloc[0] for each in simulator.compare([[], *plans])])
        difference = np.diff(failed, axis=1)[:, 1]
        margin = 1.96 * difference.std(ddof=1) / np.sqrt(len(difference))
        row(city, len(failed), *np.mean(failed, axis=0).round(1), f"{difference.mean():+.1f} ± {margin:.1f}")


def _timed_forecast(inputs):
    mean_s = timed(lambda: dp.run("demand.rates", stations=inputs["stations"], trips=inputs["trips"]))[1]
    return len(inputs["stations"]), len(inputs["trips"]), timed(lambda: dp.run("demand.forecast", **inputs))[1], mean_s


def _real():
    return _timed_forecast(inputs_of("pittsburgh-2022-2024"))


def _synthetic():
    rng, count, ids = np.random.default_rng(0), 10_000_000, pd.Index(np.arange(2200).astype(str))
    places = {"lat": 40.7 + rng.normal(0, 0.04, 2200), "lon": -74 + rng.normal(0, 0.04, 2200)}
    seconds = 86_400 * rng.integers(0, 365, count) + (rng.normal(14, 4.5, count) % 24 * 3600).astype(np.int64)
    started, shares = np.datetime64("2025-01-01", "s") + seconds, rng.dirichlet(np.ones(2200))
    ends = {
        f"{end}_station_id": pd.Categorical.from_codes(rng.choice(2200, count, p=shares), ids)
        for end in ("start", "end")
    }
    trips = dp.Trips(pd.DataFrame({"started_at": started, "ended_at": started + 700} | ends))
    return _timed_forecast({"stations": dp.Stations(pd.DataFrame({"station_id": ids} | places)), "trips": trips})


def speed():
    header("Record", "Stations", "Trips", "demand.forecast, s", "demand.rates, s", "Peak GB")
    for name, work in (("Pittsburgh, 26 months", _real), ("synthetic, a year", _synthetic)):
        (stations, trips, seconds, mean_s), peak = in_fresh_process(work)
        row(name, f"{stations:,}", f"{trips:,}", f"{seconds:.1f}", f"{mean_s:.1f}", f"{peak:.2f}")


if __name__ == "__main__":
    run_parts(accuracy, levels, speed)
