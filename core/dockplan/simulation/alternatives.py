"""One set of changes to be played: its interventions as they can be driven, its network, and its policy."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dockplan.algorithms.policy import Policy
from dockplan.algorithms.run_state import Run
from dockplan.layers.plans import Plan
from dockplan.layers.stations import Stations
from dockplan.operations.intervention import Intervention, Resource
from dockplan.operations.plan_tables import intervention_of
from dockplan.operations.resources import added_up, resources_of
from dockplan.simulation import van_logs
from dockplan.simulation.battery_start import BatteryStart
from dockplan.simulation.driven_plans import DrivenPlan
from dockplan.simulation.driving import Driver
from dockplan.simulation.engine import BOUNDLESS, Actions
from dockplan.simulation.policy_runs import Dispatch
from dockplan.simulation.setting import Setting

Change = Intervention | Plan | Stations | Policy


class Alternative:
    def __init__(self, changes: Sequence[Change], setting: Setting, run: Run) -> None:
        self.name, self._setting = " and ".join(each.name for each in changes), setting
        policies = [each for each in changes if isinstance(each, Policy)]
        interventions = [self._typed(each) for each in changes if not isinstance(each, Policy)]
        scenarios = [each.scenario for each in interventions if each.scenario is not None]
        if max(len(scenarios), len(policies)) > 1:
            raise TypeError("Give any plans, at most one layer of stations, and at most one policy.")

        self.plans = [DrivenPlan(each, setting.roads) for each in interventions]
        self.network = setting.network(scenarios[0], run) if scenarios else setting.today
        ids = setting.usable.frame["station_id"]
        sizes = setting.usable.frame[["bikes", "docks"]].to_numpy(np.int64).sum(axis=1)
        sizes[~setting.usable.is_virtual] = BOUNDLESS
        self.dispatch = next(
            (Dispatch(each, ids.tolist(), self.network.ids.get_indexer(ids), sizes) for each in policies), None
        )
        if self.dispatch and (aboard := sum(self.dispatch.policy.start_loads)):
            run.warn(f"{self.name} adds {aboard:,} bikes from a depot, which its trucks start with.")
        self.swaps_batteries = any(each.swaps_batteries for each in policies) or any(
            action.verb == "swap" for each in interventions for action in each.actions
        )
        self.charges: BatteryStart | None = None
        self.schedules: list[Actions] = []
        self.shifts: dict[int, list[Driver]] = {}
        """It has the shifts that the policy's vehicles have driven, by repeat."""

    def vehicles_work(self, days: int, warn: Callable[[str], None]) -> dict[str, Any]:
        """Return the fields of `SimulatedDays` that say what vehicles did in so many days, and warn of lateness."""
        usual, tables, resources = self._setting.roads.pace, [], list[Resource]()
        for plan in self.plans:
            vehicles, stops = plan.intervention.vehicles, van_logs.table_of([*plan.drivers, *plan.shuttle_drivers])
            pace = usual if any(each.pace is None for each in vehicles) else None
            lacks_shifts = any(each.hours is None for each in vehicles)
            if words := van_logs.words_on_lateness(plan.intervention.name, stops, 1, pace, lacks_shifts=lacks_shifts):
                warn(words)
            tables.append((stops, 1))
            resources += _resources(plan, is_as_stated=not (words or lacks_shifts))

        if self.dispatch is not None:
            policy, shifts = self.dispatch.policy, sorted(self.shifts.items())
            stops = pd.concat([van_logs.table_of(drivers, repeat) for repeat, drivers in shifts], ignore_index=True)
            pace = None if policy.vehicles and all(each.pace for each in policy.vehicles) else usual
            if words := van_logs.words_on_lateness(policy.name, stops, days, pace, lacks_shifts=False):
                warn(words)
            tables.append((stops, days))
            resources += van_logs.resources_used([each for _, drivers in shifts for each in drivers], days)

        late, missed = (
            float(sum((stops["outcome"] == outcome).sum() / over for stops, over in tables))
            for outcome in ("late", "missed")
        )
        stops = pd.concat([van_logs.table_of([]), *(stops for stops, _ in tables)], ignore_index=True)
        return {"stops": stops, "resources": added_up(resources), "late_stops": late, "missed_stops": missed}

    def _typed(self, change: Intervention | Plan | Stations) -> Intervention:
        if isinstance(change, Stations):
            return Intervention(name=change.name, scenario=change, today=self._setting.given)
        if not isinstance(change, Intervention | Plan):
            raise TypeError("Give any plans, at most one layer of stations, and at most one policy.")
        return intervention_of(change) if isinstance(change, Plan) else change


def _resources(plan: DrivenPlan, *, is_as_stated: bool) -> Iterator[Resource]:
    """Yield what a plan uses. Unless it gave its shifts and could keep to them, its driving is as it was simulated."""
    yield from resources_of(plan.intervention if is_as_stated else replace(plan.intervention, vehicles=()))
    yield from [] if is_as_stated else van_logs.resources_used(plan.drivers)
