"""Builds the result of `network.sites`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan_plugins.network.options import Goal
from dockplan_plugins.network.siting.aims import ResidentsNearby, least_failures

_QUIET = dp.Style(color=colors.BACKGROUND, size=2.5, label="name")
_UNITS = {"rides": "new rentals a day", "failures": "riders spared a day", "people": "people newly within a walk"}
_LEAST_MISSED = 25


class Choice(NamedTuple):
    sites: pd.DataFrame
    demand: dp.SiteDemand
    value: float
    bound: float
    """Both in the terms of the search."""
    candidates: int
    favoured: int | None
    """How many sites are in the chosen zones, if they were to get a share."""


def describe_sites(
    given: dp.Stations,
    stations: dp.Stations,
    rates: dp.Rates,
    model: dp.SiteModel,
    choice: Choice,
    residents: ResidentsNearby | None,
    goal: Goal,
    run: dp.Run,
) -> dp.Result:
    sites, demand, count = choice.sites, choice.demand, len(choice.sites)
    (grown, grown_rates), layer = model.grown(sites, demand), demand.as_sites(sites, run.warn)
    grown.name, grown.style = "Stations with the new sites", _QUIET

    kept = 1 - demand.taken.sum(axis=0)[~given.frame["closed"].to_numpy()]
    before, after = (least_failures(stations, rates, share).sum() for share in (np.ones(len(stations)), kept))
    total, won, own_failures = demand.rentals.sum(), demand.new_rentals.sum(), sites["failures"].sum()
    gap = 1 - choice.value / choice.bound
    room, is_virtual = int(sites["capacity"].sum()), given.is_virtual.all()
    size = f"no docks, and room for {room:,} bikes" if is_virtual else f"{room:,} docks"
    metrics = {"sites": count, "docks": 0 if is_virtual else room, "rentals": total, "new_rentals": won}
    metrics |= {"failures_relieved": before - after, "failures_at_sites": own_failures}
    metrics |= {"value": choice.value, "bound": choice.bound, "gap": gap, "candidates": choice.candidates}

    figures = {"rides": {"New rentals a day, roughly": f"{won:,.0f}"}}
    figures["failures"] = {"Riders spared a day": f"{before - after:,.1f}"}
    words = {
        "rides": f"They would have about {total:,.0f} rentals a day (likely {demand.low.sum():,.0f} to "
        f"{demand.high.sum():,.0f}), of which about {won:,.0f} are new.",
        "failures": f"At their neighbours {before - after:,.1f} fewer riders a day would meet an empty or full "
        f"station, and {own_failures:,.1f} would at the new ones.",
    }
    if residents is not None:
        is_reached = (
            run.travel.within(residents.points, sites[["lat", "lon"]].to_numpy(np.float64), goal.walk_m).counts > 0
        )
        metrics["people"] = people = float(residents.people[is_reached & residents.is_unserved].sum())
        figures["people"] = {"People newly within a walk": f"{people:,.0f}"}
        words["people"] = f"They bring {people:,.0f} more people within a walk of {goal.walk_m:g} m."

    order = sorted(words, key=lambda aim: aim != goal.aim)
    summary = [
        f"{count:,} new station{'s' * (count > 1)}, with {size}.",
        *map(words.__getitem__, order),
    ]
    if choice.favoured is not None:
        summary.append(f"In the chosen zones: {choice.favoured:,}.")
    if count < goal.sites:
        run.warn(f"Only {count:,} of the {goal.sites:,} sites asked for fit the rules and add anything to this aim.")
    run.assume("The riders spared are those of stations taken alone, each starting the day at its best level.")

    series = {_UNITS[goal.aim]: sites["gain"]}
    return dp.Result(
        summary=" ".join(summary),
        proposal=f"Build {summary[0]}",
        method=(
            f"Among the {choice.candidates:,} candidates, no choice that keeps to the rules gives more than "
            f"{choice.bound:,.1f} {_UNITS[goal.aim]} by the search's own measure. This one gives {choice.value:,.1f}."
        ),
        appendix=["rates"],
        metrics=metrics,
        headlines={label: figure for aim in order for label, figure in figures[aim].items()}
        | {"New stations": f"{count:,}", "Room for bikes" if is_virtual else "New docks": f"{room:,}"},
        layers={"sites": layer, "stations": grown},
        tables={
            "by_site": pd.DataFrame(layer.frame).drop(columns=["geometry", "lat", "lon"]),
            "least_missed": _least_missed(given, rates, model, residents),
            "rates": grown_rates.frame,
        },
        charts=[
            dp.Chart("What each further site adds", sites.index + 1, series, x_label="site", y_label=_UNITS[goal.aim])
        ],
    )


def _least_missed(
    given: dp.Stations, rates: dp.Rates, model: dp.SiteModel, residents: ResidentsNearby | None
) -> pd.DataFrame:
    """Today's stations whose removal, each alone, would lose the fewest rentals."""
    table = pd.DataFrame(given.frame[["name"]]).assign(
        rentals_lost=model.lost_without(), rentals=rates.window(given).rentals.sum(axis=1)
    )
    if residents is not None:
        has_only_one = np.diff(residents.stations_near.indptr) == 1
        table.loc[~given.frame["closed"], "people_cut_off"] = (
            (residents.people * has_only_one) @ residents.stations_near
        ).round()
    table = table.assign(capacity=given.frame["capacity"], station_id=given.frame["station_id"])
    return table.dropna(subset="rentals_lost").nsmallest(_LEAST_MISSED, "rentals_lost").round(2)
