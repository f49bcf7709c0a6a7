"""The result of `corrals.place`: its layers, table, chart and summary."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Flags
from dockplan_plugins.corrals.options import ShortageRule, Siting
from dockplan_plugins.corrals.placement.problem import CorralProblem
from dockplan_plugins.corrals.shortage import Shortage, ShortagePeriod, explain_rule

_STATES = {
    "covered by a corral": colors.BETTER,
    "left in shortage": colors.FULL,
    "never short": colors.NEUTRAL,
    "no readings": colors.UNKNOWN,
}
_CORRAL = colors.ADDED


class ChosenCorrals(NamedTuple):
    chosen: Flags
    bound: float
    fullest: Flags
    """The choice of the max-minutes baseline."""
    by_budget: dict[int, float] | None
    """The most that each number of corrals covers. Only `best` works it out."""


def build_result(
    stations: dp.Stations,
    period: ShortagePeriod,
    shortage: Shortage,
    data: CorralProblem,
    solved: ChosenCorrals,
    siting: Siting,
    rule: ShortageRule,
    run: dp.Run,
) -> dp.Result:
    chosen, bound, fullest, by_budget = solved
    corrals = _ranked_corrals(stations, data, chosen, rule, siting)
    total, covered = shortage.weight.sum(), data.coverage(chosen)
    budgets = _budgets_by_rank(corrals) if by_budget is None else _budgets_table(by_budget)
    _explain(shortage, corrals, rule, siting, run)

    share, fullest_share = (part / total if total else 0.0 for part in (covered, data.coverage(fullest)))
    summary, method = f"On {period}, {rule.hours}, there was no shortage to cover.", ""
    if total:
        summary = (
            f"{'1 corral covers' if len(corrals) == 1 else f'{len(corrals):,} corrals cover'} {share:.1%} of the "
            f"shortage of docks. On {period}, {rule.hours}, that shortage came to {total:,.1f} {rule.unit}."
        )
        is_best = bound <= covered * (1 + 1e-9)
        method = "No other choice covers more." if is_best else f"No choice covers over {bound / total:.1%}."
    if total and (data.forced.any() or not data.allowed.all()):
        method += " That is with the sites forced and forbidden as given."
    if total and siting.method == "best":
        method += f" Corrals at the stations full the longest would cover {fullest_share:.1%}."

    return dp.Result(
        summary=summary,
        method=method,
        metrics={
            "covered": covered,
            "bound": bound,
            "gap": max(0, 1 - covered / bound) if bound else 0.0,
            "shortage": total,
            "covered_share": share,
            "max_minutes": data.coverage(fullest),
            "corrals": len(corrals),
            "days": len(period.days),
        },
        headlines={
            "Shortage covered": f"{share:.1%}",
            f"Shortage, in {rule.unit}": f"{total:,.0f}",
            "Corrals": f"{len(corrals):,}",
        },
        layers={
            "corrals": dp.Plan(
                corrals, name="Corrals", style=dp.Style(color=_CORRAL, size=6, label="name", text="rank")
            ),
            "stations": _stations_layer(stations, shortage, data.covered(chosen)),
            "circles": _circles_layer(corrals, rule.radius_m / rule.detour),
        },
        tables={"budgets": budgets},
        charts=[_chart(budgets, rule)] if total and len(budgets) else [],
    )


def _ranked_corrals(
    stations: dp.Stations, data: CorralProblem, chosen: Flags, rule: ShortageRule, siting: Siting
) -> gpd.GeoDataFrame:
    """Forced ones first, and then each time the one that adds most."""
    placed, rows, adds = np.zeros_like(chosen), [], []
    while (left := chosen & ~placed).any():
        gains = data.gains(placed)
        rows.append(np.where(left & data.forced if (left & data.forced).any() else left, gains, -1).argmax())
        adds.append(gains[rows[-1]])
        placed[rows[-1]] = True

    hours = {name: f"{time:%H:%M}" for name, time in (("start", rule.start), ("end", rule.end)) if time}
    frame = stations.frame[["station_id", "name", "lat", "lon", "geometry"]].iloc[rows].reset_index(drop=True)
    frame = frame.assign(rank=frame.index + 1, adds=np.round(adds, 3), forced=data.forced[rows])
    return frame.assign(extra_docks=siting.corral_docks, **hours)


def _budgets_table(totals: dict[int, float]) -> pd.DataFrame:
    table = pd.DataFrame({"corrals": list(totals), "covered": list(totals.values())}).sort_values("corrals")
    table["last_corral_adds"] = table["covered"].diff().where(table["corrals"].diff() == 1)
    return table[1:].round(3).reset_index(drop=True)


def _budgets_by_rank(corrals: gpd.GeoDataFrame) -> pd.DataFrame:
    adds = corrals["adds"]
    return pd.DataFrame({"corrals": corrals["rank"], "covered": adds.cumsum().round(3), "last_corral_adds": adds})


def _chart(budgets: pd.DataFrame, rule: ShortageRule) -> dp.Chart:
    known = budgets.dropna()
    gains = {"Gain": known["last_corral_adds"]}
    return dp.Chart("Gain from each further corral", known["corrals"], gains, x_label="corral", y_label=rule.unit)


def _explain(shortage: Shortage, corrals: gpd.GeoDataFrame, rule: ShortageRule, siting: Siting, run: dp.Run) -> None:
    explain_rule(rule, run)
    run.assume("A corral is taken to end all shortage within the radius. The simulator judges one of a given size.")

    if unseen := int((shortage.seen_h == 0).sum()):
        run.warn(f"Stations with no readings while open in those hours ({unseen:,}) count as never short.")
    if shortage.short_h.any() and not shortage.weight.any():
        run.warn("The rates expect no returns while stations were in shortage.")
    if len(corrals) < siting.corrals:
        run.warn(f"Corrals with no useful site: {siting.corrals - len(corrals):,} of {siting.corrals:,}.")
    if idle := int((corrals["adds"] == 0).sum()):
        run.warn(f"Corrals placed that cover no further shortage: {idle:,}.")


def _stations_layer(stations: dp.Stations, shortage: Shortage, covered: Flags) -> dp.Layer:
    is_short, states = shortage.weight > 0, list(_STATES)
    frame = stations.frame[["station_id", "name", "geometry"]].assign(
        shortage=shortage.weight.round(3),
        shortage_h=shortage.short_h.round(3),
        full_h=shortage.full_h.round(3),
        seen_h=shortage.seen_h.round(3),
        state=np.select([is_short & covered, is_short, shortage.seen_h > 0], states[:3], states[3]),
    )
    style = dp.Style(color_by="state", colors=_STATES, size_by="shortage", size=11, opacity=0.8, label="name")
    return dp.Layer(frame, name="Dock shortage", style=style)


def _circles_layer(corrals: gpd.GeoDataFrame, radius_m: float) -> dp.Layer:
    bearings = np.arange(0.0, 360, 5)
    lon, lat, bearing = np.broadcast_arrays(corrals[["lon"]].to_numpy(), corrals[["lat"]].to_numpy(), bearings)
    lon, lat, _ = pyproj.Geod(ellps="sphere").fwd(lon, lat, -bearing, np.full(lon.shape, radius_m))
    rings = shapely.polygons(np.stack([lon, lat], axis=-1))
    frame = gpd.GeoDataFrame(corrals[["station_id", "name"]], geometry=rings, crs=4326)
    return dp.Layer(frame, name="Corrals' reach", style=dp.Style(color=_CORRAL, opacity=0.25, label="name"))
