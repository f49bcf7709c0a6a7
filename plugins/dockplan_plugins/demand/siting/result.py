"""Builds the result of `demand.sites`."""

import pandas as pd

import dockplan as dp
from dockplan import colors

_QUIET = dp.Style(color=colors.BACKGROUND, size=2.5, label="name")
_LEAST_TAKEN = 0.1


def describe_sites(
    old: dp.Stations, new: pd.DataFrame, demand: dp.SiteDemand, grown: dp.Stations, rates: dp.Rates, run: dp.Run
) -> dp.Result:
    sites = demand.as_sites(new, run.warn)
    total, won = demand.rentals.sum(), demand.new_rentals.sum()
    after = rates.window(old).rentals.sum(axis=1)
    lost = after / (1 - demand.taken.sum(axis=0)) - after
    neighbours = pd.DataFrame(old.frame[["name"]]).assign(
        rentals_lost=lost, rentals_after=after, station_id=old.frame["station_id"]
    )

    low, high = demand.low.sum(), demand.high.sum()
    who = "The site" if len(new) == 1 else f"The {len(new):,} sites"
    grown.name, grown.style = "Stations with the sites", _QUIET
    return dp.Result(
        summary=(
            f"{who} would have about {total:,.0f} rentals a day, and likely {low:,.0f} to {high:,.0f}. About "
            f"{won:,.0f} of them would be new, and {total - won:,.0f} taken from the neighbours."
        ),
        appendix=["rates"],
        metrics={"sites": len(new), "rentals": total, "new_rentals": won, "taken_rentals": total - won}
        | {"rentals_low": low, "rentals_high": high, "share": total / (total + after.sum())}
        | {"sites_beyond": int(demand.is_beyond.sum())},
        headlines={
            "Rentals a day, roughly": f"{total:,.0f}",
            "Likely range": f"{low:,.0f} to {high:,.0f}",
            "Of which new": f"{won:,.0f}",
        },
        layers={"sites": sites, "stations": grown},
        tables={
            "by_site": pd.DataFrame(sites.frame).drop(columns=["geometry", "lat", "lon"]),
            "neighbours": neighbours[lost >= _LEAST_TAKEN].sort_values("rentals_lost", ascending=False).round(1),
            "rates": rates.frame,
        },
    )
