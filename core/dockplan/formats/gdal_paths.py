"""Paths that pyogrio and GDAL take as they stand. They read others as addresses, and so reach another file."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from dockplan.errors import InputError

# pyogrio splits at ! and ; and drops tabs. GDAL splits at a backslash, and takes UTF-8 alone.
_MISREAD = re.compile(r"[!;?#\\\x00-\x1f\ud800-\udfff]|^/vsi|^//|\.zip$", re.IGNORECASE)


@contextmanager
def for_reading(path: Path, ending: str, parts: Sequence[Path] = ()) -> Iterator[Path]:
    """The file, or a link to it under a plain name. `parts` are the files of a shapefile."""
    path = path.absolute()
    if _is_plain(path) and all(part.suffix in (part.suffix.lower(), part.suffix.upper()) for part in parts):
        yield path
        return

    with plain_folder() as folder:
        for suffix, file in ({part.suffix.lower(): part for part in parts} | {ending: path}).items():
            try:
                (folder / f"layer{suffix}").symlink_to(file.absolute())
            except OSError:
                # Windows keeps links to administrators.
                shutil.copyfile(file, folder / f"layer{suffix}")
        yield folder / f"layer{ending}"


@contextmanager
def for_writing(path: Path, ending: str) -> Iterator[Path]:
    """Where GDAL can make a new file. The file and any parts of it then take the path's name."""
    path = path.absolute()
    stem, spelled = path.name[: -len(ending)], path.name[-len(ending) :]
    if _is_plain(path) and stem and spelled == ending:
        yield path
        return

    with plain_folder() as folder:
        yield folder / f"layer{ending}"
        for part in folder.iterdir():
            part_name = stem + (part.suffix.upper() if spelled.isupper() else part.suffix)
            # A copy takes the rights of its new folder, where on Windows a move would keep the temporary one's.
            shutil.copyfile(part, path if part.suffix == ending else path.with_name(part_name))


def _is_plain(path: Path) -> bool:
    return not _MISREAD.search(path.as_posix())


@contextmanager
def plain_folder() -> Iterator[Path]:
    """A temporary folder whose path GDAL can take."""
    places = [place for place in (tempfile.gettempdir(), "/var/tmp", "/tmp") if Path(place).is_dir()]
    if not (plain := [place for place in places if _is_plain(Path(place))]):
        raise InputError(f"GDAL cannot use the temporary folder {places[0]}. Set TMPDIR to one with a plain name.")

    with tempfile.TemporaryDirectory(prefix="dockplan-", dir=plain[0]) as folder:
        yield Path(folder)
