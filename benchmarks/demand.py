"""Curves, rates and Friday's outages in New York: `python -m benchmarks.demand`."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import dockplan as dp
from benchmarks.common import NEW_YORK, NIGHT_STATIONS, TRIPS, header, require_data, row, timed
from tests.core.queue_reference import curve_by_expm

FRIDAY = pd.Timestamp("2024-03-22")


def timed_by_expm(sizes, rentals, returns):
    # On matrices this small, BLAS is several times faster on one thread.
    with threadpool_limits(1):
        curve_by_expm(sizes[0], rentals[0], returns[0])
        return timed(lambda: list(map(curve_by_expm, sizes, rentals, returns)))


def curves(stations):
    window = dp.read(NEW_YORK / "instances" / "rates.csv.gz").window(stations)
    sizes = (stations.frame["bikes"] + stations.frame["docks"]).to_numpy(int)
    dp.dissatisfaction_curves([1], [[1]], [[1]])
    ours, seconds = timed(lambda: dp.dissatisfaction_curves(sizes, window.rentals, window.returns), 5)
    theirs, slow = timed_by_expm(sizes, window.rentals, window.returns)
    apart = max(np.abs(ours[s, : len(curve)] - curve).max() for s, curve in enumerate(theirs))
    header("Curves", "Seconds", "Matrix exponential, s", "Times faster", "Largest difference")
    row(f"{len(sizes):,}", f"{seconds:.3f}", f"{slow:.1f}", f"{slow / seconds:.0f}", f"{apart:.0e}")


def friday_forecast(learnt, friday):
    """Friday's trips can only be seen while a station serves, so the decensored rate is scaled by that share."""
    header("Friday's", "Station slots", "Count", "Seen", "Plain mean: total, RMSE", "Decensored: total, RMSE")
    for side, stock in (("rentals", "bikes"), ("returns", "docks")):
        seen, share, before = friday[f"observed_{side}"], friday[f"share_with_{stock}"], learnt[f"share_with_{stock}"]
        forecasts = learnt[f"observed_{side}"], learnt[side] * share
        groups = {
            "all": share >= 0,
            "out over half the time before, never on Friday": (before < 0.5) & (share == 1),
            "out over half the time on Friday": share < 0.5,
        }
        for name, rows in groups.items():
            scores = (f"{f[rows].sum():,.0f}, {np.sqrt(((f - seen)[rows] ** 2).mean()):.3f}" for f in forecasts)
            row(side, name, f"{rows.sum():,}", f"{seen[rows].sum():,.0f}", *scores)


def friday_outages(stations, trips, status, learnt, friday):
    """From the counts read just before 06:00, to 22:00, at the stations that have trips and were open all day."""
    readings = status.frame[status.frame["time"].dt.normalize() == FRIDAY].astype({"station_id": "str"})
    hour = readings["time"].dt.hour
    opening = readings[hour < 6].sort_values("time").groupby("station_id")[["bikes", "docks"]].last()
    frame = stations.frame.drop(columns=["bikes", "docks"]).join(opening, on="station_id", how="inner")
    used = learnt.groupby("station_id")["observed_rentals"].sum().loc[lambda total: total > 0].index
    ids = used.intersection(frame["station_id"]).difference(readings["station_id"][readings["closed"]])
    day = friday[friday["slot"].between("06:00", "21:30")].groupby("station_id")
    observed = 1 - day[["share_with_bikes", "share_with_docks"]].mean().loc[ids].to_numpy()
    header("Friday, 06:00 to 22:00", "Time empty", "Time full", "Correlation by station: empty", "full")
    row(f"observed, {len(ids):,} stations", *(f"{share:.1%}" for share in observed.mean(axis=0)), "", "")
    for name, options in (
        ("simulated, plain rates", {"dates": "mon-thu"}),
        ("the same, with nobody looking ahead", {"dates": "mon-thu", "look_ahead_share": 0}),
        ("simulated, decensored rates", {"dates": "mon-thu", "rates": learnt}),
        ("Friday's trips replayed", {"dates": "fri", "model": "replay"}),
    ):
        result = dp.run("simulate.day", stations=frame, trips=trips, start="06:00", end="22:00", **options)
        ours = (
            result.layers["stations"].frame.set_index("station_id").loc[ids, ["empty_share", "full_share"]].to_numpy()
        )
        alike = (f"{np.corrcoef(ours[:, side], observed[:, side])[0, 1]:.2f}" for side in (0, 1))
        row(name, *(f"{share:.1%}" for share in ours.mean(axis=0)), *alike)


if __name__ == "__main__":
    require_data()
    stations, trips, status = map(dp.read, (NIGHT_STATIONS, TRIPS, next(NEW_YORK.glob("status_history*"))))
    curves(stations)
    learnt, friday = (
        dp.run("demand.rates", stations=stations, trips=trips, status=status, days=days).tables["rates"]
        for days in ("mon-thu", "fri")
    )
    friday_forecast(learnt, friday)
    friday_outages(stations, trips, status, learnt, friday)
