"""Interventions that are a record of moves on particular dates, of which a simulated day takes one day's."""

import numpy as np
import pandas as pd

from dockplan.operations.wall_clock import DAY_S
from dockplan.simulation.driven_plans import DrivenPlan


def dates_in_turn(plan: DrivenPlan, dates: pd.DatetimeIndex, *, is_replay: bool) -> pd.DatetimeIndex:
    """Return the dates whose moves the simulated days get in turn, or none if the plan is no record.

    A replayed date gets that date's moves. Random days go round the chosen `dates` that the record covers, or if it
    covers none, round its own.
    """
    if not plan.intervention.is_record:
        return pd.DatetimeIndex([])
    own = pd.Timestamp(plan.intervention.clock.date) + pd.to_timedelta(np.unique(plan.move_seconds // DAY_S), unit="D")
    covered = dates[(dates >= own[0]) & (dates <= own[-1])]
    return own if covered.empty else dates if is_replay else covered
