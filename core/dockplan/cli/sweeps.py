"""The command sweep."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from dockplan.algorithms.inputs import layers_for
from dockplan.cli.algorithms import print_result
from dockplan.cli.console import Commands, Parser, watched
from dockplan.cli.hint_flags import add_hint_flags, take_hints
from dockplan.errors import Cancelled, InputError
from dockplan.project.saving import existing_part, save
from dockplan.sweeping.design import Design, read_design, shipped, split_values

_JOURNAL = "journal.jsonl"


def add_commands(commands: Commands) -> None:
    sweep = commands.add_parser(
        "sweep",
        help="run an algorithm, or a study file, over a grid of options and seeds",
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
    hinting, known = Parser(prog="dockplan sweep", add_help=False), design.parameters()
    layers = [name for name, each in known.items() if each.is_layer]
    for name in layers:
        add_hint_flags(hinting, f"{name}_", [each.flag for each in known.values()])
    hinted, words = hinting.parse_known_args(words)
    inputs, options = dict(design.inputs), {}
    for name, values in _flags(words).items():
        if not design.parameter(name).is_layer:
            options[name] = " ".join(values) or True
        elif values:
            inputs[name] = values
        else:
            raise InputError("Give a file.", field=name)
    for name in inputs.keys() & layers:
        if hints := take_hints(vars(hinted), f"{name}_"):
            inputs[name] = layers_for(known[name], inputs[name], **hints)
    kept = {
        name: values
        for name, values in design.vary.items()
        if name not in options and name.partition(".")[0] not in inputs
    }
    seeds = design.seeds if arguments.seeds is None else arguments.seeds
    vary = kept | _varied(arguments.vary, design)
    return replace(design, inputs=inputs, options={**design.options, **options}, vary=vary, seeds=seeds)


def _flags(words: list[str]) -> dict[str, list[str]]:
    """Each flag with the words after it."""
    flags: dict[str, list[str]] = {}
    for word in words:
        if word.startswith("--"):
            name, _, value = word[2:].partition("=")
            name = name.replace("-", "_")
            flags[name] = flags.pop(name, []) + [value] * bool(value)
        elif flags:
            flags[next(reversed(flags))].append(word)
        else:
            raise InputError(f"{word} belongs to no flag. See `dockplan sweep --help`.")
    return flags


def _varied(texts: list[str], design: Design) -> dict[str, list[Any]]:
    vary: dict[str, list[Any]] = {}
    for text in texts:
        name, equals, values = text.partition("=")
        if not equals:
            raise InputError(f"Write NAME=A,B, not {text}.", field="vary")
        name = name.lstrip("-").replace("-", "_")
        vary.setdefault(name, []).extend(split_values(values, design.parameter(name)))
    return vary
