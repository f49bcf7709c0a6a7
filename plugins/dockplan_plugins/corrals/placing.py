"""One run of `corrals.place`, from the request to the result."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

import dockplan as dp
from dockplan_plugins.corrals.baselines import k_median, max_minutes
from dockplan_plugins.corrals.coverage import Sites, best_cover
from dockplan_plugins.corrals.shortage import (
    Flags,
    Rule,
    Shortage,
    explain,
    measure,
    neighbourhoods,
    open_stations,
    period_of,
)

_FEWEST_CHARTED, _MOST_CHARTED = 10, 20
_STATES = {
    "covered by a corral": "#0072b2",
    "left in shortage": "#d55e00",
    "never short": "#9aa7b0",
    "no readings": "#dde2e6",
}
_CORRAL = "#009e73"


class Wish(NamedTuple):
    method: str
    budget: int
    force: str
    forbid: str
    docks: int
    detour: float


def place_corrals(given: dp.Stations, status: dp.Status, days: str, rule: Rule, wish: Wish, run: dp.Run) -> dp.Result:
    run.progress(None, "Measuring the shortage")
    stations, period = open_stations(given, run), period_of(status, days, "days")
    forced, allowed = _forced_and_allowed(given, wish)
    near = neighbourhoods(stations, rule.radius_m, run)
    shortage = measure(stations, near, period, rule, run)
    sites = Sites(near, shortage.weight, forced, allowed, appeal=shortage.full_h + 1e-3 * shortage.short_h)

    run.progress(None, "Placing corrals")
    chosen, bound = best_cover(sites, wish.budget, run)
    fullest = max_minutes(sites, shortage.full_h, wish.budget)
    if wish.method == "max-minutes":
        chosen = fullest
    elif wish.method == "k-median":
        chosen = k_median(sites, run.travel.matrix(stations.points, stations.points, "ride"), wish.budget, run)
    if chosen.sum() > wish.budget or (forced & ~chosen).any() or (chosen & ~allowed).any():
        raise RuntimeError("The plan failed its check and is not shown: it breaks the budget, or a wish for a site.")

    corrals, total, covered = _corrals(stations, sites, chosen, rule, wish), shortage.weight.sum(), sites.worth(chosen)
    budgets = _budgets(sites, wish, covered, run) if wish.method == "best" else _in_turn(corrals)
    _remark(shortage, corrals, rule, wish, run)
    share, fullest_share = (part / total if total else 0.0 for part in (covered, sites.worth(fullest)))
    summary = f"On {period}, {rule.hours}, " + (
        f"the shortage came to {total:,.1f} {rule.unit}. "
        f"{'1 corral covers' if len(corrals) == 1 else f'{len(corrals):,} corrals cover'} {share:.1%} of it, and "
        + (
            "no other choice covers more."
            if bound <= covered * (1 + 1e-9)
            else f"none covers over {bound / total:.1%}."
        )
        if total
        else "there was no shortage to cover."
    )
    if total and (forced.any() or not allowed.all()):
        summary += " That is with the sites forced and forbidden as given."
    if total and wish.method == "best":
        summary += f" Corrals at the stations full the longest would cover {fullest_share:.1%}."
    return dp.Result(
        summary=summary,
        metrics={
            "covered": covered,
            "bound": bound,
            "gap": max(0, 1 - covered / bound) if bound else 0.0,
            "shortage": total,
            "covered_share": share,
            "max_minutes": sites.worth(fullest),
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
            "stations": _stations(stations, shortage, sites.covered(chosen)),
            "circles": _circles(corrals, rule.radius_m / wish.detour),
        },
        tables={"budgets": budgets},
        charts=[_chart(budgets, rule)] if total and len(budgets) else [],
    )


def _forced_and_allowed(stations: dp.Stations, wish: Wish) -> tuple[Flags, Flags]:
    """Among the open stations."""
    frame, named = stations.frame, []
    for field, text in (("force", wish.force), ("forbid", wish.forbid)):
        try:
            named.append(frame["station_id"].isin(stations.ids_in(text)))
        except dp.InputError as error:
            raise error.at(field) from None
    forced, forbidden = named
    for faulty, why in ((forced & forbidden, "is forbidden one too"), (forced & frame["closed"], "is closed")):
        if faulty.any():
            raise dp.InputError(f"{frame['name'][faulty].iloc[0]} must have a corral, but {why}.", field="force")
    if forced.sum() > wish.budget:
        raise dp.InputError(
            f"{forced.sum():,} stations must have a corral, but there are {wish.budget:,}.", field="force"
        )
    return forced[~frame["closed"]].to_numpy(), ~forbidden[~frame["closed"]].to_numpy()


def _corrals(stations: dp.Stations, sites: Sites, chosen: Flags, rule: Rule, wish: Wish) -> gpd.GeoDataFrame:
    """Forced ones first, and then each time the one that adds most."""
    placed, rows, adds = np.zeros_like(chosen), [], []
    while (left := chosen & ~placed).any():
        gains = sites.gains(placed)
        rows.append(np.where(left & sites.forced if (left & sites.forced).any() else left, gains, -1).argmax())
        adds.append(gains[rows[-1]])
        placed[rows[-1]] = True
    hours = {name: f"{time:%H:%M}" for name, time in (("start", rule.start), ("end", rule.end)) if time}
    frame = stations.frame[["station_id", "name", "lat", "lon", "geometry"]].iloc[rows].reset_index(drop=True)
    frame = frame.assign(rank=frame.index + 1, adds=np.round(adds, 3), forced=sites.forced[rows])
    return frame.assign(extra_docks=wish.docks, **hours)


def _budgets(sites: Sites, wish: Wish, covered: float, run: dp.Run) -> pd.DataFrame:
    """The best for each budget, which need not hold the corrals of a smaller one."""
    first = int(sites.forced.sum())
    last = first + min(max(wish.budget - first + 2, _FEWEST_CHARTED), _MOST_CHARTED)
    totals = {0: 0.0, first: sites.worth(sites.forced), wish.budget: covered}
    for budget in range(first + 1, last + 1):
        run.progress((budget - first) / (last - first + 1), "Trying other numbers of corrals")
        if budget not in totals and not run.should_stop():
            totals[budget] = sites.worth(best_cover(sites, budget, run)[0])
    table = pd.DataFrame({"corrals": list(totals), "covered": list(totals.values())}).sort_values("corrals")
    table["last_corral_adds"] = table["covered"].diff().where(table["corrals"].diff() == 1)
    return table[1:].round(3).reset_index(drop=True)


def _in_turn(corrals: gpd.GeoDataFrame) -> pd.DataFrame:
    adds = corrals["adds"]
    return pd.DataFrame({"corrals": corrals["rank"], "covered": adds.cumsum().round(3), "last_corral_adds": adds})


def _chart(budgets: pd.DataFrame, rule: Rule) -> dp.Chart:
    known = budgets.dropna()
    gains = {"Gain": known["last_corral_adds"]}
    return dp.Chart("Gain from each further corral", known["corrals"], gains, x_label="corral", y_label=rule.unit)


def _remark(shortage: Shortage, corrals: gpd.GeoDataFrame, rule: Rule, wish: Wish, run: dp.Run) -> None:
    explain(rule, run)
    run.assume("A corral is taken to end all shortage within the radius. The simulator judges one of a given size.")
    if unseen := int((shortage.seen_h == 0).sum()):
        run.warn(f"Stations with no readings while open in those hours ({unseen:,}) count as never short.")
    if shortage.short_h.any() and not shortage.weight.any():
        run.warn("The rates expect no returns while stations were in shortage.")
    if len(corrals) < wish.budget:
        run.warn(f"Corrals with no useful site: {wish.budget - len(corrals):,} of {wish.budget:,}.")
    if idle := int((corrals["adds"] == 0).sum()):
        run.warn(f"Corrals placed that cover no further shortage: {idle:,}.")


def _stations(stations: dp.Stations, shortage: Shortage, covered: Flags) -> dp.Layer:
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


def _circles(corrals: gpd.GeoDataFrame, radius_m: float) -> dp.Layer:
    bearings = np.arange(0.0, 360, 5)
    lon, lat, bearing = np.broadcast_arrays(corrals[["lon"]].to_numpy(), corrals[["lat"]].to_numpy(), bearings)
    lon, lat, _ = pyproj.Geod(ellps="sphere").fwd(lon, lat, -bearing, np.full(lon.shape, radius_m))
    rings = shapely.polygons(np.stack([lon, lat], axis=-1))
    frame = gpd.GeoDataFrame(corrals[["station_id", "name"]], geometry=rings, crs=4326)
    return dp.Layer(frame, name="Corrals' reach", style=dp.Style(color=_CORRAL, opacity=0.25, label="name"))
