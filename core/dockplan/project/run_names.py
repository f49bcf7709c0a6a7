"""Names each run by what tells it from the other runs of its tool."""

import re
from collections.abc import Sequence

from dockplan.algorithms.result import Result, record_of
from dockplan.layers.stations import Stations

_MOST_DIFFERENCES = 2
_JUDGED, _WHAT = ("Plans", "Scenarios"), "judged"
_ROWS = re.compile(r" \([\d,]+ rows?\)")


def run_name(result: Result, runs: Sequence[Result]) -> str:
    """Such as "Route trucks for a shift: 3 trucks, 18 Mar"."""
    return ": ".join(filter(None, [record_of(result).title, difference_of(result, runs)]))


def difference_of(result: Result, runs: Sequence[Result]) -> str:
    """Nothing for a tool's only run. One that was asked the same as an earlier one gets its number among them."""
    if revision := _revision_of(result):
        return f"revision {revision}"
    alike = [
        each for each in runs if record_of(each).algorithm == record_of(result).algorithm and not _revision_of(each)
    ]
    own, asked = _asked(result), [_asked(each) for each in alike]
    # An option that only some methods take says no more than the method does.
    shared = [label for label in own if all(label in each for each in asked)]
    differing = [label for label in shared if len({each[label] for each in asked}) > 1]
    differing = [_WHAT] if _WHAT in differing else differing
    words = [own[label] for label in differing or [label for label in own if label not in shared]][:_MOST_DIFFERENCES]

    position = next((index for index, each in enumerate(alike) if each is result), len(alike))
    if repeats := asked[:position].count(own):
        words.append(f"run {repeats + 1} at {record_of(result).finished_at[11:16]}")
    return ", ".join(words)


def _revision_of(result: Result) -> int:
    """Return the revision of a plan that was made again in mid-shift, and otherwise 0."""
    return max(result.layers["stops"].frame.get("revision", ()), default=0) if "stops" in result.layers else 0


def _asked(result: Result) -> dict[str, str]:
    """Each choice in a few words. Options come before inputs."""
    record, options, inputs = record_of(result), {}, {}
    for label, value in record.asked:
        if _ROWS.search(value):
            inputs[label] = _ROWS.sub("", value)
        elif label == "Method":
            options[label] = str(record.options.get("method", value))
        elif value in ("yes", "no"):
            options[label] = label.lower() if value == "yes" else f"{label.lower()}: no"
        elif value == "1":
            options[label] = f"1 {label.lower().removesuffix('s')}"
        else:
            is_count = value.isdecimal() and label.endswith("s")
            options[label] = f"{value} {label.lower()}" if is_count else f"{label.lower()} {value}"
    if isinstance(stations := record.inputs.get("stations"), Stations) and (counted := stations.counted_at):
        options["counted"] = f"{counted.day} {counted:%b}"
    # What a comparison judged says more of it than the demand that it was judged by.
    judged = ", ".join(inputs.pop(label) for label in _JUDGED if label in inputs)
    return ({_WHAT: judged} if judged else {}) | options | inputs
