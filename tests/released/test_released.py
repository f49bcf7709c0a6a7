"""What is released stays: each file here lists a release's names, arguments, flags, options and outputs."""

import json
from collections import defaultdict
from pathlib import Path

import pytest

from tests.released import inventory

RELEASES = [json.loads(file.read_text("utf-8")) for file in sorted(Path(__file__).parent.glob("*.json"))]


def pinned(part):
    return [entry for release in RELEASES for entry in release[part].items()]


def test_public_names_and_their_arguments():
    now = inventory.names()
    for name, arguments in pinned("names"):
        assert name in now, f"{name} is gone"
        by_position = [each for each in arguments if not each.startswith("*")]
        assert now[name][: len(by_position)] == by_position, name
        assert set(arguments) <= set(now[name]), name
        assert all("=" in each or each.startswith(("**", "...")) for each in set(now[name]) - set(arguments)), name


def test_commands_and_their_flags():
    now = inventory.flags()
    for command, flags in pinned("flags"):
        assert set(flags) <= set(now[command]), command


def test_tools_and_their_options():
    now = inventory.options()
    for id, options in pinned("options"):
        for name, (type, default, *choices) in options.items():
            now_type, now_default, *now_choices = now[id][name]
            assert (now_type, now_default) == (type, default) or default == "required", f"{id} {name}"
            assert set(choices) <= set(now_choices), f"{id} {name}"
        assert all(now[id][name][1] != "required" for name in now[id].keys() - options.keys()), id


def pinned_outputs():
    """Each case once, with every name that any release gave it."""
    cases = defaultdict(lambda: defaultdict(set))
    for case, outputs in pinned("outputs"):
        for part, names in outputs.items():
            cases[case][part] |= set(names)
    return cases.items()


def is_slow(case):
    return " " in case or case == "simulate.backtest"


@pytest.fixture(scope="module")
def runs():
    return inventory.SampleRuns()


@pytest.mark.parametrize(
    ("case", "outputs"),
    [pytest.param(case, names, id=case, marks=[pytest.mark.slow] * is_slow(case)) for case, names in pinned_outputs()],
)
def test_metrics_columns_and_files(runs, case, outputs, monkeypatch):
    # Only names are pinned here, and drawing the report's charts would take most of the time.
    monkeypatch.setattr("dockplan.rendering.report._pictures", lambda charts: [])
    now = runs.outputs(case)
    assert {part: sorted(names - set(now.get(part, []))) for part, names in outputs.items()} == {
        part: [] for part in outputs
    }
