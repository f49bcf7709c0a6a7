"""Which days make up each of the two periods."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.corrals.options import PeriodChoice, ShortageRule
from dockplan_plugins.corrals.shortage import ShortagePeriod, counted_minutes, period_of

# A day is whole if its readings come this near to both ends of the counted hours.
_NEARLY = pd.Timedelta(minutes=90)


def two_periods(
    status: dp.Status, choice: PeriodChoice, rule: ShortageRule, run: dp.Run
) -> tuple[ShortagePeriod, ShortagePeriod]:
    later, before, after = choice.later_status, choice.before, choice.after
    first = period_of(status, before.strip() or "all", "before")
    second = period_of(status if later is None else later, after.strip() or "all", "after")
    first, second = _whole_days(first, rule, run), _whole_days(second, rule, run)

    if later is None and not before.strip():
        earlier = first.days < second.days[0] if after.strip() else np.arange(len(first.days)) < len(first.days) // 2
        first = first._replace(days=first.days[earlier])
    if later is None and not after.strip() and len(first.days):
        second = second._replace(days=second.days[second.days > first.days[-1]])

    for period in (first, second):
        if period.days.empty:
            raise dp.InputError(
                f"The history leaves no whole day for the period {period.field}. Name its days, or give another.",
                field=period.field,
            )
    return first, second


def _whole_days(period: ShortagePeriod, rule: ShortageRule, run: dp.Run) -> ShortagePeriod:
    """Shortage goes with the hour, so a history that begins or ends within a day would skew it."""
    times, minutes = period.status.frame["time"], np.flatnonzero(counted_minutes(rule))
    first, last = (period.days + pd.Timedelta(minutes=minute) for minute in minutes[[0, -1]])
    is_whole = (times.min() <= first + _NEARLY) & (times.max() >= last - _NEARLY)
    if not is_whole.any():
        run.warn(
            f"The history covers only some of the hours of {period}, which skews the comparison. Choose those hours."
        )
    elif not is_whole.all():
        run.assume("A first or last day that the history covers only in part is left out.")
    return period._replace(days=period.days[is_whole]) if is_whole.any() else period
