"""Builds the result of `ebikes.charging`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Ints
from dockplan_plugins.ebikes.wiring.choosing import with_charging

_COLORS = {"wire it": colors.ADDED, "charges already": colors.BETTER, "no charging": colors.BACKGROUND}


class WiringTrial(NamedTuple):
    """So many more stations were wired: the chosen ones, and for comparison the busiest."""

    added: int
    chosen: dp.SimulatedDays
    busiest: dp.SimulatedDays


def describe_charging(
    stations: dp.Stations,
    chosen: Ints,
    today: dp.SimulatedDays,
    trials: list[WiringTrial],
    appraisal: dp.Appraisal,
    simulator: dp.Simulator,
) -> dp.Result:
    charged = stations.marks("charging").to_numpy(np.bool_, na_value=False) & ~stations.frame["closed"].to_numpy()
    sizes, full, model = _sizes(int(charged.sum()), today, trials), trials[-1], simulator.batteries
    assert model is not None
    before, after, busiest = (each.daily("swaps").mean for each in (today, full.chosen, full.busiest))
    lead = full.busiest.daily("swaps", less=full.chosen)
    share = 1 - after / before if before else 0.0

    words = [
        f"Wiring {dp.counted(len(chosen), 'more station' if charged.any() else 'station')} cuts the battery swaps from "
        f"about {before:,.0f} a day to {after:,.0f}, which saves {share:.0%} of them.",
        f"That gives {replace(appraisal, fewer_swaps=None).verdict}.",
        f"Wiring the busiest stations would leave {busiest:,.0f} swaps"
        + ("." if lead.direction > 0 else ", which is just as good." if lead.direction == 0 else ", which is better."),
    ]
    if len(chosen) > 3 and before > after:
        half = int(sizes["added"][sizes["swaps_saved"] >= (before - after) / 2].iloc[0])
        words.append(f"The first {dp.counted(half, 'station')} {'gives' if half == 1 else 'give'} half of the saving.")
    is_assumed = "range_km" not in model.fitted and simulator.options.range_km is None
    words += [f"The range of a battery, {model.range_km:g} km, is assumed."] * is_assumed

    wired = with_charging(stations, chosen, "Stations with charging")
    frame = wired.frame.assign(wiring_order=pd.Series(range(1, len(chosen) + 1), wired.frame.index[chosen], "Int64"))
    frame["wiring"] = np.select([frame["wiring_order"].notna(), charged], list(_COLORS)[:2], "no charging")
    frame["charged_a_day"] = frame["station_id"].map(full.chosen.by_station["charged"]).round(1)
    by_state = {state: color for state, color in _COLORS.items() if (frame["wiring"] == state).any()}
    style = dp.Style(
        color_by="wiring", colors=by_state, size_by="charged_a_day", size=10, label="name", text="wiring_order"
    )
    order = pd.DataFrame(frame.iloc[chosen][["wiring_order", "station_id", "name", "charged_a_day"]])
    left = {"These stations": sizes["swaps"], "The busiest": sizes["swaps_if_busiest"]}
    return dp.Result(
        summary=" ".join(words),
        method=(
            "Stations were added a few at a time, by the charge that bikes parked there could have taken. They were "
            f"then judged on {len(today.by_day):,} other random days of the same demand, with {len(trials)} numbers of "
            "stations. The table's other rows lie on a smooth curve through those. Flat bikes wait "
            f"{model.swap_delay_h:.3g} hours for a swap, which is where the rides gained come from."
        ),
        metrics={"chargers": int(sizes["chargers"].iloc[-1]), "added": len(chosen), "swaps_before": before}
        | {"swaps": after, "swaps_if_busiest": busiest, "share_saved": share, "range_km": model.range_km}
        | appraisal.figures,
        headlines=appraisal.headlines
        | {
            "Swaps saved a day" + " (assumed range)" * is_assumed: f"{before - after:,.0f} of {before:,.0f}",
            "Stations to wire": f"{len(chosen):,}",
        },
        appraisals={wired.name: appraisal},
        layers={"stations": dp.Stations(frame, name=wired.name, style=style)},
        tables={"order": order.reset_index(drop=True), "sizes": sizes},
        charts=[
            dp.Chart(
                "Swaps left",
                sizes["chargers"],
                left,
                kind="line",
                x_label="stations that charge",
                y_label="swaps a day",
            )
        ],
    )


def _sizes(already: int, today: dp.SimulatedDays, trials: list[WiringTrial]) -> pd.DataFrame:
    tried, added = [0, *(trial.added for trial in trials)], np.arange(trials[-1].added + 1)

    def curve(column: str, side: str) -> np.ndarray:
        means = [days.daily(column).mean for days in (today, *(getattr(trial, side) for trial in trials))]
        return np.asarray(PchipInterpolator(tried, means)(added))

    swaps, rides = curve("swaps", "chosen"), curve("completed", "chosen")
    table = {"chargers": already + added, "added": added, "swaps": swaps, "swaps_saved": swaps[0] - swaps}
    table |= {"more_completed": rides - rides[0], "swaps_if_busiest": curve("swaps", "busiest")}
    return pd.DataFrame(table | {"simulated": np.isin(added, tried)}).round(1)
