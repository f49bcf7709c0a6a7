"""The shortage measure: the time in which neither a station nor any near it has enough docks free."""

import copy
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan.operations import DAY_S
from dockplan_plugins.corrals.options import DAY_MIN, ShortageRule

_LEAST_SEEN_SHARE = 0.6
_ANY_ROOM = 10_000


class ShortagePeriod(NamedTuple):
    status: dp.Status
    days: pd.DatetimeIndex
    field: str
    """The input to blame if it holds nothing."""

    def __str__(self) -> str:
        first, last = self.days[[0, -1]]
        return (
            f"{first:%d %b %Y}" if first == last else f"{len(self.days):,} days from {first:%d %b} to {last:%d %b %Y}"
        )


class Spans(NamedTuple):
    station: Ints
    begins_s: Floats
    ends_s: Floats


class Shortage(NamedTuple):
    """By station, over the counted hours of the period."""

    weight: Floats
    """The hours in shortage, or with rates the returns expected in them."""
    short_h: Floats
    full_h: Floats
    seen_h: Floats


def counted_minutes(rule: ShortageRule) -> Flags:
    """Whether each minute of the day counts."""
    return (np.arange(DAY_MIN) - rule.start_min) % DAY_MIN < rule.length_min


def period_of(status: dp.Status, choice: str, field: str) -> ShortagePeriod:
    if not status.has_docks:
        raise dp.InputError(
            f"{status.name or 'The status history'} has no count of free docks, so it is unknown when stations were "
            "full. Give a history with free docks, or with each station's capacity. If the stations have no docks, "
            "corrals do not apply.",
            field="status",
        )
    try:
        return ShortagePeriod(status, status.days(choice), field)
    except dp.InputError as error:
        raise error.at(field) from None


def open_stations(stations: dp.Stations, run: dp.Run) -> dp.Stations:
    closed = stations.frame["closed"]
    if closed.all():
        raise dp.InputError("Every station is closed.", field="stations")
    if stations.is_virtual[~closed].all():
        raise dp.InputError(
            "These stations are virtual and never run out of docks, so corrals do not apply.", field="stations"
        )
    if stations.is_virtual.any():
        run.assume(f"Virtual stations ({stations.is_virtual.sum():,}) always have room.")
    if closed.any():
        run.assume(f"Closed stations ({closed.sum():,}) took no part.")
    return dp.Stations(stations.frame[~closed], name=stations.name)


def neighbourhoods(stations: dp.Stations, radius_m: float, run: dp.Run) -> sparse.csr_array:
    """Row s has a 1 for s itself and for each station within the radius of it."""
    neighbours = run.travel.within(stations.points, stations.points, radius_m * (1 + 1e-12))
    return sparse.csr_array(
        (np.ones(len(neighbours.rows)), neighbours.rows, neighbours.first), shape=(len(stations), len(stations))
    )


