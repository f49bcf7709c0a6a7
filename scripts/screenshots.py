"""Takes the manual's pictures from the real window: `.venv/bin/python -m scripts.screenshots`."""

import tempfile
from pathlib import Path

from dockplan_desktop.app import prepare_process

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"


def main(scratch):
    prepare_process()
    from PySide6.QtCore import QSettings
    from PySide6.QtWidgets import QApplication

    from dockplan_desktop.look import apply_look
    from dockplan_desktop.window import MainWindow
    from tests.desktop.driver import Driver, pause

    app = QApplication(["screenshots"])
    apply_look(app)
    window = MainWindow(QSettings(f"{scratch}/settings.ini", QSettings.Format.IniFormat))
    window.resize(1400, 860)
    window.show()
    user = Driver(window)

    def take(widget, name):
        pause(600)
        widget.grab().save(str(PICTURES / f"{name}.png"))

    user.press(window.welcome.sample_button)
    user.run("trips.plan")
    user.painted()
    window.results.tabs.setCurrentIndex(2)
    take(window, "app")
    window.close()


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
