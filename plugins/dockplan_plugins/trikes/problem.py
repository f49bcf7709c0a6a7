"""The problem as arrays: each station's riders between the stops, and the pairs that a trike can ride."""

import datetime
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trikes.options import Timetable, TrikeFleet, TrikeWindow
from dockplan_plugins.trikes.station_queues import StationQueues

_DAY_MIN = 1440
# The program's tables grow with the square of a station's size.
_LARGEST_STATION = 400


@dataclass(frozen=True)
class TrikeProblem:
    stations: dp.Stations
    sources: StationQueues
    sinks: StationQueues
    baseline: Floats
    """The riders whom each station fails with no trike."""
    pairs: Ints
    """Rows of a source and a sink."""
    metres: Floats
    why_no_pairs: str
    """The reason, if there are none."""


def build_problem(
    given: dp.Stations, rates: dp.Rates, fleet: TrikeFleet, timetable: Timetable, window: TrikeWindow, run: dp.Run
) -> TrikeProblem:
    stations = run.usable(given)
    edges, rentals, returns, times = _rates_and_stop_times(stations, rates, timetable, window, run)
    bikes, docks = (stations.frame[name].to_numpy(np.int64) for name in ("bikes", "docks"))

    whole_day = rates.window(stations)
    is_used = (whole_day.rentals + whole_day.returns).any(axis=1)
    if not is_used.all():
        run.assume(f"Stations with no demand anywhere in the rates ({(~is_used).sum():,}) are left out.")
    if (is_huge := bikes + docks > _LARGEST_STATION).any():
        run.warn(f"Stations of over {_LARGEST_STATION} docks ({is_huge.sum():,}) are left out.")
    bikes, docks = bikes * ~is_huge, docks * ~is_huge

    def riders_between(begins: float, ends: float) -> tuple[Floats, Floats]:
        share = np.diff(np.clip(edges, begins, ends)) / np.diff(edges)
        return rentals[:, share > 0] * share[share > 0], returns[:, share > 0] * share[share > 0]

    if timetable.stops % 2:
        run.warn("The last of an odd number of stops would only strand a load, so it is not made.")
    made = times[: timetable.stops // 2 * 2]
    loading, unloading = (
        [riders_between(*span) for span in pairwise([edges[0], *made[n::2], edges[-1]])] for n in (0, 1)
    )
    sources = StationQueues(bikes + docks, bikes, loading)
    sinks = StationQueues(bikes + docks, docks, [interval[::-1] for interval in unloading])

    leg_min = times[1] - times[0]
    reach_m = (leg_min - fleet.stop_min) / 60 * fleet.trike_kmh * 1000
    if reach_m <= 0:
        raise dp.InputError(
            f"Stops {leg_min:.3g} min apart leave no time to ride, with {fleet.stop_min:g} min at each. "
            "Give fewer stops or more time.",
            field="stops",
        )
    run.assume(f"A trike has {leg_min:.3g} min from stop to stop, in which it can ride {reach_m:,.0f} m.")

    pairs, metres = _rideable_pairs(stations, is_used & ~is_huge & (bikes + docks > 0), reach_m, run)
    why_no_pairs = (
        "" if len(pairs) else f"No two stations with demand lie within the {reach_m:,.0f} m that a trike rides."
    )
    if not any(side.any() for side in riders_between(times[0], times[-1] if window.until is None else edges[-1])):
        why_no_pairs = f"Nobody rides from {timetable.start:%H:%M} to {window.until or timetable.end:%H:%M}."
        pairs, metres = pairs[:0], metres[:0]
    return TrikeProblem(stations, sources, sinks, sources.failures(0), pairs, metres, why_no_pairs)


def _rates_and_stop_times(
    stations: dp.Stations, rates: dp.Rates, timetable: Timetable, window: TrikeWindow, run: dp.Run
) -> tuple[Floats, Floats, Floats, Floats]:
    """From the counts on: the slots' edges, rentals and returns, and the stops' times. Times are minutes."""
    start, end, counts_at = _minutes(timetable.start), _minutes(timetable.end), window.counts_at
    if start == end:
        raise dp.InputError("The last stop must be later than the first.", field="end")
    # Refuses hours that the rates do not cover.
    rates.window(stations, timetable.start, timetable.end)

    first, last = rates.window(stations).edges_min[[0, -1]]
    if counts_at is None or not first <= _minutes(counts_at) < last:
        counts_at = datetime.time(*divmod(int(first), 60))
    begins, goes_round = _minutes(counts_at), last - first >= _DAY_MIN
    first_stop = begins + (start - begins) % _DAY_MIN
    times = np.linspace(first_stop, first_stop + (end - start) % _DAY_MIN, timetable.stops)

    until = window.until or (counts_at if goes_round and times[-1] > last else None)
    try:
        counted = rates.window(stations, counts_at, until)
    except dp.InputError as error:
        raise dp.InputError(str(error), field="until") from None
    if times[-1] > counted.edges_min[-1]:
        raise dp.InputError(
            f"Riders are counted from {counted}, and the trikes' hours, {timetable.start:%H:%M} to "
            f"{timetable.end:%H:%M}, must lie within that. Mend the time of the counts, or until when riders count.",
            field="counts_at" if window.until is None else "until",
        )

    run.assume(f"Riders are those expected from {counted}, and the counts are those of {counts_at:%H:%M}.")
    return counted.edges_min, counted.rentals, counted.returns, times


def _rideable_pairs(stations: dp.Stations, is_usable: Flags, reach_m: float, run: dp.Run) -> tuple[Ints, Floats]:
    near = run.travel.within(stations.points, stations.points, reach_m, "ride")
    source, sink = np.repeat(np.arange(len(stations)), near.counts), near.rows.astype(np.int64)
    has_way_back = np.isin(source * len(stations) + sink, sink * len(stations) + source)
    kept = (source != sink) & is_usable[source] & is_usable[sink] & has_way_back
    return np.column_stack([source, sink])[kept], near.metres[kept]


def _minutes(time: datetime.time) -> int:
    return time.hour * 60 + time.minute
