"""Builds the result of `demand.rates`."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Flags, Floats

_SIDES = ("rentals", "returns")


def describe_rates(
    stations: dp.Stations, columns: dict[str, Floats], thin: Flags, days: pd.DatetimeIndex, seen: float
) -> dp.Result:
    """`columns` are by station and slot. `seen` is the mean of the days' rentals."""
    table = dp.Rates.of(stations, columns["rentals"], columns["returns"]).frame
    table = table.assign(**{name: values.ravel().round(6) for name, values in columns.items()}, thin=thin.ravel())
    slots = list(table["slot"][: thin.shape[1]])

    decensored = "share_with_bikes" in columns
    lost = {
        side: (columns[side] + columns.get(f"diverted_{side}", 0) - columns[f"observed_{side}"]).sum(axis=1)
        for side in _SIDES
    }
    frame = stations.frame[["station_id", "name", "geometry"]].assign(
        **{side: columns[side].sum(axis=1).round(1) for side in _SIDES},
        **{f"lost_{side}": lost[side].round(1) for side in _SIDES},
        lost=(lost["rentals"] + lost["returns"]).round(1),
        thin_slots=thin.sum(axis=1),
    )

    series = {side: columns[side] for side in _SIDES}
    if decensored:
        series |= {f"{side} seen": columns[f"observed_{side}"] for side in _SIDES}
        frame["mostly"] = np.select(
            [frame["lost"] < 0.5, lost["rentals"] >= lost["returns"]], ["hardly any", "no bike"], "no dock"
        )
        by_lack = {"no bike": colors.EMPTY, "no dock": colors.FULL, "hardly any": colors.NEUTRAL}
        style = dp.Style(color_by="mostly", colors=by_lack, size_by="lost", size=16, opacity=0.8, label="name")
    else:
        style = dp.Style(size_by="rentals", size=12, opacity=0.7, label="name")

    metrics = {"days": len(days), "rentals": columns["rentals"].sum(), "returns": columns["returns"].sum()}
    metrics |= {f"lost_{side}": lost[side].sum() for side in _SIDES} | {"thin_share": thin.mean()}
    when = f"{len(days)} days from {days[0]:%d %b %Y}" if len(days) > 1 else f"{days[0]:%d %b %Y}"
    summary = f"On {when}, the stations saw {seen:,.0f} rentals a day."
    if (over_own_days := columns["observed_rentals"].sum()) > 1.01 * seen:
        summary += f" With each station averaged over the days that it existed, that is {over_own_days:,.0f}."
    headlines = {"Rentals seen a day": f"{seen:,.0f}", "Days": str(len(days))}
    if decensored:
        met_full = f"{metrics['lost_returns']:,.0f}"
        at_full = f", and {met_full} a full one"
        if stations.is_virtual.all():
            at_full = ". Virtual stations are never full"
        elif "share_with_docks" not in columns:
            met_full, at_full = "unknown", ". How many met a full one is unknown"
            frame["lost_returns"] = np.nan
            del metrics["lost_returns"]
        summary += (
            f" About {dp.counted(metrics['lost_rentals'], 'rider')} a day met an empty station{at_full}. "
            "Click a station for its day."
        )
        headlines |= {
            "Met an empty station": f"{metrics['lost_rentals']:,.0f}",
            "Met a full station": met_full,
        }
        headlines["Slots with thin evidence"] = f"{thin.mean():.1%}"

    if "ebike_rentals" in columns:
        wanted, taken = (columns[name].sum(axis=1) for name in ("ebike_rentals", "observed_ebike_rentals"))
        frame["ebike_rentals"], series["e-bikes wanted"] = wanted.round(1), columns["ebike_rentals"]
        metrics |= {"ebike_rentals": wanted.sum(), "lost_ebike_rentals": max(wanted.sum() - taken.sum(), 0)}
        summary += f" E-bikes carried {taken.sum() / columns['observed_rentals'].sum():.0%} of the rides."
        if decensored and metrics["lost_ebike_rentals"] >= 1:
            summary += f" About {dp.counted(metrics['lost_ebike_rentals'], 'more rider')} a day wanted one."

    day = dp.Chart("Riders a slot", slots, series, kind="line")
    totals = {name: values.sum(axis=0) for name, values in series.items()}
    tables = {"rates": table}
    if decensored:
        tables["most_lost"] = pd.DataFrame(frame.drop(columns="geometry")).nlargest(15, "lost")
    return dp.Result(
        appendix=["rates"],
        summary=summary,
        metrics=metrics,
        headlines=headlines,
        layers={"stations": dp.Layer(frame, name="Lost demand" if decensored else "Demand", style=style, chart=day)},
        tables=tables,
        charts=[dp.Chart("The system's day", slots, totals, kind="line", y_label="riders a slot")],
    )
