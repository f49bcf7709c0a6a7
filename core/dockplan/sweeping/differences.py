"""The differences between a sweep's cases, paired by seed."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from dockplan.text import show

_MOST_IN_WORDS = 4


def paired_differences(runs: pd.DataFrame, keys: list[str], metrics: list[str]) -> pd.DataFrame:
    """Set each case against the first, with the other varied options alike. Without cases, methods are compared."""
    along = next((key for key in keys if key == "case" or key.endswith("method")), keys[0] if keys else None)
    rows, runs = [], runs.astype(dict.fromkeys(metrics, "float64"))
    if along is not None:
        is_first = runs[along].map(show) == (against := show(runs[along].iloc[0]))
        for values, own in runs[~is_first].groupby(keys, sort=False, dropna=False):
            first, cell = runs[is_first], dict(zip(keys, values, strict=True))
            # An option that has no effect on the first case is blank there.
            for key in (key for key in keys if key != along and first[key].notna().any()):
                first = (
                    first[first[key].map(show) == show(cell[key])]
                    if pd.notna(cell[key]) or first[key].isna().any()
                    else first
                )
            if first["seed"].is_unique:
                paired = own.set_index("seed")[metrics] - first.set_index("seed")[metrics]
                for metric, each in paired.dropna(axis=1, how="all").items():
                    margin = each.sem() * stdtrit(each.count() - 1, 0.975)
                    rows.append(
                        cell
                        | {
                            "against": against,
                            "metric": metric,
                            "pairs": each.count(),
                            "difference": each.mean(),
                            "ci95": margin,
                        }
                    )
    return pd.DataFrame(rows, columns=[*keys, "against", "metric", "pairs", "difference", "ci95"])


def in_words(differences: pd.DataFrame, keys: list[str], metrics: list[str]) -> str:
    """Return a sentence on the first metric, if the cases are few."""
    own = differences[differences["metric"] == next(iter(metrics), None)].to_dict("records")
    if not 0 < len(own) <= _MOST_IN_WORDS:
        return "The table differences sets them against the first."
    parts = [
        f"{' '.join(show(row[key]) for key in keys).strip()} by {with_margin(row['difference'], row['ci95'], '+')}"
        for row in own
    ]
    return f"In {metrics[0]}, these differ from {own[0]['against']}: {'; '.join(parts)}."


def with_margin(value: float, margin: float, sign: str = "") -> str:
    """Write a figure to its margin's second digit, or to four digits if it has none."""
    if np.isnan(value):
        return ""
    scale = margin / 10 if margin > 1e-9 * abs(value) and np.isfinite(margin) else abs(value) / 1000 if value % 1 else 1
    digits = int(np.clip(-np.floor(np.log10(scale)), 0, 6)) if np.isfinite(scale) else 0
    return f"{value:{sign},.{digits}f}" + f" ± {margin:,.{digits}f}" * bool(margin > 1e-9 * abs(value))
