import sys

import pytest

import dockplan as dp
from dockplan.rendering import chart_process, charts

CHART = dp.Chart("Riders, 騎士", ["06:00", "07:00"], {"Failed": [1, 3]}, kind="line")


def test_the_second_process_draws_the_same_chart_and_is_gone_afterwards(monkeypatch):
    expected = charts.chart_svg(CHART)
    monkeypatch.setattr(charts, "chart_svg", lambda chart: pytest.fail("It was drawn in the first process."))
    with chart_process.charts_drawn_aside():
        (process,) = chart_process._waiting
        assert [chart_process.svg_of(CHART) for _ in range(2)] == [expected] * 2
    assert process.poll() is not None


def test_charts_are_still_drawn_if_it_dies():
    with chart_process.charts_drawn_aside():
        chart_process._waiting[0].kill()
        assert chart_process.svg_of(CHART) == charts.chart_svg(CHART)


def test_charts_are_still_drawn_if_it_cannot_start(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no python"))
    with chart_process.charts_drawn_aside():
        assert chart_process.svg_of(CHART) == charts.chart_svg(CHART)
