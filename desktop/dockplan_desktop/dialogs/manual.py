"""The manual, in a window of its own. It needs no network."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QHBoxLayout, QLineEdit, QTextBrowser, QVBoxLayout, QWidget

import dockplan_desktop
from dockplan_desktop.widgets.basic import flat_button

CONTENTS = "index.md"
_PICTURE_WIDTH = 780
# These name every tool.
_LISTS = (CONTENTS, "api.md", "benchmarks.md", "options.md")


def manual_folder() -> Path:
    """Inside the package once it is installed, and beside it in a checkout."""
    package = Path(dockplan_desktop.__file__).parent
    return package / "manual" if (package / "manual" / CONTENTS).exists() else package.parents[1] / "docs"


def page_about(tool: str) -> str:
    """The page that names a tool earliest. A job has a section of the first study."""
    if tool.startswith("job."):
        return "first-study.md"
    texts = {page.name: page.read_text("utf-8") for page in manual_folder().glob("*.md") if page.name not in _LISTS}
    found = [(text.index(f"`{tool}`"), name) for name, text in texts.items() if f"`{tool}`" in text]
    return min(found)[1] if found else "plugins.md"


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind == QTextDocument.ResourceType.ImageResource.value:
            picture = QImage(str(manual_folder() / "pictures" / QUrl(name).fileName()))
            width = min(picture.width(), _PICTURE_WIDTH)
            return picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation) if width else picture
        return super().loadResource(kind, name)


class ManualWindow(QDialog):
    def __init__(self, page: str, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Dockplan manual")
        self.resize(880, 820)
        self.browser, self.search = _Browser(), QLineEdit(placeholderText="Find on this page")
        self.browser.document().setDocumentMargin(20)
        self.browser.setOpenExternalLinks(True)
        self.browser.sourceChanged.connect(self._go_to_heading)
        self.search.returnPressed.connect(self._find)

        row = QHBoxLayout()
        for words, act in (("Back", self.browser.backward), ("Contents", lambda: self.show_page(CONTENTS))):
            row.addWidget(button := flat_button(words))
            button.clicked.connect(act)
        row.addWidget(self.search)
        column = QVBoxLayout(self)
        column.addLayout(row)
        column.addWidget(self.browser)
        self.show_page(page)

    def show_page(self, page: str) -> None:
        self.browser.setSource(QUrl.fromLocalFile(manual_folder() / page))

    def _find(self) -> None:
        if not self.browser.find(self.search.text()):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(self.search.text())

    def _go_to_heading(self, address: QUrl) -> None:
        """Qt gives Markdown's headings no anchors."""
        document = self.browser.document()
        for block in map(document.findBlockByNumber, range(document.blockCount() * address.hasFragment())):
            anchor = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and anchor == address.fragment():
                self.browser.verticalScrollBar().setValue(int(document.documentLayout().blockBoundingRect(block).top()))
