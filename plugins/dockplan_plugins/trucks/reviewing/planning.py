"""One run of `trucks.review`: date the stops, look for each in the history, and judge the forecast."""

import datetime

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.operations import intervention_of
from dockplan_plugins.trucks.reviewing.evidence import OUTCOMES, outcomes_of

_COLORS = dict(
    zip(OUTCOMES, (colors.BETTER, colors.NO_EBIKE, colors.WORSE, colors.NEUTRAL, colors.UNKNOWN), strict=True)
)
_READ_EVERY, _STALE = pd.Timedelta(minutes=15), pd.Timedelta(hours=2)


def review_night(
    stations: dp.Stations,
    plan: dp.Plan,
    status: dp.Status,
    trips: dp.Trips | None,
    rates: dp.Rates | None,
    night: str,
    until: datetime.time,
    run: dp.Run,
) -> dp.Result:
    stops = outcomes_of(_dated_stops(plan, status, night, run), status, trips, run)
    stops = stops.join(stations.frame.set_index("station_id")[["name", "geometry"]], on="station_id")
    counts = stops["outcome"].value_counts().reindex(OUTCOMES, fill_value=0)
    words = [
        f"Of the {dp.counted(len(stops), 'stop')} from {stops['due'].min():%H:%M on %a %d %b %Y}, the history shows "
        f"{counts['made']:,} as made, {counts['partly made']:,} as partly made and {counts['not made']:,} as not made."
    ]
    if counts["no readings"] == len(stops):
        words = [
            f"The history has no readings around these stops, which begin at {stops['due'].min():%H:%M on %a %d %b %Y}."
        ]
        run.warn("Give the history of that night, or the date of the shift.")
    elif unknown := counts.iloc[3:].sum():
        words.append(f"It cannot tell for {unknown:,}.")
    run.assume(
        "A stop counts as made if its station's bikes jumped by most of its number, from an hour before its time until "
        f"an hour and a half after. Another crew's work{', or a group of riders,' * (trips is None)} looks the same."
    )
    by_truck = pd.crosstab(stops["truck"], stops["outcome"]).reindex(columns=OUTCOMES[:3], fill_value=0)
    by_truck = by_truck.rename(columns=lambda name: name.replace(" ", "_")).rename_axis(columns=None).reset_index()
    result = dp.Result(
        metrics={"stops": len(stops)} | {name.replace(" ", "_"): count for name, count in counts.items()},
        headlines={
            "Stops made": f"{counts['made']:,} of {len(stops):,}",
            "Partly made": f"{counts['partly made']:,}",
            "Not made": f"{counts['not made']:,}",
        },
        layers={
            "stops": dp.Layer(
                gpd.GeoDataFrame(stops, crs=4326),
                name="The night's stops",
                style=dp.Style(color_by="outcome", colors=_COLORS, size=6, label="name", text="seq"),
            )
        },
        tables={"trucks": by_truck, "stops_checked": pd.DataFrame(stops.drop(columns="geometry"))},
    )
    begins = stops["due"].max().ceil("h")
    ends = begins + (pd.Timedelta(until.isoformat()) - (begins - begins.normalize())) % pd.Timedelta(days=1)
    if ends > begins and (morning := _morning(stations, status, trips, rates, begins, ends, run)) is not None:
        result.tables = {"morning": morning.round(1).reset_index(names="measure")} | result.tables
        words.append(
            f"From {begins:%H:%M} to {ends:%H:%M}, " + ", and ".join(map(_in_words, morning.itertuples())) + "."
        )
        result.metrics |= {
            f"{_KEYS[row.Index]}_{which}": getattr(row, which)
            for row in morning.itertuples()
            for which in ("real", "forecast")
        }
    result.summary = " ".join(words)
    return result


_KEYS = {"Rentals": "rentals", "Time empty (%)": "empty_percent", "Time full (%)": "full_percent"}


def _in_words(row: pd.Series) -> str:
    is_count = row.Index == "Rentals"
    real, forecast = (f"{each:,.0f}" if is_count else f"{each:.1f}%" for each in (row.real, row.forecast))
    words = f"there were {real} rentals" if is_count else f"stations were {row.Index.split()[1]} {real} of the time"
    return words + f" (forecast {forecast})" * bool(np.isfinite(row.forecast))


