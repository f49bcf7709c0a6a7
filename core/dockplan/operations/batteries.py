"""How e-bikes' batteries run down and are made good: as assumed, or as a city's own history shows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.arrays import Flags
from dockplan.layers.battery_levels import BatteryLevels
from dockplan.layers.plane import Plane
from dockplan.layers.stations import Stations

RIDE_DETOUR = 1.3
"""For its battery, a ride is taken to be so many times as long as the straight line between its stations."""
_FEWEST_SWAPS, _FEWEST_RIDES, _FEWEST_PARKED_DAYS, _FEWEST_DAYS = 20, 50, 20, 0.8
_SHORTEST_RIDE_M = 150
_SUDDEN, _MOST_LOSS_A_DAY = 0.045, 0.2


class BatteryModel(NamedTuple):
    """The figures by which batteries are simulated. Levels are shares of a full battery.

    Attributes:
        range_km: How far a full battery carries a bike.
        parked_loss: What a battery loses in a day at a station.
        flat_at: Below this level, a bike cannot be rented.
        swap_delay_h: How long the operator's crews take to come to a flat bike.
        swap_at: Below this level, they may swap a battery before it is flat.
        early_delay_h: How long such a battery waits on average.
        fresh: The level of the battery that they put in.
        charge_h: How long a charging station takes to fill an empty battery.
        fitted: The names of the figures that come from the city's own readings.
    """

    range_km: float = 60.0
    parked_loss: float = 0.01
    flat_at: float = 0.15
    swap_delay_h: float = 2.0
    swap_at: float = 0.0
    early_delay_h: float = 24.0
    fresh: float = 1.0
    charge_h: float = 4.0
    fitted: frozenset[str] = frozenset()

    @classmethod
    def of(cls, levels: BatteryLevels | None, stations: Stations) -> "BatteryModel":
        """Fit whichever figures the readings show, and assume the rest.

        Args:
            levels: The readings of a run's vehicles, if it has any.
            stations: The stations that those are joined to.

        Returns:
            The figures.
        """
        found = {} if levels is None or not levels.is_known else _fitted(levels, stations)
        return cls(**found, fitted=frozenset(found))

    def overruled(self, **given: float | None) -> "BatteryModel":
        """Put a user's figures in.

        Args:
            given: Figures by name. One that is None is left as it is.

        Returns:
            The figures.
        """
        own = {name: float(value) for name, value in given.items() if value is not None}
        return self._replace(**own, fitted=self.fitted - own.keys())


def _fitted(levels: BatteryLevels, stations: Stations) -> dict[str, float]:
    found = {} if levels.range_km is None else {"range_km": levels.range_km}
    if levels.days < _FEWEST_DAYS:
        return found
    found |= {} if levels.flat_at is None else {"flat_at": levels.flat_at}

    steps = levels.steps
    # The code -1, of a bike in the street, finds the last row.
    charges = np.append(stations.marks("charging").to_numpy(np.bool_, na_value=False), False)
    is_charging = charges[steps["start"]] | charges[steps["end"]]
    swaps, draining = steps[steps["is_swap"] & ~is_charging], steps[~steps["is_swap"] & ~is_charging]
    drain, is_parked = (draining["before"] - draining["after"]).astype("float64"), draining["start"] == draining["end"]
    # A sudden fall at a station is a round trip, or a level that was reported late.
    days = (draining["until_s"] - draining["from_s"]) / 86_400
    is_idle = is_parked & (drain.abs() <= _SUDDEN + _MOST_LOSS_A_DAY * days)
    idle_loss = max(drain[is_idle].sum(), 0)
    if days[is_idle].sum() >= _FEWEST_PARKED_DAYS:
        found["parked_loss"] = idle_loss / days[is_idle].sum()

    total = drain.sum()
    if len(swaps) >= _FEWEST_SWAPS:
        flat_at = found.get("flat_at", BatteryModel().flat_at)
        found |= _of_the_crews(steps, steps["is_swap"].to_numpy() & ~is_charging, levels.is_flat(flat_at), flat_at)
        # The last fall of a battery is often not seen, and real crews swap some that are far from empty. So the drain
        # is scaled to what simulated crews put in, and they have as many to swap.
        is_flat = levels.is_flat(flat_at)[swaps.index]
        last = swaps["before"].clip(upper=found.get("swap_at", flat_at)).mask(is_flat, flat_at / 2)
        gain = found["fresh"] - last.mean()
        total *= gain / (swaps["after"] - swaps["before"]).mean()

    xy = np.vstack([Plane.around(stations.points).xy(stations.points), [np.nan, np.nan]])
    metres = np.linalg.norm(xy[draining["start"][~is_parked]] - xy[draining["end"][~is_parked]], axis=1)
    metres = metres[metres >= _SHORTEST_RIDE_M]
    # Rides that the readings missed are in the total too, so the range is fitted to all that parking leaves.
    if len(metres) >= _FEWEST_RIDES and (ridden := total - idle_loss) > 0:
        found["range_km"] = RIDE_DETOUR * metres.sum() / 1000 / ridden
    return {name: float(value) for name, value in found.items()}


def _of_the_crews(steps: pd.DataFrame, is_swap: Flags, is_flat: Flags, flat_at: float) -> dict[str, float]:
    """Return when crews swap. By Little's law, a delay is the time that bikes spend waiting over the swaps made."""
    hours = (steps["until_s"] - steps["from_s"]).clip(upper=3 * 86_400) / 3600
    found, early = {"fresh": steps["after"][is_swap].mean()}, is_swap & ~is_flat
    if (is_swap & is_flat).sum() >= _FEWEST_SWAPS:
        found["swap_delay_h"] = hours[is_flat].sum() / (is_swap & is_flat).sum()
    if early.sum() >= _FEWEST_SWAPS:
        found["swap_at"] = swap_at = round(min(max(steps["before"][early].quantile(0.9), flat_at), 0.6), 2)
        found["early_delay_h"] = hours[~is_flat & (steps["before"] < swap_at)].sum() / early.sum()
    return found
