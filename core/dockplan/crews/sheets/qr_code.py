"""Draws a QR code on a page."""

from itertools import groupby
from typing import Any

from reportlab.graphics.barcode import qrencoder

_MASK = 2
"""Any mask gives a valid code. Trying all eight for the best would take longer than the rest of the sheet."""


def draw_qr_code(canvas: Any, text: str, left: float, top: float, side: float) -> None:
    """Draw the code as a square. The page must be blank around it."""
    code = qrencoder.QRCode(None, qrencoder.QRErrorCorrectLevel.L)
    code.addData(text)
    code.version = code.calculate_version()
    code.makeImpl(False, _MASK)
    rectangles = []
    for row, modules in enumerate(code.modules):
        column = 0
        for is_dark, run in groupby(modules):
            width = len(list(run))
            rectangles += [f"{column} {row} {width} 1 re"] * bool(is_dark)
            column += width
    canvas.saveState()
    canvas.translate(left, top)
    canvas.scale(side / len(code.modules), -side / len(code.modules))
    canvas.addLiteral(" ".join([*rectangles, "f"]))
    canvas.restoreState()
