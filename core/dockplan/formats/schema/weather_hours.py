"""Turns weather reports at any step into one row for each day, or for each hour by the time at which it begins."""

import pandas as pd

from dockplan.formats.schema.weather_services import Service
from dockplan.layers.read_log import ReadLog

FALLEN = ("precip_mm", "snow_cm")
"""The measures that add up over time. The others hold at a moment."""
_HOUR, _MOMENT = pd.Timedelta(hours=1), pd.Timedelta(seconds=1)
_LONGEST_STEP = pd.Timedelta(hours=12)
_REGULAR_SHARE = 0.8


def by_day(reports: pd.DataFrame, log: ReadLog) -> pd.DataFrame:
    """Return the measures by place and date."""
    days = _merged(reports)
    if len(days) < len(reports):
        log.remark("Several reports of one day are merged.")
    return days


def by_hour(reports: pd.DataFrame, service: Service, log: ReadLog) -> pd.DataFrame:
    """Return the measures by place and hour, with the rain in the hour in which it fell."""
    count, reports = len(reports), _merged(reports).reset_index()
    step = None if service.rain == "so far" else _regular_step(reports)
    fallen = [name for name in FALLEN if name in reports]
    amounts, states = reports[["place", "time", *fallen]], reports.drop(columns=fallen)
    if service.rain != "after":
        amounts = amounts.assign(time=amounts["time"] - (step if step and step > _HOUR else _MOMENT))
    if step and step > _HOUR:
        hours = step // _HOUR
        amounts = _repeated(amounts.assign(**(amounts[fallen] / hours)), hours)
        states = _repeated(states, hours)
        log.remark(f"It has a row every {hours} hours, whose rain is assumed to fall evenly over them.")

    of_amounts, of_states = (
        part.drop(columns="time").groupby(["place", part["time"].dt.floor("h")]) for part in (amounts, states)
    )
    # An airport reports several times in a rainy hour, each time with the hour's rain so far.
    is_summed = step is not None and step < _HOUR
    totals, means = of_amounts.sum(min_count=1) if is_summed else of_amounts.max(), of_states.mean()
    if step is not None and is_summed:
        if service.rain == "after":
            log.remark(
                f"Each row's rain is assumed to be that of its own {step.seconds // 60} minutes, and is added up."
            )
    elif len(means) < count:
        log.remark("Several reports of one hour are merged, and the most rain among them is taken for the hour's.")
    # The hour before the first stamp gets a row only if something fell in it.
    return means.join(totals[totals.index.isin(means.index) | (totals > 0).any(axis=1)], how="outer")


def _merged(reports: pd.DataFrame) -> pd.DataFrame:
    groups = reports.groupby(["place", "time"])
    return groups.mean().assign(**groups[[name for name in FALLEN if name in reports]].max())


def _regular_step(reports: pd.DataFrame) -> pd.Timedelta | None:
    """Return the time from each row to the next, if they keep to a timetable of whole hours or even parts of one."""
    gaps = reports.groupby("place")["time"].diff().dropna()
    if gaps.empty:
        return None
    step = gaps.mode().iloc[0]
    if step >= _HOUR:
        is_even = not step % _HOUR and step <= _LONGEST_STEP and len(gaps) > 1
    else:
        # Airports report half-hourly too, but at such as ten to and twenty past.
        is_even = not _HOUR % step and (reports["time"].dt.floor(step) == reports["time"]).mean() >= _REGULAR_SHARE
    return step if is_even and (gaps == step).mean() >= _REGULAR_SHARE else None


def _repeated(rows: pd.DataFrame, hours: int) -> pd.DataFrame:
    return pd.concat([rows.assign(time=rows["time"] + hour * _HOUR) for hour in range(hours)], ignore_index=True)
