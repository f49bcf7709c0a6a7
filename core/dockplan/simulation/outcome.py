"""What a simulation counted."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class SimulatedDays:
    """The counts of some simulated days under one set of changes.

    Both tables have the columns `riders`, who either `completed` a ride or were `lost`; `inconvenienced` (who
    completed one with a walk or a detour), and their `extra_min`; `diverted` (choices of another station after a
    look at the app); `no_bike` (riders who found their first station empty or closed), `no_dock` (who found their
    destination full or closed) and `failed` (those two together); `rentals`; `moved` (bikes that the plans left at
    stations); and `empty_share` and `full_share` (of the open stations' time).

    Attributes:
        by_day: A row for each day, over all the stations. Days with the same `repeat` follow one another, in the
            order of `day_in_row`, so only different repeats are independent.
        by_station: The means over the days, indexed by id, for each open station and each other that has riders.
    """

    by_day: pd.DataFrame
    by_station: pd.DataFrame
