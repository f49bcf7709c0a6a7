"""The morning after, on a synthetic history in which it is known which stops were made."""

import pandas as pd

import dockplan as dp
from tests.simulate.towns import grid_town


def test_stops_that_were_made_skipped_or_cut_short_are_told_apart():
    stations, rates = grid_town(1, 5, 4.0)
    ids = stations.frame["station_id"][:4].tolist()
    plan = pd.DataFrame({"truck": 1, "seq": [1, 2, 3, 4], "station_id": ids, "change": [-8, -6, 8, 6]})
    plan["arrive"] = ["22:30", "23:10", "23:50", "00:30"]
    real = {ids[0]: ("2026-05-04 22:50", -8), ids[2]: ("2026-05-05 00:20", 4), ids[3]: ("2026-05-05 00:45", 6)}
    times = pd.date_range("2026-05-04 20:00", "2026-05-05 13:00", freq="10min")
    status = pd.MultiIndex.from_product([times, stations.frame["station_id"]], names=["time", "station_id"]).to_frame(
        False
    )
    status["bikes"] = 8
    for id, (at, change) in real.items():
        status.loc[(status["station_id"] == id) & (status["time"] >= at), "bikes"] += change
    status["docks"] = 20 - status["bikes"]

    result = dp.run("trucks.review", stations=stations, plan=plan, status=status, rates=rates, night="2026-05-04")
    assert result.tables["stops_checked"]["outcome"].tolist() == ["made", "not made", "partly made", "made"]
    assert result.metrics["empty_percent_real"] == 100 / 25 and "(forecast" in result.summary

    other = dp.run("trucks.review", stations=stations, plan=plan, status=status, night="2026-06-01")
    assert other.metrics["no_readings"] == 4 and "no readings" in other.summary
