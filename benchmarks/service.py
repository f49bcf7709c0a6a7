"""The service report beside plain pandas, and the moves found beside known ones: `python -m benchmarks.service`."""

import tempfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

import dockplan as dp
import dockplan_sample
from benchmarks.common import (
    DATA,
    NEW_YORK,
    NIGHT_STATIONS,
    STATUS,
    TRIPS,
    header,
    in_fresh_process,
    row,
    run_parts,
    timed,
)
from tests.service.known_moves import against_the_log, precision_and_recall, simulated_days

WEEKS = 24


def ours(path):
    (status, reading_s), stations = timed(lambda: dp.read(path)), dp.read(NEW_YORK / "stations.csv")
    result, report_s = timed(lambda: dp.run("service.report", stations=stations, status=status, rule="new-york"))
    return len(status), reading_s, report_s, result.metrics["empty_share"]


def with_pandas(path):
    """Shares by station, hour and day, and the outages. It has no rule, no fleet, and no care for the clocks."""

    def report():
        frame = status.sort_values(["station_id", "time_local"])
        step = frame.groupby("station_id")["time_local"].diff().dt.total_seconds()
        half = (step / 2).where(step <= 3 * step.median(), step.median() / 2)
        is_open = frame[["is_installed", "is_renting", "is_returning"]].all(axis=1)
        seconds = pd.DataFrame({"open": (half + half.shift(-1)) * is_open})
        for side, count in (("empty", "num_bikes_available"), ("full", "num_docks_available")):
            seconds[side] = seconds["open"] * (is_out := frame[count] == 0)
            seconds[side][is_out].groupby(((is_out != is_out.shift()) | step.isna()).cumsum()).sum()
        for key in (frame["station_id"], frame["time_local"].dt.hour, frame["time_local"].dt.normalize()):
            seconds.groupby(key).sum()
        return seconds["empty"].sum() / seconds["open"].sum()

    is_parquet = path.suffix == ".parquet"
    status, reading_s = timed(lambda: pd.read_parquet(path) if is_parquet else pd.read_csv(path, parse_dates=[0]))
    share, report_s = timed(report)
    return len(status), reading_s, report_s, share


def write_weeks(path):
    """The real five days again and again, one after another."""
    days = pd.read_csv(STATUS, parse_dates=["time_local"])
    tables = (pa.table(days.assign(time_local=days["time_local"] + pd.Timedelta(days=5 * n))) for n in range(WEEKS))
    with pyarrow.parquet.ParquetWriter(path, pa.table(days).schema) as file:
        for table in tables:
            file.write_table(table)


def report():
    header("Readings", "By", "Reading, s", "Report, s", "Peak GB", "Time empty")
    with tempfile.TemporaryDirectory() as folder:
        write_weeks(long := Path(folder) / "status.parquet")
        for path in (STATUS, long):
            for name, reporter in (("Dockplan", ours), ("pandas", with_pandas)):
                (count, reading_s, report_s, share), peak = in_fresh_process(reporter, path)
                row(f"{count:,}", name, f"{reading_s:.1f}", f"{report_s:.1f}", f"{peak:.2f}", f"{share:.2%}")


def moves():
    folder = DATA / "houston-2015-2018"
    found = dp.run("service.moves", stations=folder / "stations.csv", trips=folder / "trips.csv.gz").tables["moves"]
    log = pd.read_csv(folder / "operator_moves.csv.gz", dtype="str", parse_dates=[0, 1])
    precision, recall, off_min = against_the_log(found, log)
    header("By bike ids", "Precision", "Recall", "Median error in time, min")
    row("Houston", f"{precision:.1%}", f"{recall:.1%}", f"{off_min:.0f}")

    header("By counts", "Readings every, min", "Counts late by up to, s", "Trips missing", "Precision", "Recall")
    sample = dockplan_sample.FOLDER
    for city, stations, trips, days, stops in (
        ("the sample city", sample / "stations.csv", sample / "trips.csv.gz", "all", 40),
        ("New York's Tuesday", NIGHT_STATIONS, TRIPS, "tue", 600),
    ):
        stations, trips = dp.read(stations), dp.read(trips)
        wishes = trips.frame[trips.frame["started_at"].dt.normalize().isin(trips.days(days))]
        for every_min, lag_s, missing in ((15, 0, 0), (15, 240, 0.03), (60, 240, 0.1)):
            noise = {"every_min": every_min, "lag_s": lag_s, "missing": missing}
            made, status, true = simulated_days(stations, wishes, seed=7, stops_a_day=stops, **noise)
            found = dp.run("service.moves", stations=stations, trips=made, status=status).tables["moves"]
            scores = precision_and_recall(found, true, pd.Timedelta(minutes=max(every_min, 30)))
            row(city, every_min, lag_s, f"{missing:.0%}", *(f"{score:.1%}" for score in scores))


if __name__ == "__main__":
    run_parts(report, moves)
