"""Builds the result of `demand.rates`."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import dockplan as dp
from dockplan_plugins.demand.availability import DAY_S, Flags, Floats, Ints, availability
from dockplan_plugins.demand.decensoring import decensor

_NEIGHBOURS = 9
# Evidence is thin where a station could be seen serving for less than this share of one slot, over all days.
_THIN_DAYS = 1.0
_SIDES = {"rentals": ("started_at", "start_station_id", "bikes"), "returns": ("ended_at", "end_station_id", "docks")}


def estimate(
    stations: dp.Stations, trips: dp.Trips, status: dp.Status | None, slot_min: int, choice: str, run: dp.Run
) -> dp.Result:
    if 1440 % slot_min:
        raise dp.InputError(
            f"A day is not a whole number of {slot_min}-minute slots. Try 15, 30 or 60.", field="slot_min"
        )
    try:
        days = trips.days(choice)
    except dp.InputError as error:
        raise error.at("days") from None
    if 0 < (days.day_of_week >= 5).sum() < len(days):
        run.warn("Weekdays and weekends are averaged together. Their tides differ, so consider choosing one.")
    began_on = trips.frame["started_at"].dt.normalize()
    if choice == "all" and (passed_over := began_on.nunique() - len(days)):
        run.assume(f"Days with under a tenth of the usual trips ({passed_over}) are left out.")
    ids, shape = pd.Index(stations.frame["station_id"]), (len(stations), 1440 // slot_min)
    # A return counts with the day that its trip began on, so that rentals and returns balance.
    chosen = trips.frame[began_on.isin(days)]
    existed = trips.service_days(stations, status)[days].to_numpy()
    own_days = np.maximum(existed.sum(axis=1, keepdims=True), 1)
    _say_who_was_absent(stations, existed, run)

    columns: dict[str, Floats] = {}
    thin = np.zeros(shape, np.bool_)
    for done, (side, (when, where, stock)) in enumerate(_SIDES.items()):
        run.progress(done / 2, f"Counting {side}")
        run.check()
        cell = ids.get_indexer(chosen[where]) * shape[1] + _seconds(chosen[when]) % DAY_S // (60 * slot_min)
        counts = np.bincount(cell[cell >= 0], minlength=shape[0] * shape[1]).reshape(shape).astype(np.float64)
        columns[side] = columns[f"observed_{side}"] = counts / own_days
        if status is not None:
            share, evidence = _available(status, stock, ids, days, existed, shape, run)
            columns[side] = decensor(counts, share, own_days, _neighbours(stations))
            columns[f"share_with_{stock}"] = share
            thin |= (share * evidence < _THIN_DAYS * np.minimum(1, own_days / 2)) & counts.any(axis=1, keepdims=True)
    if status is None:
        run.assume(
            "These are the trips made. Riders who met an empty or full station are missing; a status history adds them."
        )
    else:
        run.assume("A rider who went on to a neighbour is counted at both stations, since the trips cannot tell.")
    if len(days) < 3:
        run.warn(f"These rates rest on {len(days)} day{'s' * (len(days) > 1)} only, so they carry that day's luck.")
    slots = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, slot_min)]
    table = pd.DataFrame(
        {"station_id": ids.repeat(shape[1]), "slot": np.tile(slots, shape[0])}
        | {name: columns[name].ravel().round(6) for name in sorted(columns, key=lambda name: name not in _SIDES)}
        | {"thin": thin.ravel()}
    )
    rentals_a_day = (ids.get_indexer(chosen["start_station_id"]) >= 0).sum() / len(days)
    return _result(stations, table, columns, thin, slots, days, rentals_a_day)


def _say_who_was_absent(stations: dp.Stations, existed: Flags, run: dp.Run) -> None:
    partly = np.flatnonzero(existed.any(axis=1) & ~existed.all(axis=1))
    if len(partly):
        first = partly[np.argmin(existed[partly].sum(axis=1))]
        run.assume(
            f"Stations that existed on only some of the days ({len(partly):,}) are averaged over those days, such as "
            f"{stations.frame['name'].iloc[first]} over {existed[first].sum()} of {existed.shape[1]}."
        )


def _seconds(times: pd.Series) -> Ints:
    return np.asarray(times.to_numpy().astype("datetime64[s]").astype(np.int64))


def _neighbours(stations: dp.Stations) -> Ints:
    flat = stations.points * [1, np.cos(np.radians(stations.points[:, 0].mean()))]
    return np.asarray(KDTree(flat).query(flat, k=list(range(1, min(_NEIGHBOURS, len(flat)) + 1)))[1])


def _available(
    status: dp.Status,
    stock: str,
    ids: pd.Index,
    days: pd.DatetimeIndex,
    existed: Flags,
    shape: tuple[int, int],
    run: dp.Run,
) -> tuple[Floats, Floats]:
    frame = status.spans(stock)
    has = (frame[stock] > 0).astype("float64").to_numpy(copy=True)
    if "closed" in frame:
        has[frame["closed"].fillna(False).to_numpy(bool)] = 0
    station, day_numbers = ids.get_indexer(frame["station_id"]), _seconds(days.to_series()) // DAY_S
    begins, ends = frame[["begins_s", "ends_s"]].to_numpy().T
    share, evidence = availability(station, begins, ends, has, day_numbers, existed, shape)
    if not evidence.any():
        times = status.frame["time"]
        raise dp.InputError(
            f"The status history runs from {times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}, "
            f"and covers none of the chosen days ({days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}). "
            "Leave it out, or give that of the same days.",
            field="status",
        )
    if (covered := evidence.mean() / max(existed.sum(axis=1).mean(), 1e-9)) < 0.8:
        run.warn(f"The status history covers {covered:.0%} of the stations' time. The rest is taken to be like it.")
    return share, evidence


def _result(
    stations: dp.Stations,
    table: pd.DataFrame,
    columns: dict[str, Floats],
    thin: Flags,
    slots: list[str],
    days: pd.DatetimeIndex,
    seen: float,
) -> dp.Result:
    decensored = "share_with_bikes" in columns
    lost = {side: (columns[side] - columns[f"observed_{side}"]).sum(axis=1) for side in _SIDES}
    frame = stations.frame[["station_id", "name", "geometry"]].assign(
        **{side: columns[side].sum(axis=1).round(1) for side in _SIDES},
        **{f"lost_{side}": lost[side].round(1) for side in _SIDES},
        lost=(lost["rentals"] + lost["returns"]).round(1),
        thin_slots=thin.sum(axis=1),
    )
    series = {side: columns[side] for side in _SIDES}
    if decensored:
        series |= {f"{side} seen": columns[f"observed_{side}"] for side in _SIDES}
        frame["mostly"] = np.select(
            [frame["lost"] < 0.5, lost["rentals"] >= lost["returns"]], ["hardly any", "no bike"], "no dock"
        )
        colors = {"no bike": "#d55e00", "no dock": "#8e44ad", "hardly any": "#9aa7b0"}
        style = dp.Style(color_by="mostly", colors=colors, size_by="lost", size=16, opacity=0.8, label="name")
    else:
        style = dp.Style(size_by="rentals", size=12, opacity=0.7, label="name")
    metrics = {"days": len(days), "rentals": columns["rentals"].sum(), "returns": columns["returns"].sum()}
    metrics |= {f"lost_{side}": lost[side].sum() for side in _SIDES} | {"thin_share": thin.mean()}
    when = f"{len(days)} days from {days[0]:%d %b %Y}" if len(days) > 1 else f"{days[0]:%d %b %Y}"
    summary = f"On {when}, the stations saw {seen:,.0f} rentals a day."
    if (over_own_days := columns["observed_rentals"].sum()) > 1.01 * seen:
        summary += f" With each station averaged over the days that it existed, that is {over_own_days:,.0f}."
    headlines = {"Rentals seen a day": f"{seen:,.0f}", "Days": str(len(days))}
    if decensored:
        summary += (
            f" About {metrics['lost_rentals']:,.0f} more riders a day met an empty station, and "
            f"{metrics['lost_returns']:,.0f} a full one. Click a station for its day."
        )
        headlines |= {
            "Met an empty station": f"{metrics['lost_rentals']:,.0f}",
            "Met a full station": f"{metrics['lost_returns']:,.0f}",
        }
        headlines["Slots with thin evidence"] = f"{thin.mean():.1%}"
    day = dp.Chart("Riders a slot", slots, series, kind="line")
    totals = {name: values.sum(axis=0) for name, values in series.items()}
    tables = {"rates": table}
    if decensored:
        tables["most_lost"] = pd.DataFrame(frame.drop(columns="geometry")).nlargest(15, "lost")
    return dp.Result(
        summary=summary,
        metrics=metrics,
        headlines=headlines,
        layers={"stations": dp.Layer(frame, name="Lost demand" if decensored else "Demand", style=style, chart=day)},
        tables=tables,
        charts=[dp.Chart("The system's day", slots, totals, kind="line", y_label="riders a slot")],
    )
