"""One run of `network.sites`: find the candidates, choose among them, size the stations, and check the plan."""

import math

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats
from dockplan_plugins.network.options import Goal, Ground, Sizes
from dockplan_plugins.network.siting import aims
from dockplan_plugins.network.siting.candidates import candidates_of
from dockplan_plugins.network.siting.feasibility import check_sites
from dockplan_plugins.network.siting.local_search import improved
from dockplan_plugins.network.siting.problem import SiteProblem
from dockplan_plugins.network.siting.program import solve_program
from dockplan_plugins.network.siting.result import Choice, describe_sites
from dockplan_plugins.network.siting.sizing import sized

# Kept back from the time limit for sizing the stations and writing the result.
_WRITING_UP_S = 1.0


def plan_sites(given: dp.Stations, rates: dp.Rates, goal: Goal, ground: Ground, sizes: Sizes, run: dp.Run) -> dp.Result:
    stations, zones = run.usable(given), goal.zones
    has_people = zones is not None and "population" in zones.frame
    if goal.aim == "people" and not has_people:
        raise dp.InputError("To reach people, give zones that have a column of population.", field="zones")

    run.progress(None, "Finding the candidates")
    model, candidates = dp.SiteModel(given, rates, zones), candidates_of(stations, goal, ground, run)
    points = candidates[["lat", "lon"]].to_numpy(np.float64)
    residents = aims.residents_of(zones, stations, goal.walk_m, run) if zones is not None and has_people else None

    run.progress(None, "Choosing the sites")
    if residents is not None and goal.aim == "people":
        prizes = aims.people_reached(residents, points, goal.walk_m, run)
    elif goal.aim == "failures":
        prizes = aims.relieved_failures(dp.SiteModel(stations, rates, zones), points, stations, rates)
    else:
        prizes = aims.new_rides(model, points)
    data = _problem_data(prizes, points, goal, ground, run)

    chosen = improved(data, np.zeros(len(points), np.bool_), run.check)
    if not chosen.any():
        raise dp.InputError(f"None of the {len(points):,} candidates would do anything for this aim.", field="aim")
    solution = solve_program(data, chosen, run.seconds_left - min(_WRITING_UP_S, goal.time_limit_s / 3), run)
    chosen = max(chosen, improved(data, solution.chosen, run.check), key=data.value)

    order, gains = _in_order(data, chosen)
    sites = _named(candidates.iloc[order].reset_index(drop=True), given, stations, run)
    check_sites(points[order], data.is_favoured[order], stations, goal, ground, run)
    demand = model.demand_of(points[order])
    docks, bikes, failures = sized(demand, sites["capacity"], sizes)
    sites = sites.assign(capacity=docks, bikes=bikes, gain=gains.round(2), failures=failures.round(2))

    favoured = int(data.is_favoured[order].sum()) if data.least_favoured else None
    choice = Choice(sites, demand, data.value(chosen), max(solution.bound, data.value(chosen)), len(points), favoured)
    return describe_sites(given, stations, rates, model, choice, residents, goal, run)


def _problem_data(prizes: aims.Prizes, points: Floats, goal: Goal, ground: Ground, run: dp.Run) -> SiteProblem:
    conflicts, cliques = (
        aims.as_matrix(run.travel.direct.within(points, points, max(metres, 1e-3)), len(points))
        for metres in (ground.spacing_m, ground.spacing_m / 2)
    )
    is_favoured, least = _favoured(points, goal), math.ceil(goal.least_share * goal.sites - 1e-9)
    if least and not is_favoured.any():
        raise dp.InputError("No candidate lies in the zones that are to get a share.", field="chosen_zones")
    return SiteProblem(*prizes, conflicts, cliques, is_favoured, goal.sites, least)


def _favoured(points: Floats, goal: Goal) -> Flags:
    """Which candidates lie in the chosen zones, or where zones are points, nearest to one of them."""
    text = goal.chosen_zones.strip()
    if goal.zones is None or not text:
        if goal.least_share:
            raise dp.InputError("Say which zones are to get that share.", field="chosen_zones")
        return np.zeros(len(points), np.bool_)

    try:
        return np.append(goal.zones.chosen(text), False)[goal.zones.zone_of(points)]
    except dp.InputError as error:
        raise error.at("chosen_zones") from None


def _in_order(data: SiteProblem, chosen: Flags) -> tuple[list[int], Floats]:
    """The sites, each being the one that adds most to those before it, and what it adds."""
    left, held, order, gains = np.flatnonzero(chosen), np.zeros(len(data.worth)), [], []
    while len(left):
        best = int((added := data.gains(held, left)).argmax())
        order.append(int(left[best]))
        gains.append(added[best])
        held, left = held + data.odds[[left[best]]].toarray()[0], np.delete(left, best)
    return order, np.array(gains)


def _named(sites: pd.DataFrame, given: dp.Stations, stations: dp.Stations, run: dp.Run) -> pd.DataFrame:
    """A candidate keeps its own id, unless a station has it. A generated one is named after its nearest station."""
    needs_id = sites["station_id"].isna() | sites["station_id"].isin(given.frame["station_id"])
    sites = sites.astype({"station_id": "str", "name": "str"})
    sites.loc[needs_id, "station_id"] = given.new_ids(int(needs_id.sum()), sites["station_id"])
    nearest = run.travel.direct.matrix(sites[["lat", "lon"]].to_numpy(np.float64), stations.points).argmin(axis=1)
    near = [f"Site {number}, near {name}" for number, name in enumerate(stations.frame["name"].iloc[nearest], 1)]
    return sites.assign(name=sites["name"].fillna(pd.Series(near)))
