"""What the simulator says of an intervention. Every verdict, comparison and report shows this one object."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dockplan.operations.intervention import Resource

GAINS = (
    "more_completed",
    "fewer_inconvenienced",
    "fewer_extra_min",
    "fewer_failed",
    "more_first_choice",
    "fewer_swaps",
)


class Estimate(NamedTuple):
    """A mean over simulated days. As text it reads "12.3 ± 1.4".

    Attributes:
        mean: The mean.
        margin: Half the width of its 95% interval, or NaN if there was one day only.
    """

    mean: float
    margin: float

    @classmethod
    def of(cls, values: ArrayLike) -> "Estimate":
        """Estimate a mean.

        Args:
            values: Independent values, such as one for each day.

        Returns:
            Their mean, with Student's interval.
        """
        from scipy.special import stdtrit

        values = np.asarray(values, np.float64)
        if len(values) < 2:
            return cls(float(values.mean()), math.nan)
        margin = stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values))
        return cls(float(values.mean()), float(margin))

    @property
    def direction(self) -> int:
        """Return 1 or -1 if the mean is above or below 0 by more than its margin, and otherwise 0."""
        return 0 if not self.mean or abs(self.mean) <= self.margin else 1 if self.mean > 0 else -1

    def __abs__(self) -> "Estimate":
        return Estimate(abs(self.mean), self.margin)

    def __str__(self) -> str:
        digits = 0 if abs(self.mean) >= 20 and not self.margin < 1 else 1
        return f"{self.mean:,.{digits}f}" + ("" if math.isnan(self.margin) else f" ± {self.margin:,.{digits}f}")


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """What an intervention does for riders in a day, against doing something else, and what it uses.

    Attributes:
        more_completed: The further rides that are completed, as a `dockplan.operations.Estimate`.
        fewer_inconvenienced: The fall in riders who walk or ride out of their way.
        fewer_extra_min: The fall in the minutes that this costs them.
        fewer_failed: The fall in riders who come to an empty or a full station.
        more_first_choice: With two kinds of bike, the further riders who get the kind that they prefer.
        fewer_swaps: With batteries, the fall in swaps.
        resources: What it uses, each with a unit and a period.
        late_stops: Its vehicles' stops that were made late.
        missed_stops: Those that could not be made at all.
    """

    more_completed: Estimate
    fewer_inconvenienced: Estimate
    fewer_extra_min: Estimate
    fewer_failed: Estimate
    more_first_choice: Estimate | None = None
    fewer_swaps: Estimate | None = None
    resources: tuple[Resource, ...] = ()
    late_stops: float = 0.0
    missed_stops: float = 0.0

    @property
    def figures(self) -> dict[str, float]:
        """Return the gains by name, each with its margin as NAME_ci95, as metrics and tables have them."""
        known = {name: gain for name in GAINS if (gain := getattr(self, name)) is not None}
        return {name + end: value for name in known for end, value in zip(("", "_ci95"), known[name], strict=True)}

    @property
    def verdict(self) -> str:
        """Return the gains in words, to follow the intervention's name."""
        rides, bothered, failed = gains = self.more_completed, self.fewer_inconvenienced, self.fewer_failed
        words = (
            f"{abs(rides)} {'more' if rides.mean >= 0 else 'fewer'} rides completed, "
            f"{abs(bothered)} {'fewer' if bothered.mean >= 0 else 'more'} riders inconvenienced and "
            f"{abs(failed)} {'fewer' if failed.mean >= 0 else 'more'} failed trips a day"
        )
        words = words if any(gain.direction for gain in gains) else f"no clear difference ({words})"
        if (choice := self.more_first_choice) is not None and choice.direction:
            words += (
                f", and {abs(choice)} {'more' if choice.mean > 0 else 'fewer'} riders on the kind of bike they prefer"
            )
        if self.fewer_swaps is not None and any(each.name == "wired stations" for each in self.resources):
            words += f", and {abs(self.fewer_swaps)} {'fewer' if self.fewer_swaps.mean >= 0 else 'more'} battery swaps"
        if (unkept := self.late_stops + self.missed_stops) >= 0.5:
            words += f", with {unkept:,.0f} of its stops late or not made"
        return words


def as_plain(appraisal: Appraisal) -> dict[str, Any]:
    """Return an appraisal as JSON can hold it."""
    figures = {name: None if math.isnan(value) else value for name, value in appraisal.figures.items()}
    stops = {"late_stops": appraisal.late_stops, "missed_stops": appraisal.missed_stops}
    return figures | stops | {"resources": [each._asdict() for each in appraisal.resources]}


def from_plain(entry: Mapping[str, Any]) -> Appraisal:
    """Return the appraisal that `as_plain` was given."""
    figures = {name: math.nan if value is None else value for name, value in entry.items()}
    gains = {name: Estimate(figures[name], figures[f"{name}_ci95"]) for name in GAINS if name in figures}
    resources = tuple(Resource(**each) for each in entry["resources"])
    return Appraisal(**gains, resources=resources, late_stops=entry["late_stops"], missed_stops=entry["missed_stops"])
