"""The result of `corrals.compare`: its layer, table, chart and summary."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Floats
from dockplan_plugins.corrals.options import ShortageRule
from dockplan_plugins.corrals.shortage import ShortagePeriod, explain_rule

_CHANGES = {"better": colors.BETTER, "worse": colors.WORSE, "much the same": colors.NEUTRAL}
_NOTICEABLE = 0.1


class Comparison(NamedTuple):
    before: Floats
    after: Floats
    """Each station's shortage a day."""
    rows: list[tuple[str, int, float, float]]
    """For each set of stations: its name, its size, and its shortage before and after."""
    left_out: int
    """How many stations were not open for most of both periods."""


def build_result(
    stations: dp.Stations,
    periods: tuple[ShortagePeriod, ShortagePeriod],
    comparison: Comparison,
    rule: ShortageRule,
    run: dp.Run,
) -> dp.Result:
    before, after, rows, left_out = comparison
    table = pd.DataFrame(rows, columns=["among", "stations", "before", "after"])
    table["reduction"] = 1 - table["after"] / table["before"].where(table["before"] > 0)

    explain_rule(rule, run)
    run.assume(f"Stations not open for most of both periods ({left_out:,}) are left out, as neighbours too.")
    run.assume("Weather and demand differ between periods too, so a change need not be the corrals' doing.")
    if periods[0].status is periods[1].status and (shared := periods[0].days.intersection(periods[1].days).size):
        run.warn(f"Days that are in both periods: {shared:,}.")

    noticeable = _NOTICEABLE * np.maximum(np.maximum(before, after), 1)
    frame = stations.frame[["station_id", "name", "geometry"]].assign(
        before=before.round(3),
        after=after.round(3),
        difference=(after - before).round(3),
        effect=np.select(
            [before - after > noticeable, after - before > noticeable], list(_CHANGES)[:2], "much the same"
        ),
    )
    style = dp.Style(color_by="effect", colors=_CHANGES, size_by="difference", size=12, opacity=0.8, label="name")

    changes = ["unknown" if pd.isna(part) else f"{-part + 0:+.1%}" for part in table["reduction"]]
    return dp.Result(
        summary=(
            f"At the {len(stations):,} stations open in both periods, the shortage {rule.hours} was "
            f"{before.sum():,.1f} {rule.unit} a day on {periods[0]}, and {after.sum():,.1f} on {periods[1]}."
            + (f" That is {changes[0]}." if before.any() else "")
            + (f" Without the corrals' stations the change is {changes[1]}." if changes[1:] else "")
        ),
        metrics={name: table[name][0] for name in ("before", "after", "reduction", "stations")},
        headlines={"Before, a day": f"{before.sum():,.1f}", "After": f"{after.sum():,.1f}", "Change": changes[0]},
        layers={"stations": dp.Layer(frame, name="Change in dock shortage", style=style)},
        tables={"periods": table.round(3)},
        charts=[
            dp.Chart(
                "Shortage a day", table["among"], dict(table[["before", "after"]].round(1).items()), y_label=rule.unit
            )
        ],
    )
