"""Declaring, finding and running algorithms."""

import subprocess
import sys
from typing import Annotated, Literal

import pandas as pd
import pytest

import dockplan as dp
from dockplan.algorithms.declaration import declaration_of
from dockplan.algorithms.discovery import catalogue


@dp.algorithm("test.echo", uses=["seed"])
def echo(
    run: dp.Run,
    stations: dp.Stations | None = None,
    method: Literal["a", "b"] = "a",
    radius_m: Annotated[float, dp.Option("Radius", unit="m", gt=0, le=900, when={"method": "b"})] = 400,
    count: Annotated[int | None, dp.Option(ge=1)] = None,
    loud: bool = False,
) -> dp.Result:
    """Hand the options back."""
    if stations is not None:
        stations.frame["bikes"] = -1
    return dp.Result(metrics={"radius_m": radius_m, "count": count, "loud": loud, "draw": run.rng.random()})


@dp.algorithm("test.counts")
def counts(stations: dp.Stations, run: dp.Run) -> dp.Result:
    return dp.Result(layers={"stations": run.usable(stations)})


def test_the_declaration_comes_from_the_signature():
    declared = declaration_of(echo)
    assert (declared.title, declared.summary) == ("Echo", "Hand the options back.")
    assert [p.name for p in declared.parameters] == [
        "stations",
        "method",
        "radius_m",
        "count",
        "loud",
        "seed",
    ]
    assert declared.own[1].choices == ("a", "b")


def test_typed_text_becomes_values():
    metrics = dp.run(echo, method="b", radius_m=" 12.5", count="3", loud="yes").metrics
    assert (metrics["radius_m"], metrics["count"], metrics["loud"]) == (12.5, 3, True)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"radius_m": 0}, "Radius must be more than 0 and at most 900 m, not 0."),
        ({"radius_m": "nan"}, "must be a number"),
        ({"radius_m": "1,5"}, "decimals with a point"),
        ({"radius_m": ""}, "needs a value"),
        ({"count": 2.5}, "whole number"),
        ({"method": "c"}, 'one of a, b, not "c"'),
        ({"loud": "perhaps"}, "yes or no"),
        ({"stations": 7}, "must be a stations layer"),
    ],
)
def test_a_bad_value_names_its_field(values, message):
    with pytest.raises(dp.InputError, match=message) as raised:
        dp.run(echo, **values)
    assert [raised.value.field] == list(values)


def test_unknown_and_idle_options_are_pointed_out():
    with pytest.raises(dp.InputError, match="does not take radius"):
        dp.run(echo, radius=3)
    assert "Radius was given, but has no effect" in dp.run(echo, radius_m=5).warnings[0]


def test_a_plugin_cannot_change_the_users_layer(stations):
    dp.run(echo, stations=stations)
    assert stations.frame["bikes"].min() == 0


def test_mistakes_in_a_declaration_are_told_at_once():
    def untyped(radius=3): ...
    def bad_default(n: Annotated[int, dp.Option(ge=1)] = 0): ...
    def bad_condition(n: Annotated[int, dp.Option(when={"mode": "x"})] = 0): ...

    for function, message in (
        (untyped, "annotate 'radius'"),
        (bad_default, "default"),
        (bad_condition, "mode"),
    ):
        with pytest.raises(TypeError, match=message):
            dp.algorithm("test.bad")(function)
    with pytest.raises(TypeError, match="family"):
        dp.algorithm("Lonely")


def test_missing_counts_are_assumed_aloud():
    frame = pd.DataFrame(
        {
            "station_id": list("abcd"),
            "lat": 1.0,
            "lon": 2.0,
            "capacity": [30, 10, 10, None],
            "bikes": [3, None, 4, None],
            "docks": [5, None, None, None],
        }
    )
    with pytest.raises(dp.InputError, match="capacity of 1 station is unknown") as raised:
        dp.run(counts, stations=frame)
    assert raised.value.field == "station_capacity"
    result = dp.run(counts, stations=frame, fill=0.2, station_capacity=20)
    assert result.layers["stations"].frame[["bikes", "docks"]].to_numpy().tolist() == [
        [3, 5],
        [2, 8],
        [4, 6],
        [4, 16],
    ]
    assert "Assumed a fill of 20% at 2 stations with no counts." in result.warnings


def test_a_broken_plugin_or_a_taken_id_harms_nothing_else(install_plugin):
    install_plugin("broken", "import not_installed_anywhere")
    install_plugin("a_thief", 'import dockplan as dp\n@dp.algorithm("trips.plan")\ndef plan(): ...')
    found = catalogue()
    assert found.algorithms["trips.plan"].title == "Plan trips"
    assert dict(found.failures).keys() == {"broken", "a_thief"}
    with pytest.raises(dp.InputError, match=r"broken did not load.*not_installed_anywhere"):
        dp.run("broken.tool")


def test_plugins_and_heavy_libraries_load_on_first_use():
    script = """
import sys
from dockplan.algorithms.discovery import catalogue, find
assert not any(name.startswith("dockplan_plugins") for name in sys.modules)
find("trips.plan")
assert "dockplan_plugins.demand" not in sys.modules
catalogue()
print(sorted({"numba", "PySide6", "folium", "matplotlib", "pulp"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_grouped_tables_keep_their_keys_and_slips_in_a_result_are_named(stations):
    def run(makes=None, **result):
        return dp.run(dp.algorithm("test.result", makes=makes)(lambda: dp.Result(**result)))

    groups = stations.frame.groupby("closed")
    tables = run(tables={"a": groups.size(), "b": groups.agg({"bikes": ["sum", "max"]})}).tables
    assert tables["a"].to_numpy().tolist() == [[False, 297], [True, 3]]
    assert tables["b"].columns.tolist() == ["closed", "bikes_sum", "bikes_max"]
    with pytest.raises(TypeError, match="styled by 'nope'"):
        run(layers={"a": dp.Layer(stations.frame, style=dp.Style(color_by="nope"))})
    with pytest.raises(TypeError, match="makes 'targets'"):
        run(makes={"targets": dp.Targets})
    with pytest.raises(TypeError, match="one value for each x"):
        dp.Chart("c", [1, 2, 3], {"a": [1, 2]})
