"""Builds the result of `service.equity`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Floats
from dockplan.equity import ZoneGroups
from dockplan.operations import Estimate
from dockplan_plugins.service.options import Period
from dockplan_plugins.service.wording import days_in_words, rounded

_STATES = {"empty": "were empty", "full": "were full", "no_ebike": "had no e-bike"}
_FEW_STATIONS, _MOST_CHARTED = 5, 10
_DOTS = dp.Style(color=colors.INK, size=1, label="name", visible=False)


class GroupService(NamedTuple):
    groups: ZoneGroups
    table: pd.DataFrame
    by_block: dict[str, Floats]
    """For each kind of outage that is known, it has the share of the time by run of days and group."""


def margin_of(values: Floats) -> float:
    """Return half the width of the 95% interval of a mean over runs of days, or NaN if there are too few."""
    known = values[np.isfinite(values)]
    return Estimate.of(known).margin if len(known) else np.nan


def describe_groups(
    found: GroupService,
    compared: GroupService,
    stations: dp.Stations,
    by_zone: pd.DataFrame,
    days: pd.DatetimeIndex,
    period: Period,
    run: dp.Run,
) -> dp.Result:
    """Return the result. Its words set two of the `compared` groups against each other."""
    groups, table = found.groups, found.table
    served = table[table["stations"] > 0]
    if few := list(served["group"][served["stations"] < _FEW_STATIONS]):
        run.warn(
            f"Groups with fewer than {_FEW_STATIONS} stations ({len(few):,}, such as {few[0]}) may owe their figures "
            "to a single one."
        )
    if len(days) < 2:
        run.warn("One day gives no range, so a gap may be that day's luck.")
    one, other = _ends(compared.groups, compared.table.query("stations > 0"))
    metrics: dict[str, float] = {"groups": len(table), "days": len(days)}
    words = [f"On {days_in_words(days)}{period.hours}, every station lay in {compared.groups.in_words(one)}."]
    headlines = {}
    if one != other:
        gaps = {side: _gap(compared, side, one, other) for side in found.by_block}
        words = [_on_outages(compared, side, gap, one, other) for side, gap in gaps.items()]
        words += _on_access(compared.table, one, other)
        metrics |= {
            f"{side}_gap{end}": value
            for side, gap in gaps.items()
            for end, value in zip(("", "_ci95"), gap, strict=True)
        }
        names = {each: compared.groups.in_words(each).removeprefix("the zones with ") for each in (one, other)}
        headlines = {
            f"Time empty, {name}": f"{compared.table['empty_share'][each]:.1%}" for each, name in names.items()
        }
        headlines["Gap, in points"] = (
            f"{100 * gaps['empty'].mean:+z.1f}" + f" ± {100 * gaps['empty'].margin:.1f}" * (gaps["empty"].margin >= 0)
            if "empty" in gaps
            else "unknown"
        )
    if (unserved := len(table) - len(served)) > 0:
        words.append(
            f"There is no station at all in {groups.in_words(table['stations'].idxmin())}"
            + f", nor in {unserved - 1:,} more of the groups" * (unserved > 1)
            + "."
        )
    return dp.Result(
        summary=" ".join(words),
        method=(
            f"Zones are grouped by {groups.by}"
            + ", and those that have a station are split into groups of about equal population" * groups.is_ordered
            + f". The figures are of {days_in_words(days)}{period.hours}. A range shows how much a figure "
            "varies from day to day. A gap shows where service is worse, and not why."
        ),
        metrics=metrics,
        headlines=headlines or {"Groups with a station": "1"},
        tables={"groups": table.round({name: 5 if "share" in name else 2 for name in table.select_dtypes("float")})},
        layers={
            "stations": dp.Layer(stations.frame[["station_id", "name", "geometry"]], style=_DOTS),
            "zones": _zone_layer(groups, by_zone),
        },
        charts=[_chart(served, side, groups) for side in found.by_block],
    )


def _ends(groups: ZoneGroups, served: pd.DataFrame) -> tuple[int, int]:
    """Return the two groups to set against each other: the lowest and the highest, or the worst and the best served."""
    if groups.is_ordered:
        return served.index[0], served.index[-1]
    large = served[served["stations"] >= _FEW_STATIONS]
    ranked = (large if len(large) > 1 else served).sort_values("empty_share", ascending=False, kind="stable")
    return ranked.index[0], ranked.index[-1]


def _gap(found: GroupService, side: str, one: int, other: int) -> Estimate:
    shares, by_block = found.table[f"{side}_share"], found.by_block[side]
    return Estimate(float(shares[one] - shares[other]), margin_of(by_block[:, one] - by_block[:, other]))


def _on_outages(found: GroupService, side: str, gap: Estimate, one: int, other: int) -> str:
    shares, name = found.table[f"{side}_share"], found.groups.in_words
    if np.isnan(gap.mean):
        return f"It is not known for both how often they {_STATES[side]}."
    if side != next(iter(found.by_block)):
        luck = ", which could be luck" * (not gap.direction and gap.mean != 0)
        return f"They {_STATES[side]} {shares[one]:.1%} of the time, against {shares[other]:.1%}{luck}."
    words = (
        f"Stations {_STATES[side]} {shares[one]:.1%} of the time in {name(one)}, against {shares[other]:.1%} in "
        f"{name(other)}."
    )
    if np.isnan(gap.margin):
        return words
    if not gap.direction:
        return f"{words} That gap is no larger than the luck of these days."
    low, high = (100 * (abs(gap.mean) + sign * gap.margin) for sign in (-1, 1))
    return f"{words} The gap is likely {low:.1f} to {high:.1f} points."


def _on_access(table: pd.DataFrame, one: int, other: int) -> list[str]:
    words = []
    if (near := table.get("near_station_share")) is not None and near[[one, other]].notna().all():
        words.append(
            f"Of the people in all such zones, {near[one]:.0%} live within a walk of a station, against "
            f"{near[other]:.0%}."
        )
    if (rides := table.get("rides_per_1000")) is not None and rides[[one, other]].notna().all():
        words.append(
            f"For each 1,000 residents, {rounded(rides[one])} rides a day start there, against {rounded(rides[other])}."
        )
    return words


def _zone_layer(groups: ZoneGroups, by_zone: pd.DataFrame) -> dp.Layer:
    frame = by_zone.drop(columns="group", errors="ignore")
    frame.insert(1, "group", pd.Series(groups.names, dtype="str").reindex(groups.of_zone).to_numpy())
    steps = np.linspace(0, len(colors.IN_ORDER) - 1, len(groups.names)).round().astype(int)
    by_group = (
        {name: colors.IN_ORDER[step] for name, step in zip(groups.names, steps, strict=True)}
        if groups.is_ordered
        else {}
    )
    style = dp.Style(color_by="group", colors=by_group, opacity=0.7, label="name")
    return dp.Layer(frame[groups.of_zone >= 0], name=f"Zones by {groups.by}", style=style)


def _chart(served: pd.DataFrame, side: str, groups: ZoneGroups) -> dp.Chart:
    shown = served if groups.is_ordered else served.nlargest(_MOST_CHARTED, f"{side}_share")
    name = "no e-bike" if side == "no_ebike" else side
    series, errors = ({name: 100 * shown[f"{side}_share{end}"].round(3)} for end in ("", "_ci95"))
    title = f"Time {'with ' * (side == 'no_ebike')}{name}, by {groups.by.replace('_', ' ')}"
    return dp.Chart(title, list(shown["group"]), series, y_label="% of the time", errors=errors)
