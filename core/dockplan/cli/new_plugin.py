"""The command new-plugin, which writes a package to start from."""

import argparse
import keyword
import re
import shlex
from importlib.resources import files
from pathlib import Path
from string import Template

from dockplan.algorithms.discovery import API_VERSION, catalogue
from dockplan.cli.console import Commands
from dockplan.errors import InputError
from dockplan.formats.writing import cannot_write, replacing

_FILES = {
    "pyproject.txt": "pyproject.toml",
    "readme.txt": "README.md",
    "tool.txt": "src/$module/__init__.py",
    "test.txt": "tests/test_$family.py",
}


def add_commands(commands: Commands) -> None:
    new = commands.add_parser("new-plugin")
    new.add_argument("name", metavar="NAME", help="such as coverage; its tool is then coverage.lonely")
    new.add_argument("--out", metavar="DIR", type=Path, help="the folder to make; by default, NAME")
    new.set_defaults(command=_write)


def _write(arguments: argparse.Namespace) -> None:
    name, folder = arguments.name, arguments.out or Path(arguments.name)
    family = name.lower().replace("-", "_")
    if keyword.iskeyword(family):
        raise InputError(f'"{name}" cannot name a plugin, since Python keeps that word for itself.')
    if not re.fullmatch(r"[a-z]([a-z0-9_]*[a-z0-9])?", family):
        raise InputError(f'"{name}" cannot name a plugin. Begin with a letter, and use letters, digits, - and _.')
    if any(id.partition(".")[0] == family for id in catalogue().algorithms):
        raise InputError(f"There are tools called {family} already. Choose another name.")
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already. Choose another name or place.")
    words = {
        "family": family,
        "module": f"dockplan_plugin_{family}",
        "name": family.replace("_", "-"),
        "api": API_VERSION,
    }
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    with replacing(folder.absolute()) as draft:
        for template, target in _FILES.items():
            file = draft / Template(target).substitute(words)
            file.parent.mkdir(parents=True, exist_ok=True)
            text = (files("dockplan.cli") / "template" / template).read_text(encoding="utf-8")
            file.write_text(Template(text).substitute(words), encoding="utf-8")
    where = shlex.quote(str(folder.absolute()))
    print(f"Wrote {folder}. In Dockplan's environment, go on with:\n")
    print(f"  pip install pytest --editable {where}\n  pytest {where}\n  dockplan describe {family}.lonely")
