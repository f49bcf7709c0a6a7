"""Which parts of a result are its answer, and which can wait. The app and the reports agree through these."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dockplan.algorithms.result import Result, own_figure, record_of, superseded
from dockplan.algorithms.run_state import TECHNICAL
from dockplan.layers.layer import Layer
from dockplan.layers.symbols import style_of
from dockplan.rendering.drawing import is_drawable

_JUDGED = ("plans", "scenarios")
SECTIONS = {
    "table": "What to do",
    "map": "The map",
    "warnings": "What to bear in mind",
    "cost": "What it costs",
    "tables": "Further tables",
    "charts": "Charts",
    "method": "The method",
}
"""A manager's report has these, unless the user leaves some out."""


class Story(NamedTuple):
    """A result, and the simulation that judged it, if any did."""

    answer: Result
    verdict: Result | None


def story_of(result: Result, others: Sequence[Result]) -> Story:
    """Return the story, which is the same for a plan and for its verdict. `others` are oldest first."""
    if len(plans := [other for other in others if _judges(result, other)]) == 1:
        return Story(plans[0], result)
    return Story(result, next((other for other in reversed(others) if _judges(other, result)), None))


class Telling(NamedTuple):
    """How a story is put to its reader."""

    summary: str
    headlines: dict[str, str]
    own_figures: list[str]
    """The planner's own account goes under the method, once the simulator has judged its plan."""


def told(story: Story) -> Telling:
    """Return a story's words, which lead with the simulator's figures wherever there are any."""
    answer, verdict = story
    if verdict is None:
        return Telling(answer.summary, answer.headlines, [])
    if not verdict.appraisals:
        # A verdict that an early release saved has only its own words.
        return Telling(f"{answer.summary} In simulation: {verdict.summary}", answer.headlines, [])
    appraisal = next(iter(verdict.appraisals.values()))
    first, _, rest = (answer.proposal or "Carry out this plan.").removesuffix(".").partition(". ")
    words = [f"{first}, for {appraisal.verdict}.", appraisal.words_on_today, f"{rest}." * bool(rest)]
    return Telling(" ".join(filter(None, words)), appraisal.headlines, [own_figure(answer)])


def is_about_the_input(table: str) -> bool:
    """Tell from its key whether a table lists rows of the input that could not be used."""
    return table.startswith(("unmatched_", "off_the_streets"))


def warnings_of(result: Result) -> tuple[list[str], list[str]]:
    """Those that may change the answer, and those that only say how an input was read or the run went."""
    read = {note for layer in record_of(result).inputs.values() for note in layer.notes} if result._record else set()
    minor = [
        each
        for each in result.warnings
        if any(each.endswith(f": {note}") for note in read) or each.startswith(TECHNICAL)
    ]
    return [each for each in result.warnings if each not in minor], minor


def main_layers(result: Result) -> list[Layer]:
    """Those that a map should zoom to. A plain layer of all the stations is only a backdrop."""
    own = [layer for layer in result.layers.values() if is_drawable(layer) and len(layer)]
    everywhere = min((len(layer) for layer in superseded(result) if layer.kind == "stations"), default=np.inf)
    main = [
        layer for layer in own if len(layer) < 0.9 * everywhere or style_of(layer).color_by or style_of(layer).size_by
    ] or own
    return [layer for layer in main if style_of(layer).visible] or main


def _judges(verdict: Result, plan: Result) -> bool:
    judged = [layer for key, layer in record_of(verdict).inputs.items() if key.startswith(_JUDGED)]
    return len(judged) == 1 and any(judged[0].frame is made.frame for made in plan.products.values())
