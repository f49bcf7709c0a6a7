"""Builds the result of `network.docks`."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Ints
from dockplan_plugins.network.docks.problem import NEW, Allocation, DockProblem
from dockplan_plugins.network.options import DockBudget

_COLORS = {"more docks": colors.BETTER, "fewer docks": colors.WORSE}
_CHANGES = dp.Style(color_by="action", colors=_COLORS, size_by="docks_changed", size=13, opacity=0.85, label="name")
_QUIET = dp.Style(color=colors.BACKGROUND, size=2.5, label="name")
_CASES = {"rebalanced": "if the bikes are spread at their best each night", "none": "if no bike is ever moved"}


class Outcome(NamedTuple):
    plan: Allocation
    other: Allocation
    """It is the best plan for the other case of what happens at night."""
    gain_otherwise: float
    """It is what `plan` gains in the other case."""
    bound: float
    bikes_before: Ints
    """They are the bikes at today's docks, as this case has them."""


def describe_docks(
    given: dp.Stations,
    stations: dp.Stations,
    data: DockProblem,
    outcome: Outcome,
    budget: DockBudget,
    module: int,
    run: dp.Run,
) -> dp.Result:
    plan, change = outcome.plan, outcome.plan.sizes - data.sizes
    moves, gain = _moves(stations, data, outcome, module), plan.before - plan.after
    moved, added = int(np.maximum(-change, 0).sum()), int(change.sum())
    case, other_case = (
        _CASES[budget.overnight],
        next(words for name, words in _CASES.items() if name != budget.overnight),
    )
    holding = int(moves["holds_under_both"].sum())

    done = " and ".join(f"{verb} {count:,}" for verb, count in (("moving", moved), ("adding", added)) if count)
    summary = (
        f"No dock can be moved or added so that fewer than {plan.before:,.1f} riders a day meet an empty or "
        f"full station."
    )
    if len(moves):
        summary = (
            f"{done.capitalize()} dock{'s' * (moved + added > 1)} spares {gain:,.1f} riders a day an empty or full "
            f"station, of {plan.before:,.1f}, {case}. The same docks spare {outcome.gain_otherwise:z,.1f} "
            f"{other_case}, and {holding:,} of the {len(moves):,} moves are in the best plan for both cases."
        )
        if len(moves) < budget.moves // module + budget.new_docks // module:
            summary += " No further move gains anything."
    if budget.overnight == "rebalanced":
        run.assume(
            "The stations in the result hold the bikes at their best too. To see the docks' own effect in Compare "
            "plans, give the layer of today's docks (baseline) as the stations, and the other as the scenario."
        )
    if outcome.bound < plan.after - 1e-6:
        run.assume(
            f"With modules the plan may not be the best. With single docks, {outcome.bound:,.1f} riders would meet "
            f"an empty or full station."
        )

    changes = stations.frame[["station_id", "name", "geometry"]].assign(
        action=np.where(change > 0, *_COLORS),
        docks_changed=np.abs(change),
        size_before=data.sizes,
        size_after=plan.sizes,
    )
    changes["under_both"] = np.abs(_in_common(change, outcome.other.sizes - data.sizes))
    return dp.Result(
        summary=summary,
        proposal=f"Resize {dp.counted(int(np.count_nonzero(change)), 'station')}, by {done} docks." * bool(len(moves)),
        metrics={
            "expected_before": plan.before,
            "expected_after": plan.after,
            "improvement": gain,
            "bound": outcome.bound,
            "moved": moved,
            "added": added,
            "improvement_otherwise": outcome.gain_otherwise,
            "moves_under_both": holding,
        },
        headlines={"Riders spared a day": f"{gain:,.1f}", "Docks moved": f"{moved:,}"}
        | ({"Docks added": f"{added:,}"} if added else {})
        | {"Stations changed": f"{np.count_nonzero(change):,}", "Moves that hold either way": f"{holding:,}"},
        layers={
            "changes": dp.Layer(changes[change != 0], name="Docks to move", style=_CHANGES),
            "stations": _scenario(
                given, stations, change, plan.bikes - data.bikes, "Stations with the docks moved", True
            ),
            "baseline": _scenario(
                given, stations, 0 * change, outcome.bikes_before - data.bikes, "Today's docks (baseline)", False
            ),
        },
        tables={"moves": moves},
        charts=_charts(moves, module),
    )


def _in_common(change: Ints, other: Ints) -> Ints:
    return np.where(change * other > 0, np.sign(change) * np.minimum(np.abs(change), np.abs(other)), 0)


def _moves(stations: dp.Stations, data: DockProblem, outcome: Outcome, module: int) -> pd.DataFrame:
    """List the moves. One holds under both cases if the other plan also takes that dock and also adds this one."""
    source, target, gain = (np.array([move[field] for move in outcome.plan.moves]) for field in range(3))
    source, target = source.astype(np.int64), target.astype(np.int64)
    names, ids = (np.array([*stations.frame[column], None], object) for column in ("name", "station_id"))
    table = pd.DataFrame(
        {"move": np.arange(len(gain)) + 1, "from": names[source], "to": names[target], "docks": module}
    )

    other = np.append(outcome.other.sizes - data.sizes, 0)
    taken, given = (module * (table.groupby(each).cumcount().to_numpy() + 1) for each in (source, target))
    holds = ((source == NEW) | (taken <= -other[source])) & (given <= other[target])
    table = table.assign(gain=gain.round(4), gain_so_far=gain.cumsum().round(4), holds_under_both=holds)
    table = table.assign(from_id=ids[source], to_id=ids[target]).astype(
        dict.fromkeys(("from", "to", "from_id", "to_id"), "str")
    )
    return table.fillna({"from": "(new)"})


def _scenario(
    given: dp.Stations, stations: dp.Stations, more_docks: Ints, more_bikes: Ints, name: str, visible: bool
) -> dp.Stations:
    """Return all the stations, the closed ones too, with these changes. Broken docks and overflowing bikes stay."""
    frame: gpd.GeoDataFrame = given.frame.copy()
    is_open, old = ~frame["closed"], stations.frame
    for column, change in (("capacity", more_docks), ("bikes", more_bikes), ("docks", more_docks - more_bikes)):
        counts = old[column].to_numpy(np.float64, na_value=np.nan) + change
        frame.loc[is_open, column] = pd.array(counts, "Int64")
    frame["capacity"] = frame["capacity"].clip(lower=0)
    style = dp.Style(color=_QUIET.color, size=_QUIET.size, label="name", visible=visible)
    return dp.Stations(frame.drop(columns=["counted_at", "ebikes"], errors="ignore"), name=name, style=style)


def _charts(moves: pd.DataFrame, module: int) -> list[dp.Chart]:
    docks, each = moves["move"] * module, "dock" if module == 1 else "module"
    return [
        dp.Chart(title, docks, {"riders": moves[column]}, kind="line", x_label="docks", y_label="riders a day")
        for title, column in (("Riders spared in all", "gain_so_far"), (f"Gain from each further {each}", "gain"))
        if len(moves)
    ]
