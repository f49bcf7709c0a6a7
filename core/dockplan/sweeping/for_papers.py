"""A sweep's wide table and its figures, in the forms that a paper takes."""

import re
import tempfile
from pathlib import Path

import pandas as pd

from dockplan.formats.writing import write
from dockplan.layers.chart import Chart
from dockplan.sweeping.differences import with_margin
from dockplan.text import show

_FOR_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_FOR_LATEX |= {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}"} | {each: f"\\{each}" for each in "&%$#_{}"}


def wide_tables(means: pd.DataFrame, differences: pd.DataFrame, keys: list[str], metrics: list[str]) -> dict[str, str]:
    """Return the table with a row for each case and columns for each metric, as CSV, Markdown and LaTeX."""

    def by_case(table: pd.DataFrame) -> pd.DataFrame:
        return table.set_axis([repr([show(row[key]) for key in keys]) for row in table.to_dict("records")])

    means, differences = by_case(means), by_case(differences)
    numbers = means[~means.index.duplicated()][keys].copy()
    words = numbers.astype(object).map(show)
    for metric in metrics:
        for table, column, name, sign in (
            (means, "mean", metric, ""),
            (differences, "difference", f"{metric}_difference", "+"),
        ):
            if len(own := table[table["metric"] == metric]):
                numbers[name], numbers[f"{name}_ci95"] = own[column], own["ci95"]
                title = f"against {own['against'].iloc[0]}" if sign else metric
                cells = [with_margin(*pair, sign) for pair in zip(numbers[name], numbers[f"{name}_ci95"], strict=True)]
                words.insert(len(words.columns), title, cells, allow_duplicates=True)

    lines = [[" ".join(str(cell).split()) for cell in row] for row in (words.columns, *words.to_numpy())]
    right = len(words.columns) - len(keys)
    markdown = ["| " + " | ".join(re.sub(r"[\\|*_<\[`]", r"\\\g<0>", cell) for cell in row) + " |" for row in lines]
    markdown.insert(1, "|" + "---|" * len(keys) + "---:|" * right)
    head, *body = (" & ".join(cell.translate(str.maketrans(_FOR_LATEX)) for cell in row) + r" \\" for row in lines)
    latex = [
        rf"\begin{{tabular}}{{{'l' * len(keys)}{'r' * right}}}",
        r"\toprule",
        head,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    with tempfile.TemporaryDirectory() as folder:
        write(numbers.reset_index(drop=True), file := Path(folder) / "table.csv")
        csv = file.read_text(encoding="utf-8")
    return {
        "table.csv": csv,
        "table.md": "\n".join(markdown) + "\n",
        "table.tex": "\n".join(["% It needs the package booktabs.", *latex]) + "\n",
    }


def figure_files(charts: dict[tuple[str, str], Chart]) -> dict[str, str | bytes]:
    """Return each chart as SVG and as PDF. Its key is its metric, and what follows that in the file's name."""
    from dockplan.rendering.charts import chart_pdf, chart_svg

    files: dict[str, str | bytes] = {}
    for (metric, suffix), chart in charts.items():
        stem = "figure-" + re.sub(r"[^a-z0-9_]+", "-", metric.lower())[:50] + suffix
        files |= {f"{stem}.svg": chart_svg(chart), f"{stem}.pdf": chart_pdf(chart)}
    return files
