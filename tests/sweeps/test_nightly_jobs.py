import json
import os
import time

import pandas as pd
import pytest

import dockplan as dp
from dockplan.sweeping.nightly_files import write_nightly_file
from tests.demand.test_forecast import city

JOB = """
algorithm = "simulate.compare"

[job]
fresh_min = 30

[inputs]
stations = "{stations}"
trips = "trips.csv"

[make.rates]
algorithm = "demand.forecast"

[make.plans]
algorithm = "trucks.route"
output = "stops"
method = "myopic"
trucks = 1

[options]
days = 3
"""


def feed(server, stations, age_s):
    now = int(time.time()) - age_s
    rows = {
        "station_information": stations[["station_id", "lat", "lon"]].assign(name=stations["station_id"]),
        "station_status": pd.DataFrame({"station_id": stations["station_id"], "last_reported": now}).assign(
            num_bikes_available=[1, 19] * 6, num_docks_available=[19, 1] * 6
        ),
    }
    listing = {"en": {"feeds": [{"name": name, "url": f"{server.url}/{name}.json"} for name in rows]}}
    for name, data in {
        "gbfs": listing,
        **{name: {"stations": each.to_dict("records")} for name, each in rows.items()},
    }.items():
        server.pages[f"/{name}.json"] = json.dumps({"last_updated": now, "ttl": 0, "data": data})


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.slow
def test_a_job_runs_on_a_fresh_feed_and_a_bad_night_leaves_its_output_whole(tmp_path, serve, command):
    inputs, server, job, out = city(5)[0], serve(), tmp_path / "tonight.toml", tmp_path / "tonight"
    inputs["trips"].to_csv(tmp_path / "trips.csv", index=False)
    job.write_text(JOB.format(stations=f"{server.url}/gbfs.json"))
    feed(server, inputs["stations"], 60)
    code, said, _ = command("job", job)
    assert code == 0 and "Expect" in said and "1 truck spares" in said and "rides" in said
    (night,) = (each for each in out.iterdir() if each.is_dir())
    assert (out / "sheets.pdf").read_bytes() == (night / "plans" / "sheets.pdf").read_bytes()
    assert (night / "rates" / "rates.csv").exists() and (out / "report.html").exists()
    before = contents(out)

    feed(server, inputs["stations"], 3 * 3600)
    code, _, error = command("job", job)
    assert code == 2 and "stale" in error and "3 hours ago" in error
    server.pages.clear()
    code, _, error = command("job", job)
    assert code == 2 and "404" in error and "as it was" in error
    feed(server, inputs["stations"], 60)
    job.write_text(job.read_text().replace("trucks = 1", 'depot = "nowhere"'))
    assert command("job", job)[0] == 2
    assert contents(out) == before and len(list(out.iterdir())) == 4


@pytest.mark.slow
def test_a_saved_chain_of_runs_gives_the_same_plan_again(tmp_path, command):
    inputs = city(5)[0]
    inputs["stations"].assign(bikes=[1, 19] * 6, docks=[19, 1] * 6).to_csv(tmp_path / "stations.csv", index=False)
    inputs["trips"].to_csv(tmp_path / "trips.csv", index=False)
    stations, trips = (dp.read(tmp_path / f"{name}.csv") for name in ("stations", "trips"))
    fleet = dp.Fleet(pd.DataFrame({"truck": ['The "big" one'], "capacity": 9, "start": "23:00"}), name="Typed")
    rates = dp.run("demand.rates", stations=stations, trips=trips, days="weekdays")
    night = dp.run("trucks.route", stations=stations, rates=rates.products["rates"], fleet=fleet, method="myopic")

    assert "Typed is saved as job-fleet.csv" in write_nightly_file(night, [rates], job := tmp_path / "job.toml")[0]
    assert command("job", job)[0] == 0
    (run,) = (tmp_path / "job").glob("*/result/run.json")
    assert json.loads(run.read_text())["metrics"]["improvement"] == pytest.approx(night.metrics["improvement"])

    os.utime(tmp_path / "stations.csv", (0, time.time() - 7200))
    assert "were last written" in command("job", job)[2]


def test_a_saved_forecast_is_for_tomorrow_and_forgets_the_typed_weather(tmp_path):
    inputs = city(5)[0]
    result = dp.run("demand.forecast", **inputs, date="2026-03-05", precip_mm=4, slot_min=60)
    write_nightly_file(result, [], tmp_path / "job.toml")
    assert (tmp_path / "job.toml").read_text().endswith('[options]\ndate = "tomorrow"\nslot_min = 60\n')
