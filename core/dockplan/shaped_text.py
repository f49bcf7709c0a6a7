"""A paragraph for reportlab in scripts that it cannot set itself, such as Arabic, Hebrew, Thai and Devanagari.

matplotlib orders and shapes each line with the computer's fonts. Its outlines go into the PDF, so no reader needs those
fonts, and the text itself lies under them, so that it can be searched and copied.
"""

import re
import unicodedata
import warnings
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextToPath
from reportlab.lib.enums import TA_RIGHT
from reportlab.pdfgen.canvas import FILL_NON_ZERO
from reportlab.platypus import Flowable

from dockplan.typefaces import families_for

_LEFT_TO_RIGHT = "\u200e"
# Thai's and Devanagari's marks reach above and below a Latin line.
_LEAST_LEADING = 1.35


class ShapedText(Flowable):  # type: ignore[misc]
    def __init__(self, text: str, style: Any, *, bold: bool) -> None:
        super().__init__()
        self.style, self._text, self._lines = style, text, list[str]()
        self._font = FontProperties(family=families_for(text), size=style.fontSize)
        self._outliner, self._is_bold = TextToPath(), bold
        self._leading = max(style.leading, _LEAST_LEADING * style.fontSize)
        # An English sentence stays left to right, even if it begins with a name that is not.
        self._direction = _LEFT_TO_RIGHT * bool(re.search("[A-Za-z]{2}", text))

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self._lines = [""]
        for word in re.findall(r" *[^ ]+", self._text):
            # Thai and Chinese have no spaces, so a word that is too long breaks before any letter that is no mark.
            for part in [word] if self.width_of(word) <= width else _clusters(word):
                if self._lines[-1] and self.width_of(self._lines[-1] + part) > width:
                    self._lines.append("")
                self._lines[-1] = (self._lines[-1] + part).lstrip()
        self.width, self.height = width, len(self._lines) * self._leading
        return self.width, self.height

    def width_of(self, text: str) -> float:
        with warnings.catch_warnings(action="ignore"):
            return float(self._outliner.get_text_width_height_descent(text, self._font, ismath=False)[0])

    def draw(self) -> None:
        canvas, size = self.canv, self.style.fontSize
        canvas.setFillColor(self.style.textColor)
        canvas.setStrokeColor(self.style.textColor)
        for number, line in enumerate(self._lines):
            width = self.width_of(line)
            canvas.saveState()
            canvas.translate(
                (self.width - width) * (self.style.alignment == TA_RIGHT), self.height - number * self._leading - size
            )
            self._lay_text_under(line, width)
            canvas.scale(*[size / self._outliner.FONT_SCALE] * 2)
            # Few computers have a bold face for every script, so a stroke stands in for one.
            canvas.setLineWidth(0.04 * self._outliner.FONT_SCALE)
            canvas.drawPath(self._outline(line), stroke=self._is_bold, fill=1, fillMode=FILL_NON_ZERO)
            canvas.restoreState()

    def _outline(self, line: str) -> Any:
        with warnings.catch_warnings(action="ignore"):
            vertices, codes = self._outliner.get_text_path(self._font, self._direction + line)
        outline, (x, y) = self.canv.beginPath(), (0.0, 0.0)
        outline.moveTo(x, y)
        for points, code in Path(vertices, codes).iter_segments(simplify=False) if len(codes) else ():
            if code == Path.CURVE3:
                # PDF has only cubic curves.
                control_x, control_y, end_x, end_y = points
                thirds = ((x, control_x), (y, control_y), (end_x, control_x), (end_y, control_y))
                outline.curveTo(*((end + 2 * control) / 3 for end, control in thirds), end_x, end_y)
            elif code == Path.CLOSEPOLY:
                outline.close()
            else:
                {Path.MOVETO: outline.moveTo, Path.LINETO: outline.lineTo, Path.CURVE4: outline.curveTo}[code](*points)
            x, y = points[-2:]
        return outline

    def _lay_text_under(self, line: str, width: float) -> None:
        hidden = self.canv.beginText(0, 0)
        hidden.setFont(self.style.fontName, self.style.fontSize)
        hidden.setTextRenderMode(3)
        hidden.setHorizScale(100 * max(width, 1) / self.canv.stringWidth("x", self.style.fontName, self.style.fontSize))
        hidden.textOut("x")
        self.canv.addLiteral(f"/Span <</ActualText <FEFF{line.encode('utf-16-be', 'replace').hex()}>>> BDC")
        self.canv.drawText(hidden)
        self.canv.addLiteral("EMC")


def _clusters(word: str) -> list[str]:
    clusters = [""]
    for character in word:
        if unicodedata.category(character)[0] != "M":
            clusters.append("")
        clusters[-1] += character
    return clusters
