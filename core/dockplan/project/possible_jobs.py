"""Which whole jobs the open data allows, and what one more file would make possible."""

from collections.abc import Sequence

from dockplan.algorithms.declaration import Algorithm
from dockplan.project.stack import LayerStack

_FILES = {"status": "a status history", "vehicles": "a history of single bikes"}


def lacking_for(whole: Algorithm, stack: LayerStack) -> list[str]:
    """Return the kinds of file that a job still needs."""
    assert whole.job is not None
    kinds = {each.name: each.type for each in whole.own if each.is_layer and each.name != whole.job.edits}
    is_open = {name: bool(stack.choices_of(kind).takeable) for name, kind in kinds.items()}
    lacking = [name for name in whole.job.required if not is_open.get(name, True)]
    lacking += whole.job.one_of[:1] if not any(is_open.get(name, True) for name in whole.job.one_of) else ()
    return [str(getattr(kinds[name], "kind", name)) for name in lacking]


def with_more_files(jobs: Sequence[Algorithm], stack: LayerStack) -> list[str]:
    """Return a sentence for each file, or set of files, that would make further jobs possible."""
    titles: dict[tuple[str, ...], list[str]] = {}
    for whole in jobs:
        if lacking := tuple(lacking_for(whole, stack)):
            titles.setdefault(lacking, []).append(f"“{whole.title}”")
    return [
        f"With {' and '.join(_FILES.get(kind, kind) for kind in kinds)}, you could also do {', '.join(own)}."
        for kinds, own in sorted(titles.items(), key=lambda item: len(item[0]))
    ]
