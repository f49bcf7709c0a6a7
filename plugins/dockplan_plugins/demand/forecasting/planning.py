"""One run of `demand.forecast`: gather what is known, test the model on the last weeks, and forecast the day."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.demand.bike_kinds import ebike_shares
from dockplan_plugins.demand.forecasting.calendar import (
    DAY,
    country_asked,
    date_asked,
    holiday_names,
    warn_of_regional_holiday,
)
from dockplan_plugins.demand.forecasting.conditions import conditions_of
from dockplan_plugins.demand.forecasting.history import TripHistory, history_of
from dockplan_plugins.demand.forecasting.model import Forecast, by_mean, by_model
from dockplan_plugins.demand.forecasting.result import describe_forecast
from dockplan_plugins.demand.forecasting.trial import trial_of
from dockplan_plugins.demand.forecasting.weather import weather_for
from dockplan_plugins.demand.options import ForecastDay, TypedWeather

_FURTHEST_DAYS, _FAR_DAYS = 3660, 14
_DECENSORED_DAYS = 28
# In trips a slot. It keeps a quiet slot's factor near 1.
_DECENSORING_PRIOR = 0.25


def forecast(
    stations: dp.Stations,
    trips: dp.Trips,
    status: dp.Status | None,
    weather: dp.Weather | None,
    asked: ForecastDay,
    typed: TypedWeather,
    run: dp.Run,
) -> dp.Result:
    run.progress(None, "Counting the trips")
    date = date_asked(asked.date, stations, trips)
    history = history_of(stations, trips, date, asked.slot_min)

    holiday = holiday_names(asked.country, stations, pd.date_range(history.days[0], date + DAY), run)
    country = country_asked(asked.country, stations)
    conditions = conditions_of(holiday, country, *weather_for(date, history, weather, typed, run))
    weekend = conditions.weekend
    _judge_record(date, history, weekend, run)
    warn_of_regional_holiday(asked.country, stations, date, run)

    def step(done: float) -> None:
        run.check()
        run.progress(done, "Testing on the last weeks")

    trial, method = trial_of(date, history, conditions, step), asked.method
    if method == "best":
        method = "mean" if trial.deviance("model") >= trial.deviance("mean") else "model"
        if method == "mean":
            run.warn(
                "On your last days the model did not beat the four-week mean, so these rates are that mean. It takes "
                "no account of the weather or of holidays."
            )
    made = by_model(date, history, conditions) if method == "model" else Forecast(by_mean(date, history, weekend), {})

    hidden = 1.0 if status is None else _decensoring(stations, trips, status, date, history, weekend, run)
    if status is None:
        run.assume("This is a forecast of the trips made. A status history adds the riders who would be failed.")
    recent = history.days[history.totals > 0][-_DECENSORED_DAYS:]
    shares = ebike_shares(stations, trips, status, recent, run)
    return describe_forecast(stations, date, made, made.rates * hidden, shares, method, trial, holiday[date])


def _judge_record(date: pd.Timestamp, history: TripHistory, weekend: pd.Series, run: dp.Run) -> None:
    lead, seen = (date - history.days[-1]).days, history.days[history.totals > 0]
    if lead > _FURTHEST_DAYS:
        raise dp.InputError(f"The trips end on {history.days[-1]:%Y-%m-%d}, over ten years earlier.", field="date")
    if lead > _FAR_DAYS:
        run.warn(
            f"The trips end on {history.days[-1]:%d %b %Y}, {lead:,} days before the date. The forecast cannot know "
            "how ridership has changed since, and may be further out than its interval says."
        )
    if not (weekend[seen] == weekend[date]).any():
        lacking, other = ("weekend day", "weekdays") if weekend[date] else ("weekday", "weekends")
        run.warn(f"The trips include no {lacking}, so this forecast has the tides of {other}, and may be far out.")
    if silent := int((~history.daily.any(axis=(0, 1))).sum()):
        run.assume(f"Stations with no trip in the record ({silent:,}) are given no demand.")


def _decensoring(
    stations: dp.Stations,
    trips: dp.Trips,
    status: dp.Status,
    date: pd.Timestamp,
    history: TripHistory,
    weekend: pd.Series,
    run: dp.Run,
) -> Floats | float:
    """The demand for each trip made (sides, stations, slots), as `demand.rates` finds it on the last such days."""
    run.progress(None, "Adding the demand that outages hid")
    times, seen = status.frame["time"], history.days[history.totals > 0]
    days = seen[seen.isin(times[times < date].dt.normalize().unique())]
    if days.empty:
        run.warn("The status history covers none of the days before the date, so it is not used.")
        return 1.0
    days = days[days > days[-1] - _DECENSORED_DAYS * DAY]
    alike = days[weekend[days].to_numpy() == weekend[date]]

    ridden = trips.frame[trips.frame["started_at"].between(days[0], days[-1] + DAY, "left")]
    known = {
        "stations": stations,
        "trips": dp.Trips(ridden.loc[ridden["ended_at"] < date, list(dp.Trips.required)]),
        "status": dp.Status(status.frame[times.between(days[0], days[-1] + DAY, "left")]),
    }
    choice, slots = ",".join((alike if len(alike) else days).strftime("%Y-%m-%d")), history.counts.shape[3]
    rates = dp.run_within(run, "demand.rates", known, days=choice, slot_min=1440 // slots).tables["rates"]
    run.assume("The demand that empty and full stations hid is added, in the same proportion as on the last such days.")
    wanted, made = (
        np.stack([rates[f"{prefix}{side}"].to_numpy().reshape(-1, slots) for side in ("rentals", "returns")])
        for prefix in ("", "observed_")
    )
    return np.asarray((wanted + _DECENSORING_PRIOR) / (made + _DECENSORING_PRIOR))
