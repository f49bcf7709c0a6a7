"""Gives the week's bikes their ids, kinds and batteries. It changes no ride and no count."""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan_sample.geography import Stations
from dockplan_sample.week import DAY_S, READING_EVERY_S, Week

_ELECTRIC_SHARE, _PREFER_ELECTRIC = 0.35, 0.7
_FLAT_AT, _POINTS_A_KM, _POINTS_A_DAY_PARKED = 15, 2.4, 5
_SWAPPED_WITHIN_S = 12 * 3600
"""On average, the crews get to a flat bike so soon."""


class Bikes(NamedTuple):
    is_electric: Flags
    of_ride: dict[int, int]
    """It gives the bike of each ride."""
    station: Ints
    """By reading and bike, it is where the bike stood, or -1 on a ride."""
    battery: Floats


def bikes_of(week: Week, stations: Stations, rng: np.random.Generator) -> Bikes:
    """Most riders take the fullest e-bike that is not flat. The others take a classic bike if there is one."""
    place = np.repeat(np.arange(len(stations.xy)), week.bikes[0])
    parked = [np.flatnonzero(place == station).tolist() for station in range(len(stations.xy))]
    is_electric, battery = rng.random(len(place)) < _ELECTRIC_SHARE, rng.uniform(_FLAT_AT - 3, 100, len(place))
    of_ride, origin, places, levels = dict[int, int](), dict[int, int](), [], []
    for _, what, here, other in week.log:
        if what == "read":
            battery = np.maximum(battery - _POINTS_A_DAY_PARKED * READING_EVERY_S / DAY_S, 1)
            is_swapped = rng.random(len(place)) < READING_EVERY_S / _SWAPPED_WITHIN_S
            battery[is_swapped & (battery <= _FLAT_AT) & (place >= 0)] = 100
            places.append(place.copy())
            levels.append(battery.round())
        elif what == "return":
            bike, km = of_ride[other], np.linalg.norm(stations.xy[here] - stations.xy[origin[other]]) / 1000
            battery[bike], place[bike] = max(battery[bike] - _POINTS_A_KM * km, 1), here
            parked[here].append(bike)
        elif what == "move":
            bike = parked[here].pop(rng.integers(len(parked[here])))
            place[bike] = other
            parked[other].append(bike)
        else:
            own = np.array(parked[here])
            classic = _FLAT_AT + 0.5 if rng.random() < _PREFER_ELECTRIC else 101
            bike = parked[here].pop(int(np.where(is_electric[own], battery[own], classic).argmax()))
            of_ride[other], origin[other], place[bike] = bike, here, -1
    return Bikes(is_electric, of_ride, np.array(places), np.where(is_electric, levels, np.nan))
