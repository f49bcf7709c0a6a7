"""Finds the plugins' modules and imports them. It needs no library, so that listing the tools can be quick."""

import contextlib
import hashlib
import importlib
import importlib.util
import os
import re
import sys
import threading
import types
from collections.abc import Callable
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import NamedTuple

GROUP = "dockplan.plugins"
_DECLARES = re.compile(
    rb"^(@(dp\.|dockplan\.)?(algorithm|method)\(|\w+(: [\w.]+)? = (dp\.|dockplan\.)?(Job|Lever|FileFormat)\()",
    re.MULTILINE,
)
_MOST_FILES = 2000
_LOCK = threading.RLock()
_digests: dict[str, bytes] = {}
"""By a package's name, or "" for the plugin folder's helpers, it says what the files held when they were imported."""
_on_the_path: list[Path] = []
_passed: dict[str, object] = {}
"""By name, it has the functions that a script has handed to a run."""


class Source(NamedTuple):
    name: str
    origin: str
    load: Callable[[], list[object]]
    """It returns the plugin's module or object, and then those of its submodules that declare something."""
    is_built_in: bool = False
    may_be_empty: bool = False


def plugin_folder() -> Path:
    # Unlike Path.home, this does not fail for a user with no home.
    return Path(os.environ.get("DOCKPLAN_PLUGINS") or os.path.expanduser("~/.dockplan/plugins"))  # noqa: PTH111


def plugin_files() -> list[Path]:
    return [file for file in _files_in(plugin_folder(), "*.py") if not file.name.startswith("_")]


def folder_code() -> list[Path]:
    """Return every Python file of the plugin folder, with those of its packages."""
    packages = (each.parent for each in _files_in(plugin_folder(), "*/__init__.py"))
    return [
        *_files_in(plugin_folder(), "*.py"),
        *(file for package in packages for file in _files_in(package, "**/*.py")),
    ]


def sources(first: str = "", *, afresh: bool = False) -> list[Source]:
    """Return the plugins. Dockplan's own go first, so that an outsider cannot take their ids.

    With `afresh`, an installed package whose files have changed is imported again.
    """
    importlib.invalidate_caches()
    entries = entry_points(group=GROUP)
    # A distribution parses its whole metadata each time that it is asked, and one may hold many plugins.
    packages = {dist: dist.metadata for dist in {entry.dist for entry in entries} if dist}
    installed = []
    for entry in entries:
        about = packages[entry.dist] if entry.dist else None
        package = f"{about['Name']} {about['Version']}" if about else "a package"
        is_own = about is not None and about["Name"] == "dockplan"
        load = partial(_own, entry) if is_own else partial(_installed, entry, afresh)
        installed.append(Source(entry.name, f"{entry.value} in {package}", load, is_own))
    installed.sort(key=lambda source: (not source.is_built_in, source.name != first, source.name))
    return installed + _in_the_folder()


def of_the_script() -> list[object]:
    """Return the running script or notebook, and the functions that it has handed to runs, the newest first."""
    return [*reversed(_passed.values()), *filter(None, [sys.modules.get("__main__")])]


def adopt(name: str, declared: object) -> None:
    """Make a function findable by its name for as long as the process runs."""
    _passed.pop(name, None)
    _passed[name] = declared


def members_of(loaded: list[object]) -> list[object]:
    """Return what some modules hold at their top level, each thing once."""
    found = (
        member
        for each in loaded
        for member in (list(vars(each).values()) if isinstance(each, types.ModuleType) else [each])
    )
    return list({id(member): member for member in found}.values())


def _own(entry: EntryPoint) -> list[object]:
    return [entry.load()]


def _installed(entry: EntryPoint, afresh: bool) -> list[object]:
    with _LOCK:
        package = entry.module.partition(".")[0]
        if afresh and package in sys.modules and _digests.get(package) not in (None, _digest(_code_of(package))):
            _forget(_code_of(package))
            del _digests[package]
        loaded = entry.load()
        if package not in _digests:
            _digests[package] = _digest(_code_of(package))
        return [loaded] if entry.attr else [loaded, *_declaring_submodules(loaded)]


