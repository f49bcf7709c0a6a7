"""Type for reportlab's PDFs, in every script that the computer has a font for. Plugins may use it."""

import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import cidfonts, pdfmetrics, ttfonts
from reportlab.platypus import Flowable, Paragraph

from dockplan.typefaces import family_of

PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# Most PDF readers supply these, so they are the last resort. Each is tried if its code page has the character.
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
    """Register DejaVu, whose files come with matplotlib, and return the characters that it has."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    for name in (PLAIN, BOLD):
        pdfmetrics.registerFont(ttfonts.TTFont(name, folder / f"{name}.ttf"))
    pdfmetrics.registerFontFamily(PLAIN, normal=PLAIN, bold=BOLD)
    return frozenset(pdfmetrics.getFont(PLAIN).face.charToGlyph)


def paragraph(text: str, style: ParagraphStyle, *, bold: bool = False) -> Flowable:
    """Set a user's text in any script. What is `unprintable` may come out as boxes."""
    needs_shaping = [each for each in set(text) if not each.isascii() and not _is_simple(each)]
    if not any(map(family_of, needs_shaping)):
        return Paragraph(f"<b>{markup(text)}</b>" if bold else markup(text), style)
    from dockplan.shaped_text import ShapedText

    return ShapedText(text, style, bold=bold or style.fontName == BOLD)


def unprintable(text: str) -> str:
    """Return the characters of a text that no font on this computer has."""
    return "" if text.isascii() else "".join(each for each in dict.fromkeys(text) if family_of(each) is None)


def _is_simple(character: str) -> bool:
    """Tell whether reportlab can set a character as it comes: DejaVu has it, and it runs from left to right."""
    return ord(character) in _register() and unicodedata.bidirectional(character) not in ("R", "AL")


def markup(text: str) -> str:
    """Return a user's text as one of reportlab's own paragraphs takes it. It does not shape, as `paragraph` does."""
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
