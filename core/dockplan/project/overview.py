"""What the open data holds and lacks, in a planner's words."""

from dockplan.layers.kinds import Trips
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.layers.status import Status
from dockplan.layers.streets import Streets
from dockplan.layers.vehicles import Vehicles
from dockplan.layers.zones import Zones
from dockplan.project.stack import LayerStack
from dockplan.text import counted

_LACKING = {
    Stations: "No stations. Every job needs them.",
    Trips: "No trips. Plans need them to know the demand.",
    Status: "No status history, so nothing says when stations were empty or full.",
    Streets: "No streets, so distances are straight lines.",
    Zones: "No zones, so nothing says where people live or where land ends.",
}


def overview(stack: LayerStack) -> tuple[list[tuple[str, bool]], list[str]]:
    """Sentences on the layers that forms would take, each with whether it is a caution, and on the missing ones."""
    layers = {
        kind: found[0].layer
        for kind in (*_LACKING, Rates, Vehicles)
        if (found := stack.newest_first(kind)) and found[0].suggested
    }
    if Zones not in layers and (areas := stack.choices_of(Zones).takeable):
        layers[Zones] = areas[0].layer
    held = []
    if isinstance(stations := layers.get(Stations), Stations):
        frame = stations.frame
        closed = f", of which {frame['closed'].sum():,} closed" if frame["closed"].any() else ""
        if frame["bikes"].isna().all():
            held.append((f"{counted(len(frame), 'station')}{closed}, with no counts of bikes.", True))
        else:
            held.append(
                (f"{counted(len(frame), 'station')}{closed}, with {counted(frame['bikes'].sum(), 'bike')}.", False)
            )
            held += [("The counts do not say their time.", False)] * (stations.counted_at is None)
        held += [stations._caption()] * bool(stations._caption()[0])

    for kind, noun, column in (
        (Trips, "trip", "started_at"),
        (Status, "status reading", "time"),
        (Vehicles, "bike reading", "time"),
    ):
        if (layer := layers.get(kind)) is not None and len(layer):
            first, last = layer.frame[column].min(), layer.frame[column].max()
            since = f"{first:%d %b}" if first.year == last.year else f"{first:%d %b %Y}"
            held.append((f"{counted(len(layer), noun)}, from {since} to {last:%d %b %Y}.", False))
    if Zones in layers:
        held.append((f"{counted(len(layers[Zones]), 'zone')}.", False))
    known = {*layers, *[Trips] * (Rates in layers)}
    return held, [words for kind, words in _LACKING.items() if kind not in known]
