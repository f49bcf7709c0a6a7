"""The figures of a sweep of named cases."""

import pandas as pd
import pytest

from dockplan.sweeping.design import Design
from dockplan.sweeping.summary import summarise


def test_named_cases_are_drawn_as_paired_differences():
    design = Design("trucks.route", {}, seeds=3, named={"old": {}, "new": {}})
    rows = [
        (
            {"case": case, "seed": seed},
            {"status": "done", "metrics": {"plans.improvement": 100 * seed + gain * (seed + 1)}},
        )
        for case, gain in (("old", 0), ("new", 1))
        for seed in range(3)
    ]
    result = summarise(design, rows)
    paired, means = result.charts
    assert paired.title == "Improvement (plans): new minus old"
    assert pd.DataFrame(paired.series).squeeze() == pytest.approx(2)
    assert pd.DataFrame(paired.errors).squeeze() == pytest.approx(2.484, abs=1e-3)
    assert "Paired over 3 seeds" in result.files["figure-plans-improvement.svg"]
    assert "Whiskers: 95% interval" in means.y_label and "figure-plans-improvement-means.pdf" in result.files
