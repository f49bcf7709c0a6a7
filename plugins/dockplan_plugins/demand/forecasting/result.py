"""Builds the result of `demand.forecast`."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.demand.bike_kinds import EbikeShares
from dockplan_plugins.demand.forecasting.history import RENTALS, RETURNS
from dockplan_plugins.demand.forecasting.model import Forecast
from dockplan_plugins.demand.forecasting.trial import COVERAGE, METHODS, Trial

_WORTH_SAYING = 0.03
_STYLE = dp.Style(size_by="rentals", size=12, opacity=0.7, label="name")


def describe_forecast(
    stations: dp.Stations,
    date: pd.Timestamp,
    made: Forecast,
    wanted: Floats,
    shares: EbikeShares | None,
    method: str,
    trial: Trial,
    holiday: str,
) -> dp.Result:
    """`made` are the trips that will be made, and `wanted` the rates, which may add those that outages hide."""
    total, series = wanted[RENTALS].sum(), {"rentals": wanted[RENTALS], "returns": wanted[RETURNS]}
    (low, high), drivers = trial.interval(method, total), _drivers(made.drivers, date, holiday)
    table = dp.Rates.of(stations, *wanted.round(6)).frame.assign(day_spread=round(trial.spread(method), 4))
    slots = list(table["slot"][: wanted.shape[2]])

    words = [
        f"Expect {total:,.0f} rentals on {date:%A} {date.day} {date:%B %Y}. On {COVERAGE * 10:.0f} such days in 10 "
        f"there would be {low:,.0f} to {high:,.0f}."
    ]
    if len(drivers):
        words.append(f"What drives it: {'; '.join(drivers['driver'] + ': ' + drivers['effect'])}.")
    headlines = {"Rentals expected": f"{total:,.0f}", "Likely range": f"{low:,.0f} to {high:,.0f}"}
    charts = [dp.Chart("The day's riders", slots, _summed(series), kind="line", y_label="riders a slot")]
    metrics = {"date": f"{date:%Y-%m-%d}", "method": method, "rentals": total, "returns": wanted[RETURNS].sum()}
    metrics |= {"rentals_low": low, "rentals_high": high, "tested_days": len(trial.days)}
    if shares is not None:
        table = table.assign(**{name: own.ravel().round(6) for name, own in shares.columns(*wanted).items()})
        metrics["ebike_rentals"] = of_ebikes = table["ebike_rentals"].sum()
        words.insert(1, f"About {of_ebikes:,.0f} of those riders will want an e-bike.")

    days = trial.days.assign(day=[f"{day:%Y-%m-%d}" for day in trial.days["day"]])
    if len(days):
        errors = [f"{trial.error(each):.0%}" for each in METHODS]
        better = 1 - trial.deviance("model") / max(trial.deviance("mean"), 1e-12)
        words.append(
            f"On your last {len(days)} day{'s' * (len(days) > 1)}, each forecast {trial.lead} day"
            f"{'s' * (trial.lead > 1)} ahead, the model missed the day's total by {errors[0]}, and the four-week mean "
            f"by {errors[1]}. By station and hour, the model's error was {abs(better):.0%} "
            f"{'lower' if better > 0 else 'higher'}."
        )
        headlines |= {"Model's error in a day's total": errors[0], "Four-week mean's error": errors[1]}
        metrics |= {f"{each}_error": trial.error(each) for each in METHODS}
        metrics |= {f"{each}_deviance": trial.deviance(each) for each in METHODS}
        tested = {"rentals made": days["rentals"], "model": days["model"], "four-week mean": days["mean"]}
        labels = [f"{day:%d %b}" for day in trial.days["day"]]
        charts.append(dp.Chart("The test on your last days", labels, tested, kind="line", y_label="rentals"))
    else:
        words.append("There are too few days of trips to test it on, so the range is only a rough guide.")

    totals = {side: values.sum(axis=1).round(1) for side, values in series.items()}
    frame = stations.frame[["station_id", "name", "geometry"]].assign(**totals)
    day = dp.Chart("Riders a slot", slots, series, kind="line")
    return dp.Result(
        appendix=["rates", "test"],
        summary=" ".join(words),
        metrics=metrics,
        headlines=headlines,
        layers={"stations": dp.Layer(frame, name=f"Forecast for {date.day} {date:%b}", style=_STYLE, chart=day)},
        tables={"rates": table, "drivers": drivers, "test": days.round(3)},
        charts=charts,
    )


def _summed(series: dict[str, Floats]) -> dict[str, Floats]:
    return {name: values.sum(axis=0) for name, values in series.items()}


def _drivers(effects: dict[str, float], date: pd.Timestamp, holiday: str) -> pd.DataFrame:
    """The largest first."""
    names = {"day": f"a {date:%A}", "holiday": holiday or "the holidays", "season": "the time of year"}
    names["trend"] = "the last few days"
    rows = [
        (names.get(name, name), f"{abs(np.expm1(effect)):.0%} {'more' if effect > 0 else 'fewer'}", np.exp(effect))
        for name, effect in sorted(effects.items(), key=lambda each: -abs(each[1]))
        if abs(effect) >= _WORTH_SAYING
    ]
    return pd.DataFrame(rows, columns=["driver", "effect", "factor"]).round(3)
