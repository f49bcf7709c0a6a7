"""What simulated vehicles did: their stops, how many were late or missed, and their hours and kilometres."""

from collections.abc import Sequence

import pandas as pd

from dockplan.operations.intervention import Resource
from dockplan.operations.resources import driving_resources
from dockplan.operations.route_clock import Pace
from dockplan.simulation.driven_plans import USUAL_SHIFT_H
from dockplan.simulation.driving import Driver, TriedStop
from dockplan.text import briefly


def table_of(drivers: Sequence[Driver], repeat: int = 0) -> pd.DataFrame:
    """Return the stops as `SimulatedDays.stops` has them."""
    tried = pd.DataFrame([stop for driver in drivers for stop in driver.stops], columns=list(TriedStop._fields))
    tried = tried.astype({"change": "int64"} | dict.fromkeys(TriedStop._fields[3:-1], "float64"))
    times = {f"{name}_min": (tried[f"{name}_s"] / 60).round(2) for name in ("planned", "arrive", "depart")}
    outcome = pd.Series("on time", tried.index, "str").mask(tried["arrive_s"] > tried["planned_s"], "late")
    return (
        tried[["truck", "station_id", "change", *["swaps"] * bool(tried["swaps"].any())]]
        .astype({"truck": "str", "station_id": "str"})
        .assign(
            **times,
            km=(tried["metres"] / 1000).round(3),
            outcome=outcome.mask(tried["arrive_s"].isna(), "missed"),
            repeat=repeat,
        )
    )


def resources_used(drivers: Sequence[Driver], days: int = 1) -> list[Resource]:
    """Return the hours and the kilometres of these shifts, for each of so many days."""
    used = [driver.used() for driver in drivers]
    is_swapping = any(stop.swaps for driver in drivers for stop in driver.stops)
    seconds, metres = (sum(each[side] for each in used) / days for side in (0, 1))
    return driving_resources(seconds, metres, is_swapping=is_swapping)


def words_on_lateness(name: str, stops: pd.DataFrame, days: int, usual: Pace | None, *, lacks_shifts: bool) -> str:
    """Return a warning if any stop was late or missed. `usual` is the pace, if one had to be assumed."""
    late, missed = ((stops["outcome"] == outcome).sum() / days for outcome in ("late", "missed"))
    if not late + missed:
        return ""

    def count(stops: float) -> str:
        return f"{stops:,.0f}" if stops >= 10 or stops % 1 == 0 else f"{stops:.2g}"

    words = (
        f"{name} cannot be driven as given. Of its {count(len(stops) / days)} stops{' a day' * (days > 1)}, "
        f"{count(late)} were late and {count(missed)} were not made, and its figures count only what could be done."
    )
    if usual is not None:
        words += (
            f" It gives no pace, so this assumes {briefly(usual.kmh)} km/h, {briefly(usual.park_s / 60)} min to park "
            f"and {briefly(usual.handling_s)} s a bike."
        )
    return words + f" It gives no shift, so one of at least {USUAL_SHIFT_H} hours is assumed." * (
        lacks_shifts and bool(missed)
    )
