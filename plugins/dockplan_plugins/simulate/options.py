"""The option groups of the simulator's tools."""

import datetime
from dataclasses import dataclass
from typing import Annotated

import dockplan as dp


@dataclass(frozen=True)
class Planner:
    """Which tool makes each day's plan, when, and how."""

    tool: Annotated[
        str, dp.Option("Tool", help="The id of any that makes a plan, such as trucks.route or trikes.match.")
    ] = "trucks.route"
    tool_options: Annotated[str, dp.Option("Its options", help="Such as trucks=5 shift-h=8.")] = ""
    plan_at: Annotated[
        datetime.time,
        dp.Option("Plan at", help="From noon on, this is on the day before. Each plan is played for 24 hours."),
    ] = datetime.time(22)
    time_limit_s: Annotated[
        float | None,
        dp.Option(
            "Time limit",
            unit="s",
            gt=0,
            advanced=True,
            help="For each plan. By default 3 s, unless iterations are set.",
        ),
    ] = None
    iterations: Annotated[
        int | None, dp.Option("Iterations", ge=1, advanced=True, help="For each plan, so that a seed repeats.")
    ] = None


@dataclass(frozen=True)
class Dispatching:
    """Which tool's rule a fleet's vans follow."""

    dispatcher: Annotated[
        str, dp.Option("Dispatcher", help="The id of any tool that takes a fleet and gives a policy.")
    ] = "trucks.dispatch"
    dispatcher_options: Annotated[str, dp.Option("Its options", help="Such as method=myopic horizon-h=4.")] = ""


@dataclass(frozen=True)
class Closure:
    """It says which stations close and when, and where a temporary one could stand."""

    name: Annotated[str, dp.Option("Name", help="Such as Bridge works. It replaces another closure of that name.")] = ""
    close: Annotated[
        str,
        dp.Option(
            "Stations to close", help="Ids or names, with commas or semicolons between. By default, the busiest."
        ),
    ] = ""
    first_day: Annotated[str, dp.Option("First day", help="Such as 2026-05-04. By default, tomorrow.")] = ""
    last_day: Annotated[str, dp.Option("Last day", help="By default, it lasts a week.")] = ""
    keep_away_m: Annotated[
        float, dp.Option("A temporary station keeps away by", unit="m", ge=30, le=2000, help="From each closed one.")
    ] = 100
    sites: Annotated[
        dp.Sites | None,
        dp.Option("Places for it", advanced=True, help="By default, points around the closed stations."),
    ] = None
