"""Says which code made a result, so that runs of different code are never mixed in silence."""

import hashlib
import sys
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path

from dockplan.algorithms.declaration import Algorithm

_MOST_FILES = 2000


def code_of(tools: Iterable[Algorithm]) -> str:
    """Return Dockplan's version and a digest of its source and these tools', such as "0.2.0+3f9a1c20b7e4"."""
    total = hashlib.sha256()
    tools = list(tools)
    functions = [tool.function for tool in tools] + [each.function for tool in tools for each in tool.methods.values()]
    for package in sorted({"dockplan", *(str(function.__module__).partition(".")[0] for function in functions)}):
        module = sys.modules.get(package)
        # A file in the plugin folder may be edited and loaded again, and then keeps its source beside it.
        source = getattr(module, "__source__", None)
        total.update(source[1] if source else _digest_of(package, id(getattr(module, "__spec__", None))))
    return f"{_version()}+{total.hexdigest()[:12]}"


@cache
def _version() -> str:
    return version("dockplan")


@lru_cache(maxsize=64)
def _digest_of(package: str, load: int) -> bytes:
    """Digest a package's Python files. It is done once for each `load`, since later edits do not change what runs."""
    module, total = sys.modules.get(package), hashlib.sha256()
    folders = [Path(folder) for folder in getattr(module, "__path__", ())]
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))[:_MOST_FILES]]
    for file in files if folders else map(Path, filter(None, [getattr(module, "__file__", None)])):
        if file.is_file():
            total.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return total.digest()
