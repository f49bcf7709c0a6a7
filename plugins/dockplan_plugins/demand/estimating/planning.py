"""Counts the trips, and adds the demand that outages hid."""

import copy
from typing import Literal

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats
from dockplan_plugins.demand.bike_kinds import ebike_shares
from dockplan_plugins.demand.estimating.availability import measure_availability
from dockplan_plugins.demand.estimating.diversion import USUAL_SHARE, WALK_M, hardly_any_walk, taken_in
from dockplan_plugins.demand.estimating.result import describe_rates

# Evidence is thin where a station could be seen serving for less than this share of one slot, over all days.
_THIN_DAYS = 1.0
_DAYS_OF_EVIDENCE = 10
_FALSE_START = pd.Timedelta(minutes=1)
_STOCKS = {"rentals": "bikes", "returns": "docks"}


def estimate(
    stations: dp.Stations,
    trips: dp.Trips,
    status: dp.Status | None,
    slot_min: int,
    choice: str,
    diverted_share: float | None,
    false_starts: Literal["keep", "drop"],
    run: dp.Run,
) -> dp.Result:
    try:
        days = trips.days(choice)
    except dp.InputError as error:
        raise error.at("days") from None
    if 0 < dp.is_weekend(days, stations.country).sum() < len(days):
        run.warn("Weekdays and weekends are averaged together. Their tides differ, so consider choosing one.")
    if caution := trips.caution_about(days):
        run.warn(caution)
    if choice == "all" and (passed_over := trips.frame["started_at"].dt.normalize().nunique() - len(days)):
        run.assume(f"Days with under a tenth of the usual trips ({passed_over}) are left out.")

    trips = _with_false_starts(trips, days, false_starts, run)
    counted = dict(zip(_STOCKS, trips.counts(stations, days, slot_min), strict=True))
    ids, shape = pd.Index(stations.frame["station_id"]), (len(stations), 1440 // slot_min)
    service_days = trips.service_days(stations, status)[days]
    existed = service_days.to_numpy()
    own_days = np.maximum(existed.sum(axis=1, keepdims=True), 1)
    _say_who_was_absent(stations, existed, run)

    columns: dict[str, Floats] = {}
    diverted: dict[str, Floats] = {}
    walked = diverted_share
    thin = np.zeros(shape, np.bool_)
    for done, (side, stock) in enumerate(_STOCKS.items()):
        run.progress(done / 2, f"Counting {side}")
        run.check()
        counts = counted[side].astype(np.float64)
        columns[side] = columns[f"observed_{side}"] = counts / own_days
        if status is not None and (stock == "bikes" or status.has_docks):
            latest = _latest_read(status, days) if walked is None else days[:0]
            share, evidence, by_day = measure_availability(status, stock, ids, service_days, latest, shape[1])
            _check_coverage(status, evidence, days, existed, run)
            share[stations.is_virtual & (stock == "docks")] = 1
            seen, wanted = columns[side], dp.decensored_rates(stations, counts, share, own_days)
            if side == "rentals":
                if walked is None:
                    walked = _share_who_walked(stations, trips, latest, by_day, wanted, run)
                diverted["diverted_rentals"] = taken_in(stations, walked * (wanted - seen), seen, WALK_M)
            else:
                # A rider without a bike may give up, but one with a bike must dock it somewhere.
                diverted["diverted_returns"] = taken_in(stations, (diverted_share != 0) * (wanted - seen), seen, np.inf)
            columns[side], columns[f"share_with_{stock}"] = wanted - diverted[f"diverted_{side}"], share
            thin |= (share * evidence < _THIN_DAYS * np.minimum(1, own_days / 2)) & counts.any(axis=1, keepdims=True)

    if status is None:
        run.assume(
            "These are the trips made. Riders who met an empty or full station are missing; a status history adds them."
        )
    elif diverted_share != 0:
        at_full = ", and all at a full one," if status.has_docks else ""
        run.assume(
            f"{walked:.0%} of the riders at an empty station{at_full} went to a neighbour. "
            "They count where they wanted to be, and are taken off the neighbour's rates."
        )
    else:
        run.assume("A rider who went on to a neighbour is counted at both stations.")
    if status is not None and not status.has_docks and not stations.is_virtual.all():
        run.warn(
            "The status history has no free docks, so the time that stations were full is unknown. "
            "The returns are those that were made, and riders who met a full station are missing from them."
        )
    if len(days) < 3:
        run.warn(f"These rates rest on {len(days)} day{'s' * (len(days) > 1)} only, so they carry that day's luck.")
    if (shares := ebike_shares(stations, trips, status, days, run)) is not None:
        columns |= shares.columns(columns["rentals"], columns["returns"])
        columns["observed_ebike_rentals"] = columns["observed_rentals"] * shares.taken[:, None]
    return describe_rates(stations, columns | diverted, thin, days, counted["rentals"].sum() / len(days))


def _with_false_starts(trips: dp.Trips, days: pd.DatetimeIndex, choice: str, run: dp.Run) -> dp.Trips:
    """Count the trips that came straight back to their station, as with a faulty bike, and drop them if asked to."""
    frame = trips.frame
    is_false = (frame["ended_at"] - frame["started_at"] < _FALSE_START).to_numpy(copy=True)
    short = frame[is_false]
    is_round = short["start_station_id"].astype("str") == short["end_station_id"].astype("str")
    is_false[is_false] = is_round & short["started_at"].dt.normalize().isin(days)
    if not is_false.any():
        return trips

    found = f"Round trips of under a minute ({is_false.sum():,}) are probably false starts"
    if choice == "keep":
        run.warn(f'{found}, but count as rentals. To leave them out, set "False starts" to drop.')
        return trips
    run.assume(f"{found}, and are left out.")
    kept = copy.copy(trips)
    kept.frame = frame[~is_false].reset_index(drop=True)
    return kept


def _latest_read(status: dp.Status, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    read_at = pd.DatetimeIndex(status.frame["time"][status.frame["bikes"].notna()].unique())
    return days[days.isin(read_at.normalize())][-_DAYS_OF_EVIDENCE:]


def _share_who_walked(
    stations: dp.Stations, trips: dp.Trips, days: pd.DatetimeIndex, available: Floats, wanted: Floats, run: dp.Run
) -> float:
    """`available` is the share of time with a bike, by day, station and slot."""
    if len(days) < 2:
        return USUAL_SHARE

    counts = []
    for day in range(len(days)):
        run.check()
        counts.append(trips.counts(stations, days[[day]], 1440 // wanted.shape[1])[0])
    if hardly_any_walk(stations, np.array(counts, np.float64), available, wanted):
        run.assume("The trips show no gain at the neighbours of empty stations, so their riders are taken to leave.")
        return 0.0
    return USUAL_SHARE


def _say_who_was_absent(stations: dp.Stations, existed: Flags, run: dp.Run) -> None:
    partly = np.flatnonzero(existed.any(axis=1) & ~existed.all(axis=1))
    if len(partly):
        first = partly[np.argmin(existed[partly].sum(axis=1))]
        run.assume(
            f"Stations that existed on only some of the days ({len(partly):,}) are averaged over those days, such as "
            f"{stations.frame['name'].iloc[first]} over {existed[first].sum()} of {existed.shape[1]}."
        )


def _check_coverage(status: dp.Status, evidence: Floats, days: pd.DatetimeIndex, existed: Flags, run: dp.Run) -> None:
    if not evidence.any():
        times = status.frame["time"]
        raise dp.InputError(
            f"The status history runs from {times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}, "
            f"and covers none of the chosen days ({days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}). "
            "Leave it out, or give that of the same days.",
            field="status",
        )
    if (covered := evidence.mean() / max(existed.sum(axis=1).mean(), 1e-9)) < 0.8:
        run.warn(f"The status history covers {covered:.0%} of the stations' time. The rest is taken to be like it.")
