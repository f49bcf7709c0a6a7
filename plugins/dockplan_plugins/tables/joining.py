"""Joins two tables by a column."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.tables.shared import beside, cells_of, columns_in, result_of, rows_of

_ROWS_TO_JUDGE = 5000


def join_by_column(
    layer: dp.Layer, other: dp.Layer, on: str, other_on: str, columns: str, only_matched: bool, run: dp.Run
) -> dp.Result:
    key, other_key = _keys(layer, other, on, other_on)
    rows, repeats = _matches(layer.frame[key], other.frame[other_key])
    if not (matched := int((rows >= 0).sum())):
        raise dp.InputError(
            f"No row matches: {key} has values such as {_examples(layer.frame[key])}, and {other_key} of "
            f"{other.name or 'the other table'} has {_examples(other.frame[other_key])}.",
            field="other_on",
        )
    if matched < len(layer):
        fate = "are left out" if only_matched else "have blanks"
        run.warn(
            f"Rows with no match ({len(layer) - matched:,}, such as {_examples(layer.frame[key][rows < 0])}) {fate}."
        )
    if repeats:
        run.warn(
            f"Rows of {other.name} that repeat a {other_key} ({repeats:,}) are not used. To add them up, group them "
            "first."
        )
    run.check()
    taken = columns_in(columns, other, "columns") or list(cells_of(other).columns.drop(other_key))
    frame = beside(layer.frame, rows_of(cells_of(other)[taken], rows), run)
    return result_of(
        frame[rows >= 0] if only_matched else frame,
        f"{layer.name} with {other.name}",
        f"{matched:,} of {dp.counted(len(layer), 'row')} matched on {key}, and gained "
        f"{dp.counted(len(taken), 'column')}.",
        like=layer,
        matched=matched,
    )


def _keys(layer: dp.Layer, other: dp.Layer, on: str, other_on: str) -> tuple[str, str]:
    if on.strip() or other_on.strip():
        own, theirs = columns_in(on or other_on, layer, "on"), columns_in(other_on or on, other, "other_on")
        if len(own) != 1 or len(theirs) != 1:
            raise dp.InputError("Name one column to match. To match on several, calculate a field of them.", field="on")
        return own[0], theirs[0]
    by_name = {name.casefold(): name for name in cells_of(other)}
    if not (pairs := [(name, by_name[name.casefold()]) for name in cells_of(layer) if name.casefold() in by_name]):
        raise dp.InputError("The two have no column of the same name, so say which to match.", field="on")

    def fit(pair: tuple[str, str]) -> float:
        """Rate a pair by the rows that match, and by how well the other's column tells its rows apart."""
        rows, repeats = _matches(layer.frame[pair[0]][:_ROWS_TO_JUDGE], other.frame[pair[1]])
        return float((rows >= 0).mean() * (1 - repeats / len(other)))

    return max(pairs, key=fit)


def _matches(own: pd.Series, theirs: pd.Series) -> tuple[Ints, int]:
    """Return the first row of `theirs` that matches each value, or -1, and how many of them repeat an earlier one."""
    as_numbers = (own.dtype.kind in "iuf") != (theirs.dtype.kind in "iuf")
    codes, values = pd.factorize(own)
    wanted, offered = _comparable(pd.Series(values), as_numbers), _comparable(theirs, as_numbers).dropna()
    first = offered[~offered.duplicated()]
    rows = np.append(first.index, -1)[pd.Index(first).get_indexer(wanted)]
    return np.append(rows, -1)[codes], len(offered) - len(first)


def _comparable(values: pd.Series, as_numbers: bool) -> pd.Series:
    """Return keys without what files add: spaces at the ends, and the zeros of a number kept as text such as 007."""
    if values.dtype.kind in "iufM":
        return values
    texts = values.astype("str").str.strip().replace("", None)
    if as_numbers:
        return pd.to_numeric(texts, errors="coerce", dtype_backend="numpy_nullable")
    return texts


def _examples(values: pd.Series) -> str:
    return ", ".join(f'"{str(value)[:40]}"' for value in values.head(1000).dropna().unique()[:3]) or "only blanks"
