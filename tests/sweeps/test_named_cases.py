"""Sweeps of named cases, on tools that are quick enough to know the answer to."""

import pandas as pd
import pytest
from scipy import stats

TOOLS = """
from typing import Annotated, Literal
import dockplan as dp

Depth = Annotated[int, dp.Option(when={"method": "b"})]

@dp.algorithm("toy.one")
def one(run: dp.Run, method: Literal["a", "b"] = "a", depth: Depth = 1, size: int = 1):
    return dp.Result(metrics={"score": 100 * run.rng.random() + size + (method == "b") * (depth + run.rng.random())})

@dp.algorithm("toy.two")
def two(run: dp.Run, size: int = 1, bonus: float = 0):
    return dp.Result(metrics={"score": 100 * run.rng.random() + size + bonus})
"""


@pytest.mark.slow
def test_cases_have_their_own_tools_and_no_run_is_meaningless(plugin_folder, command, tmp_path):
    (plugin_folder / "toy.py").write_text(TOOLS)
    cases = [
        "--case",
        "plain: method=a",
        "--case",
        "deep: method=b",
        "--case",
        "50% & other: algorithm=toy.two bonus=7",
    ]
    words = [
        "sweep",
        "toy.one",
        *cases,
        "--vary",
        "depth=1,2",
        "--vary",
        "size=1,5",
        "--seeds",
        3,
        "--workers",
        1,
        "--out",
        tmp_path,
    ]
    assert command(*words)[0] == 0
    runs, differences = pd.read_csv(tmp_path / "runs.csv"), pd.read_csv(tmp_path / "differences.csv")
    assert runs["case"].value_counts().to_dict() == {"deep": 12, "plain": 6, "50% & other": 6}
    scores = differences[differences["metric"] == "score"].set_index(["case", "size"])
    assert scores.loc["50% & other", "difference"].tolist() == pytest.approx([7, 7])

    deep, plain = (runs.query(each)["score"] for each in ("depth == 2 and size == 5", "case == 'plain' and size == 5"))
    low, high = stats.ttest_rel(deep, plain).confidence_interval()
    own = scores.query("depth == 2").loc["deep", 5]
    assert (own["difference"] - own["ci95"], own["difference"] + own["ci95"]) == pytest.approx((low, high))
    assert (
        r"50\% \& other" in (tmp_path / "table.tex").read_text("utf-8")
        and len(pd.read_csv(tmp_path / "table.csv")) == 8
    )

    # A case that has changed is run again, and the others are not.
    command(*[str(word).replace("bonus=7", "bonus=9") for word in words])
    assert len((tmp_path / "journal.jsonl").read_text().strip().splitlines()) == 30
    assert (
        command(
            "sweep",
            "toy.one",
            "--vary",
            "algorithm=toy.one,toy.two",
            "--bonus",
            2,
            "--workers",
            1,
            "--out",
            tmp_path / "tools",
        )[0]
        == 0
    )
    assert pd.read_csv(tmp_path / "tools" / "differences.csv")["difference"][0] == pytest.approx(2)
    assert "The case odd" in command("sweep", "toy.one", "--case", "odd: bonus=1", "--out", tmp_path / "bad")[2]
