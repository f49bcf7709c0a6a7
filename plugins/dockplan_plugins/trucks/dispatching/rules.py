"""The two plain rules. Each gives the van that is free first one stop, with no thought for the next."""

from collections.abc import Callable

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.dispatching.problem import DispatchCity, Situation, Stops, Van

# In riders, as in `trucks.route`.
_SHARE_OF_THE_HAUL = 0.25
_LEAST_GAIN = 0.05

Rule = Callable[[DispatchCity, Situation, Van], tuple[int, int] | None]
"""Gives a van's next station, and the change there."""


def in_turn(rule: Rule, city: DispatchCity, situation: Situation, until_s: float) -> list[Stops]:
    """Each van's stops, of those that it sets out for before `until_s` from now."""
    vans, stops = list(situation.vans), [Stops() for _ in situation.vans]
    situation, busy = (
        situation._replace(bikes=situation.bikes.copy(), moved=situation.moved.copy()),
        set(range(len(vans))),
    )
    while busy:
        number = min(busy, key=lambda each: (vans[each].hours.begins_s, each))
        if vans[number].hours.begins_s >= until_s or (stop := rule(city, situation, vans[number])) is None:
            busy.remove(number)
            continue

        stops[number].append(stop)
        vans[number] = city.after(vans[number], *stop)[1]
        situation.bikes[stop[0]] += stop[1]
        situation.moved[stop[0]] += stop[1]
    return stops


def best_gain_a_minute(city: DispatchCity, situation: Situation, van: Van) -> tuple[int, int] | None:
    """On the curves of the horizon from now, at the counts as they stand."""
    bikes, rows = situation.bikes[:, None], np.arange(len(situation.bikes))[:, None]
    curves = city.worth_at(situation.now_s + van.hours.begins_s, situation, rows[:, 0])[0]
    widest = curves.shape[1] - 1
    changes = np.arange(-min(van.capacity - van.load, widest), min(van.load, widest) + 1)
    gains = curves[rows, bikes] - curves[rows, np.clip(bikes + changes, 0, widest)]
    if city.is_virtual is not None and van.load <= van.capacity // 4:
        # A station that is never full gains nothing by giving bikes, so they count for part of what they will gain.
        worth = np.nan_to_num(curves[rows, bikes] - curves[rows, np.minimum(bikes + 1, widest)]).max()
        gains = gains + _SHARE_OF_THE_HAUL * worth * city.is_virtual[:, None] * np.maximum(-changes, 0)

    _, leaves_s, is_allowed = _times(city, situation, van, rows, changes)
    is_allowed &= (bikes + changes >= 0) & (bikes + changes <= situation.sizes[:, None]) & (gains >= _LEAST_GAIN)
    rates = np.where(is_allowed, gains / np.maximum(leaves_s, 1), 0)
    station, column = np.unravel_index(rates.argmax(), rates.shape)
    return (int(station), int(changes[column])) if rates[station, column] > 0 else None


def nearest_by_fill(low: float, high: float) -> Rule:
    """To the nearest station that is too empty or too full, and that the van can help, to bring it toward half."""

    def rule(city: DispatchCity, situation: Situation, van: Van) -> tuple[int, int] | None:
        bikes, sizes, stations = situation.bikes, situation.sizes, np.arange(len(situation.bikes))
        if city.is_virtual is not None and city.nominal is not None:
            sizes = np.where(city.is_virtual, city.nominal, sizes)
        changes = np.clip(sizes // 2 - bikes, van.load - van.capacity, van.load)
        arrives_s, _, is_allowed = _times(city, situation, van, stations, changes)
        is_allowed &= ((bikes < low * sizes) & (changes > 0)) | ((bikes > high * sizes) & (changes < 0))
        station = int(np.where(is_allowed, arrives_s, np.inf).argmin())
        return (station, int(changes[station])) if is_allowed[station] else None

    return rule


def _times(
    city: DispatchCity, situation: Situation, van: Van, stations: Ints, changes: Ints
) -> tuple[Floats, Floats, Flags]:
    """Time some stops, and rule out those that undo one under way or take bikes that cannot be left in time."""
    arrives_s, leaves_s, is_allowed = city.times(van, stations, changes)
    is_allowed = is_allowed & city.is_reachable[stations] & (changes * situation.moved[stations] >= 0)
    if van.end_load is not None:
        over = van.load - changes - van.end_load
        spare_s = van.hours.working_s - leaves_s - city.seconds[stations, van.home]
        is_allowed &= (changes > 0) | (over <= 0) | (spare_s >= city.work_s(over) + 3 * city.work_s(0))
    return arrives_s, leaves_s, is_allowed
