"""Tools that say what happened: the service that riders got, where they rode, and what the operator moved."""

from typing import Annotated, Literal

import dockplan as dp
from dockplan.equity import GroupBy, GroupCount
from dockplan_plugins.service.columns import COLUMNS
from dockplan_plugins.service.options import DAYS_HELP, Contract, Period

_QUESTION = "How did we do?"
_When = Annotated[Period, dp.Option("The period")]


@dp.algorithm(
    "service.report",
    title="Report on service",
    question=_QUESTION,
    uses={"detour": {"zones": True}},
    rank=1,
    keywords="worst outages empty full performance contract penalty kpi sla availability monthly",
    columns=COLUMNS,
)
def report(
    status: Annotated[dp.Status, dp.Option("Status history")],
    run: dp.Run,
    stations: Annotated[
        dp.Stations | None, dp.Option("Stations", help="For the map, unless the history has coordinates.")
    ] = None,
    trips: Annotated[
        dp.Trips | None, dp.Option("Trips", help="With them, stations are ranked by the riders affected.")
    ] = None,
    zones: Annotated[dp.Zones | None, dp.Option("Zones", help="Polygons or points, perhaps with a population.")] = None,
    walk_m: Annotated[float, dp.Option("A walk", unit="m", gt=0, le=3000, when={"zones": True})] = 400,
    *,
    vehicles: Annotated[
        dp.Vehicles | None, dp.Option("History of bikes", help="With battery levels, it shows flat bikes and swaps.")
    ] = None,
    period: _When,
    against: Annotated[str, dp.Option("Set against the days", help="Another period, such as the week before.")] = "",
    contract: Annotated[Contract, dp.Option("The contract")],
    gap_min: Annotated[
        float | None,
        dp.Option(
            "Longest time between readings",
            unit="min",
            gt=0,
            advanced=True,
            help="Anything longer is a gap. By default, three times the usual time, from 5 to 90 minutes.",
        ),
    ] = None,
) -> dp.Result:
    """Say how long stations were empty or full, where and when, and what a contract would charge for it."""
    from dockplan_plugins.service.reporting.planning import report_on

    return report_on(status, stations, trips, zones, vehicles, walk_m, period, against, contract, gap_min, run)


@dp.algorithm(
    "service.equity",
    title="Compare service between districts",
    question=_QUESTION,
    uses=["detour"],
    rank=2,
    keywords="equity fairness income poor rich borough neighbourhood access gap",
    columns=COLUMNS,
)
def equity(
    stations: dp.Stations,
    status: Annotated[dp.Status, dp.Option("Status history")],
    zones: Annotated[dp.Zones, dp.Option("Zones", help="Such as census tracts, with their population and income.")],
    run: dp.Run,
    trips: Annotated[dp.Trips | None, dp.Option("Trips", help="They give the rides for each resident.")] = None,
    by: GroupBy = "",
    groups: GroupCount = 4,
    *,
    period: _When,
    walk_m: Annotated[float, dp.Option("A walk", unit="m", gt=0, le=3000, advanced=True)] = 400,
) -> dp.Result:
    """Group zones by income or any other column, and say which groups have fewer stations, or emptier ones."""
    from dockplan_plugins.service.comparing_groups.planning import compare_groups

    return compare_groups(stations, status, zones, trips, by, groups, period, walk_m, run)


