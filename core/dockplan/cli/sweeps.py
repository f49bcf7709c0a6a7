"""The command sweep."""

import argparse
import re
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from dockplan.algorithms.parameters import Parameter
from dockplan.cli.algorithms import print_result
from dockplan.cli.console import Commands, Parser, watched
from dockplan.cli.tool_flags import add_tool_flags, read_corrected_inputs
from dockplan.errors import Cancelled, InputError
from dockplan.project.saving import existing_part, save
from dockplan.sweeping.design import Design, split_values
from dockplan.sweeping.study_files import read_design, shipped

_JOURNAL = "journal.jsonl"


def add_commands(commands: Commands) -> None:
    sweep = commands.add_parser(
        "sweep",
        add_help=False,
        prefix_chars="\0",
    )
    sweep.add_argument("flags", nargs=argparse.REMAINDER)
    sweep.set_defaults(command=_sweep)


def _parser() -> Parser:
    parser = Parser(
        prog="dockplan sweep",
        usage="%(prog)s ALGORITHM|STUDY [inputs and options] [--vary NAME=A,B ...] --out DIR",
        description="Inputs and fixed options are flags, as for `dockplan run`. With a study they replace its own.",
        epilog=f"The papers' studies: {', '.join(shipped())}.",
    )
    parser.add_argument("what", metavar="ALGORITHM|STUDY", help="an algorithm's id, a .toml file, or a paper's study")
    parser.add_argument(
        "--vary", metavar="NAME=A,B", action="append", default=[], help="an option's values; repeatable"
    )
    parser.add_argument(
        "--case",
        metavar="'NAME: A=1 B=2'",
        action="append",
        default=[],
        help="a named case; algorithm=ID gives its tool",
    )
    parser.add_argument("--seeds", metavar="N", type=int, help="runs of each case, with the seeds 0 to N - 1")
    parser.add_argument("--quick", action="store_true", help="the study's small size")
    parser.add_argument("--workers", metavar="N", type=int, help="processes; by default, one a core")
    parser.add_argument("--scheduler", metavar="ADDRESS", default="", help="run on this Dask cluster")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the same folder resumes a sweep")
    return parser


def _sweep(given: argparse.Namespace) -> None:
    from dockplan.sweeping.sweep import sweep

    arguments, rest = _parser().parse_known_args(given.flags)
    existing_part(arguments.out)
    if arguments.workers is not None and arguments.workers < 1:
        raise InputError("Give 1 or more.", field="workers")
    design = _design(arguments, rest)
    with watched() as control:
        result = sweep(
            design.ready(), arguments.out / _JOURNAL, control, workers=arguments.workers, scheduler=arguments.scheduler
        )
    print_result(result, save(result, arguments.out))
    if result.cut_short:
        raise Cancelled
    if result.metrics["failed"] == result.metrics["runs"]:
        raise InputError("Every run failed.")


def _design(arguments: argparse.Namespace, words: list[str]) -> Design:
    file = shipped().get(arguments.what, Path(arguments.what))
    is_study = file.suffix.lower() == ".toml"
    design = read_design(file, quick=arguments.quick) if is_study else Design(arguments.what)

    design = replace(design, named={**design.named, **dict(map(_named_case, arguments.case))})
    tools = next((text for text in arguments.vary if re.match(r"-*(\w+\.)?algorithm=", text)), None)
    if tools is not None and not design.named:
        name, _, ids = tools.lstrip("-").partition("=")
        design = replace(design, named={id.strip(): {name: id.strip()} for id in re.split("[,;]", ids)})
        arguments.vary.remove(tools)
    known = design.all_parameters()
    values = dict(design.inputs) | _parsed(words, known, design)
    read_corrected_inputs(values, known)
    inputs = {name: value for name, value in values.items() if design.parameter(name).is_layer}
    options = {name: value for name, value in values.items() if name not in inputs}

    kept = {
        name: values
        for name, values in design.vary.items()
        if name not in options and name.partition(".")[0] not in inputs
    }
    seeds = design.seeds if arguments.seeds is None else arguments.seeds
    vary = kept | _varied(arguments.vary, design)
    return replace(design, inputs=inputs, options={**design.options, **options}, vary=vary, seeds=seeds)


def _named_case(text: str) -> tuple[str, dict[str, str]]:
    name, colon, options = text.partition(":")
    try:
        pairs = [word.lstrip("-").split("=", 1) for word in shlex.split(options)]
        if not (colon and name.strip()) or "=" in name:
            raise ValueError
        return name.strip(), {option.replace("-", "_"): value for option, value in pairs}
    except ValueError:
        raise InputError(f"Write a case as 'quick: method=myopic trucks=2', not {text}.", field="case") from None


def _parsed(words: list[str], known: dict[str, Parameter], design: Design) -> dict[str, Any]:
    """Flags as `dockplan run` takes them. A sweep also takes them with underscores, and a value in several words."""
    parser = Parser(prog="dockplan sweep", add_help=False)
    add_tool_flags(parser, known, shown=(), unquoted=True)
    dashed = [re.sub(r"^--[^=]*", lambda flag: flag[0].replace("_", "-"), word) for word in words]
    parsed, unknown = parser.parse_known_args(dashed)

    for word in unknown:
        if word.startswith("--"):
            # This names what the tool does take.
            design.parameter(word[2:].partition("=")[0].replace("-", "_"))
        raise InputError(f"{word} belongs to no flag. See `dockplan sweep --help`.")
    if lacking := next((name for name, value in vars(parsed).items() if value == []), None):
        raise InputError("Give a file.", field=lacking)
    is_text = {name for name, each in known.items() if not each.is_layer and each.type is not bool}
    return {name: " ".join(value) if name in is_text else value for name, value in vars(parsed).items()}


def _varied(texts: list[str], design: Design) -> dict[str, list[Any]]:
    vary: dict[str, list[Any]] = {}
    for text in texts:
        name, equals, values = text.partition("=")
        if not equals:
            raise InputError(f"Write NAME=A,B, not {text}.", field="vary")
        name = name.lstrip("-").replace("-", "_")
        vary.setdefault(name, []).extend(split_values(values, design.parameter(name)))
    return vary