def measure_shortage(
    stations: dp.Stations, neighbours: sparse.csr_array, period: ShortagePeriod, rule: ShortageRule, run: dp.Run
) -> Shortage:
    """A station counts while its readings show it open. A neighbour with no reading is no help."""
    status = copy.copy(period.status)
    if (is_virtual := status.frame["station_id"].isin(stations.frame["station_id"][stations.is_virtual])).any():
        status.frame = status.frame.assign(docks=status.frame["docks"].astype("Int32").mask(is_virtual, _ANY_ROOM))
    readings = status.spans("docks")
    row = pd.Index(stations.frame["station_id"]).get_indexer(readings["station_id"])
    docks, bikes = (readings[name].to_numpy(np.float64, na_value=np.nan) for name in ("docks", "bikes"))
    capacity = stations.frame["capacity"].to_numpy(np.float64, na_value=np.nan)[row]
    size = np.where(np.isnan(bikes), np.maximum(capacity, docks), bikes + docks)
    is_open = (row >= 0) & (size > 0)
    if "closed" in readings:
        is_open &= ~readings["closed"].fillna(False).to_numpy(bool)

    spans = Spans(row, readings["begins_s"].to_numpy(), readings["ends_s"].to_numpy())
    seen, full, has_room = (
        _merged_spans(spans, is_open & state)
        for state in (True, docks == 0, docks >= np.maximum(rule.free_share * size - 1e-9, 1))
    )
    short = _spans_in_shortage(seen, has_room, neighbours)

    days = period.days.to_numpy().astype("datetime64[D]").astype(np.int64)
    by_time = np.broadcast_to(np.cumsum(np.append(0, counted_minutes(rule))) / 60, (len(stations), DAY_MIN + 1))
    short_h, full_h, seen_h = (_integrate(each, by_time, days) for each in (short, full, seen))
    if not seen_h.any():
        raise dp.InputError(
            f"{period.status.name or 'The status history'} shows no open station {rule.hours} on {period}. It needs "
            "two readings or more of a station, with its bikes and docks, in those hours.",
            field=period.field,
        )
    if (share := np.median(seen_h[seen_h > 0]) / (len(days) * by_time[0, -1])) < _LEAST_SEEN_SHARE:
        run.warn(
            f"The readings cover only about {round(share, 1):.0%} of those hours on {period}, and the rest is "
            "not counted. A reading stands for 45 minutes either side at most, even in a log of changes."
        )

    if rule.rates is None:
        return Shortage(short_h, short_h, full_h, seen_h)

    window = rule.rates.window(stations)
    slot = np.repeat(np.arange(window.returns.shape[1]), window.slot_min)[:DAY_MIN]
    returns = np.zeros((len(stations), DAY_MIN + 1))
    minutes = (int(window.edges_min[0]) + np.arange(len(slot))) % DAY_MIN
    returns[:, minutes + 1] = window.returns[:, slot] / window.slot_min * counted_minutes(rule)[minutes]
    return Shortage(_integrate(short, returns.cumsum(axis=1), days), short_h, full_h, seen_h)


def explain_rule(rule: ShortageRule, run: dp.Run) -> None:
    run.assume(
        f"A station is in shortage while none within {rule.radius_m:,.0f} m, itself included, has "
        f"{100 * rule.free_share:g}% of its working docks free. Each reading stands for the time nearest to it."
    )


def _merged_spans(spans: Spans, chosen: Flags) -> Spans:
    """The chosen ones, with those that touch made one."""
    station, begins, ends = spans.station[chosen], spans.begins_s[chosen], spans.ends_s[chosen]
    is_first = np.ones(len(station), np.bool_)
    is_first[1:] = (station[1:] != station[:-1]) | (begins[1:] > ends[:-1])
    return Spans(station[is_first], begins[is_first], ends[np.roll(is_first, -1)])


def _spans_in_shortage(seen: Spans, has_room: Spans, neighbours: sparse.csr_array) -> Spans:
    """A sweep through each station's time, which counts the reasons why it is not in shortage."""
    helped = sparse.coo_array(neighbours.T.tocsr()[has_room.station])
    station = np.concatenate([seen.station, seen.station, helped.col, helped.col])
    second = np.concatenate([seen.begins_s, seen.ends_s, has_room.begins_s[helped.row], has_room.ends_s[helped.row]])
    change = np.repeat([-1, 1, 1, -1], [len(seen.station)] * 2 + [helped.nnz] * 2)

    order = np.lexsort((second, station))
    at = np.flatnonzero(change[order].cumsum() == -1)
    return Spans(station[order[at]], second[order[at]], second[order[at + 1]])


def _integrate(spans: Spans, since_midnight: Floats, days: Ints) -> Floats:
    """`since_midnight` is what each station has gathered by each minute of a day that counts."""

    def until(second: Floats) -> Floats:
        day, within = np.divmod(second, DAY_S)
        minute, part = (within // 60).astype(np.int64), within % 60 / 60
        low, high = since_midnight[spans.station, minute], since_midnight[spans.station, minute + 1]
        whole_days = np.searchsorted(days, day) * since_midnight[spans.station, -1]
        return np.asarray(whole_days + np.isin(day, days) * (low + part * (high - low)))

    gathered = until(spans.ends_s) - until(spans.begins_s)
    return np.asarray(np.bincount(spans.station, gathered, len(since_midnight)), np.float64).round(9)
