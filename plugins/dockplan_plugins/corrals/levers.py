"""What the budget can buy of corrals."""

from collections.abc import Iterator

import dockplan as dp
from dockplan.operations import Resource

_STATIONS_A_CORRAL, _MOST_CORRALS = 20, 32
_HOURS = {"start": "07:30", "end": "17:30"}


def staffed_corrals(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer the first few of the corrals that cover most of the shortage of docks."""
    if "status" not in case.layers:
        raise dp.InputError("They are placed by a status history, and none was given.")
    most = min(len(case.stations) / _STATIONS_A_CORRAL, _MOST_CORRALS)
    if sizes := case.sizes([Resource("corrals", 1, "corral", "day")], most):
        asked = {"status": case.layers["status"], "days": "year", "rates": case.rates, "time_limit_s": 10} | _HOURS
        corrals = case.plan("corrals.place", corrals=sizes[-1], **asked).products["corrals"].frame
        for size in (size for size in sizes if size <= len(corrals)):
            words = f"{dp.counted(size, 'staffed corral')} from {' to '.join(_HOURS.values())}"
            yield dp.Offer(size, words, dp.Plan(corrals[:size]))
