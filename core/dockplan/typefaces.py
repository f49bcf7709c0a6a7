"""Finds the fonts on this computer that have a text's characters. DejaVu Sans, from matplotlib, always comes first."""

import re
import threading
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path

FIRST_FAMILY = "DejaVu Sans"
_LOCK = threading.RLock()
_UNUSUAL_FACE = re.compile(r"(?i)bold|black|light|thin|medium|italic|oblique|condensed|mono|serif|nastaliq|unifont")
_found: dict[str, frozenset[int]] = {}
"""It has the characters of each family that has been needed so far."""


def families_for(text: str) -> list[str]:
    """Return the families with which matplotlib can draw as much of a text as this computer allows."""
    return list(dict.fromkeys([FIRST_FAMILY, *filter(None, map(family_of, dict.fromkeys(text)))]))


@cache
def family_of(character: str) -> str | None:
    """Return the family that draws a character, or None if no font has it."""
    if (
        character.isascii()
        or unicodedata.category(character) in ("Cc", "Cf", "Zs")
        or "\ufe00" <= character <= "\ufe0f"
    ):
        return FIRST_FAMILY
    from matplotlib import font_manager

    with _LOCK:
        if not _found:
            _found[FIRST_FAMILY] = _characters_of(font_manager.findfont(FIRST_FAMILY))
        if known := next((family for family, characters in _found.items() if ord(character) in characters), None):
            return known
        for file in _font_files():
            if ord(character) in _characters_of(file):
                # matplotlib's own list of fonts may be older than the font.
                font_manager.fontManager.addfont(file)
                family = font_manager.get_font(file).family_name
                _found[family] = _characters_of(file)
                return family
    return None


@cache
def _font_files() -> list[str]:
    """Return the computer's fonts, with plain sans-serif ones first."""
    from matplotlib import font_manager

    files = [file for file in font_manager.findSystemFonts() if "lastresort" not in Path(file).name.lower()]
    return sorted(
        files, key=lambda file: (len(_UNUSUAL_FACE.findall(Path(file).name)), "sans" not in file.lower(), file)
    )


@cache
def _characters_of(file: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    # A damaged font, or one of coloured pictures, has no outlines to print.
    with suppress(RuntimeError, OSError, ValueError):
        if (font := FT2Font(file)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()
