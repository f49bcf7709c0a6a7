"""Builds the result of `simulate.compare`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.intervals import mean_and_margin, with_margin

_COLORS = {"better": "#0072b2", "worse": "#d55e00", "much the same": "#9aa7b0"}
_STYLE = dp.Style(color_by="effect", colors=_COLORS, size_by="fewer_failed", size=16, opacity=0.8, label="name")


def describe_comparison(simulator: dp.Simulator, plans: Sequence[dp.Plan]) -> dp.Result:
    plans = [dp.Plan(plan.frame, name=name) for plan, name in zip(plans, _names(plans), strict=True)]
    sets: list[Sequence[dp.Plan]] = [[], *([plan] for plan in plans), *([plans] if len(plans) > 1 else [])]
    names = ["No plan", *(plan.name for plan in plans), "All together"][: len(sets)]
    outcomes = simulator.compare(sets)
    failed = np.column_stack([outcome.by_day["failed"] for outcome in outcomes])

    rows = []
    for index, name in enumerate(names):
        # Differences are taken day by day, so the luck that both sides share cancels.
        fewer, margin = mean_and_margin(failed[:, 0] - failed[:, index])
        row = dict(zip(("plan", "failed", "failed_ci95"), (name, *mean_and_margin(failed[:, index])), strict=True))
        row |= {"fewer_failed": fewer, "fewer_failed_ci95": margin, "verdict": _verdict(fewer, margin) if index else ""}
        rows.append(row | dict(outcomes[index].by_day[["no_bike", "no_dock", "lost", "moved"]].mean()))
    table = pd.DataFrame(rows)

    best = int(table["fewer_failed"][1:].idxmax())
    words = [f"With no plan, {with_margin(*mean_and_margin(failed[:, 0]))} trips fail a day."]
    words += [f"{row.plan}: {row.verdict}." for row in table[1:].itertuples()]
    if len(plans) > 1:
        first, second = table["fewer_failed"][1 : len(plans) + 1].nlargest(2).index
        lead = _verdict(*mean_and_margin(failed[:, second] - failed[:, first]))
        words.append(f"{names[first]} against {names[second]}: {lead}.")

    before, after = (outcomes[index].by_station["failed"].to_numpy() for index in (0, best))
    frame = simulator.stations.frame[["station_id", "name", "geometry"]].assign(
        failed_without=before.round(2),
        failed_with=after.round(2),
        fewer_failed=(before - after).round(2),
        effect=np.select([before - after >= 0.5, after - before >= 0.5], list(_COLORS)[:2], "much the same"),
    )
    return dp.Result(
        summary=" ".join(words),
        metrics={"days": len(failed), "failed_without": table["failed"][0], "best_plan": names[best]}
        | {name: table[name][best] for name in ("fewer_failed", "fewer_failed_ci95")},
        headlines={"Failed a day with no plan": f"{table['failed'][0]:,.0f}"}
        | {
            f"Fewer with {row.plan}": with_margin(row.fewer_failed, row.fewer_failed_ci95)
            for row in table[1:].itertuples()
        },
        layers={"stations": dp.Layer(frame, name=f"Effect of {names[best]}", style=_STYLE)},
        tables={"comparison": table.round(2)},
        charts=[dp.Chart("Failed trips a day", names, {"Failed": table["failed"].round(1)}, y_label="trips")],
    )


def _names(plans: Sequence[dp.Plan]) -> list[str]:
    """Two runs' files have the same name, so their folders, or else numbers, tell them apart."""
    names = [plan.name or "Plan" for plan in plans]
    if len(set(names)) < len(names):
        names = [f"{Path(plan.source).parent.name}/{name}".lstrip("/") for plan, name in zip(plans, names, strict=True)]
    return names if len(set(names)) == len(names) else [f"{name} {number}" for number, name in enumerate(names, 1)]


def _verdict(fewer: float, margin: float) -> str:
    words = f"{with_margin(abs(fewer), margin)} {'fewer' if fewer >= 0 else 'more'} failed trips a day"
    return f"no clear difference ({words})" if abs(fewer) <= margin else words
