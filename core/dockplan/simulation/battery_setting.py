"""Settles how a simulation's batteries behave: as the user says, as the city's readings show, or as assumed."""

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.errors import InputError
from dockplan.layers.battery_levels import BatteryLevels
from dockplan.layers.stations import Stations
from dockplan.layers.vehicles import Vehicles
from dockplan.operations.batteries import BatteryModel
from dockplan.simulation.battery_start import BatteryStart
from dockplan.simulation.engine import SimulatedCity
from dockplan.simulation.network import StationNetwork
from dockplan.simulation.options import SimulationOptions

UNTIL_NEXT_SHIFT_H = 24.0
_GIVEN = ("range_km", "flat_at", "charge_h", "swap_at", "swap_delay_h", "parked_loss")
_SAME_MOMENT = pd.Timedelta(hours=3)


class BatterySetting:
    """Holds the model and the last readings, and makes each network's start from them."""

    def __init__(
        self, stations: Stations, vehicles: Vehicles | None, options: SimulationOptions, seed: int, run: Run
    ) -> None:
        self._options, self._seed, self._run = options, seed, run
        levels = None if vehicles is None else BatteryLevels(vehicles)
        model = BatteryModel.of(levels, stations).overruled(**{name: getattr(options, name) for name in _GIVEN})
        if max(model.swap_at, model.flat_at) >= model.fresh:
            raise InputError(f"A fresh battery has {model.fresh:.0%}, so it would be swapped at once.", field="swap_at")
        self.model, self.has_levels = model, levels is not None and levels.is_known

        columns = {"station_id": "str", "level": "float64", "broken": "bool", "is_listed": "bool"}
        seen = levels.latest if levels is not None else pd.DataFrame(columns=list(columns)).astype(columns)
        is_flat = (seen["level"] < model.flat_at) | ~seen["is_listed"]
        self._seen = seen.assign(is_flat=is_flat, is_countable=seen["is_listed"] & ~seen["broken"])
        self._seen = self._seen[is_flat | ~seen["broken"]]
        self._usual = np.zeros(0) if levels is None else levels.usual_levels(model.flat_at)

        if vehicles is not None and not self.has_levels:
            run.warn(f"{vehicles.name or 'The list of bikes'} has no battery levels, so those are assumed.")
        elif levels is not None and stations.counted_at and abs(stations.counted_at - levels.until) > _SAME_MOMENT:
            run.warn(
                f"The batteries were last read at {levels.until:%H:%M on %d %b %Y}, and the stations' counts are from "
                f"{stations.counted_at:%H:%M on %d %b %Y}. The counts stand, and the levels are fitted into them."
            )

    def start(self, network: StationNetwork, *, has_vans: bool) -> BatteryStart:
        """Return the start of a network from its own counts."""
        rows = network.ids.get_indexer(self._seen["station_id"])
        seen = self._seen.assign(row=rows)[(rows >= 0) & network.city.is_open[rows]]
        places, model = (network.city, network.xy, network.is_wired), self._model(has_vans=has_vans)
        return BatteryStart(*places, model, seen, self._usual, self._seed, counts_backlog=self._come_daily(has_vans))

    def start_of_other_day(self, network: StationNetwork, city: SimulatedCity) -> BatteryStart:
        """Return the start from another day's counts, whose bikes' own levels are not known."""
        nothing = self._seen.assign(row=0)[:0]
        return BatteryStart(city, network.xy, network.is_wired, self.model, nothing, self._usual, self._seed)

    def state_assumptions(self, run: Run, *, has_vans: bool) -> None:
        model = self._model(has_vans=has_vans)

        def source(name: str) -> str:
            return " (fitted)" if name in model.fitted else " (assumed)" * (getattr(self._options, name) is None)

        run.assume(
            f"A battery lasts {model.range_km:.0f} km{source('range_km')} and loses {model.parked_loss:.1%} a day when "
            f"parked{source('parked_loss')}. Under {model.flat_at:.0%}{source('flat_at')} a bike cannot be rented, and "
            f"still takes a dock. A charging station fills it in {model.charge_h:g} h{source('charge_h')}."
            + " No levels were given, so they start evenly spread, with none flat."
            * (not self.has_levels)
        )
        if has_vans and self._options.swap_delay_h is None:
            run.assume(
                f"The swap vans stand for the operator's crews, so any other bike waits {model.swap_delay_h:g} hours."
            )
        else:
            run.assume(
                f"Crews swap a battery {model.swap_delay_h:.3g} h{source('swap_delay_h')} after it goes flat"
                + f", and some sooner, from {model.swap_at:.0%}{source('swap_at')}" * (model.swap_at > model.flat_at)
                + "."
                + " A day's swaps include those that it leaves waiting." * self._come_daily(has_vans)
            )
        if has_vans and not self.has_levels:
            run.warn("Swaps are being judged without the bikes' levels, so they find few flat bikes. Give the bikes.")

    def _come_daily(self, has_vans: bool) -> bool:
        """Tell whether the usual crews keep up, so that a bike which waits for them stands for a swap."""
        return not has_vans and (self._options.swap_delay_h or 0) < UNTIL_NEXT_SHIFT_H

    def _model(self, *, has_vans: bool) -> BatteryModel:
        waits = has_vans and self._options.swap_delay_h is None
        return self.model.overruled(swap_delay_h=UNTIL_NEXT_SHIFT_H, swap_at=0) if waits else self.model
