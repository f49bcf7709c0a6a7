"""Builds the result of `service.flows`."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Floats, Ints
from dockplan_plugins.service.flow_mapping.areas import arcs, flows_between
from dockplan_plugins.service.flow_mapping.communities import ground_of, modularity_of
from dockplan_plugins.service.wording import rounded

_LISTED = 15
_FAINT_MODULARITY = 0.15
_FEW_TRIPS_A_STATION = 20
_COLORS = {"gains bikes": colors.FULL, "loses bikes": colors.EMPTY, "about even": colors.NEUTRAL}


class Flows(NamedTuple):
    """Trips are a day's."""

    stations: dp.Stations
    places: gpd.GeoSeries
    """In metres."""
    pairs: sparse.csr_array
    rentals: Floats
    returns: Floats
    area: Ints
    community: Ints
    days: int


def describe_flows(flows: Flows, lines: int, when: str, run: dp.Run) -> dp.Result:
    net, total = flows.returns - flows.rentals, flows.pairs.sum()
    stations = flows.stations.frame[["station_id", "name", "geometry"]].assign(
        rentals=flows.rentals.round(3),
        returns=flows.returns.round(3),
        net=net.round(3),
        community=flows.community,
        tide=np.select([net >= 0.5, net <= -0.5], list(_COLORS)[:2], "about even"),
    )
    drawn, communities = _lines(flows, flows.area, lines), _communities(flows)
    within, modularity = communities["trips_within"].sum() / total, modularity_of(flows.pairs, flows.community)

    if total * flows.days < _FEW_TRIPS_A_STATION * np.count_nonzero(flows.rentals + flows.returns):
        run.warn("There are few trips for so many stations, so chance shapes this map. Choose more days or hours.")
    elif modularity < _FAINT_MODULARITY and len(communities) > 1:
        run.warn("Riders cross between these communities nearly as often as chance would have it, so they mean little.")
    around = "around " if len(np.unique(flows.area)) < len(stations) else ""
    if around:
        run.assume("A flow runs between areas of several stations. Each area bears the name of its busiest station.")

    words = [f"On {when}, riders made {rounded(total)} trips a day."]
    if len(drawn):
        main = drawn.iloc[0]
        way = f"from {around}{main['from']} to {around}{main['to']}"
        words.append(f"The largest flow, {rounded(main['trips'])} a day, is {way}.")
    words.append(
        f"The trips leave {rounded(net[net > 0].sum())} bikes a day at other stations than they took them from."
    )
    if len(communities) > 1:
        words.append(f"{within:.0%} of trips stay within one of {len(communities)} communities.")

    table = pd.DataFrame(stations[["name", "net", "rentals", "returns", "community", "station_id"]])
    tide = dp.Style(color_by="tide", colors=_COLORS, size_by="net", size=10, opacity=0.6, label="name")
    arrows = dp.Style(color=colors.RIDE, size_by="trips", size=4.5, opacity=0.8, label="flow")
    ground = dp.Style(color_by="name", opacity=0.25, label="name", visible=False)
    return dp.Result(
        summary=" ".join(words),
        metrics={"days": flows.days, "trips": total, "imbalance": net[net > 0].sum(), "communities": len(communities)}
        | {"within_share": within, "modularity": modularity, "drawn_share": drawn["trips"].sum() / total},
        headlines={
            "Trips a day": rounded(total),
            "Bikes out of place a day": rounded(net[net > 0].sum()),
            "Communities": str(len(communities)),
            "Trips within a community": f"{within:.0%}",
        },
        layers={
            "flows": dp.Layer(drawn, name="Main flows", style=arrows),
            "stations": dp.Layer(stations, name="Net gain and loss", style=tide),
            "zones": dp.Zones(communities.round(2), name="Communities", style=ground),
        },
        tables={
            "gaining": table[table["net"] > 0].nlargest(_LISTED, "net"),
            "losing": table[table["net"] < 0].nsmallest(_LISTED, "net"),
            "busiest_pairs": pd.DataFrame(
                _lines(flows, np.arange(len(net)), _LISTED).drop(columns=["flow", "geometry"])
            ),
            "communities": pd.DataFrame(communities.drop(columns="geometry")).round(2),
        },
    )


def _lines(flows: Flows, area: Ints, count: int) -> gpd.GeoDataFrame:
    """The largest flows, each from the middle of one area's trips to that of another's."""
    table, visits = flows_between(flows.pairs, area).head(count), flows.rentals + flows.returns
    weight, xy = np.bincount(area, visits), shapely.get_coordinates(flows.places)
    middle = np.column_stack([np.bincount(area, visits * axis) for axis in xy.T]) / np.maximum(weight, 1e-9)[:, None]
    busiest = pd.Series(visits).groupby(area).idxmax()

    start, end = (flows.stations.frame.iloc[busiest[table[side]]].reset_index() for side in ("start", "end"))
    columns = {"from": start["name"], "to": end["name"], "trips": table["trips"].round(3), "net": table["net"].round(3)}
    columns |= {"start_station_id": start["station_id"], "end_station_id": end["station_id"]}
    columns["flow"] = start["name"] + " to " + end["name"]
    shapes = arcs(middle[table["start"]], middle[table["end"]])
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=flows.places.crs)


def _communities(flows: Flows) -> gpd.GeoDataFrame:
    pairs, community = flows.pairs.tocoo(), flows.community
    stays = community[pairs.row] == community[pairs.col]
    columns = {"stations": 1, "rentals": flows.rentals, "net": flows.returns - flows.rentals}
    columns["trips_within"] = np.bincount(pairs.row[stays], pairs.data[stays], len(community))
    table = pd.DataFrame(columns).groupby(community).sum().rename_axis("community")

    busiest = flows.stations.frame["name"][pd.Series(flows.rentals).groupby(community).idxmax()]
    table.insert(0, "name", [f"{number}. Around {name}" for number, name in zip(table.index, busiest, strict=True)])
    ground = ground_of(flows.places, community)
    return gpd.GeoDataFrame(table.loc[ground.index], geometry=ground).reset_index()
