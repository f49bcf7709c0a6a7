"""A sweep's rows as one tidy table, their means with confidence intervals, and charts."""

import textwrap
from collections import Counter

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from dockplan.algorithms.parameters import Option
from dockplan.algorithms.result import Result
from dockplan.layers.chart import Chart
from dockplan.layers.meanings import meaning_of
from dockplan.sweeping.design import CASE, Case, Design
from dockplan.sweeping.differences import in_words, paired_differences
from dockplan.sweeping.for_papers import figure_files, wide_tables
from dockplan.sweeping.worker import Row
from dockplan.text import counted, listed, show, titled

_MOST_CHARTS, _MOST_SERIES, _MOST_REMARKS = 6, 8, 5
_TITLE_WIDTH = 50
_OWN_COLUMNS = ("status", "error", "seconds", "metric", "runs", "mean", "ci95")


def summarise(design: Design, rows: list[tuple[Case, Row]]) -> Result:
    varied = [CASE] * bool(design.named) + list(design.vary)
    # A metric may be called like an option, as with the trucks allowed and the trucks used.
    taken = {*varied, "seed", *_OWN_COLUMNS}
    metrics = pd.DataFrame([row.get("metrics", {}) for _, row in rows]).rename(
        columns=lambda name: f"{name}_result" if name in taken else name
    )
    outcomes = pd.DataFrame([{name: row.get(name) for name in _OWN_COLUMNS[:3]} for _, row in rows]).astype(
        {"seconds": "float64", "error": "str"}
    )
    runs = pd.concat(
        [
            pd.DataFrame([case for case, _ in rows], columns=[*varied, "seed"]).rename(
                columns=lambda name: f"{name}_option" if name in _OWN_COLUMNS else name
            ),
            metrics,
            outcomes.round(3),
        ],
        axis=1,
    )
    keys, numbers = list(runs.columns[: len(varied)]), [*metrics.select_dtypes(["number", "bool"]), "seconds"]
    means = _means(runs, keys, numbers)
    failed = runs["status"] == "failed"
    differing = [name for name in numbers if runs[name].nunique() > 1]
    charted = [name for name in design.metrics if name in numbers] or differing[:_MOST_CHARTS]
    options = (Option() if name == CASE and design.named else design.parameter(name).option for name in varied)
    labels = {key: each.label + f", {each.unit}" * bool(each.unit) for key, each in zip(keys, options, strict=True)}
    result = Result(
        summary=f"{counted(len(runs), 'run')} of "
        f"{listed(dict.fromkeys(each.algorithm for each in design.variants.values() or [design]))}, with "
        f"{counted(design.seeds, 'seed')}" + (f", over {' and '.join(varied)}." if varied else "."),
        metrics={"runs": len(runs), "failed": int(failed.sum())},
        headlines={"Runs": f"{len(runs):,}", "Failed": f"{failed.sum():,}"},
        tables={"summary": means, "runs": runs},
    )
    differences = paired_differences(runs, keys, numbers)
    shown = [name for name in charted if name in set(means["metric"])]
    if len(differences):
        result.tables = {"summary": means, "differences": differences, "runs": runs}
        result.summary += " " + in_words(differences, keys, shown)
    figures: dict[tuple[str, str], Chart] = {}
    for name in shown:
        of_means = _chart_of_means(means[means["metric"] == name], keys, name, labels)
        if design.named and len(paired := differences[differences["metric"] == name]):
            figures |= {(name, ""): _chart_of_differences(paired, keys, name, labels), (name, "-means"): of_means}
        else:
            figures[name, ""] = of_means
    result.charts = list(figures.values())
    if shown:
        result.files = wide_tables(means, differences, keys, shown) | figure_files(figures)

    faults, remarks = (
        Counter(runs["error"].dropna()),
        Counter(words for _, row in rows for words in row.get("warnings", ())),
    )
    result.warnings = [f"{counted(count, 'run')} failed: {words}" for words, count in faults.most_common(_MOST_REMARKS)]
    result.warnings += [f"In {counted(count, 'run')}: {words}" for words, count in remarks.most_common(_MOST_REMARKS)]
    if absent := [name for name in design.metrics if name not in numbers and not failed.all()]:
        result.warnings.append(f"There is no metric {listed(absent)} to chart. There are {listed(numbers, 30)}.")
    result.assumptions = [
        "Whiskers show 95% Student intervals over the seeds. They cover chance, and not errors in the model.",
        *["Differences are paired by seed, so luck that the cases share, such as their riders, cancels out."]
        * bool(len(differences)),
    ]
    return result


