"""The tables of what simulated trucks and vans did."""

from collections.abc import Mapping

import pandas as pd

import dockplan as dp
from dockplan.operations import WallClock


def van_tables(outcomes: Mapping[str, dp.SimulatedDays]) -> dict[str, pd.DataFrame]:
    """Return each vehicle's totals and its stops on the first day, or row of days. With no vehicle there are none."""
    firsts = [
        days.stops[days.stops["repeat"] == 0].assign(plan=name) for name, days in outcomes.items() if len(days.stops)
    ]
    if not firsts:
        return {}
    stops = pd.concat(firsts, ignore_index=True)
    counts = stops.assign(late=stops["outcome"] == "late", missed=stops["outcome"] == "missed")
    vans = counts.groupby(["plan", "truck"], sort=False).agg(
        stops=("arrive_min", "count"),
        late=("late", "sum"),
        missed=("missed", "sum"),
        km=("km", "sum"),
        first=("arrive_min", "min"),
        last=("depart_min", "max"),
    )
    vans["hours_first_to_last"] = (vans.pop("last") - vans.pop("first")) / 60

    times = {
        name: stops[f"{name}_min"]
        .map(lambda minute: WallClock().text(60 * (minute % 1440)), na_action="ignore")
        .astype("str")
        for name in ("planned", "arrive", "depart")
    }
    listed = stops.filter(["plan", "truck", "station_id", "change", "swaps"]).assign(
        **times, km=stops["km"], outcome=stops["outcome"]
    )
    return {"vans": vans.round(2).reset_index(), "van_stops": listed}
