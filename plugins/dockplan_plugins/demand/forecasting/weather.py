"""The weather that a forecast may use: that of the days before its date, and of the date itself."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.demand.forecasting.calendar import DAY
from dockplan_plugins.demand.forecasting.history import TripHistory
from dockplan_plugins.demand.options import TypedWeather

_RECENT_DAYS = 28
_RIDING_HOURS = range(6, 22)
# An hour with this much rain counts as wholly wet.
_WET_MM = 1.0


def weather_for(
    date: pd.Timestamp, history: TripHistory, weather: dp.Weather | None, typed: TypedWeather, run: dp.Run
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """By day, and where it is hourly, how wet each day's slots are. What the user types outranks the file."""
    told = {
        name: value for name, value in (("temp_c", typed.temp_c), ("precip_mm", typed.precip_mm)) if value is not None
    }
    if weather is None and not told:
        run.assume("No weather is given, so the forecast is for weather like that of the last days.")
        return None, None

    days = pd.date_range(history.days[0], date)
    by_day = pd.DataFrame(np.nan, days, ["temp_c", "precip_mm"])
    if weather is not None:
        weather = dp.Weather(weather.frame[weather.frame["time"] < date + DAY], name=weather.name)
        by_day = weather.by_day().reindex(days) if len(weather) else by_day
    by_day.loc[date, list(told)] = list(told.values())

    ahead, recent = by_day.loc[date, ["temp_c", "precip_mm"]], by_day.loc[history.days[-_RECENT_DAYS:]]
    if ahead.isna().all():
        run.warn(
            f"The weather has nothing for {date:%d %b %Y}, so it is not used. Type that day's, or add it to the file."
        )
        return None, None
    for name, word, option in (("precip_mm", "rain", "Rain"), ("temp_c", "temperature", "Mean temperature")):
        if pd.isna(ahead[name]) and weather is not None:
            run.warn(
                f"The {word} on {date:%d %b %Y} is unknown, so the forecast is for {word} like that of the last days. "
                f'Type it as "{option}", or add it to the file.'
            )
    if weather is not None and "precip_mm" not in told and pd.notna(ahead["precip_mm"]):
        _warn_of_unknown_hours(date, weather, run)
    if recent["temp_c"].isna().all() and pd.notna(ahead["temp_c"]):
        run.warn("The temperature is not used, since there is no weather for the last days of trips to set it against.")
        by_day["temp_c"] = np.nan
    if recent["precip_mm"].isna().all() and pd.notna(ahead["precip_mm"]):
        run.warn("With no weather for the days of the trips, rain has its usual effect in other cities, a rough guide.")
        by_day.loc[days[:-1], "precip_mm"] = 0.0
    # The test must know no more of each day than is known of this one.
    by_day.loc[:, by_day.loc[date].isna()] = np.nan

    run.assume("The test uses each day's weather as it was. A weather forecast errs too, so the real error is larger.")
    is_hourly = weather is not None and len(weather) > 0 and weather.is_hourly and "precip_mm" not in told
    return by_day, _wet_slots(weather, history.counts.shape[3]) if weather is not None and is_hourly else None


def _warn_of_unknown_hours(date: pd.Timestamp, weather: dp.Weather, run: dp.Run) -> None:
    """Warn if hourly weather lacks the rain of some of the date's riding hours, since those then count as dry."""
    times = weather.frame["time"][weather.frame["precip_mm"].notna()]
    unknown = set(_RIDING_HOURS) - set(times[times.dt.normalize() == date].dt.hour)
    if weather.is_hourly and unknown:
        run.warn(
            f"The rain is unknown for {dp.counted(len(unknown), 'hour')} of {date:%d %b %Y}, the first at "
            f"{min(unknown):02}:00. They are taken as dry."
        )


def _wet_slots(weather: dp.Weather, slots: int) -> pd.DataFrame:
    times, wet = weather.frame["time"], (weather.frame["precip_mm"] / _WET_MM).clip(upper=1)
    by_hour = wet.groupby([times.dt.normalize(), times.dt.hour]).max().unstack().reindex(columns=range(24))
    by_minute = by_hour.fillna(0).to_numpy().repeat(60, axis=1)
    return pd.DataFrame(by_minute.reshape(len(by_hour), slots, -1).mean(axis=2), by_hour.index)
