"""Other people's methods and stops, held to the same problem as the built-in ones."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.discovery import catalogue
from dockplan.testing import check
from tests.simulate.towns import grid_town
from tests.test_manual import blocks

FLEET = pd.DataFrame({"truck": ["Ada", "Bo"], "capacity": [12, 8], "start": ["22:00", "23:00"], "end": "01:00"}).assign(
    break_at=["23:00", None], break_min=[15, None]
)


@pytest.fixture(scope="module")
def town():
    return dict(zip(("stations", "rates"), grid_town(2, 6, 2.0), strict=True))


@pytest.fixture
def nearest(plugin_folder):
    source = blocks("own-method.md")[0]
    assert len(source.splitlines()) <= 32
    (plugin_folder / "nearest.py").write_text(source.replace("@dp.", '@dp.method("trucks.dispatch", "nearest")\n@dp.'))


@pytest.mark.parametrize(
    "options", [{"shift_h": 2}, {"fleet": FLEET, "counts_at": "21:40"}, {"shift_h": 1, "pareto": "no"}]
)
def test_a_plugins_method_gets_the_score_the_bound_and_the_sheets(town, nearest, options):
    result = dp.run("trucks.route", **town, **options, method="nearest")
    assert 0 < result.metrics["improvement"] <= result.metrics["bound"] and "sheets.pdf" in result.files
    assert catalogue().algorithms["trucks.route"].methods.keys() == {"best", "ip", "myopic", "nearest"}


def test_a_plugins_method_dispatches_vans_in_the_simulator(town, nearest):
    fleet = pd.DataFrame({"truck": [1], "capacity": 10, "start": "08:00", "end": "09:00"})
    options = {"dispatcher_options": "method=nearest", "days": 2, "other_riders": False}
    result = dp.run("simulate.compare", **town, fleet=[fleet], **options)
    assert result.metrics["late_stops"] == 0 and next(iter(result.appraisals.values())).resources


def first(problem, sign):
    return next(station for station, change in enumerate(problem.wanted) if change * sign > 0)


@pytest.mark.parametrize(
    ("route", "reason"),
    [
        (lambda p: [(first(p, 1), 1)], r"Truck 1, stop 1, at station s\d+: it has 0 bikes aboard, and is to unload 1"),
        (lambda p: [(first(p, -1), -1), (first(p, -1), -99)], "stop 2, .* would give 100 in all"),
        (lambda p: [(first(p, -1), -1), (first(p, -1), 1)], "stop 2, .* both give and take"),
        (lambda p: [(first(p, -1), 0)] * 30, r"stop \d+, .* min late"),
        (lambda p: [(first(p, -1), -1)], "brings back 1 bike, and may bring 0"),
        (lambda p: [(999, 1)], "no station 999"),
        (lambda p: [("s1", 1)], "pairs of whole numbers"),
    ],
)
def test_an_impossible_route_is_refused_with_the_stop_and_the_reason(town, route, reason):
    method = dp.method("trucks.route", "bad")(lambda problem, run: [route(problem)])
    with pytest.raises(dp.InputError, match=reason):
        dp.run("trucks.route", **town, trucks=1, shift_h=1, end_load=0, method=method)


@pytest.mark.parametrize(
    ("options", "search"),
    [
        ({"shift_h": 2}, {"iterations": 3000}),
        ({"fleet": FLEET, "counts_at": "21:40", "shift_date": "2026-03-28"}, {"iterations": 3000}),
        ({"shift_start": "08:00", "shift_h": 2, "counts_at": "07:55", "start_load": 5}, {"method": "myopic"}),
        ({"shift_h": 2, "unreachable": "s3"}, {"method": "myopic", "time_model": "steps", "pareto": "no"}),
    ],
)
@pytest.mark.slow
def test_exported_stops_score_what_their_plan_did(town, tmp_path, options, search):
    plan = dp.run("trucks.route", **town, **options, **search)
    dp.write(plan.layers["stops"], tmp_path / "stops.csv")
    unsaid = {
        name: value for name, value in options.items() if name not in ("fleet", "shift_h", "shift_start", "shift_date")
    }
    for given in (options, unsaid):
        checked = dp.run("trucks.check", **town, **given, plans=tmp_path / "stops.csv")
        assert checked.metrics["feasible"], checked.tables["faults"]
        assert checked.metrics["improvement"] == pytest.approx(plan.metrics["improvement"], abs=1e-4)
        assert "sheets.pdf" in checked.files and plan.metrics["improvement"] > 0


def test_a_spreadsheets_faults_are_listed_and_only_what_can_be_done_counts(town):
    frame = town["stations"].frame
    full, empty = (frame["station_id"][row] for row in (frame["bikes"].idxmax(), frame["bikes"].idxmin()))
    good = pd.DataFrame({"truck": "Ada", "station_id": [full, empty], "change": [-5, 5]})

    def checked(plan, **options):
        return dp.run("trucks.check", **town, plans=[plan], **options)

    fine = checked(good)
    assert fine.metrics["feasible"] and fine.metrics["improvement"] != 0
    for plan, options, reason in (
        (good.assign(change=[-5, 9]), {}, "has 5 bikes aboard"),
        (good.assign(change=[-5, 5]), {"truck_capacity": 3}, "room for 3 bikes"),
        (good.assign(change=[-30, 5]), {}, "The station has 12 bikes, and is to give 30"),
        (good.assign(arrive=["22:30", "22:31"]), {}, "cannot be there at 22:31"),
        (good, {"shift_h": 0.2}, "after its shift"),
        (good, {"unreachable": empty}, "No truck can reach"),
        (pd.concat([good, good[:1].assign(station_id="nowhere")]), {}, "no such station"),
        (pd.concat([good, good.assign(truck="Cy")]), {"fleet": FLEET}, "no such truck"),
    ):
        result = checked(plan, **options)
        assert not result.metrics["feasible"] and not result.files
        assert result.tables["faults"]["reason"].str.contains(reason).any(), result.tables["faults"]
    assert checked(good.assign(change=[-5, 9])).metrics["improvement"] == pytest.approx(fine.metrics["improvement"])


@pytest.mark.slow
def test_the_manuals_comparison_ends_in_paired_differences_and_a_figure(
    nearest, sample, command, tmp_path, monkeypatch
):
    monkeypatch.chdir(shutil.copytree(sample, tmp_path / "sample"))
    _, study, line, *_ = blocks("own-method.md")
    Path("methods.toml").write_text(study)
    assert command(*line.split()[1:])[0] == 0
    runs, differences = pd.read_csv("methods/runs.csv"), pd.read_csv("methods/differences.csv")
    by_seed = runs.pivot(index="seed", columns="case", values="fewer_failed")
    own = differences.set_index(["case", "metric"]).loc["best", "fewer_failed"]
    assert own["pairs"] == 5 and own["difference"] == pytest.approx((by_seed["best"] - by_seed["nearest"]).mean())
    assert Path("methods/figure-fewer_failed.pdf").read_bytes().startswith(b"%PDF")
    assert re.search(r"\| best \| .* \| \+", Path("methods/table.md").read_text("utf-8"))
    namespace = {}
    exec(blocks("own-method.md")[0], namespace)
    assert check(namespace["nearest"], shift_h=1).metrics["stops"] > 0
