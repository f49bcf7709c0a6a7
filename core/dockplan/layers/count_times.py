"""When the stations' bikes were counted. Ages are worked out from instants, so a clock change cannot alter them."""

import numpy as np
import pandas as pd

CLOCK_SLACK = pd.Timedelta(minutes=15)
"""How far a feed's clock may run ahead of this computer's before its times count as being in the future."""
_WIDEST_OFFSET = pd.Timedelta(hours=14)


def instants_of(times: pd.Series, zone: str) -> pd.Series:
    """Give each local time its zone. Of an hour that comes twice, take the second only if it has come."""
    if not pd.api.types.is_datetime64_any_dtype(times):
        times = pd.to_datetime(times.astype("str"), errors="coerce", format="ISO8601", utc=False)
    if times.dt.tz is not None:
        return times.dt.tz_convert(zone)

    first, second = (
        times.dt.tz_localize(zone, ambiguous=np.full(len(times), is_summer), nonexistent="shift_forward")
        for is_summer in (True, False)
    )
    return second.where(second <= pd.Timestamp.now(zone) + CLOCK_SLACK, first)


def misdated(times: pd.Series, zone: str | None = None) -> pd.Series:
    """Mark the readings that are dated in the future, unless all are, as those of a simulated day may be.

    Local times with no zone get the benefit of the doubt.
    """
    now = pd.Timestamp.now("UTC") + CLOCK_SLACK
    if times.dt.tz is None:
        now = now.tz_convert(zone).tz_localize(None) if zone else now.tz_localize(None) + _WIDEST_OFFSET
        # In the hour that comes twice, an earlier reading can show a later time.
        now += pd.Timedelta(hours=1)
    is_ahead = times > now
    return is_ahead & (is_ahead.sum() < times.count())


def time_of_counts(instants: pd.Series) -> pd.Timestamp | None:
    """Return the instant by which nine in ten stations had last reported, or None if none says."""
    instants = instants[~misdated(instants)].dropna()
    if instants.empty:
        return None
    return instants.dt.tz_convert("UTC").quantile(0.9, interpolation="higher").floor("min").tz_convert(instants.dt.tz)