def _declaring_submodules(package: types.ModuleType) -> list[object]:
    """Import only those whose text declares something, since the others may bring in heavy libraries."""
    found: list[object] = []
    for folder in map(Path, getattr(package, "__path__", ())):
        for file in _files_in(folder, "**/*.py"):
            parts = file.relative_to(folder).with_suffix("").parts
            if parts[0] not in ("__init__", "__main__", "tests") and _DECLARES.search(_read(file)):
                found.append(importlib.import_module(".".join([package.__name__, *parts]).removesuffix(".__init__")))
    return found


def _in_the_folder() -> list[Source]:
    folder, code = plugin_folder().absolute(), {file: _read(file) for file in folder_code()}
    imported = {
        name.decode()
        for text in code.values()
        for name in re.findall(rb"^\s*(?:from|import) (\w+)", text, re.MULTILINE)
    }
    plugins = plugin_files()
    helpers = _digest([file for file in code if file not in plugins or file.stem in imported])
    with _LOCK:
        if _on_the_path != [folder] * bool(code) or _digests.get("") != helpers:
            for old in _on_the_path:
                _forget([Path(file) for file in _imported_files() if Path(file).is_relative_to(old)])
                with contextlib.suppress(ValueError):
                    sys.path.remove(str(old))
            # Last on the path, a helper cannot take the place of a library.
            _on_the_path[:], _digests[""] = [folder] * bool(code), helpers
            sys.path += map(str, _on_the_path)
    declaring = (file for file, text in code.items() if file.parent != plugin_folder() and _DECLARES.search(text))
    packages = sorted({file.relative_to(plugin_folder()).parts[0] for file in declaring} - {"tests"})
    found = [
        Source(file.stem, str(file), partial(_file, file, helpers), may_be_empty=file.stem in imported)
        for file in plugins
    ]
    return found + [
        Source(name, str(folder / name), partial(_package, name)) for name in packages if name[0] not in "_."
    ]


def _package(name: str) -> list[object]:
    package = importlib.import_module(name)
    return [package, *_declaring_submodules(package)]


def _file(file: Path, helpers: bytes) -> list[object]:
    # Python's own cache of compiled files can miss an edit made within the same second.
    name, code = f"_dockplan_plugin_{file.stem}", file.read_bytes()
    with _LOCK:
        if getattr(sys.modules.get(name), "__source__", None) != (file, code + helpers):
            module = sys.modules[name] = types.ModuleType(name)
            vars(module).update(__file__=str(file), __source__=(file, code + helpers))
            try:
                exec(compile(code, file, "exec"), vars(module))
            except BaseException:
                del vars(module)["__source__"]
                raise
        return [sys.modules[name]]


def _imported_files() -> dict[str, str]:
    """Return the name of each module by its file. Plugin files and scripts are run, and not imported."""
    specs = (
        (name, getattr(module, "__spec__", None)) for name, module in list(sys.modules.items()) if name != "__main__"
    )
    return {spec.origin: name for name, spec in specs if spec is not None and spec.has_location}


def _forget(files: list[Path]) -> None:
    names = _imported_files()
    for file in map(str, files):
        # The folder may hold a virtual environment, or Dockplan itself.
        if file in names and _is_the_users(names[file], Path(file)):
            del sys.modules[names[file]]
            with contextlib.suppress(OSError):
                Path(importlib.util.cache_from_source(file)).unlink()


def _is_the_users(name: str, file: Path) -> bool:
    root = file.parents[min(name.count(".") + (file.name == "__init__.py"), len(file.parents) - 1)]
    return name.partition(".")[0] in _digests or root in _on_the_path


def _code_of(package: str) -> list[Path]:
    module = sys.modules.get(package)
    files = [file for folder in getattr(module, "__path__", ()) for file in _files_in(Path(folder), "**/*.py")]
    return files or [Path(file) for file in [getattr(module, "__file__", None)] if file]


def _files_in(folder: Path, pattern: str) -> list[Path]:
    try:
        return sorted(file for file in folder.glob(pattern) if not file.name.startswith((".", "test_")))[:_MOST_FILES]
    except PermissionError:
        return []


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:
        return b""


def _digest(files: list[Path]) -> bytes:
    return hashlib.sha256(b"".join(file.name.encode(errors="replace") + _read(file) for file in files)).digest()
