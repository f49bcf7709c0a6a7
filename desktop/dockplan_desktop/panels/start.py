"""The start page: what the open data holds, and the jobs that can be done with it."""

from contextlib import suppress

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QCommandLinkButton, QGridLayout, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from dockplan.algorithms.declaration import Algorithm
from dockplan.project.overview import overview
from dockplan.project.possible_jobs import lacking_for, with_more_files
from dockplan.project.stack import LayerStack
from dockplan_desktop.widgets.basic import flat_button, label, tooltip
from dockplan_desktop.widgets.icons import icon

_MOST_DESCRIBED = 4


class StartPage(QScrollArea):
    job_chosen = Signal(str)
    basemap_answered = Signal(bool)
    shown = Signal()

    def __init__(self, stack: LayerStack) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self._stack = stack
        self._described: list[object] = []
        self.held, self.cautions, self.lacking = label(), label(role="caution"), label(role="quiet")
        self.basemap_offer = self._basemap_offer()

        facts = QVBoxLayout()
        facts.setSpacing(3)
        for widget in (label("Your data", "heading"), self.held, self.cautions, self.lacking, self.basemap_offer):
            facts.addWidget(widget)
        self.last_night = label()
        self.last_night.hide()
        facts.addWidget(self.last_night)
        facts.addStretch()

        jobs = self._grid = QGridLayout()
        jobs.addWidget(label("What do you want to do?", "heading"), 0, 0, 1, 2)
        self.possible = label()
        self.buttons: dict[str, QCommandLinkButton] = {}
        self._jobs: list[Algorithm] = []

        row = QHBoxLayout(page := QWidget())
        row.addLayout(facts, 5)
        row.addLayout(jobs, 6)
        self.setWidget(page)
        stack.changed.connect(self._describe)
        self._describe()

    def showEvent(self, event: object) -> None:
        self.shown.emit()

    def show_last_night(self, words: str, needs_attention: bool) -> None:
        """Say how the nightly job last went, if there is one."""
        self.last_night.setText(words)
        self.last_night.setVisible(bool(words))
        self.last_night.setProperty("role", "warning" if needs_attention else "")
        self.last_night.style().polish(self.last_night)

    def show_jobs(self, wholes: list[Algorithm]) -> None:
        """Offer the jobs that the plugins declare, in place of any that were offered before."""
        jobs = [whole.job for whole in wholes if whole.job]
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {job.id: QCommandLinkButton(job.title, job.description, self.widget()) for job in jobs}
        self._jobs = wholes
        for job in jobs:
            button = self.buttons[job.id]
            # A plugin may name an icon that does not exist, and the font raises a bare Exception for that.
            with suppress(Exception):
                button.setIcon(icon(job.icon, "#2f83bd"))
            button.setIconSize(QSize(26, 26))
            button.setCursor(Qt.CursorShape.PointingHandCursor)
            button.clicked.connect(lambda _=False, id=job.id: self.job_chosen.emit(id))
        self._lay_out_jobs()

    def _lay_out_jobs(self) -> None:
        """Show the jobs that suit the open city and that its files allow."""
        layers = [entry.layer for entry in self._stack]
        suiting = [each for each in self._jobs if each.job and (each.job.suits is None or each.job.suits(layers))]
        jobs = [each for each in suiting if not lacking_for(each, self._stack)]
        self.possible.setText(
            "\n".join(with_more_files(suiting, self._stack)) if layers else "Open your stations first."
        )
        self._grid.removeWidget(self.possible)
        self._grid.addWidget(self.possible, 1 + (len(jobs) + 1) // 2, 0, 1, 2)
        self.possible.setVisible(bool(self.possible.text()))
        for button in self.buttons.values():
            self._grid.removeWidget(button)
            button.hide()
        for number, job in enumerate(jobs):
            # On a laptop's screen, more jobs fit only by their titles.
            is_roomy = len(jobs) <= _MOST_DESCRIBED
            self.buttons[job.id].setDescription(job.description if is_roomy else "")
            self.buttons[job.id].setToolTip("" if is_roomy else tooltip(job.description))
            self._grid.addWidget(self.buttons[job.id], 1 + number // 2, number % 2)
            self.buttons[job.id].show()
        last = 2 + (len(jobs) + 1) // 2
        for row in range(max(self._grid.rowCount(), last + 1)):
            self._grid.setRowStretch(row, int(row == last))

    def _basemap_offer(self) -> QWidget:
        row = QHBoxLayout(offer := QWidget())
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(label("Put a street map behind it? Its server then sees where you look."), 1)
        self.basemap_yes, self.basemap_no = flat_button("Show it"), flat_button("No")
        for button in (self.basemap_yes, self.basemap_no):
            button.setAutoRaise(False)
            button.clicked.connect(
                lambda _=False, button=button: self.basemap_answered.emit(button is self.basemap_yes)
            )
            button.clicked.connect(offer.hide)
            row.addWidget(button)
        offer.hide()
        return offer

    def _describe(self) -> None:
        if (layers := [entry.layer for entry in self._stack]) == self._described and layers:
            return
        self._described, (held, lacking) = list(layers), overview(self._stack)
        self._lay_out_jobs()
        self.held.setText("\n".join(words for words, is_caution in held if not is_caution))
        self.cautions.setText("\n".join(words for words, is_caution in held if is_caution))
        self.lacking.setText("\n".join(lacking))
        for words in (self.held, self.cautions, self.lacking):
            words.setVisible(bool(words.text()))
