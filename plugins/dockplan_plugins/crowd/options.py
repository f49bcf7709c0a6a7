"""The options that the crowd tools share."""

from dataclasses import dataclass
from typing import Annotated, Literal

import dockplan as dp

_TARGET_METHOD = dp.Option(
    "Method for the targets",
    labels={"best": "Best (fewest moves)", "kga": "Look k slots ahead (kGA)", "gla": "Look far ahead (GLA)"},
)

TargetMethod = Annotated[Literal["best", "kga", "gla"], _TARGET_METHOD]
WorkerMethod = Annotated[
    Literal["best", "trm", "greedy", "local-search", "exact"],
    dp.Option(
        "Method for the workers",
        labels={
            "best": "Best (station prices)",
            "trm": "Two-round matching (TRM)",
            "greedy": "Nearest stations",
            "local-search": "Local search",
            "exact": "Exact (small cases)",
        },
    ),
]


@dataclass(frozen=True)
class Horizon:
    """The hours that targets are set for, and the stock to keep in hand through them."""

    margin: Annotated[
        int,
        dp.Option(
            "Safety margin", unit="bikes", ge=0, le=1000, help="Bikes, and docks, to keep in hand at each station."
        ),
    ] = 0
    start: Annotated[
        dp.WindowStart, dp.Option(help="The time of the stations' counts. By default, the rates' first slot.")
    ] = None
    end: dp.WindowEnd = None


@dataclass(frozen=True)
class WorkerTerms:
    """What a worker may be asked, and is paid."""

    max_detour_m: Annotated[
        float | None, dp.Option("Longest detour", unit="m", ge=0, le=100_000, help="By default, any.")
    ] = None
    reward_per_km: Annotated[
        float, dp.Option("Reward for a km of detour", ge=0, le=1e9, help="In your own currency.")
    ] = 1
    reward_per_move: Annotated[
        float, dp.Option("Reward for a move", ge=0, le=1e9, advanced=True, help="On top of that.")
    ] = 0


HorizonGroup = Annotated[Horizon, dp.Option("Margin and hours")]
WorkerTermsGroup = Annotated[WorkerTerms, dp.Option("Detours and rewards")]
