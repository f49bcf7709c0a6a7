"""The command list. Importing the plugins takes a second, so their list is kept until one of their files changes."""

import argparse
import json
import os
import sys
from contextlib import suppress
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from dockplan.cli.console import Commands
from dockplan.folders import cache_folder
from dockplan.plugin_sources import GROUP, folder_code

_FIELDS = ("id", "title", "question", "summary")


def add_commands(commands: Commands) -> None:
    listing = commands.add_parser("list")
    listing.add_argument("--json", action="store_true", help="as a JSON list")
    listing.set_defaults(command=_list)


def _list(arguments: argparse.Namespace) -> None:
    tools = _tools()
    if arguments.json:
        print(json.dumps(tools, indent=2))
        return
    width = max((len(tool["id"]) for tool in tools), default=0)
    for question in dict.fromkeys(tool["question"] for tool in tools):
        print(question)
        for tool in (tool for tool in tools if tool["question"] == question):
            print(f"  {tool['id']:{width}}  {tool['title']}")


def _tools() -> list[dict[str, str]]:
    entries, file = entry_points(group=GROUP), cache_folder() / "tools.json"
    sources = [sys.prefix, *sorted(f"{entry.name} {entry.value}" for entry in entries), *map(str, folder_code())]
    with suppress(OSError, ValueError, LookupError, TypeError):
        kept = json.loads(file.read_text(encoding="utf-8"))
        if kept["sources"] == sources and kept["files"] == _stamps(kept["files"]):
            return list(kept["tools"])

    from dockplan.algorithms.discovery import catalogue

    found = catalogue()
    tools = [{name: getattr(each, name) for name in _FIELDS} for each in (found.algorithms | found.jobs).values()]
    for name, reason in found.failures:
        print(f"Warning: the plugin {name} did not load. {reason}", file=sys.stderr)
    if not found.failures:
        files = [each.function.__code__.co_filename for each in found.algorithms.values()]
        files += [str(sys.modules[entry.module].__file__) for entry in entries] + list(map(str, folder_code()))
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps({"sources": sources, "files": _stamps(files), "tools": tools}), encoding="utf-8")
    return tools


def _stamps(files: Any) -> dict[str, list[int]]:
    states: dict[str, os.stat_result] = {name: Path(name).stat() for name in files}
    return {name: [state.st_mtime_ns, state.st_size] for name, state in states.items()}
