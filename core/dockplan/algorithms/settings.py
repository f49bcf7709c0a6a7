"""The options that belong to the run rather than to one algorithm."""

from dockplan.algorithms.parameters import Option, Parameter
from dockplan.layers.streets import Streets

SETTINGS = (
    Parameter(
        "streets",
        Streets,
        Option("Streets", help="OpenStreetMap, GraphML or any lines. Without them, ways are straight lines."),
        nullable=True,
    ),
    Parameter(
        "detour",
        float,
        Option(
            "Detour factor",
            ge=1,
            le=5,
            advanced=True,
            help="Without streets: how much longer a real way is than a straight line. The papers use 1.",
        ),
        default=1.3,
    ),
    Parameter(
        "time_limit_s",
        float,
        Option(
            "Time limit",
            unit="s",
            gt=0,
            advanced=True,
            help="A search that is still going by then hands back its best plan so far.",
        ),
        default=60.0,
    ),
    Parameter(
        "seed",
        int,
        Option("Random seed", ge=0, advanced=True, help="The same seed gives the same result."),
        default=0,
    ),
    Parameter(
        "fill",
        float,
        Option(
            "Fill where unknown",
            ge=0,
            le=1,
            advanced=True,
            help="For stations with no counts: the share of their docks that hold a bike.",
        ),
        default=0.5,
    ),
    Parameter(
        "station_capacity",
        int,
        Option(
            "Capacity where unknown",
            unit="docks",
            ge=1,
            le=10_000,
            advanced=True,
            help="For stations with neither a capacity nor both counts.",
        ),
        nullable=True,
    ),
)
