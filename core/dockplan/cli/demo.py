"""The demo: every installed algorithm that can run on the sample city, mostly with its defaults."""

import argparse
import shutil
import sys
from pathlib import Path

import dockplan_sample
from dockplan.algorithms.discovery import catalogue
from dockplan.algorithms.pipelines import execute
from dockplan.algorithms.result import record_of
from dockplan.cli.algorithms import print_result
from dockplan.cli.console import Commands, watched
from dockplan.errors import Cancelled
from dockplan.formats.writing import cannot_write
from dockplan.project.sample import runnable, sample_layers
from dockplan.project.saving import existing_part, save


def add_commands(commands: Commands) -> None:
    demo = commands.add_parser("demo")
    demo.add_argument("--out", metavar="DIR", type=Path, default=Path("dockplan-demo"), help="default: %(default)s")
    demo.add_argument("--files", action="store_true", help="only write the sample city's files, and run nothing")
    demo.set_defaults(command=_demo)


def _demo(arguments: argparse.Namespace) -> None:
    out: Path = arguments.out
    existing_part(out)
    try:
        shutil.copytree(dockplan_sample.FOLDER, out / "sample", dirs_exist_ok=True, copy_function=shutil.copyfile)
    except OSError as error:
        raise cannot_write(out / "sample", error) from None
    if not arguments.files:
        _run_every_tool(out)
    print(f"The sample's files are in {(out / 'sample').absolute()}")
    if not arguments.files:
        print(f"Start with {(out / 'report.html').absolute()}")


def _run_every_tool(out: Path) -> None:
    layers = sample_layers()
    backdrop = [layer for layer in layers if layer.kind == "area"]
    for algorithm, given in runnable(catalogue().algorithms.values(), layers):
        print(f"{algorithm.title} ({algorithm.id})")
        try:
            with watched() as control:
                result = execute(algorithm, given | dockplan_sample.DEMO_OPTIONS.get(algorithm.id, {}), control)
                control.check()
        except Cancelled:
            raise
        except Exception as error:
            if algorithm.id == dockplan_sample.FIRST_TOOL:
                raise
            # One plugin's failure should not hide the others.
            print(f"Warning: {algorithm.id} failed. {type(error).__name__}: {error}", file=sys.stderr)
            continue
        layers += filter(len, record_of(result).products.values())
        folder = out if algorithm.id == dockplan_sample.FIRST_TOOL else out / algorithm.id
        print_result(result, save(result, folder, backdrop=backdrop))
        print()
