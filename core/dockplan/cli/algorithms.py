"""The commands describe and run. Their flags and help come from the declarations."""

import argparse
import sys
import textwrap
from pathlib import Path

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import find
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.result import Result, record_of
from dockplan.cli.console import Commands, Parser, printable, watched
from dockplan.cli.report import prices_in
from dockplan.cli.tool_flags import add_tool_flags, placeholder_of, read_corrected_inputs
from dockplan.formats.reading import read
from dockplan.formats.writing import system_for
from dockplan.layers.layer import Layer
from dockplan.project.saving import existing_part, out_formats, save
from dockplan.text import listed


def add_commands(commands: Commands) -> None:
    describing = commands.add_parser("describe")
    describing.add_argument("algorithm", metavar="ALGORITHM")
    describing.set_defaults(command=lambda arguments: _parser(find(arguments.algorithm)).print_help())

    running = commands.add_parser("run")
    running.add_argument("algorithm", metavar="ALGORITHM", help="an id from `dockplan list`")
    running.add_argument("flags", nargs=argparse.REMAINDER, help="see `dockplan describe ALGORITHM`")
    running.set_defaults(command=_run)


def print_result(result: Result, report: Path) -> None:
    print(result.summary or listed(f"{label}: {figure}" for label, figure in result.headlines.items()))
    if result.method:
        print(printable(f"Method: {result.method}"))
    for warning in result.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    print(f"Report: {report.absolute()}")


def _run(arguments: argparse.Namespace) -> None:
    algorithm = find(arguments.algorithm)
    values = vars(_parser(algorithm).parse_args(arguments.flags))
    out = values.pop("out")
    existing_part(out)
    format, crs = values.pop("out:format", "geojson"), values.pop("out:crs", None)
    system_for(f".{format}", crs)
    wants_pdf, prices = values.pop("out:pdf", False), prices_in(values.pop("out:prices", []))
    backdrop = [read(path) for path in values.pop("backdrop", [])]
    with watched() as control:
        read_corrected_inputs(values, {each.name: each for each in algorithm.accepted})
        result = execute(algorithm, values, control)
        control.progress(None, "Writing the results")
        if wants_pdf or prices or result.steps:
            _add_briefing(result, prices, backdrop)
        report = save(result, out, backdrop=backdrop, format=format, crs=crs)
    print_result(result, report)


def _add_briefing(result: Result, prices: dict[str, float], backdrop: list[Layer]) -> None:
    from dockplan.rendering.answers import story_of
    from dockplan.rendering.briefing import briefing_pdf
    from dockplan.rendering.prices import unused_prices

    runs = [*result.steps.values()] or [result]
    result.files["report.pdf"] = briefing_pdf(
        story_of(runs[-1], runs), title=record_of(result).title, prices=prices, backdrop=backdrop
    )
    result.warnings += filter(None, [unused_prices(result, prices)])


def _parser(algorithm: Algorithm) -> Parser:
    needed = "".join(f" {p.flag} {placeholder_of(p)}" for p in algorithm.own if p.required)
    paragraphs = [f"{algorithm.title}.", *algorithm.description.split("\n\n")]
    parser = Parser(
        prog=f"dockplan run {algorithm.id}",
        usage=f"%(prog)s{needed} [options] --out DIR",
        description="\n\n".join(textwrap.fill(paragraph, 78) for paragraph in paragraphs),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        epilog="To correct how an input is read, put its name before a flag of `dockplan inspect`,\n"
        "as in --stations-crs EPSG:2263.",
    )
    add_tool_flags(parser, {each.name: each for each in algorithm.accepted}, [p.name for p in algorithm.parameters])

    output = parser.add_argument_group("output")
    output.add_argument("--out", metavar="DIR", type=Path, required=True, help="The folder for the results.")
    output.add_argument(
        "--backdrop",
        metavar="FILE",
        action="append",
        help="A layer to draw under the report's map. Repeatable.",
    )
    # A tool's own flag of the same name comes first.
    if not {"--out-format", "--out-crs"} & {parameter.flag for parameter in algorithm.accepted}:
        output.add_argument(
            "--out-format", dest="out:format", choices=out_formats(), help="Of the layers; default geojson."
        )
        output.add_argument(
            "--out-crs", dest="out:crs", metavar="CRS", help="Such as EPSG:2263, where the format allows."
        )
    if not {"--out-pdf", "--out-price"} & {parameter.flag for parameter in algorithm.accepted}:
        output.add_argument("--out-pdf", dest="out:pdf", action="store_true", help="Also write report.pdf.")
        output.add_argument(
            "--out-price", dest="out:prices", metavar="WHAT=N", action="append", help="For that PDF, as truck-hours=45."
        )
    return parser
