"""Decides whether the stations' counts are fresh enough for a night's plan."""

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.sources.download import is_url
from dockplan.layers.count_times import CLOCK_SLACK, misdated
from dockplan.layers.layer import read_log_of
from dockplan.layers.stations import Stations, reports_of
from dockplan.project.saving import files_of
from dockplan.text import ago

# Many feeds stamp a station only when its counts change, so a quiet one may be silent for a night in good order.
_LONGEST_SILENCE = pd.Timedelta(hours=12)
_LONG_FOR_MOST = pd.Timedelta(hours=3)


def require_fresh(stations: Stations, fresh_min: float) -> list[str]:
    """Refuse stale counts, and return warnings about doubtful ones. Counts with no time are as old as their file."""
    now, allowed = pd.Timestamp.now("UTC"), pd.Timedelta(minutes=fresh_min)
    age, what = stations.counts_age, f"were read at {stations.counted_at}"
    if age is None and not is_url(read_log_of(stations).source or stations.source):
        changed = max(file.stat().st_mtime for file in files_of(stations) if file.exists())
        age, what = now - pd.Timestamp(changed, unit="s", tz="UTC"), "were last written"
    if age is None:
        raise InputError(
            f"{stations.name} does not say when its bikes were counted. To go on anyway, set fresh_min = 0."
        )
    if age < -CLOCK_SLACK:
        raise InputError(f"The counts of {stations.name} {what}, which is in the future. Check the source's clock.")
    if age > allowed:
        raise InputError(
            f"The counts of {stations.name} are stale: they {what}, {ago(age)}, and the job allows {fresh_min:g} min."
        )

    reports = reports_of(stations)[~stations.frame["closed"]].dropna()
    silences = now - reports[~misdated(reports)]
    silent, usual = int((silences > max(allowed, _LONGEST_SILENCE)).sum()), silences.median()
    if silent > len(silences) / 2:
        raise InputError(
            f"The counts of {stations.name} are stale: {silent:,} of {len(silences):,} open stations last reported "
            f"{ago(silences.nlargest(silent).min())} or earlier, and the job allows {fresh_min:g} min."
        )
    if len(silences) and usual > max(allowed, _LONG_FOR_MOST):
        return [f"Half the stations last reported {ago(usual)} or earlier, so their counts may be out of date."]
    words = f"Stations that have not reported for over 12 hours ({silent:,}) are planned with their last counts."
    return [words] * bool(silent)
