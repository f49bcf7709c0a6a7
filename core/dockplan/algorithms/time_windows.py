"""The options `start` and `end`, with which a tool's user chooses the hours of the day that count."""

import datetime
from typing import Annotated

from dockplan.algorithms.parameters import Option

WindowStart = Annotated[
    datetime.time | None, Option("From", help="By default, the rates' first slot, or else midnight.")
]
WindowEnd = Annotated[
    datetime.time | None,
    Option("Until", help="By default, the end of the last slot, or else midnight. The hours may run past midnight."),
]
