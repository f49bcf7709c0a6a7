"""Corrals, after Freund et al., "Data-driven rebalancing methods for bike-share systems", section 6."""

import datetime
from typing import Annotated, Literal

import dockplan as dp

_QUESTION = "Where are docks short?"
_DAYS = "all, weekdays, weekends, mon-thu, 2026-05-04 or 2026-05-04..2026-05-06, with commas between."
_LIST = "Ids or names, with commas or semicolons between."

Status = Annotated[dp.Status, dp.Option("Status history")]
Start = Annotated[
    datetime.time | None, dp.Option("From", help="By default, midnight. The paper staffs 07:30 to 17:30.")
]
End = Annotated[datetime.time | None, dp.Option("Until", help="By default, midnight.")]
Radius = Annotated[
    float, dp.Option("Radius", unit="m", gt=0, le=3000, help="How far a rider goes for a dock: a quarter mile.")
]
FreeShare = Annotated[
    float, dp.Option("Share of docks free", ge=0, le=1, help="A station with fewer does not count as having room.")
]
Rates = Annotated[
    dp.Rates | None,
    dp.Option("Weight by dock demand", help="With rates, a shortage counts the returns expected in it."),
]
Detour = Annotated[
    float, dp.Option("Detour factor", ge=1, le=5, advanced=True, help="At 1 the radius is as the crow flies.")
]


@dp.algorithm(
    "corrals.place",
    title="Place corrals",
    question=_QUESTION,
    makes={"corrals": dp.Plan},
    uses={"time_limit_s": {}, "seed": {"method": "k-median"}},
    rank=70,
)
def place(
    stations: dp.Stations,
    status: Status,
    run: dp.Run,
    rates: Rates = None,
    corrals: Annotated[int, dp.Option("Corrals", ge=1, le=10_000, help="The most to place.")] = 6,
    start: Start = None,
    end: End = None,
    days: Annotated[str, dp.Option("Days", help=_DAYS)] = "all",
    radius_m: Radius = 402.336,
    free_share: FreeShare = 0.15,
    method: Annotated[
        Literal["best", "k-median", "max-minutes"],
        dp.Option(
            "Method",
            labels={
                "best": "Best (cover the most shortage)",
                "k-median": "Spread evenly (k-median)",
                "max-minutes": "The stations full the longest",
            },
        ),
    ] = "best",
    force: Annotated[str, dp.Option("Must have a corral", help=f"They count toward the number. {_LIST}")] = "",
    forbid: Annotated[str, dp.Option("Cannot have a corral", help=_LIST)] = "",
    corral_docks: Annotated[
        int, dp.Option("A corral holds", unit="bikes", ge=1, le=10_000, advanced=True, help="For the simulator.")
    ] = 60,
    detour: Detour = 1,
) -> dp.Result:
    """Find where riders had no station with room nearby, and place corrals to cover the most of that shortage."""
    from dockplan_plugins.corrals.placing import Wish, place_corrals
    from dockplan_plugins.corrals.shortage import Rule

    rule = Rule(start, end, radius_m, free_share, rates)
    return place_corrals(stations, status, days, rule, Wish(method, corrals, force, forbid, corral_docks, detour), run)


@dp.algorithm("corrals.compare", title="Compare dock shortage", question=_QUESTION, uses=[], rank=70)
def compare(
    stations: dp.Stations,
    status: Status,
    run: dp.Run,
    before: Annotated[str, dp.Option("Days before", help=f"By default, the first half. Or {_DAYS}")] = "",
    after: Annotated[str, dp.Option("Days after", help=f"By default, the days after those. Or {_DAYS}")] = "",
    start: Start = None,
    end: End = None,
    radius_m: Radius = 402.336,
    free_share: FreeShare = 0.15,
    later_status: Annotated[
        dp.Status | None,
        dp.Option("Later history", advanced=True, help="If the second period is in a file of its own."),
    ] = None,
    corrals: Annotated[
        dp.Plan | None,
        dp.Option(
            "Corrals put in between", advanced=True, help="The measure is then also taken without their stations."
        ),
    ] = None,
    rates: Rates = None,
    detour: Detour = 1,
) -> dp.Result:
    """Set the shortage of docks in two periods side by side, at the stations that were open in both."""
    from dockplan_plugins.corrals.periods import compare_periods, two_periods
    from dockplan_plugins.corrals.shortage import Rule

    rule = Rule(start, end, radius_m, free_share, rates)
    return compare_periods(stations, two_periods(status, later_status, before, after, rule, run), corrals, rule, run)
