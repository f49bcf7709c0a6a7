"""Corrals, after Freund et al., "Data-driven rebalancing methods for bike-share systems", section 6."""

from typing import Annotated

import dockplan as dp
from dockplan_plugins.corrals.columns import COLUMNS
from dockplan_plugins.corrals.options import DAYS_HELP, PeriodChoice, ShortageRule, Siting

_QUESTION = "Where are docks short?"

Status = Annotated[dp.Status, dp.Option("Status history")]


@dp.algorithm(
    "corrals.place",
    title="Place corrals",
    question=_QUESTION,
    makes={"corrals": dp.Plan},
    uses={"time_limit_s": {}, "seed": {"method": "k-median"}},
    rank=140,
    keywords="valet staff overflow full",
    columns=COLUMNS,
)
def place(
    stations: dp.Stations,
    status: Status,
    run: dp.Run,
    days: Annotated[str, dp.Option("Days", help=DAYS_HELP)] = "all",
    *,
    siting: Annotated[Siting, dp.Option("Corrals to place")],
    rule: Annotated[ShortageRule, dp.Option("What counts as shortage")],
) -> dp.Result:
    """Find where riders had no station with room nearby, and place corrals to cover the most of that shortage."""
    from dockplan_plugins.corrals.placement.planning import place_corrals

    return place_corrals(stations, status, days, siting, rule, run)


@dp.algorithm(
    "corrals.compare",
    title="Compare dock shortage",
    question=_QUESTION,
    uses=[],
    rank=140,
    keywords="valet before after",
    columns=COLUMNS,
)
def compare(
    stations: dp.Stations,
    status: Status,
    run: dp.Run,
    *,
    periods: Annotated[PeriodChoice, dp.Option("The two periods")],
    rule: Annotated[ShortageRule, dp.Option("What counts as shortage")],
) -> dp.Result:
    """Set the shortage of docks in two periods side by side, at the stations that were open in both."""
    from dockplan_plugins.corrals.comparison.planning import compare_periods

    return compare_periods(stations, status, periods, rule, run)


def _staffed_corrals(case: dp.BudgetCase) -> list[dp.Offer]:
    from dockplan_plugins.corrals.levers import staffed_corrals

    return list(staffed_corrals(case))


CORRALS = dp.Lever("corrals", "Corrals", ["corrals"], _staffed_corrals, rank=30)
