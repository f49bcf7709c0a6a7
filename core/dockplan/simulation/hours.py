"""The hours that a simulation plays."""

from typing import NamedTuple

from dockplan.operations.wall_clock import DAY_S


class SimulatedHours(NamedTuple):
    """Each day runs from `start_s` to `end_s` after its midnight, and so many follow one another."""

    start_s: float
    end_s: float
    in_a_row: int

    @property
    def last_s(self) -> float:
        return self.end_s + (self.in_a_row - 1) * DAY_S
