"""Which plans and scenarios are played against which, and under what names."""

import copy
from collections.abc import Sequence
from pathlib import Path

import dockplan as dp

NOTHING, TOGETHER = "No plan", "All together"
Change = dp.Plan | dp.Stations | dp.Policy
Alternatives = dict[str, Sequence[Change]]


def plans_and_policies(given: Sequence[dp.Plan | dp.Policy]) -> tuple[list[dp.Plan], list[dp.Policy]]:
    """Part the tables from the policies that a script has put among them. Those are copied, as they may be renamed."""
    return [each for each in given if isinstance(each, dp.Plan)], [
        copy.copy(each) for each in given if isinstance(each, dp.Policy)
    ]


def alternatives_of(
    plans: Sequence[dp.Plan],
    scenarios: Sequence[dp.Stations],
    policies: Sequence[dp.Policy],
    run: dp.Run,
    *,
    together: bool,
) -> Alternatives:
    """Doing nothing comes first."""
    changes: list[Change] = [copy.copy(plan) for plan in plans]
    changes += [copy.copy(scenario) for scenario in scenarios]
    changes += policies
    for change, name in zip(changes, _names(changes), strict=True):
        change.name = name
    alternatives: Alternatives = {NOTHING: []} | {change.name: [change] for change in changes}

    if together and len(scenarios) > 1:
        raise dp.InputError("Two scenarios cannot be played together. Make their edits in one.", field="together")
    if together and len(policies) > 1:
        raise dp.InputError("Two fleets cannot be played together. Put their vans in one table.", field="together")
    if together and len(changes) > 1:
        alternatives[TOGETHER] = changes
    elif are_rivals(plans):
        run.assume("Plans of one kind are taken as alternatives, so they are not played together unless you ask.")
    elif len(plans) > 1:
        alternatives["All plans together" if scenarios or policies else TOGETHER] = changes[: len(plans)]
    return alternatives


def are_rivals(plans: Sequence[dp.Plan]) -> bool:
    """Two plans of one form were each made as if the other did not exist, so together they would do some work twice."""
    return len({(plan.form, "swaps" in plan.frame) for plan in plans}) < len(plans)


def _names(changes: Sequence[Change]) -> list[str]:
    """Two runs' files have the same name, so their folders, or else numbers, tell them apart."""

    def are_distinct(names: list[str]) -> bool:
        return len(set(names) - {NOTHING, TOGETHER}) == len(names)

    names = [each.name or ("Plan" if isinstance(each, dp.Plan) else "Scenario") for each in changes]
    if not are_distinct(names):
        folders = (Path(getattr(each, "source", "")).parent.name for each in changes)
        names = [f"{folder}/{name}".lstrip("/") for folder, name in zip(folders, names, strict=True)]
    return names if are_distinct(names) else [f"{name} {number}" for number, name in enumerate(names, 1)]
