"""The integer program for one truck and one interval. Numbers in brackets are the paper's constraints.

It is built from arrays, since with short steps a modelling library takes longer to write it down than a run may last.
"""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trucks.route_search.problem import GAIN_SCALE, RouteProblem, breaks_pareto
from dockplan_plugins.trucks.searching.time_budget import TimeBudget

# In riders. It keeps the truck from handling bikes that gain nothing.
_BIKE_PENALTY = 1e-5
_ABSENT = -1


class Subproblem(NamedTuple):
    """One truck over one interval. All times are steps from the truck's `place`, where it is now."""

    place: int
    load: int
    steps: int
    left: Ints
    slope: Floats
    first: Ints
    last: Ints
    """By station: the bikes still to move, the paper's c_s, and the first and last step for handling."""


def solve_subproblem(
    data: RouteProblem, drive_steps: Ints, subproblem: Subproblem, stations: Ints, edge_steps: int, time: TimeBudget
) -> tuple[list[tuple[int, int, int]], str]:
    """The step, station and bikes of each step of handling, and what `dp.solve` says of them."""
    builder = _ModelBuilder()
    at = _add_driving(builder, drive_steps, subproblem, stations, edge_steps)
    bikes = _add_handling(builder, data, subproblem, stations, at)
    if (bikes == _ABSENT).all():
        return [], "optimal"
    if breaks_pareto(data):
        _add_curves(builder, data, subproblem, stations, bikes)

    model = builder.model()
    status = dp.solve(model, time, mip_rel_gap=0.0)
    if status == "none":
        return [], status
    done = np.where(bikes == _ABSENT, 0, np.array(model.getSolution().col_value)[bikes].round())
    return [(int(step) + 1, int(stations[k]), int(done[step, k])) for step, k in np.argwhere(done)], status


