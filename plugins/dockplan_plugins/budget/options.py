"""The option groups of `budget.plan`."""

from dataclasses import dataclass
from typing import Annotated, Literal

import dockplan as dp
from dockplan.equity import GroupBy, GroupCount, PriorityWeight, PriorityZones

Aim = Literal["value", "rides", "service"]


@dataclass(frozen=True)
class Spending:
    """It says how much there is to spend, on what, and to what end."""

    budget: Annotated[
        float,
        dp.Option("Budget for a year", gt=0, le=1e12, help="What is bought counts with a year's share of its life."),
    ] = 400_000
    aim: Annotated[
        Aim,
        dp.Option(
            "Aim",
            labels={
                "value": "Value for money",
                "rides": "The most rides",
                "service": "Fewest riders at an empty or full station",
            },
            help="Value counts rides and riders' time at their prices, less the cost.",
        ),
    ] = "value"
    capital: Annotated[
        float | None, dp.Option("Most capital", ge=0, le=1e13, help="What may be paid at the start. By default, any.")
    ] = None
    levers: Annotated[
        str, dp.Option("What may be bought", advanced=True, help="Such as trucks,docks,sites. By default, everything.")
    ] = ""
    days: Annotated[
        str, dp.Option("Days", advanced=True, help="Those whose trips give the demand. year is the last twelve months.")
    ] = "year"


@dataclass(frozen=True)
class Fairness:
    """It says how zones are grouped to show who gains, and which have priority."""

    by: GroupBy = ""
    groups: GroupCount = 4
    priority_zones: PriorityZones = ""
    priority: PriorityWeight = 2
