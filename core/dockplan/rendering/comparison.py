"""Several runs side by side: their names, the choices in which they differ, and their figures."""

from collections.abc import Sequence

import pandas as pd

from dockplan.algorithms.result import Result, record_of
from dockplan.layers.chart import Chart
from dockplan.layers.layer import attributes
from dockplan.text import counted, show, titled

_MOST_CHARTS = 6


def names_of(results: Sequence[Result]) -> list[str]:
    """By tool if those differ, or else by the first choice that does."""
    titles, differing = [record_of(result).title for result in results], choices(results)
    if len(set(titles)) == 1 and len(differing):
        label, words = next(differing.iterrows())
        titles = [each if each[:1].isupper() else f"{label} {each}" for each in words]
    return [f"{number}. {title}" for number, title in enumerate(titles, 1)]


def choices(results: Sequence[Result]) -> pd.DataFrame:
    """A row for each that differs, and a column for each run. What only some runs were asked goes last."""
    table = pd.DataFrame(
        [dict(record_of(result).asked) | _edits(result, results[0]) for result in results], dtype=object
    ).T
    edited = table.index.difference([label for result in results for label, _ in record_of(result).asked])
    table.loc[edited] = table.loc[edited].fillna("as at first")
    everywhere = table.notna().all(axis=1)
    return pd.concat([table[everywhere], table[~everywhere]])[lambda rows: rows.nunique(axis=1) > 1].fillna("")


def _edits(result: Result, first: Result) -> dict[str, str]:
    """A what-if keeps its layer's name, and often its length."""
    edits = {}
    for key, layer in record_of(result).inputs.items():
        old = record_of(first).inputs.get(key)
        if old is not None and old.frame is not layer.frame and (old.name, len(old)) == (layer.name, len(layer)):
            before, after = (attributes(each.frame).astype("str").fillna("") for each in (old, layer))
            if changed := int(before.ne(after).any(axis=1).sum()):
                edits[layer.name] = f"with {counted(changed, 'row')} changed"
    return edits


def figures(results: Sequence[Result]) -> pd.DataFrame:
    """A row for each metric, and a column for each run."""
    rows = [result.metrics | {"seconds": round(record_of(result).seconds, 2)} for result in results]
    return pd.DataFrame(rows, dtype=object).T.rename(index=titled)


def figure_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float) or pd.isna(value):
        return show(value)
    return f"{value:,.0f}" if abs(value) >= 10_000 or isinstance(value, int) else f"{value:,.5g}"


def figure_charts(results: Sequence[Result]) -> list[Chart]:
    """Of the first few figures that all runs have, and that differ."""
    numbers = (
        figures(results).map(lambda value: value if type(value) in (int, float) else None).astype("float64").dropna()
    )
    differing = numbers[numbers.nunique(axis=1) > 1][:_MOST_CHARTS]
    runs = names_of(results)
    return [Chart(str(name), runs, {str(name): values}) for name, values in differing.iterrows()]
