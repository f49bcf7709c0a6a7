"""One run of `simulate.closure`: judge a closure over its dates, and find the best site for a temporary station."""

import datetime

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Flags, Floats
from dockplan.sample_size import days_to_play
from dockplan_plugins.simulate.effect_layer import effect_layer
from dockplan_plugins.simulate.options import Closure

_BEARINGS, _SITES_TO_SIMULATE, _MOST_DOCKS = 12, 4, 60
_RIDERS_TO_PLAY, _FEWEST_DAYS, _MOST_DAYS = 3_000_000, 30, 300


def judge_closure(
    stations: dp.Stations,
    trips: dp.Trips | None,
    rates: dp.Rates | None,
    asked: Closure,
    others: dp.Closures | None,
    run: dp.Run,
) -> dp.Result:
    first = _day(asked.first_day, "first_day") or pd.Timestamp.now(stations.timezone).date() + datetime.timedelta(1)
    last = _day(asked.last_day, "last_day") or first + datetime.timedelta(6)
    if (length := (last - first).days + 1) < 1:
        raise dp.InputError(f"The last day is before the first, which is {first}.", field="last_day")
    if rates is None and trips is None:
        raise dp.InputError("Give trips, rates or both, to say who rides.", field="trips")
    today = run.usable(stations)
    window = (rates or trips.rates(today, trips.days())).window(today)  # type: ignore[union-attr]
    riders = (window.rentals + window.returns).sum(axis=1)
    is_shut = _to_close(stations, today, asked, riders, run)
    shut = today.frame[is_shut]
    name = asked.name.strip() or f"The closure of {shut['name'].iloc[0]}" + f" and {len(shut) - 1} more" * (
        len(shut) > 1
    )

    sites = _likeliest_sites(today, is_shut, riders, asked, run)
    scenarios = [
        _scenario(today, is_shut, None),
        *(_scenario(today, is_shut, site) for site in sites[["lat", "lon"]].to_numpy()),
    ]
    days = days_to_play(window.rentals.sum(), riders=_RIDERS_TO_PLAY, fewest=_FEWEST_DAYS, most=_MOST_DAYS)
    simulator = dp.Simulator(stations, trips=trips, rates=rates, options=dp.SimulationOptions(days=days), run=run)
    # Its warnings would be about the bikes and the site that this tool has itself put in place.
    simulator = simulator.varied()
    as_is, closed, *helped = simulator.compare([[], *([each] for each in scenarios)])
    ((loss, _),) = simulator.appraise([[], scenarios[:1]], [as_is, closed])
    gains = [each.appraisal(closed) for each in helped]
    sites["rides_kept"] = [round(length * each.rides.mean) for each in gains]
    sites["hours_kept"] = [round(length * each.hours.mean) for each in gains]
    sites = sites.sort_values(["rides_kept", "hours_kept"], ascending=False, ignore_index=True)
    sites.insert(0, "rank", sites.index + 1)

    rides, hours = loss.rides.scaled(-length), loss.hours.scaled(-length)
    words = (
        f"{name}, from {first:%d %b} to {last:%d %b %Y}, loses about {rides.figure} rides (likely "
        f"{rides.span or 'no more'}) "
        f"and {hours.figure} hours of riders' time over its {dp.counted(length, 'day')}. About "
        f"{riders[is_shut].sum():,.0f} rentals and returns a day must go elsewhere. "
    )
    if any(each.more_completed.direction > 0 or each.fewer_extra_min.direction > 0 for each in gains):
        best = sites.iloc[0]
        words += (
            f"A temporary station {best['name']}, at {best['lat']:.5f},{best['lon']:.5f}, would keep "
            f"{_part_of(best['rides_kept'], rides.mean)} of those rides and "
            f"{_part_of(best['hours_kept'], hours.mean)} of the hours."
        )
        run.warn("A temporary site is only a point on the map, and must be checked on the ground.")
    else:
        words += "No temporary station that was tried clearly helps."
    run.assume(
        "Each day of the closure is a mean day. The closed stations' bikes go to the nearest free docks. A temporary "
        f"station is as large as the closed ones together, up to {_MOST_DOCKS} docks, and brings no new riders."
    )
    own = pd.DataFrame({"station_id": shut["station_id"], "first_day": str(first), "last_day": str(last), "name": name})
    table = own if others is None else pd.concat([others.frame[others.frame["name"] != name], own])
    style = dp.Style(color=colors.ADDED, size=7, label="name", text="rank")
    places = gpd.GeoDataFrame(sites, geometry=gpd.points_from_xy(sites["lon"], sites["lat"]), crs=4326)
    return dp.Result(
        summary=words,
        metrics={"days": length, "rides_lost": rides.mean, "rides_lost_low": rides.low, "rides_lost_high": rides.high}
        | {"hours_lost": hours.mean, "displaced": riders[is_shut].sum(), "rides_kept": sites["rides_kept"].max()},
        headlines={"Rides lost in all": str(rides), "Riders' hours lost in all": str(hours), "Days": f"{length:,}"},
        layers={
            "sites": dp.Layer(places, name=f"Temporary sites for {name}", style=style),
            "stations": effect_layer(today, as_is.by_station, closed.by_station, f"Effect of {name}"),
        },
        tables={"temporary_sites": sites, "closures": table.reset_index(drop=True)},
    )