@dp.algorithm(
    "service.flows",
    title="Map the flows",
    question=_QUESTION,
    makes={"zones": dp.Zones},
    uses=["seed"],
    rank=2,
    keywords="origin destination desire lines districts commute",
    columns=COLUMNS,
)
def flows(
    stations: dp.Stations,
    trips: dp.Trips,
    run: dp.Run,
    *,
    period: _When,
    areas: Annotated[
        int,
        dp.Option(
            "Areas",
            ge=0,
            le=1000,
            help="Stations are gathered into so many areas, to keep the map readable. With 0, each stands alone.",
        ),
    ] = 30,
    lines: Annotated[int, dp.Option("Flows to draw", ge=1, le=10_000)] = 40,
    communities: Annotated[
        int | None,
        dp.Option(
            "Communities", ge=1, le=100, help="Such as one for each crew. By default, as many as the trips show."
        ),
    ] = None,
) -> dp.Result:
    """Map where riders go, which stations gain and lose bikes, and the communities that ride among themselves."""
    from dockplan_plugins.service.flow_mapping.planning import map_flows

    return map_flows(stations, trips, period, areas, lines, communities, run)


# It ranks after the planners, so that a form which lacks a plan offers to make a new one.
@dp.algorithm(
    "service.moves",
    title="Find the operator's moves",
    question=_QUESTION,
    makes={"moves": dp.Plan},
    uses=[],
    rank=95,
    keywords="rebalancing history operator van",
    columns=COLUMNS,
)
def moves(
    stations: dp.Stations,
    trips: dp.Trips,
    run: dp.Run,
    status: Annotated[
        dp.Status | None, dp.Option("Status history", help="It is needed where the trips have no bike ids.")
    ] = None,
    days: Annotated[str, dp.Option("Days", help=DAYS_HELP)] = "all",
    evidence: Annotated[
        Literal["auto", "bike-ids", "counts"],
        dp.Option(
            "Find them from",
            advanced=True,
            labels={"auto": "Bike ids if there are any", "bike-ids": "Bike ids", "counts": "Changes in the counts"},
        ),
    ] = "auto",
    least_bikes: Annotated[
        int | None,
        dp.Option(
            "Smallest move",
            unit="bikes",
            ge=1,
            advanced=True,
            when={"status": True},
            help="Smaller changes in a count are put down to missing trips. By default, it follows from their number.",
        ),
    ] = None,
) -> dp.Result:
    """Find the rebalancing that the operator really did, as a plan that the simulator can judge."""
    from dockplan_plugins.service.move_finding.planning import find_moves

    return find_moves(stations, trips, status, days, evidence, least_bikes, run)


@dp.algorithm(
    "service.trips",
    title="Find the trips in a history of bikes",
    question=_QUESTION,
    makes={"trips": dp.Trips, "status": dp.Status, "moves": dp.Plan},
    uses=[],
    rank=96,
    keywords="vehicles free_bike_status vehicle_status battery swaps e-bike infer",
    columns=COLUMNS,
)
def trips(
    vehicles: Annotated[dp.Vehicles, dp.Option("History of bikes", help="Each parked bike, read again and again.")],
    run: dp.Run,
    stations: Annotated[
        dp.Stations | None, dp.Option("Stations", help="Their places tell a ride from a bike that only flickers.")
    ] = None,
) -> dp.Result:
    """Work out the trips, the stations' counts, the battery swaps and the operator's moves from a feed of bikes."""
    from dockplan_plugins.service.trip_finding.planning import find_trips

    return find_trips(vehicles, stations, run)


REVIEW = dp.Job(
    "job.review",
    "How did we do?",
    "Find when and where stations were empty or full, and where riders went.",
    [
        dp.Step("flows", "service.flows", inputs=("stations", "trips", "days"), needs="trips"),
        dp.Step(
            "service",
            "service.report",
            inputs=("stations", "trips", "days", "status", "zones", "vehicles"),
            needs="status",
        ),
    ],
    required=["stations"],
    one_of=["trips", "status"],
    icon="chart-box-outline",
    rank=10,
)


EQUITY = dp.Job(
    "job.equity",
    "Who is served worse?",
    "Compare the service in poorer and richer zones, or between districts.",
    [dp.Step("equity", "service.equity", inputs=("by", "groups", "days", "stations", "status", "zones", "trips"))],
    required=["stations", "status", "zones"],
    icon="scale-balance",
    rank=15,
)
