"""The commands list, describe and run. Their flags and help come from the declarations."""

import argparse
import datetime
import json
import sys
import textwrap
from pathlib import Path

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.discovery import catalogue, find
from dockplan.algorithms.inputs import layers_for
from dockplan.algorithms.parameters import Parameter, flag_of
from dockplan.algorithms.places import Place
from dockplan.algorithms.result import Result
from dockplan.algorithms.running import execute
from dockplan.cli.console import Commands, Parser, printable, watched
from dockplan.cli.hint_flags import add_hint_flags, take_hints
from dockplan.formats.reading import read
from dockplan.formats.writing import system_for
from dockplan.project.saving import FORMATS, existing_part, save
from dockplan.text import listed, show

_PLACEHOLDERS = {str: "TEXT", bool: "yes|no", datetime.time: "HH:MM", Place: "LAT,LON|ID"}


def add_commands(commands: Commands) -> None:
    listing = commands.add_parser("list", help="list the algorithms")
    listing.add_argument("--json", action="store_true", help="as a JSON list")
    listing.set_defaults(command=_list)

    describing = commands.add_parser("describe", help="explain an algorithm and its options")
    describing.add_argument("algorithm", metavar="ALGORITHM")
    describing.set_defaults(command=lambda arguments: _parser(find(arguments.algorithm)).print_help())

    running = commands.add_parser("run", help="run an algorithm and write its results to a folder")
    running.add_argument("algorithm", metavar="ALGORITHM", help="an id from `dockplan list`")
    running.add_argument("flags", nargs=argparse.REMAINDER, help="see `dockplan describe ALGORITHM`")
    running.set_defaults(command=_run)


def print_result(result: Result, report: Path) -> None:
    print(result.summary or listed(f"{label}: {figure}" for label, figure in result.headlines.items()))
    for warning in result.warnings:
        print(printable(f"Warning: {warning}"), file=sys.stderr)
    print(f"Report: {report.absolute()}")


def _list(arguments: argparse.Namespace) -> None:
    found = catalogue()
    for name, reason in found.failures:
        print(f"Warning: the plugin {name} did not load. {reason}", file=sys.stderr)
    if arguments.json:
        fields = ("id", "title", "question", "summary")
        rows = [{name: getattr(each, name) for name in fields} for each in found.algorithms.values()]
        print(json.dumps(rows, indent=2))
        return
    width = max(map(len, found.algorithms), default=0)
    for question, algorithms in found.by_question().items():
        print(question)
        for algorithm in algorithms:
            print(f"  {algorithm.id:{width}}  {algorithm.title}")


def _run(arguments: argparse.Namespace) -> None:
    algorithm = find(arguments.algorithm)
    values = vars(_parser(algorithm).parse_args(arguments.flags))
    out = values.pop("out")
    existing_part(out)
    format, crs = values.pop("out:format", "geojson"), values.pop("out:crs", None)
    system_for(f".{format}", crs)
    backdrop = [read(path) for path in values.pop("backdrop", [])]
    with watched() as control:
        for parameter in algorithm.accepted:
            hints = take_hints(values, f"{parameter.name}_") if parameter.is_layer else {}
            if hints and parameter.name in values:
                values[parameter.name] = layers_for(parameter, values[parameter.name], **hints)
        result = execute(algorithm, values, control)
        control.progress(None, "Writing the results")
        report = save(result, out, backdrop=backdrop, format=format, crs=crs)
    print_result(result, report)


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
    inputs, options, advanced = map(parser.add_argument_group, ("inputs", "method and model", "advanced"))
    for parameter in algorithm.accepted:
        group = inputs if parameter.is_layer else advanced if parameter.option.advanced else options
        words = help_of(parameter).replace("%", "%%") if parameter in algorithm.parameters else argparse.SUPPRESS
        if parameter.is_layer:
            group.add_argument(parameter.flag, metavar="FILE", nargs="+", action="extend", help=words)
            taken = [other.flag for other in algorithm.accepted]
            add_hint_flags(parser, f"{parameter.name}_", taken)
        elif parameter.type is bool:
            group.add_argument(parameter.flag, nargs="?", const=True, metavar="yes|no", help=words)
        else:
            group.add_argument(parameter.flag, metavar=placeholder_of(parameter), help=words)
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
        output.add_argument("--out-format", dest="out:format", choices=FORMATS, help="Of the layers; default geojson.")
        output.add_argument(
            "--out-crs", dest="out:crs", metavar="CRS", help="Such as EPSG:2263, where the format allows."
        )
    return parser


def placeholder_of(parameter: Parameter) -> str:
    if parameter.is_layer:
        return "FILE"
    return "|".join(parameter.choices) or _PLACEHOLDERS.get(parameter.type, "N")


def help_of(parameter: Parameter) -> str:
    option = parameter.option
    facts = [option.unit, parameter.bounds]
    if parameter.default is not None:
        facts.append(f"default {show(parameter.default)}")
    elif not parameter.required:
        facts.append("optional")
    for name, wanted in option.when.items():
        if isinstance(wanted, bool):
            facts.append(f"only {'with' if wanted else 'without'} {flag_of(name)}")
        else:
            choices = wanted if isinstance(wanted, list | tuple | set | frozenset) else [wanted]
            facts.append(f"for {flag_of(name)} {listed(choices)}")
    known = "; ".join(fact for fact in facts if fact)
    return f"{option.label}{f' ({known})' if known else ''}. {option.help}".strip()
