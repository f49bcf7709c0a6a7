"""The service report's part on batteries: the bikes that stood flat, and the swaps."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Floats, Ints
from dockplan.operations import SWAP_GAIN, BatteryLevels, BatteryModel
from dockplan_plugins.service.clock import seconds_of
from dockplan_plugins.service.reporting.calendar import Calendar
from dockplan_plugins.service.wording import rounded

_LONGEST_STEP_S, _WORST = 7200, 20
_LEAST_DAY_SHARE = 0.9


def add_batteries(
    result: dp.Result, vehicles: dp.Vehicles, stations: pd.DataFrame, calendar: Calendar, run: dp.Run
) -> None:
    """Add what the bikes' own readings show of the chosen days and hours, if they have levels."""
    levels, chosen = BatteryLevels(vehicles), np.sort(calendar.minutes.clock_min[calendar.is_chosen])

    def minutes_in(from_s: Ints, until_s: Ints) -> Floats:
        return np.asarray(np.searchsorted(chosen, until_s / 60) - np.searchsorted(chosen, from_s / 60), np.float64)

    polls_s = np.unique(seconds_of(vehicles.frame["time"].drop_duplicates()))
    seen_min = minutes_in(polls_s[:-1], polls_s[1:])[np.diff(polls_s) <= _LONGEST_STEP_S].sum()
    if not (levels.is_known and levels.days and seen_min):
        why = "has no battery levels" if not levels.is_known else "is no history of the chosen days"
        run.assume(f"{vehicles.name or 'The list of bikes'} {why}, so flat bikes and swaps are not known.")
        return

    flat_at, steps = levels.flat_at or BatteryModel().flat_at, levels.steps
    flat, swaps = steps[levels.is_flat(flat_at)], steps[steps["is_swap"]]
    swaps = swaps[np.isin(swaps["until_s"] // 60, chosen)]
    flat = flat.assign(bikes=minutes_in(flat["from_s"].to_numpy(), flat["until_s"].to_numpy()) / seen_min)
    # A figure for a day cannot be had from a few hours.
    days = seen_min / (len(chosen) / len(calendar.days))
    over, a_day = (days, " a day") if days >= _LEAST_DAY_SHARE else (1, "")

    ids = vehicles.frame["station_id"].cat.categories.astype("str")
    totals = {"flat_bikes": flat.groupby("end")["bikes"].sum(), "swaps": swaps.groupby("end").size() / over}
    by_id = pd.DataFrame(totals).reindex(range(len(ids))).set_axis(ids)
    table = stations.filter(["station_id", "name", "geometry"]).join(by_id, on="station_id")
    table[list(totals)] = table[list(totals)].fillna(0).round(2)

    figures = {"flat_bikes": float(flat["bikes"].sum()), "swaps": len(swaps) / over, "flat_at": flat_at}
    result.metrics |= figures
    typically = f", typically at {swaps['before'].median():.0%}" if len(swaps) else ""
    result.summary += (
        f" On average {rounded(figures['flat_bikes'])} of the e-bikes stood flat. Battery swaps came to "
        f"{rounded(len(swaps) / over)}{a_day}{typically}."
    )
    result.headlines |= {"Flat e-bikes": rounded(figures["flat_bikes"]), f"Swaps{a_day}": rounded(len(swaps) / over)}
    worst = pd.DataFrame(table.filter(["name", "flat_bikes", "swaps", "station_id"])).nlargest(_WORST, "flat_bikes")
    result.tables["flat_bikes"] = worst[worst["flat_bikes"] > 0]
    if "geometry" in table:
        style = dp.Style(color=colors.NO_EBIKE, size_by="flat_bikes", size=12, label="name", visible=False)
        result.layers["batteries"] = dp.Layer(table, name="Flat e-bikes", style=style)
    by_hour = {"swaps": np.bincount(swaps["until_s"] // 3600 % 24, minlength=24) / over}
    result.charts = [
        *result.charts,
        dp.Chart("Swaps by hour", [f"{hour:02}" for hour in range(24)], by_hour, kind="line", x_label="hour"),
    ]
    run.assume(
        f"An e-bike is flat under {flat_at:.0%}{' (assumed)' * (levels.flat_at is None)}, or while a feed that drops "
        f"flat bikes does not list it. A swap is a gain of {100 * SWAP_GAIN:.0f} points between two readings."
    )