class _ModelBuilder:
    """Blocks of columns and rows, each known by an array of its numbers. It maximises."""

    def __init__(self) -> None:
        self._columns: list[list[Floats]] = []
        self._rows: list[list[Floats]] = []
        self._entries: list[list[Floats]] = []

    def columns(self, most: ArrayLike, gain: ArrayLike = 0, *, whole: bool = True) -> Ints:
        """A column from 0 to each `most`, absent where that is 0."""
        return self._add(self._columns, np.greater(most, 0), most, gain, whole)

    def rows(self, where: ArrayLike, low: ArrayLike, high: ArrayLike) -> Ints:
        return self._add(self._rows, where, low, high)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        entries = np.broadcast_arrays(rows, columns, values)
        present = (entries[0] != _ABSENT) & (entries[1] != _ABSENT)
        self._entries.append([each[present] for each in entries])

    def model(self) -> highspy.Highs:
        most, gain, whole = map(np.concatenate, zip(*self._columns, strict=True))
        low, high = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values.astype(np.float64), (rows, columns)), shape=(len(low), len(most)))

        model = highspy.Highs()
        model.setOptionValue("output_flag", False)
        model.addCols(len(most), -gain, np.zeros(len(most)), most, 0, [], [], [])
        model.addRows(len(low), low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        model.changeColsIntegrality(len(most), np.arange(len(most)), whole.astype(np.uint8))
        return model

    @staticmethod
    def _add(blocks: list[list[Floats]], where: ArrayLike, *fields: ArrayLike) -> Ints:
        present = np.asarray(where, np.bool_)
        numbers = np.full(present.shape, _ABSENT)
        numbers[present] = sum(len(block[0]) for block in blocks) + np.arange(present.sum())
        blocks.append([np.broadcast_to(each, present.shape)[present].astype(np.float64) for each in fields])
        return numbers


def _add_driving(
    builder: _ModelBuilder, drive_steps: Ints, subproblem: Subproblem, stations: Ints, edge_steps: int
) -> Ints:
    """The columns that put the truck at each station, by step from 0.

    A node is a place and the steps still to drive to it, so those with steps to go are the dummy stations. Paths to
    the same station share theirs.
    """
    places = list(dict.fromkeys([subproblem.place, *stations.tolist()]))
    arcs = [((place, 0), (place, 0)) for place in places]
    for head in stations.tolist():
        # The truck's own place keeps all its edges, or a far depot would be cut off.
        tails = [
            tail
            for tail in places
            if tail != head and (drive_steps[tail, head] <= edge_steps or tail == subproblem.place)
        ]
        arcs += [((tail, 0), (head, int(drive_steps[tail, head]) - 1)) for tail in tails]
        longest = int(drive_steps[tails, head].max(initial=1))
        arcs += [((head, to_go + 1), (head, to_go)) for to_go in range(longest - 1)]
    nodes = {node: number for number, node in enumerate(dict.fromkeys(head for _, head in arcs))}
    source, target = np.array([(nodes[tail], nodes[head]) for tail, head in arcs]).T

    reached = np.zeros((subproblem.steps + 1, len(nodes)), np.bool_)
    reached[0, nodes[subproblem.place, 0]] = True
    for step in range(subproblem.steps):
        reached[step + 1, target[reached[step, source]]] = True
    at = builder.columns(reached)

    came = builder.rows(reached[1:], -np.inf, 0)  # (1)
    builder.put(came, at[1:], 1)
    builder.put(came[:, target], at[:-1, source], -1)
    builder.put(builder.rows(np.ones((len(at), 1)), 1, 1), at, 1)  # (2)
    return at[:, [nodes[station, 0] for station in stations.tolist()]]


def _add_handling(builder: _ModelBuilder, data: RouteProblem, subproblem: Subproblem, stations: Ints, at: Ints) -> Ints:
    """The columns of the bikes handled, by step from 1 and station."""
    step = np.arange(1, subproblem.steps + 1)[:, None]
    may_handle = (subproblem.first[stations] <= step) & (step <= subproblem.last[stations]) & (at[:-1] != _ABSENT)
    most = np.minimum(data.batch, subproblem.left[stations])
    bikes = builder.columns(most * may_handle, -_BIKE_PENALTY if breaks_pareto(data) else subproblem.slope[stations])

    for present in (at[1:], at[:-1]):  # (7) and (8)
        stays = builder.rows(may_handle, -np.inf, 0)
        builder.put(stays, bikes, 1)
        builder.put(stays, present, -most)
    builder.put(builder.rows(may_handle.any(axis=0), -np.inf, subproblem.left[stations]), bikes, 1)  # (4) and (5)

    load, aboard = builder.columns(np.full(step.shape, data.capacity), whole=False), subproblem.load * (step == 1)
    carried = builder.rows(np.ones(step.shape), aboard, aboard)  # (6)
    builder.put(carried, load, 1)
    builder.put(carried[1:], load[:-1], -1)
    builder.put(carried, bikes, -data.sign[stations])
    return bikes


def _add_curves(
    builder: _ModelBuilder, data: RouteProblem, subproblem: Subproblem, stations: Ints, bikes: Ints
) -> None:
    """No one slope stands for a curve on both sides of its best level, so each bike has its own gain."""
    nth, left = np.arange(data.gains.shape[1])[:, None], subproblem.left[stations]
    is_ahead = (data.max_bikes[stations] - left <= nth) & (nth < data.max_bikes[stations])
    shares = builder.columns(is_ahead, data.gains[stations].T / GAIN_SCALE, whole=False)
    counted = builder.rows(left, 0, 0)
    builder.put(counted, bikes, 1)
    builder.put(counted, shares, -1)

    # Of a station's two sides, one is used.
    one, other = np.nonzero((data.twin[stations, None] == stations) & (stations[:, None] < stations))
    is_first = builder.columns(np.ones(len(one)))
    for side, factor, high in ((one, -left[one], 0), (other, left[other], left[other])):
        only = builder.rows(left[side], -np.inf, high)
        builder.put(only, bikes[:, side], 1)
        builder.put(only, is_first, factor)
