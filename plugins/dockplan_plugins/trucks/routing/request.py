"""What `trucks.route` was asked."""

import datetime
from dataclasses import dataclass

import dockplan as dp


@dataclass(frozen=True)
class Request:
    stations: dp.Stations
    rates: dp.Rates
    matrix: dp.Matrix | None
    method: str
    trucks: int
    depot: dp.Place | None
    truck_capacity: int
    shift_start: datetime.time
    shift_h: float
    truck_kmh: float
    park_min: float
    handling_s: float
    start_load: int
    end_place: dp.Place | None
    start: datetime.time | None
    end: datetime.time | None
    unreachable: str
    closed_areas: dp.Area | None
    closed_until: datetime.time | None
    now: datetime.time | None
    done: list[dp.Plan] | None
    done_counts: str
    counts: str
    truck_places: str
    truck_loads: str
    time_model: str
    step_min: float
    edge_steps: int
    interval_h: float
    ip_stations: int
    iterations: int | None
    time_limit_s: float | None
    least_gain: float
    pareto: str

    @property
    def keeps_pareto(self) -> bool:
        return self.pareto == "yes"

    @property
    def begins(self) -> datetime.time:
        return self.shift_start if self.now is None else self.now
