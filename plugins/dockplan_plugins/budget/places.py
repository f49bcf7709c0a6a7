"""The budget's map: where what is bought goes."""

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan_plugins.budget.offers import Purchase

_MOST_NUMBERED = 30
_QUIET = dp.Style(color=colors.BACKGROUND, size=3, label="name")
_TAKE_AWAY, _LOSING = "Take away ", "Docks taken from here"
_PALETTE = (colors.ADDED, *(color for color in colors.PALETTE if color != colors.ADDED))


def places_of(today: dp.Stations, bought: list[Purchase]) -> gpd.GeoDataFrame:
    """Return a row for each place that something lasting is done at, numbered if it is among the first."""
    parts = [_places(today, each).assign(lever=each.lever.title) for each in bought]
    for part in parts:
        part["lever"] = part["lever"].mask(part["what"].str.startswith(_TAKE_AWAY), _LOSING)
    parts.sort(key=lambda part: (not part["what"].str.startswith("New station").any(), len(part)))
    places = pd.concat(
        [today.frame[["station_id", "name", "geometry"]][:0].assign(what="", lever=""), *parts], ignore_index=True
    )
    # A lever's places are numbered all or not at all.
    count = max((total for total in np.cumsum([len(part) for part in parts]) if total <= _MOST_NUMBERED), default=0)
    return places.assign(number=[str(row + 1) if row < count else "" for row in range(len(places))])


def layers_of(today: dp.Stations, places: gpd.GeoDataFrame) -> dict[str, dp.Layer]:
    by_lever = dict(zip(dict.fromkeys(places["lever"]), _PALETTE * 3, strict=False))
    by_lever |= {_LOSING: colors.WORSE} if _LOSING in by_lever else {}
    layers, is_numbered = dict[str, dp.Layer](), places["number"] != ""
    # The numbered places go on top, or a city's many others would bury them.
    for key, name, own in (
        ("places", "What to buy", places[is_numbered]),
        ("other_places", "Further places", places[~is_numbered]),
    ):
        size = 7 if len(own) <= 2 * _MOST_NUMBERED else 3
        style = dp.Style(color_by="lever", colors=by_lever, size=size, label="name", text="number")
        layers |= {key: dp.Layer(own, name=name, style=style)} if len(own) else {}
    stations = today.frame[["station_id", "name", "geometry"]]
    return layers | {"stations": dp.Layer(stations, name="Today's stations", style=_QUIET)}


def _places(today: dp.Stations, purchase: Purchase) -> pd.DataFrame:
    change, before = purchase.offer.change, today.frame.set_index("station_id")
    if isinstance(change, dp.Stations):
        frame = change.frame.set_index("station_id")
        docks = (frame["capacity"] - before["capacity"].reindex(frame.index)).fillna(0).astype("int64")
        is_wired = change.marks("charging").fillna(False).to_numpy() & ~frame.index.isin(
            before.index[today.marks("charging").fillna(False)]
        )
        words = {
            "new": (~frame.index.isin(before.index), "New station for " + frame["capacity"].astype("str") + " bikes"),
            "resized": (
                docks != 0,
                np.where(docks > 0, "Add ", _TAKE_AWAY)
                + docks.abs().astype("str")
                + np.where(docks.abs() > 1, " docks", " dock"),
            ),
            "wired": (is_wired, "Wire it for charging"),
        }
        frame["what"] = pd.array(
            np.select([each[0] for each in words.values()], [each[1] for each in words.values()], ""), "str"
        )
    elif isinstance(change, dp.Plan) and change.form != "moves":
        ids = change.frame["station_id" if change.form == "docks" else "start_station_id"].astype("str")
        frame = before.loc[ids].assign(what="Corral" if change.form == "docks" else "A trike loads here")
    else:
        frame = before.assign(what="")
    return (
        frame[frame["what"] != ""].rename_axis("station_id").reset_index()[["station_id", "name", "geometry", "what"]]
    )
