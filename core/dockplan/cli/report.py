"""The command report."""

import argparse
import sys
from pathlib import Path

from dockplan.cli.console import Commands, printable
from dockplan.errors import InputError


def add_commands(commands: Commands) -> None:
    report = commands.add_parser(
        "report",
        description="Writes a run of a project as a PDF, with the simulation that judged it if there is one.",
    )
    report.add_argument("project", metavar="PROJECT", type=Path, help="a .gpkg file, as the app saves it")
    report.add_argument("--run", metavar="N", type=int, help="its number in the history; by default the last")
    report.add_argument("--out", metavar="FILE.pdf", type=Path, required=True)
    report.add_argument("--title", default="")
    report.add_argument("--price", metavar="WHAT=N", action="append", default=[], help="such as truck-hours=45")
    report.add_argument("--currency", default="", help="such as $ or EUR")
    report.add_argument("--text", default="", help="your own words, for the first page")
    report.add_argument(
        "--without", metavar="SECTIONS", default="", help="any of table,map,warnings,cost,tables,charts,method"
    )
    report.set_defaults(command=_report)


def prices_in(flags: list[str]) -> dict[str, float]:
    from dockplan.rendering.prices import checked_prices

    if faulty := [flag for flag in flags if "=" not in flag]:
        raise InputError(f"A price looks like truck-hours=45, and {faulty[0]} does not.")
    return checked_prices(dict(flag.split("=", 1) for flag in flags))


def _report(arguments: argparse.Namespace) -> None:
    from dockplan.project.persistence import open_project
    from dockplan.project.saving import write_briefing
    from dockplan.rendering.answers import SECTIONS, story_of
    from dockplan.rendering.prices import unused_prices

    if arguments.out.suffix.lower() != ".pdf":
        raise InputError(f"The report is a PDF, so {arguments.out} must end in .pdf.", field="out")
    prices, project = prices_in(arguments.price), open_project(arguments.project)
    number = len(project.results) if arguments.run is None else arguments.run
    if not 1 <= number <= len(project.results):
        raise InputError(f"{arguments.project} has no run {number}. Its runs: {len(project.results)}.", field="run")

    story = story_of(project.results[number - 1], project.results)
    backdrop = [each.layer for each in project.layers if each.visible and each.layer.kind in ("area", "streets")]
    look = {"title": arguments.title, "prices": prices, "currency": arguments.currency, "backdrop": backdrop}
    left_out = set(filter(None, arguments.without.replace(" ", "").split(",")))
    if unknown := left_out - SECTIONS.keys():
        raise InputError(f"There is no section {min(unknown)}. There are {', '.join(SECTIONS)}.", field="without")
    write_briefing(story, arguments.out, **look, text=arguments.text, sections=SECTIONS.keys() - left_out)
    if warning := unused_prices(story.answer, prices):
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    print(f"Report: {arguments.out.absolute()}")
