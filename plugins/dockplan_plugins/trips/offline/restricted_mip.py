"""Chooses among listed trips with HiGHS: at most one a rider, within the stations' stock."""

import highspy
import numpy as np
from scipy.sparse import csc_array

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trips.control import RunControl
from dockplan_plugins.trips.offline.problem import TripProblem, values_of

_MOST_NODES = 200
_INTEGRALITY_TOLERANCE = 1e-5
_MEDIAN_COST = 1000


def solve_restricted_mip(
    problem: TripProblem, riders: Ints, trips: Ints, stock: Ints, control: RunControl, *, whole: bool
) -> Flags:
    """Which trips to take. Unless `whole`, it is the linear program, and trips taken in part are left out."""
    count = len(trips)
    rider_rows = np.unique(riders, return_inverse=True)[1] + len(stock)
    rows = np.column_stack(
        [
            problem.start.station[trips[:, 0]],
            problem.end.station[trips[:, 1]] + problem.rides.stations,
            rider_rows,
        ]
    )
    limits = np.concatenate([stock, np.ones(rider_rows.max() + 1 - len(stock))])
    matrix = csc_array((np.ones(3 * count), rows.ravel(), np.arange(count + 1) * 3), shape=(len(limits), count))

    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = count, len(limits)
    model.col_cost_ = -scaled(values_of(problem, trips))
    model.col_lower_, model.col_upper_ = np.zeros(count), np.ones(count)
    model.row_lower_, model.row_upper_ = np.full(len(limits), -highspy.kHighsInf), limits
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = (
        matrix.indptr,
        matrix.indices,
        matrix.data,
    )
    if whole:
        model.integrality_ = [highspy.HighsVarType.kInteger] * count

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.passModel(model)
    if dp.solve(solver, control, mip_rel_gap=0.0, mip_max_nodes=_MOST_NODES) == "none":
        return np.zeros(count, np.bool_)
    return np.asarray(solver.getSolution().col_value) > 1 - _INTEGRALITY_TOLERANCE


def scaled(values: Floats) -> Floats:
    """Qualities are near 0.001, and their differences would fall under the solver's tolerances."""
    return _MEDIAN_COST * values / float(np.median(values))
