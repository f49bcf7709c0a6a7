"""A nightly job's output: a dated folder for each run, and the newest papers at the top, for the crews."""

import datetime
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from dockplan.errors import InputError
from dockplan.folders import scratch_in
from dockplan.formats.writing import cannot_write

_LONGEST_WAIT_S = 120
_DATED = "????-??-??_*"


def publish(out: Path, fill: Callable[[Path], list[str]]) -> Path:
    """Make a run's dated folder and return it. `fill` writes into it, and names the files that go to the top too."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        with scratch_in(out) as scratch:
            (draft := scratch / "night").mkdir()
            papers = fill(draft)
            with _alone_in(out):
                stamp = f"{datetime.datetime.now():%Y-%m-%d_%H%M%S}"
                folder = next(each for n in range(1000) if not (each := out / f"{stamp}{f'_{n}' * bool(n)}").exists())
                draft.rename(folder)
                _replace_papers(folder, papers, scratch)
    except OSError as error:
        raise cannot_write(out, error) from None
    return folder


@contextmanager
def _alone_in(out: Path) -> Iterator[None]:
    """Wait for any other run that is saving there. The lock lies beside the folder, where the crews do not see it."""
    out = out.resolve()
    lock = filelock.FileLock((out.parent if os.access(out.parent, os.W_OK) else out) / f".{out.name}.lock")
    try:
        lock.acquire(timeout=_LONGEST_WAIT_S)
    except filelock.Timeout:
        raise InputError(f"Another run of this job is saving in {out}.") from None
    try:
        yield
    finally:
        lock.release()


def _replace_papers(folder: Path, papers: list[str], scratch: Path) -> None:
    """Change all the top files or none. The old ones all leave first, so even a kill cannot mix two nights."""
    out, done = folder.parent, list[tuple[Path, Path]]()
    # Last night's sheets must not pass for tonight's, even if tonight has none. Their own folder keeps them.
    earlier = {file.name for each in out.glob(_DATED) if each.is_dir() for file in each.glob("*.pdf")}
    old = [out / name for name in sorted({*papers, *earlier}) if (out / name).exists()]
    moves = [(file, scratch / f"old-{file.name}") for file in old] + [(scratch / name, out / name) for name in papers]
    try:
        if blocked := next((file for file in old if file.is_dir() or not os.access(file, os.W_OK)), None):
            raise PermissionError(13, f"{blocked.name} is a folder, or is read-only")
        for name in papers:
            shutil.copyfile(folder / name, scratch / name)
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        for source, target in reversed(done):
            target.rename(source)
        if not isinstance(error, OSError):
            raise
        raise InputError(f"{cannot_write(out, error)} This run's own files are in {folder.name}.") from None
