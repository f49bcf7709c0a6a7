"""What the service report found, and the tables that show it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dockplan.arrays import Floats, Ints
from dockplan_plugins.service.clock import clock_times
from dockplan_plugins.service.options import Period
from dockplan_plugins.service.reporting.availability import LACKS, SIDES, Availability, Totals, ratio
from dockplan_plugins.service.reporting.calendar import Calendar
from dockplan_plugins.service.reporting.intervals import Intervals
from dockplan_plugins.service.reporting.problem import ReadingHistory
from dockplan_plugins.service.reporting.rules import Rule
from dockplan_plugins.service.wording import days_in_words

RIDERS = {"empty": "no_bike", "full": "no_dock"}
"""It names the riders who meet each kind of outage, as the simulator does."""
_WELL_SEEN = 0.8
"""A sum over the stations is trusted where this share of their usual number was read."""


@dataclass
class Findings:
    """Holds what the report found. Each list has an entry for the period, and one for any it is set against."""

    stations: pd.DataFrame
    zone: str
    period: Period
    history: ReadingHistory
    found: Availability
    affected: list[dict[str, Floats]] = field(default_factory=list)
    rule: Rule | None = None
    violations: list[pd.DataFrame] = field(default_factory=list)
    zones: pd.DataFrame | None = None
    zone_of: Ints | None = None
    own_zone_columns: tuple[str, ...] = ()

    @property
    def known_sides(self) -> list[str]:
        """Return the kinds of outage that the period's readings can show. Without free docks, that is only empty."""
        return [side for side in filter(self.found.totals[0].knows, SIDES) if side == "empty" or not self.is_virtual]

    @property
    def is_virtual(self) -> bool:
        """Tell whether no station has docks."""
        return bool(self.history.is_virtual.all())

    @property
    def lacks(self) -> list[str]:
        """Return what has a share of the time in the figures and tables."""
        return list(LACKS if self.history.has_both_kinds else SIDES)

    def figures(self, which: int = 0) -> dict[str, float]:
        """Return a period's figures for the whole system. One that the readings cannot show is NaN."""
        totals, by_day = self.found.totals[which], self.by_day(which)
        days, observed = len(totals.days_seen), totals.by_slot["observed"]
        figures = {"days": days} | {f"{side}_share": float(totals.share(side)) for side in self.lacks}
        figures["observed_share"] = observed.sum() / (observed.any(axis=1).sum() * totals.calendar.seconds)
        figures["closed_share"] = totals.by_slot["closed"].sum() / observed.sum()
        figures["fleet"] = int(by_day["fleet"].max()) if by_day["fleet"].notna().any() else np.nan
        figures |= {name: by_day[name].mean() for name in totals.level}
        figures["outages"] = sum(len(out.begin) for out in self._outages_in(totals).values()) / days

        if self.affected:
            riders = pd.DataFrame(self.affected[which]).rename(columns=RIDERS).sum(min_count=1)
            figures |= riders.to_dict() | {"riders_affected": riders[list(RIDERS.values())].sum()}
        if self.rule is not None:
            table = self.violations[which]
            in_all = {
                "violations": len(table),
                "charged_h": table["charged_min"].sum() / 60,
                "cost": table["cost"].sum(),
            }
            figures |= {name: value / days for name, value in in_all.items()}
            figures |= {f"{name}_in_all": value for name, value in in_all.items()}
        return figures

    def by_station(self) -> pd.DataFrame:
        totals, frame = self.found.totals[0], self.stations.copy()
        days, seconds = len(totals.days_seen), {name: each.sum(axis=1) for name, each in totals.by_slot.items()}
        for side in self.lacks:
            frame[f"{side}_share"] = totals.share(side, 1)
        frame["hours_out"] = seconds["out"] / 3600 / days
        if self.affected:
            frame = frame.assign(**{RIDERS.get(side, side): riders for side, riders in self.affected[0].items()})
            frame["riders_affected"] = frame[list(RIDERS.values())].sum(axis=1)

        frame["observed_share"] = seconds["observed"] / totals.calendar.seconds
        frame["closed_share"] = ratio(seconds["closed"], seconds["observed"])
        for name in self.history.levels:
            frame[name] = ratio(seconds[name], seconds[f"{name}_known"])
        if self.rule is not None:
            station, cost = self.violations[0]["station"], self.violations[0]["cost"]
            frame["violations_in_all"] = np.bincount(station, minlength=len(frame))
            frame["cost_in_all"] = np.bincount(station, cost, len(frame))
        for other in self.found.totals[1:]:
            for side in self.lacks:
                frame[f"{side}_share_change"] = frame[f"{side}_share"] - other.share(side, 1)
        if self.zones is not None and self.zone_of is not None:
            frame["zone"] = self.zones["name"].reindex(self.zone_of).to_numpy()
        return frame

    def by_hour(self, which: int = 0) -> pd.DataFrame:
        """Return the shares of time out in each chosen hour, from the period's start."""
        totals, hours = self.found.totals[which], self.hours()
        shares = {f"{side}_share": self.hourly(totals, side, slice(None), pooled=True)[0] for side in self.lacks}
        return pd.DataFrame({"hour": [f"{hour:02}:00" for hour in hours]} | shares)

    def hours(self) -> Ints:
        return np.asarray(pd.unique(self.found.totals[0].calendar.slot // 2))

    def hourly(self, totals: Totals, side: str, rows: Ints | slice, *, pooled: bool = False) -> Floats:
        """Return some stations' shares (rows) in each chosen hour (columns), or with `pooled` all theirs in one row."""
        out, known = (
            totals.by_slot[name][rows].reshape(-1, 24, 2).sum(axis=2) for name in (side, f"{LACKS[side]}_known")
        )
        if pooled:
            out, known = out.sum(axis=0, keepdims=True), known.sum(axis=0, keepdims=True)
        return ratio(out, known)[:, self.hours()]

    def by_day(self, which: int = 0) -> pd.DataFrame:
        totals = self.found.totals[which]
        calendar, length = totals.calendar, totals.calendar.end - totals.calendar.begin
        daily = pd.DataFrame(totals.by_piece | {"length": length}).groupby(calendar.day).sum()
        table = pd.DataFrame(
            {f"{side}_share": ratio(daily[side], daily[f"{LACKS[side]}_known"]) for side in self.lacks}, daily.index
        )
        table["observed_share"] = daily["observed"] / daily["length"] / totals.by_slot["observed"].any(axis=1).sum()
        table["fleet"] = self._most_docked(calendar)

        for name, level in totals.level.items():
            stations_read = totals.by_piece[f"{name}_known"] / length
            usual = pd.Series(stations_read).groupby(calendar.day).transform("max").to_numpy()
            trusted = pd.Series(level).where((stations_read >= _WELL_SEEN * usual) & (usual > 0)).groupby(calendar.day)
            table[name] = trusted.mean()
        return table.set_axis(calendar.days[table.index].strftime("%Y-%m-%d")).reset_index(names="day")

    def _most_docked(self, calendar: Calendar) -> pd.Series:
        """Return each day's largest number of bikes docked at once. At the quietest time, that is nearly all."""
        docked = self.found.docked
        piece = np.searchsorted(calendar.begin, docked.index, "right") - 1
        is_chosen = (piece >= 0) & (docked.index < calendar.end[piece])
        return docked[is_chosen].groupby(calendar.day[piece[is_chosen]]).max().astype("Int64")

    def _outages_in(self, totals: Totals) -> dict[str, Intervals]:
        """Return a period's outages by side. Time with neither a bike nor a dock is given only as empty."""
        empty, full = (self.found.outages[side].clipped(totals.calendar.hours) for side in SIDES)
        return {"empty": empty, "full": full.without(empty)[1]}

    def outages(self) -> pd.DataFrame:
        """List the outages, longest first. One that meets a gap, or the end of the chosen hours, may be longer."""
        hours, tables = self.found.totals[0].calendar.hours, []
        seen = self.found.observed.clipped(hours)
        edges = pd.MultiIndex.from_arrays([np.tile(seen.station, 2), np.append(seen.begin, seen.end)])
        for side, out in self._outages_in(self.found.totals[0]).items():
            at_edge = [pd.MultiIndex.from_arrays([out.station, time]).isin(edges) for time in (out.begin, out.end)]
            tables.append(pd.DataFrame(out._asdict()).assign(kind=side, may_be_longer=at_edge[0] | at_edge[1]))
        return self.in_words(pd.concat(tables, ignore_index=True), "minutes")

    def in_words(self, table: pd.DataFrame, order: str) -> pd.DataFrame:
        """Give stretches of time their stations' names and clock times, and put the largest `order` first."""
        front = {
            "name": self.stations["name"].array.take(table["station"].to_numpy()),
            "kind": table["kind"],
            "start": clock_times(table["begin"].to_numpy(), self.zone),
            "end": clock_times(table["end"].to_numpy(), self.zone),
            "minutes": (table["end"] - table["begin"]) / 60,
        }
        rest = table.drop(columns=["station", "kind", "begin", "end"])
        ids = self.stations["station_id"].array.take(table["station"].to_numpy())
        whole = pd.DataFrame(front).join(rest).assign(station_id=ids)
        return whole.sort_values(order, ascending=False, kind="stable", ignore_index=True)

    def periods(self) -> pd.DataFrame:
        names = [days_in_words(totals.calendar.days) for totals in self.found.totals]
        return pd.DataFrame([{"period": name} | self.figures(which) for which, name in enumerate(names)])