def _means(runs: pd.DataFrame, keys: list[str], numbers: list[str]) -> pd.DataFrame:
    values = runs[numbers].astype("float64").set_axis(range(len(numbers)), axis=1)
    long = runs[keys].join(values).melt(keys, var_name="metric", value_name="mean").dropna(subset="mean")
    long["metric"] = pd.Series(numbers, dtype="str").to_numpy()[long["metric"].to_numpy(np.int64)]
    table = long.groupby([*keys, "metric"], sort=False, dropna=False)["mean"].agg(runs="count", mean="mean", ci95="sem")
    table["ci95"] *= stdtrit(table["runs"] - 1, 0.975)
    return table.reset_index()


def _chart_of_means(means: pd.DataFrame, keys: list[str], metric: str, labels: dict[str, str]) -> Chart:
    axis = f"Mean of {_seeds(means['runs'])}{_unit(metric)}" + _whiskers(means)
    return _chart(means, keys, _title(metric), axis, labels)


def _chart_of_differences(paired: pd.DataFrame, keys: list[str], metric: str, labels: dict[str, str]) -> Chart:
    against, cases = paired["against"].iloc[0], paired[CASE].unique()
    title = f"{_title(metric)}: {cases[0] if len(cases) == 1 else 'each case'} minus {against}"
    axis = f"Mean difference{_unit(metric)}\nPaired over {_seeds(paired['pairs'])}"
    axis += _whiskers(paired)
    return _chart(paired.rename(columns={"difference": "mean"}), keys, title, axis, labels)


def _title(metric: str) -> str:
    """Return a metric's heading. That of an earlier step is named as in `plans.improvement`."""
    step, _, name = metric.rpartition(".")
    return titled(name) + f" ({step})" * bool(step)


def _unit(metric: str) -> str:
    column = meaning_of(metric.rpartition(".")[2], {})
    return f", {column.unit}" if column and column.unit else ""


def _seeds(counts: pd.Series) -> str:
    """Return the number of seeds in words. A case whose runs failed has fewer."""
    return f"{counts.min()} to " * bool(counts.min() < counts.max()) + counted(int(counts.max()), "seed")


def _whiskers(table: pd.DataFrame) -> str:
    return "\nWhiskers: 95% interval" if (table["ci95"] > 0).any() else ""


def _chart(means: pd.DataFrame, keys: list[str], title: str, axis: str, labels: dict[str, str]) -> Chart:
    """Draw along the first option that is a number, with a line for each choice of the others."""
    keys = [key for key in keys if means[key].nunique(dropna=False) > 1] or keys[:1]
    along = next(
        (
            key
            for key in keys
            if means[key].nunique() > 1 and means[key].dtype.kind in "iuf" and means[key].notna().all()
        ),
        None,
    )
    across, others = along or next(iter(keys), "metric"), [key for key in keys if key != (along or keys[0])]
    x = means[across] if along else means[across].map(show)
    names = [
        ", ".join(
            value if isinstance(value, str) else f"{key} {show(value)}"
            for key, value in zip(others, values, strict=False)
        )
        for values in means[[*others, "metric"]].itertuples(index=False)
    ]
    table = means.assign(_x=x, _name=[name or title for name in names]).set_index(["_name", "_x"])
    order, kept = np.unique(x) if along else x.unique(), table.index.unique("_name")[:_MOST_SERIES]
    series, errors = (
        {name: table[column][name].reindex(order).to_numpy() for name in kept} for column in ("mean", "ci95")
    )
    some = f" ({len(kept)} of {len(set(names))} combinations)" * (len(set(names)) > len(kept))
    return Chart(
        textwrap.fill(title + some, _TITLE_WIDTH),
        np.array(list(order)),
        series,
        kind="line" if along else "bar",
        x_label=labels.get(across, ""),
        y_label=axis,
        errors=errors,
    )
