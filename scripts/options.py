"""Writes the manual's tables of options and of output columns: `.venv/bin/python -m scripts.options`."""

from pathlib import Path

from dockplan.algorithms.discovery import catalogue
from dockplan.algorithms.settings import SETTINGS
from dockplan.cli.tool_flags import help_of, placeholder_of
from dockplan.layers.common_columns import COMMON

PAGE = Path(__file__).parents[1] / "docs" / "options.md"
OPENING = """# Options

<!-- Written by `python -m scripts.options`. Change the declarations, not this page. -->

Each tool's flags, as `dockplan describe ALGORITHM` prints them. In Python, `--walk-m` is `walk_m`.
"""
COLUMNS_PAGE = PAGE.with_name("columns.md")
COLUMNS_OPENING = """# Output columns

<!-- Written by `python -m scripts.options`. Change the declarations, not this page. -->

This page says what each column of the tools' layers and tables means. The same words are in the tables' tooltips and in
the exports. A column that ends in `_ci95` is half the width of the 95% interval of the one before it. A share runs from
0 to 1.
"""


def table(parameters):
    rows = [(f"`{each.flag} {placeholder_of(each)}`", help_of(each)) for each in parameters]
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join(["| Flag | Meaning |", "|---|---|", *lines]) + "\n"


def page():
    parts = [OPENING, "## Shared\n", table(SETTINGS)]
    found = catalogue(built_in=True)
    for tool in (found.algorithms | found.jobs).values():
        parts += [f"## {tool.id}\n", f"**{tool.title}.** {tool.summary}\n", table(tool.own)]
        if tool.settings:
            parts.append(f"[Shared](#shared): {', '.join(f'`{each.flag}`' for each in tool.settings)}.\n")
    return "\n".join(parts)


def column_table(columns):
    rows = [f"| `{name}` | {each.title} | {each.unit} | {each.meaning} |" for name, each in sorted(columns.items())]
    return "\n".join(["| Column | Title | Unit | Meaning |", "|---|---|---|---|", *rows]) + "\n"


def columns_page():
    parts, families = [COLUMNS_OPENING, "## Common\n", column_table(COMMON)], {}
    for tool in catalogue(built_in=True).algorithms.values():
        families.setdefault(tool.id.partition(".")[0], {}).update(tool.columns)
    for family, columns in families.items():
        parts += [f"## {family}\n", column_table(columns)]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    COLUMNS_PAGE.write_text(columns_page(), encoding="utf-8")
