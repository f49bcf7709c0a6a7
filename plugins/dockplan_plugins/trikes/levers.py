"""What the budget can buy of trikes."""

from collections.abc import Iterator

import dockplan as dp
from dockplan.operations import Resource

_STATIONS_A_TRIKE, _MOST_TRIKES = 10, 48


def morning_trikes(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer the best few of the routes for the morning rush."""
    most = min(len(case.stations) / _STATIONS_A_TRIKE, _MOST_TRIKES)
    if sizes := case.sizes([Resource("trikes", 1, "trike", "day")], most):
        routes = case.plan("trikes.match", trikes=sizes[-1], time_limit_s=20).products["routes"].frame
        for size in (size for size in sizes if size <= len(routes)):
            yield dp.Offer(size, f"{dp.counted(size, 'trike')} in the morning rush", dp.Plan(routes[:size]))
