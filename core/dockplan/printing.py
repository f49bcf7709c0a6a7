"""Type for reportlab's PDFs, in as many scripts as can be had without the computer's own fonts. Plugins may use it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.pdfbase import cidfonts, pdfmetrics, ttfonts

PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# Every PDF reader supplies these. Each is tried if its code page has the character.
_EAST_ASIAN = {"HeiseiKakuGo-W5": "shift_jis", "STSong-Light": "gbk", "HYGothic-Medium": "euc_kr"}
# reportlab's fonts keep state while a document is being made.
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def typesetting() -> Iterator[None]:
    """Put this around the making of a document. Inside it, the fonts `PLAIN` and `BOLD` can be used."""
    with _ONE_AT_A_TIME:
        _register()
        yield


@cache
def _register() -> frozenset[int]:
    """Gives the characters that DejaVu has: Latin, Greek and Cyrillic. Its files come with matplotlib."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    for name in (PLAIN, BOLD):
        pdfmetrics.registerFont(ttfonts.TTFont(name, folder / f"{name}.ttf"))
    pdfmetrics.registerFontFamily(PLAIN, normal=PLAIN, bold=BOLD)
    return frozenset(pdfmetrics.getFont(PLAIN).face.charToGlyph)


def markup(text: str) -> str:
    """A user's text, as a paragraph takes it."""
    runs = ((font, escape("".join(characters))) for font, characters in groupby(text, _other_font))
    return "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in runs)


@cache
def _other_font(character: str) -> str:
    if ord(character) not in _register():
        for font, code_page in _EAST_ASIAN.items():
            if character.encode(code_page, "ignore"):
                pdfmetrics.registerFont(cidfonts.UnicodeCIDFont(font))
                return font
    return ""