def _dated_stops(plan: dp.Plan, status: dp.Status, night: str, run: dp.Run) -> pd.DataFrame:
    """Return the stops that move bikes, each with the local time at which it was due."""
    planned = intervention_of(plan)
    clock = planned.clock
    try:
        date = datetime.date.fromisoformat(night.strip()) if night.strip() else clock.date
    except ValueError:
        raise dp.InputError(f'Write the date as 2026-05-04, not "{night[:40]}".', field="night") from None
    if date is None:
        date = (status.frame["time"].max() - pd.Timedelta(clock.begins.isoformat()) - pd.Timedelta(hours=6)).date()
        run.warn(f"The plan has no date, so it is taken to be that of the history's last night, {date:%a %d %b %Y}.")
    clock, rows = clock._replace(date=date), []
    for number, vehicle in enumerate(planned.vehicles):
        for seq, actions in enumerate(planned.stops_of(number), 1):
            if change := sum(action.change for action in actions):
                due = clock.instant(actions[0].at_s or 0).replace(tzinfo=None)
                rows.append((vehicle.label, seq, actions[0].station_id, change, due))
    if not planned.vehicles:
        run.warn("The plan names no truck, so its moves are looked for around their slots, or else around midnight.")
        rows = [
            ("", seq, each.station_id, each.change, clock.instant(each.at_s or 0).replace(tzinfo=None))
            for seq, each in enumerate(planned.actions, 1)
            if each.change
        ]
    if not rows:
        raise dp.InputError(
            f"{plan.name or 'The plan'} moves no bikes, so the counts cannot show whether it was done.", field="plan"
        )
    return pd.DataFrame(rows, columns=["truck", "seq", "station_id", "change", "due"])


def _morning(
    stations: dp.Stations,
    status: dp.Status,
    trips: dp.Trips | None,
    rates: dp.Rates | None,
    begins: pd.Timestamp,
    ends: pd.Timestamp,
    run: dp.Run,
) -> pd.DataFrame | None:
    """Return what really happened beside the forecast, by measure, or None if the history lacks those hours."""
    frame = status.frame[
        status.frame["time"].between(status.frame["time"].min() if status.lists_changes else begins - _STALE, ends)
    ]
    if frame.empty or status.frame["time"].max() < ends - _STALE:
        run.warn(f"The history does not reach {ends:%H:%M on %d %b}, so it says nothing of the morning.")
        return None
    ids = stations.frame["station_id"]
    asked = pd.MultiIndex.from_product(
        [pd.date_range(begins, ends, freq=_READ_EVERY), ids], names=["time", "station_id"]
    ).to_frame(False)
    types = {"time": "datetime64[s]", "station_id": "str"}
    known = (
        frame.reindex(columns=["time", "station_id", "bikes", "docks", "closed"])
        .dropna(subset=["time", "station_id"])
        .astype(types)
    )
    seen = pd.merge_asof(
        asked.astype(types),
        known.sort_values("time"),
        on="time",
        by="station_id",
        tolerance=None if status.lists_changes else _STALE,
    )
    seen = seen[seen["bikes"].notna() & ~seen["closed"].astype("boolean").fillna(False)]
    docked = seen[~seen["station_id"].isin(ids[stations.is_virtual])].dropna(subset="docks")
    real = {"Time empty (%)": 100 * (seen["bikes"] == 0).mean()} | (
        {"Time full (%)": 100 * (docked["docks"] == 0).mean()} if len(docked) else {}
    )
    if trips is not None and (rentals := trips.frame["started_at"].between(begins, ends, "left").sum()):
        real = {"Rentals": rentals} | real
    forecast: dict[str, float] = {}
    if rates is not None and len(first := seen[seen["time"] == begins].set_index("station_id")):
        counts = {name: ids.map(first[name]) for name in ("bikes", "docks")}
        then = stations.frame.drop(columns=["ebikes", "counted_at"], errors="ignore").assign(
            **counts, closed=counts["bikes"].isna()
        )
        options = dp.SimulationOptions(start=begins.time(), end=ends.time(), days=20)
        days = dp.Simulator(dp.Stations(then), rates=rates, options=options, run=run.aside()).play().by_day.mean()
        forecast = {
            "Rentals": days["rentals"],
            "Time empty (%)": 100 * days["empty_share"],
            "Time full (%)": 100 * days["full_share"],
        }
        run.assume(f"The forecast is simulated from the real counts at {begins:%H:%M}, with no rebalancing after that.")
    return pd.DataFrame({"real": pd.Series(real, dtype="float64")}).assign(
        forecast=pd.Series(forecast, dtype="float64")
    )
