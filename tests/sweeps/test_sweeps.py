import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dockplan.sweeping.study_files import shipped

PLUGIN = """
import os, time
from pathlib import Path
import dockplan as dp

@dp.algorithm("trial.draw")
def draw(stations: dp.Stations, run: dp.Run, log: str, size: int = 1, way: str = "well", pause_s: float = 0):
    with open(log, "a") as file:
        print(os.getpid(), file=file)
    time.sleep(pause_s)
    if way == "crash":
        os._exit(1)
    if way == "raise":
        raise ValueError("no luck")
    return dp.Result(metrics={"drawn": size * run.rng.random(), "size": len(stations)})
"""


class Trial:
    def __init__(self, folder, sample):
        self.out, self._log = folder / "out", folder / "log"
        self.words = ["sweep", "trial.draw", "--stations", sample / "stations.csv", "--log", self._log]
        self.words += ["--out", self.out]

    def started(self):
        """The process of each run so far."""
        return list(map(int, self._log.read_text().split())) if self._log.exists() else []

    def table(self, name="runs"):
        return pd.read_csv(self.out / f"{name}.csv")

    def in_background(self, *flags):
        return subprocess.Popen([sys.executable, "-m", "dockplan", *map(str, (*self.words, *flags))])

    def wait_for(self, runs):
        deadline = time.monotonic() + 90
        while len(self.started()) < runs:
            assert time.monotonic() < deadline
            time.sleep(0.02)


@pytest.fixture
def trial(plugin_folder, tmp_path, sample):
    (plugin_folder / "trial.py").write_text(PLUGIN)
    return Trial(tmp_path, sample)


def draws(seeds):
    return np.array([np.random.default_rng(seed).random() for seed in range(seeds)])


@pytest.mark.slow
def test_a_grid_gives_a_tidy_table_and_student_intervals(trial, command):
    assert command(*trial.words, "--vary", "size=1,10", "--seeds", 4)[0] == 0
    runs = trial.table()
    assert list(runs) == ["size", "seed", "drawn", "size_result", "status", "error", "seconds"]
    np.testing.assert_allclose(runs["drawn"], np.outer(draws(4), [1, 10]).ravel())
    row = trial.table("summary").set_index(["size", "metric"]).loc[10, "drawn"]
    interval = stats.ttest_1samp(10 * draws(4), 0).confidence_interval()
    assert (row["mean"] - row["ci95"], row["mean"] + row["ci95"]) == pytest.approx(tuple(interval))
    assert 'alt="Drawn"' in (trial.out / "report.html").read_text()

    command(*trial.words, "--vary", "size=1,10", "--vary", "size=100", "--seeds", 4)
    assert (len(trial.started()), len(trial.table())) == (12, 12)
    command(*trial.words, "--vary", "size=1", "--way", "other")
    assert len(trial.started()) == 13


@pytest.mark.slow
def test_failing_runs_take_no_others_with_them(trial, command):
    code, _, errors = command(*trial.words, "--vary", "way=crash,raise,well")
    assert code == 0
    assert trial.table()["status"].tolist() == ["failed", "failed", "done"]
    assert "ValueError: no luck" in errors
    assert "process died" in errors


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_an_interrupted_sweep_goes_on_where_it_was(trial, command, stop):
    flags = "--seeds", 8, "--pause-s", 0.3, "--workers", 1
    process = trial.in_background(*flags)
    trial.wait_for(4)
    process.send_signal(stop)
    assert process.wait(30) == (130 if stop == signal.SIGINT else -stop)
    before = len(trial.started())
    assert command(*trial.words, *flags)[0] == 0
    np.testing.assert_allclose(trial.table()["drawn"], draws(8))
    assert before < 8 <= len(trial.started()) <= 10


def cluster_of(workers):
    from distributed import LocalCluster

    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=workers, threads_per_worker=1, **here)


@pytest.mark.slow
def test_a_dask_cluster_finishes_the_sweep_when_a_worker_is_killed(trial):
    with cluster_of(2) as cluster:
        process = trial.in_background("--seeds", 12, "--pause-s", 0.5, "--scheduler", cluster.scheduler_address)
        trial.wait_for(4)
        os.kill(trial.started()[-1], signal.SIGKILL)
        assert process.wait(120) == 0
    np.testing.assert_allclose(trial.table()["drawn"], draws(12))
    assert len(trial.started()) > 12


@pytest.mark.parametrize("moment", ["done", "result"])
@pytest.mark.slow
def test_a_lost_scheduler_ends_the_sweep_and_fails_no_run(trial, command, monkeypatch, moment):
    """The cluster closes after the first row: while the sweep looks for finished runs, or as it fetches one."""
    from distributed import Future

    journal, method = trial.out / "journal.jsonl", getattr(Future, moment)

    def close_first(future, *arguments):
        if journal.exists() and cluster.workers:
            cluster.close()
        return method(future, *arguments)

    monkeypatch.setattr(Future, moment, close_first)
    with cluster_of(1) as cluster:
        flags = "--seeds", 200, "--pause-s", 0.1, "--scheduler", cluster.scheduler_address
        code, _, errors = command(*trial.words, *flags)
    assert code == 2
    assert "has gone" in errors
    assert {json.loads(row)["status"] for row in journal.read_text().strip().splitlines()} == {"done"}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--vary", "sise=1,2"], 'does not take "sise"'),
        (["--vary", "size=1,big"], "must be a number"),
        (["--vary", "size"], "NAME=A,B"),
        (["--vary", "stations=a,b"], "cannot be varied"),
        (["--vary", "size=1,500, 2,500"], "no thousands separator"),
        (["--streets"], "Give a file"),
        (["--stations-crs", "nowhere"], "--stations"),
        (["--seeds", "0"], "1 or more"),
        (["--seeds", "1000000"], "the most is"),
    ],
)
def test_a_slip_shows_before_any_run(trial, command, flags, words):
    code, _, errors = command(*trial.words, *flags)
    assert (code, trial.started(), trial.out.exists()) == (2, [], False)
    assert words in errors


@pytest.mark.parametrize("study", shipped())
@pytest.mark.slow
def test_the_papers_studies_run_at_their_quick_size(study, command, tmp_path):
    assert command("sweep", study, "--quick", "--workers", 1, "--out", tmp_path)[0] == 0
    metrics = json.loads((tmp_path / "run.json").read_text())["metrics"]
    assert metrics["runs"] > 1
    assert metrics["failed"] == 0
