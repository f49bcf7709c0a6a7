"""Writes the manual's option tables from the declarations: `.venv/bin/python -m scripts.options`."""

from pathlib import Path

from dockplan.algorithms.discovery import catalogue
from dockplan.algorithms.settings import SETTINGS
from dockplan.cli.tool_flags import help_of, placeholder_of

PAGE = Path(__file__).parents[1] / "docs" / "options.md"
OPENING = """# Options

<!-- Written by `python -m scripts.options`. Change the declarations, not this page. -->

Each tool's flags, as `dockplan describe ALGORITHM` prints them. In Python, `--walk-m` is `walk_m`.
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


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
