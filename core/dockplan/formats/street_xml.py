"""Streams the XML of a street file, which may be compressed. No entity is ever expanded or fetched."""

import bz2
import gzip
import zlib
from collections.abc import Callable
from io import BufferedIOBase
from pathlib import Path
from xml.parsers import expat

from dockplan.errors import InputError

_BLOCK = 1 << 20


def opened(path: Path) -> BufferedIOBase:
    """The file's bytes, unpacked if its name says so."""
    suffix = path.suffix.lower()
    return gzip.open(path) if suffix == ".gz" else bz2.open(path) if suffix == ".bz2" else path.open("rb")


def parse_xml(
    path: Path,
    check: Callable[[], None],
    start: Callable[[str, dict[str, str]], None] | None = None,
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Tell the handlers of each element and text. Raises ValueError if the file is not whole, well-formed XML."""
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.EntityDeclHandler = _refuse_entity
    parser.buffer_text = True

    with opened(path) as file:
        try:
            while block := file.read(_BLOCK):
                check()
                parser.Parse(block)
            parser.Parse(b"", True)
        except (expat.ExpatError, EOFError, OSError, LookupError, zlib.error) as error:
            cause = f"an element lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(cause) from None


def _refuse_entity(*_: object) -> None:
    raise InputError("It declares XML entities, which street files have no use for, so it is not read.")
