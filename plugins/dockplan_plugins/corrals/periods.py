"""One run of `corrals.compare`: the shortage measure in two periods, as the paper takes it for two summers."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.corrals.shortage import (
    Floats,
    Period,
    Rule,
    Shortage,
    explain,
    measure,
    neighbourhoods,
    open_stations,
    period_of,
)

_CHANGES = {"better": "#0072b2", "worse": "#d55e00", "much the same": "#9aa7b0"}
_NOTICEABLE = 0.1
_NEARLY = pd.Timedelta(minutes=90)


def two_periods(
    status: dp.Status, later: dp.Status | None, before: str, after: str, rule: Rule, run: dp.Run
) -> tuple[Period, Period]:
    first = period_of(status, before.strip() or "all", "before")
    second = period_of(status if later is None else later, after.strip() or "all", "after")
    first, second = _whole_days(first, rule, run), _whole_days(second, rule, run)
    if later is None and not before.strip():
        earlier = first.days < second.days[0] if after.strip() else np.arange(len(first.days)) < len(first.days) // 2
        first = first._replace(days=first.days[earlier])
    if later is None and not after.strip() and len(first.days):
        second = second._replace(days=second.days[second.days > first.days[-1]])
    for period in (first, second):
        if period.days.empty:
            raise dp.InputError(
                f"The history leaves no whole day for the period {period.field}. Name its days, or give another.",
                field=period.field,
            )
    return first, second


def _whole_days(period: Period, rule: Rule, run: dp.Run) -> Period:
    """Shortage goes with the hour, so a history that begins or ends within a day would skew it."""
    times, minutes = period.status.frame["time"], np.flatnonzero(rule.counted)
    first, last = (period.days + pd.Timedelta(minutes=minute) for minute in minutes[[0, -1]])
    is_whole = (times.min() <= first + _NEARLY) & (times.max() >= last - _NEARLY)
    if not is_whole.any():
        run.warn(
            f"The history covers only some of the hours of {period}, which skews the comparison. Choose those hours."
        )
    elif not is_whole.all():
        run.assume("A first or last day that the history covers only in part is left out.")
    return period._replace(days=period.days[is_whole]) if is_whole.any() else period


def compare_periods(
    given: dp.Stations, periods: tuple[Period, Period], corrals: dp.Plan | None, rule: Rule, run: dp.Run
) -> dp.Result:
    if corrals is not None and corrals.form != "docks":
        raise dp.InputError(f"{corrals.name} needs the columns station_id and extra_docks.", field="corrals")
    stations = open_stations(given, run)
    in_both = np.ones(len(stations), np.bool_)
    for shortage in _measured(stations, periods, rule, run):
        in_both &= shortage.seen_h > shortage.seen_h.max() / 2
    if not in_both.any():
        raise dp.InputError("No station was open for most of both periods.", field="status")
    stations = dp.Stations(stations.frame[in_both])
    before, after = _a_day(stations, periods, rule, run)
    rows = [("All stations", len(stations), before.sum(), after.sum())]
    if corrals is not None and (others := ~stations.frame["station_id"].isin(corrals.frame["station_id"])).any():
        earlier, later = _a_day(dp.Stations(stations.frame[others]), periods, rule, run)
        rows.append(("Without the corrals' stations", others.sum(), earlier.sum(), later.sum()))
    table = pd.DataFrame(rows, columns=["among", "stations", "before", "after"])
    table["reduction"] = 1 - table["after"] / table["before"].where(table["before"] > 0)

    explain(rule, run)
    run.assume(f"Stations not open for most of both periods ({(~in_both).sum():,}) are left out, as neighbours too.")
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


def _measured(stations: dp.Stations, periods: tuple[Period, Period], rule: Rule, run: dp.Run) -> list[Shortage]:
    run.check()
    near = neighbourhoods(stations, rule.radius_m, run)
    return [measure(stations, near, period, rule, run) for period in periods]


def _a_day(stations: dp.Stations, periods: tuple[Period, Period], rule: Rule, run: dp.Run) -> list[Floats]:
    """Scaled by the time that each station was seen, so that gaps and the periods' lengths do not count."""
    hours = rule.counted.sum() / 60
    return [each.weight / each.seen_h * hours for each in _measured(stations, periods, rule, run)]