def _part_of(kept: float, lost: float) -> str:
    """Say how much of a loss is made good. A site that also relieves its neighbours can gain more than was lost."""
    return "none" if kept <= 0 else "all" if kept >= lost else f"about {kept:,.0f}"


def _day(text: str, field: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text.strip()) if text.strip() else None
    except ValueError:
        raise dp.InputError(f'Write the date as 2026-05-04, not "{text[:40]}".', field=field) from None


def _to_close(stations: dp.Stations, today: dp.Stations, asked: Closure, riders: Floats, run: dp.Run) -> Flags:
    try:
        ids = stations.ids_in(asked.close) if asked.close.strip() else [today.frame["station_id"].iloc[riders.argmax()]]
    except dp.InputError as error:
        raise error.at("close") from None
    if not asked.close.strip():
        run.warn("No station was named, so the busiest is closed.")
    if not 0 < (is_shut := today.frame["station_id"].isin(ids).to_numpy()).sum() < len(today):
        raise dp.InputError("Name some of the open stations, but not all.", field="close")
    return np.asarray(is_shut)


def _likeliest_sites(today: dp.Stations, is_shut: Flags, riders: Floats, asked: Closure, run: dp.Run) -> pd.DataFrame:
    """Return the few places that spare the closed stations' riders the most walking, with names."""
    shut, plane = today.points[is_shut], dp.Plane.around(today.points[is_shut])
    if asked.sites is None:
        turns = np.arange(_BEARINGS) * 2 * np.pi / _BEARINGS
        ring = 1.02 * asked.keep_away_m * np.column_stack([np.sin(turns), np.cos(turns)])
        points = plane.points((plane.xy(shut)[:, None] + ring).reshape(-1, 2)).round(6)
    else:
        points = asked.sites.frame[["lat", "lon"]].to_numpy(np.float64)
    points = points[run.travel.direct.matrix(points, shut).min(axis=1) >= asked.keep_away_m]
    if not len(points):
        raise dp.InputError("None of the places is far enough from the closed stations.", field="keep_away_m")
    walks = run.travel.matrix(shut, today.points[~is_shut], "walk").min(axis=1)
    saved = riders[is_shut] @ np.maximum(walks[:, None] - run.travel.matrix(shut, points, "walk"), 0)
    # Of sites that are equally near, the one furthest from an open station takes over the most of its riders.
    apart = run.travel.direct.matrix(points, today.points[~is_shut]).min(axis=1)
    points = points[np.lexsort((-apart, -(saved / max(saved.max(), 1)).round(2)))[:_SITES_TO_SIMULATE]]
    nearest = run.travel.direct.matrix(points, shut).argmin(axis=1)
    east, north = (plane.xy(points) - plane.xy(shut[nearest])).T
    compass = np.array(["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"])
    ways = compass[np.round(np.arctan2(east, north) / (np.pi / 4)).astype(int) % len(compass)]
    parts = zip(np.hypot(east, north), ways, today.frame["name"][is_shut].iloc[nearest], strict=True)
    return pd.DataFrame(
        {
            "name": [f"{metres:.0f} m {way} of {name}" for metres, way, name in parts],
            "lat": points[:, 0],
            "lon": points[:, 1],
        }
    )


def _scenario(today: dp.Stations, is_shut: Flags, site: Floats | None) -> dp.Stations:
    """Return the stations with some closed, perhaps a temporary one, and no bike lost."""
    frame = pd.DataFrame(today.frame.drop(columns="geometry")).assign(closed=is_shut)
    if site is not None:
        size = int(min((frame["bikes"] + frame["docks"])[is_shut].sum(), _MOST_DOCKS))
        new = {"station_id": today.new_ids(1), "lat": site[0], "lon": site[1], "closed": False, "expected_rentals": 0.0}
        new |= {"capacity": size, "bikes": 0, "docks": size} | ({"virtual": True} if today.is_virtual.all() else {})
        frame = pd.concat([frame, pd.DataFrame(new | ({"ebikes": 0} if "ebikes" in frame else {}))], ignore_index=True)
    xy, spare = (
        dp.Plane.around(today.points).xy(frame[["lat", "lon"]].to_numpy(np.float64)),
        frame["docks"].mask(frame["closed"], 0),
    )
    room, got = spare.to_numpy(np.int64), np.zeros((2, len(frame)))
    for row in np.flatnonzero(is_shut):
        order, bikes = np.argsort(np.hypot(*(xy - xy[row]).T)), int(frame["bikes"].iloc[row])
        free = (room - got[0])[order]
        taken = np.clip(bikes - (free.cumsum() - free), 0, free)
        got[:, order] += (
            taken,
            np.diff((taken.cumsum() * np.nan_to_num(today.ebikes[row]) / max(bikes, 1)).round(), prepend=0),
        )
    frame = frame.assign(bikes=frame["bikes"] + got[0], docks=frame["docks"] - got[0])
    return dp.Stations(
        frame.assign(ebikes=frame["ebikes"] + got[1]) if "ebikes" in frame else frame, name="The closure"
    )
