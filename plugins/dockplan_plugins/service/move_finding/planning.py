"""Chooses the evidence for the operator's moves, and says what it can and cannot show."""

import pandas as pd

import dockplan as dp
from dockplan_plugins.service.clock import chosen_days
from dockplan_plugins.service.move_finding.bike_ids import changes_by_bike_ids
from dockplan_plugins.service.move_finding.gaps import gaps_in, gaps_in_words, meet_a_gap
from dockplan_plugins.service.move_finding.result import describe_moves

_WITH_IDS = 0.9
_WELL_EXPLAINED, _MANY_STRAYS = 0.4, 0.05


def find_moves(
    stations: dp.Stations,
    trips: dp.Trips,
    status: dp.Status | None,
    choice: str,
    evidence: str,
    least_bikes: int | None,
    run: dp.Run,
) -> dp.Result:
    days = chosen_days(trips, choice)
    bikes = trips.frame.get("bike_id", pd.Series(dtype="str"))
    with_ids = bikes.notna().mean() if bikes.nunique() > 1 or len(bikes) < 100 else 0
    if evidence == "auto":
        evidence = "bike-ids" if with_ids >= _WITH_IDS or (status is None and with_ids > 0) else "counts"

    if evidence == "counts":
        if status is None:
            raise dp.InputError("Without bike ids in the trips, moves are found from a status history.", field="status")
        changes = _by_counts(stations, trips, status, least_bikes, run)
        days = days.intersection(pd.DatetimeIndex(status.frame["time"].dt.normalize().unique()))
        if days.empty:
            raise dp.InputError("The status history covers none of the chosen days.", field="days")
    else:
        if not with_ids > 0:
            raise dp.InputError("The trips have no bike ids.", field="evidence")
        if with_ids < _WITH_IDS:
            run.warn(f"Only {with_ids:.0%} of the trips have a bike id. The other bikes' moves are missing.")
        changes = changes_by_bike_ids(trips, pd.Index(stations.frame["station_id"]))
        run.assume(
            "A bike was moved if its next trip starts at another station, "
            "so a trip that the file lacks looks like a move. "
            "A bike that was brought back to the same station, or never ridden again, is not seen."
        )

    changes = _outside_gaps(changes, trips, run)
    run.assume("A move is timed halfway between its earliest and latest possible times, which can be hours apart.")
    changes = changes.assign(time=(changes["earliest"] + (changes["latest"] - changes["earliest"]) / 2).dt.floor("s"))
    if choice == "all" and evidence == "bike-ids":
        # Crews also work on days when hardly anyone rides.
        days = days.union(pd.DatetimeIndex(changes["time"].dt.normalize().unique()))
    return describe_moves(stations, changes[changes["time"].dt.normalize().isin(days)], days, evidence)


def _outside_gaps(changes: pd.DataFrame, trips: dp.Trips, run: dp.Run) -> pd.DataFrame:
    """Leave out the changes that may be trips which the file lacks, and name the gaps."""
    gaps, days = gaps_in(trips), trips.days()
    is_doubtful = meet_a_gap(changes, gaps)
    # A few stray trips often lie long before or after a file's own days.
    if is_doubtful.any() or gaps["begin"].between(days[0], days[-1]).any():
        run.warn(
            f"The file has no trips {gaps_in_words(gaps)}. A bike may have been ridden then, so no move is counted "
            "across that time."
        )
    return changes[~is_doubtful]


def _by_counts(
    stations: dp.Stations, trips: dp.Trips, status: dp.Status, least_bikes: int | None, run: dp.Run
) -> pd.DataFrame:
    from dockplan_plugins.service.move_finding.counts import changes_by_counts

    run.progress(None, "Setting the counts against the trips")
    found = changes_by_counts(stations, trips, status, least_bikes)
    run.assume(
        "A move is a change in a station's bikes that its trips do not explain. Valets, "
        "repairs and trips that the file lacks look the same, and bikes swapped between two readings are not seen."
    )
    if found.smaller:
        run.assume(f"Small changes ({found.smaller:,} bikes in all) are put down to missing trips, and left out.")
    if found.stray_share > _MANY_STRAYS:
        run.warn("Many trips seem to be missing from the file, so some of these moves are probably such trips.")
    if found.stations_without_trips:
        run.assume(f"Stations with no trips at all ({found.stations_without_trips:,}) are left out.")
    if found.explained_share < _WELL_EXPLAINED:
        run.warn(
            f"The trips explain only {max(found.explained_share, 0):.0%} of the changes in the counts, "
            "so many of these "
            "moves may be missing trips. Check that the trips are all there, and on the same clock as the history."
        )
    return found.changes
