"""What is known of a day beforehand, as the columns of a regression: the calendar and the weather."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# How far a holiday's riders are like a weekend's.
_HOLIDAY_OFF = 0.7


class Effect(NamedTuple):
    """What a column is called, and what is believed of it before the trips are seen, in logarithms of the total."""

    driver: str
    usual: float
    spread: float


class Conditions(NamedTuple):
    """A row for each day from the first of the trips to the one asked for."""

    table: pd.DataFrame
    effects: list[Effect]
    off: pd.Series
    """From 0 on a working day to 1 at the weekend."""
    weekend: pd.Series
    """Whether each day falls on the country's weekend."""
    holiday: pd.Series
    wet_slots: pd.DataFrame | None
    """By day and slot, from 0 to 1, where the weather is hourly."""


def conditions_of(
    holiday: pd.Series, country: str, weather: pd.DataFrame | None, wet_slots: pd.DataFrame | None
) -> Conditions:
    """Describe the days that `holiday` names the holidays of. Weather that is not known stays NaN."""
    days, columns = holiday.index, dict[Effect, list[Any]]()
    is_weekend, is_holiday = dp.is_weekend(days, country), (holiday != "").to_numpy()
    columns[Effect("day", 0, 0.4)] = [is_weekend]
    columns[Effect("day", 0, 0.06)] = [days.day_of_week == number for number in range(7)]

    is_off = np.pad(is_weekend | is_holiday, 1)
    is_workday = ~is_off[1:-1]
    columns[Effect("holiday", -0.3, 0.25)] = [is_holiday & ~is_weekend]
    columns[Effect("holiday", 0, 0.25)] = [(holiday == name).to_numpy() for name in sorted(set(holiday) - {""})]
    # A working day between two days off, and the last week of the year, are half taken off.
    is_bridge = is_workday & is_off[:-2] & is_off[2:]
    is_year_end = is_workday & (days.month == 12) & (days.day >= 24)
    columns[Effect("holiday", -0.3, 0.2)] = [is_bridge, is_year_end]

    if weather is not None:
        columns |= _weather_columns(weather.reindex(days), is_weekend)
    table = pd.DataFrame(np.column_stack([each for group in columns.values() for each in group]).astype(float), days)
    off = pd.Series(np.where(is_weekend, 1, _HOLIDAY_OFF * (is_holiday + 0.5 * (is_bridge | is_year_end))), days)
    effects = [effect for effect, group in columns.items() for _ in group]
    return Conditions(table, effects, off, pd.Series(is_weekend, days), holiday, wet_slots)


def _weather_columns(weather: pd.DataFrame, is_weekend: Flags) -> dict[Effect, list[Floats]]:
    rain, temperature = weather["precip_mm"].to_numpy(), weather["temp_c"].to_numpy()
    columns = {
        Effect("rain", -0.13, 0.08): [np.log1p(rain)],
        Effect("rain", 0, 0.05): [np.minimum(rain, 1), np.log1p(rain) * is_weekend, np.sqrt(np.maximum(rain - 10, 0))],
        Effect("temperature", 0.025, 0.02): [np.minimum(temperature, 22)],
        Effect("temperature", 0, 0.015): [
            *(np.minimum(temperature, knot) for knot in (-3, 5, 13)),
            np.maximum(temperature - 22, 0),
        ],
    }
    if "wind_kmh" in weather:
        columns[Effect("wind", -0.004, 0.005)] = [weather["wind_kmh"].to_numpy()]
    if "snow_cm" in weather:
        columns[Effect("snow", -0.2, 0.15)] = [np.log1p(weather["snow_cm"].to_numpy())]
        columns[Effect("snow", -0.1, 0.1)] = [np.log1p(weather["snow_cm"].shift().fillna(0).to_numpy())]
    return columns
