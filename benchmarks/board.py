"""A breakdown on the crews' board, with real mouse events: `python -m benchmarks.board [FOLDER]`.

With a folder, the window's pictures and the sheets are kept there.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from benchmarks.budget import PITTSBURGH
from benchmarks.common import NIGHT_STATIONS, TRIPS, header, require_data, row, timed
from dockplan.project.recovery import INDEX
from dockplan_desktop.app import has_display, prepare_process
from tests.desktop.driver import pause, standalone, until

LEFT = Qt.MouseButton.LeftButton


def night(user, city, files, trucks, scratch, out):
    def keep(name):
        pause(700)
        user.window.grab().save(str(out / f"{city} {name}.png"))
        (out / f"{city} {name}.pdf").write_bytes(user.controllers.board.entry.result.files["sheets.pdf"])

    def done(button):
        return timed(lambda: (user.press(button), user.idle()))[1]

    user.workspace.clear()
    user.open(*files)
    while dialog := user.controllers.importer.dialog:
        dialog.accept()
        user.idle()
    first_s, board = done(user.form("job.tonight", trucks=trucks).run_button), user.panels.board
    user.painted()
    keep("planned")
    user.click_tab("Crews")
    QTest.mouseClick(board.timeline, LEFT, pos=QPoint(round(board.timeline.x_of(3 * 3600 * (trucks > 2) or 3600)), 5))
    user.press(board.headers[1].out)
    keep("out")
    again_s = done(board.again)
    user.painted()
    keep("revised")

    ahead, drags_s = [each for each in board.timeline.blocks() if not each.is_done], []
    QTest.mousePress(board.timeline, LEFT, pos=ahead[0].box.center().toPoint())
    for block in ahead[1:]:
        point = block.box.center().toPoint() + QPoint(2, 0)
        drags_s.append(timed(lambda point=point: (QTest.mouseMove(board.timeline, point), board.repaint()))[1])
    keep("dragging")
    pause(2000)
    user.idle()
    dropped = time.time()
    QTest.mouseRelease(board.timeline, LEFT, pos=point)
    until(lambda: any(index.stat().st_mtime > dropped for index in Path(scratch).rglob(INDEX)))
    row(city, f"{first_s:.1f}", f"{again_s:.1f}", f"{1000 * max(drags_s):.0f}", f"{time.time() - dropped:.1f}")


def main(scratch):
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    prepare_process()
    user, out = standalone(scratch, 1366, 730), Path(sys.argv[1] if sys.argv[1:] else scratch)
    header("City", "Plan tonight, s", "Plan again, s", "Slowest step of a drag, ms", "From an edit to its copy, s")
    night(user, "New York", [NIGHT_STATIONS, TRIPS], 4, scratch, out)
    night(user, "Pittsburgh", PITTSBURGH.values(), 2, scratch, out)
    user.app.close()


if __name__ == "__main__":
    require_data()
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
