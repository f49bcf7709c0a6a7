"""What a simulation counted."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class SimulatedDays:
    """The counts of some simulated days under one set of plans.

    Both tables have the columns `rentals`, `no_bike` (riders who found their first station empty), `no_dock` (who
    found their destination full), `failed` (those two together), `lost` (who never got a bike), `moved` (bikes that
    the plans left at stations), `empty_share` and `full_share` (of the time).

    Attributes:
        by_day: A row for each day, over all the stations. It also has `riders`, who wanted a bike.
        by_station: A row for each open station, indexed by its id, with its means over the days.
    """

    by_day: pd.DataFrame
    by_station: pd.DataFrame
