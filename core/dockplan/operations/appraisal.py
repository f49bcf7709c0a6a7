"""What the simulator says of an intervention. Every verdict, comparison and report shows this one object."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from dockplan.errors import InputError
from dockplan.layers.prices import RIDE, RIDER_HOUR, Prices
from dockplan.operations.bills import DAYS_A_YEAR, Bill, BillLine
from dockplan.operations.estimates import Estimate, Range
from dockplan.operations.intervention import Resource
from dockplan.text import counted

GAINS = (
    "more_completed",
    "fewer_inconvenienced",
    "fewer_extra_min",
    "fewer_failed",
    "more_first_choice",
    "fewer_swaps",
)
Aim = Literal["rides", "service", "value"]
_AS_THEY_ARE = ("late_stops", "missed_stops", "is_for_a_year", "worth_a_day")
_TUPLES = ("without", "rides_doubt", "minutes_doubt")
_NEXT_TO_NO_RIDES = 0.5


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """What an intervention does for riders in a day, against doing something else, and what it uses.

    Attributes:
        more_completed: The further rides that are completed, as a `dockplan.operations.Estimate`.
        fewer_inconvenienced: The fall in riders who walk or ride out of their way.
        fewer_extra_min: The fall in the minutes that this costs them.
        fewer_failed: The fall in riders who come to an empty or a full station.
        more_first_choice: With two kinds of bike, the further riders who get the kind that they prefer.
        fewer_swaps: With batteries, the fall in the swaps that the usual crews make.
        resources: What it uses, each with a unit and a period.
        late_stops: Its vehicles' stops that were made late.
        missed_stops: Those that could not be made at all.
        without: The rides completed, the riders who meet an empty or full station, and the rides lost, without it.
        rides_doubt: How many fewer rides, and how many more, it gains under other assumptions.
        minutes_doubt: The same for the minutes.
        bill: What it costs, as a `dockplan.operations.Bill`, once it has been priced.
        worth_a_day: What a day's gains are worth, if the prices give a value to rides and riders' time.
        is_for_a_year: Whether its cost is given for a year, even though nothing is bought.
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
    without: tuple[float, ...] = ()
    rides_doubt: tuple[float, float] = (0.0, 0.0)
    minutes_doubt: tuple[float, float] = (0.0, 0.0)
    bill: Bill | None = None
    worth_a_day: float | None = None
    is_for_a_year: bool = False

    @property
    def figures(self) -> dict[str, float]:
        """Return the gains by name, each with its margin as NAME_ci95, as metrics and tables have them."""
        known = {name: gain for name in GAINS if (gain := getattr(self, name)) is not None}
        return {name + end: value for name in known for end, value in zip(("", "_ci95"), known[name], strict=True)}

    @property
    def rides(self) -> Range:
        """Return the rides gained a day, with a range for luck and for whichever assumptions were varied."""
        return _range(self.more_completed, self.rides_doubt)

    @property
    def hours(self) -> Range:
        """Return the hours of riders' time that are saved a day, with a range as for the rides."""
        return _range(self.fewer_extra_min, self.minutes_doubt).scaled(1 / 60)

    @property
    def cost_a_ride(self) -> Range | None:
        """Return what each ride gained costs, or None unless both the cost and a gain are clear."""
        if self.bill is None or self.bill.unpriced or not self.bill.a_day or self.more_completed.direction <= 0:
            return None
        mean, low, high = self.rides
        return Range(self.bill.a_day / mean, self.bill.a_day / high, self.bill.a_day / low if low > 0 else math.inf)

    def priced(self, prices: Prices) -> "Appraisal":
        """Work out what it costs.

        Args:
            prices: The prices.

        Returns:
            The same appraisal, with a `bill`.
        """
        is_valued = prices.of(RIDE) is not None and prices.of(RIDER_HOUR) is not None
        return replace(
            self, bill=Bill.of(self.resources, prices), worth_a_day=self.worth(prices) if is_valued else None
        )

    def worth(self, prices: Prices) -> float:
        """Put the gains in money: the rides, the riders' time, and the swaps that the usual crews are spared.

        Args:
            prices: They need a price for "ride" and for "rider hour".

        Returns:
            What a day's gains are worth, before their cost.

        Raises:
            InputError: If one of those prices is missing.
        """
        ride, hour = prices.of(RIDE), prices.of(RIDER_HOUR)
        if ride is None or hour is None:
            lacking = RIDE if ride is None else RIDER_HOUR
            raise InputError(
                f'To aim at value, the prices need a row "{lacking}" that says what one is worth.', field="prices"
            )
        spared = (
            self.fewer_swaps.mean * (prices.of("battery swaps") or 0)
            if self._is_about_swaps and self.fewer_swaps
            else 0
        )
        return ride * self.more_completed.mean + hour * self.fewer_extra_min.mean / 60 + spared

    def score(self, aim: Aim, prices: Prices) -> float:
        """Rate it, so that alternatives can be ranked.

        Args:
            aim: "rides" for the rides gained, "service" for the riders spared an empty or full station, or "value"
                for what the gains are worth less what they cost.
            prices: They matter only for value.

        Returns:
            A figure for a day, of which more is better. It is minus infinity if the cost is needed and not known.
        """
        if aim != "value":
            return (self.more_completed if aim == "rides" else self.fewer_failed).mean
        bill = Bill.of(self.resources, prices)
        return self.worth(prices) - (math.inf if bill.unpriced else bill.a_day)

    @property
    def headlines(self) -> dict[str, str]:
        """Return the figures that every verdict leads with: rides, riders' time, cost, and cost for each ride."""
        found = {}
        for gain, words in (
            (self.rides, ("More rides", "Fewer rides", "Change in rides")),
            (self.hours, ("Riders' hours saved", "Riders' hours lost", "Riders' hours saved")),
        ):
            # A loss that may be a gain keeps its sign, since nobody can read "-20 fewer".
            case = 0 if gain.mean >= 0 else 1 if gain.high <= 0 else 2
            found[f"{words[case]} a day"] = str(gain.scaled(-1 if case == 1 else 1))
        if (bill := self.bill) is not None and bill.a_year and not bill.unpriced:
            mark = " (example prices)" * bill.is_example
            period, cost = ("year", bill.a_year) if self._is_yearly else ("day", bill.a_day)
            found[f"Cost a {period}{mark}"] = bill.in_money(cost)
            if (each := self.cost_a_ride) is not None:
                found["Cost for each ride gained"] = bill.in_money(float(f"{each.mean:.2g}"))
        return found

    @property
    def verdict(self) -> str:
        """Return the gains and the cost in words, to follow the intervention's name."""
        hours, gains = self.hours.scaled(-1 if self.hours.mean < 0 else 1), [_rides_in_words(self.rides)]
        if self.fewer_extra_min.direction:
            time = f"{hours.figure} hours" if hours.mean >= 2 else f"{hours.scaled(60).figure} minutes"
            gains.append(f"{time} of riders' time {'saved' if self.hours.mean > 0 else 'lost'}")
        if not any(gain.direction for gain in (self.more_completed, self.fewer_extra_min, self.fewer_failed)):
            gains = ["no clear difference to the rides or to riders' time"]
        if self._is_about_swaps and self.fewer_swaps is not None and self.fewer_swaps.direction > 0:
            gains.append(f"{_range(self.fewer_swaps, (0, 0)).figure} fewer battery swaps for the usual crews")
        words = ", and ".join(filter(None, [", ".join(gains[:-1]), gains[-1]]))
        if (unkept := self.late_stops + self.missed_stops) >= 0.5:
            words += f", with {unkept:,.0f} of its stops late or not made"
        return words + (f". {cost}" if (cost := self._cost_in_words) else "")

    @property
    def words_on_today(self) -> str:
        """Return a sentence on how riders fare without it, which gives the gains their scale."""
        if not self.without:
            return ""
        completed, failed, lost = self.without
        return (
            f"As things stand, {completed:,.0f} rides a day are completed. About {counted(failed, 'rider')} a day "
            f"meet an empty or full station, and {lost:,.0f} give up."
        )

    @property
    def _cost_in_words(self) -> str:
        if (bill := self.bill) is None or not bill.a_year or bill.unpriced:
            return ""
        cost = f"{bill.in_money(bill.a_year)} a year" if self._is_yearly else f"{bill.in_money(bill.a_day)} a day"
        words = f"{'At example prices it' if bill.is_example else 'It'} costs {cost}"
        words += f", with {bill.in_money(bill.capital)} of capital spread over its life" * bool(bill.capital)
        if (each := self.cost_a_ride) is not None:
            words += f", which is about {bill.in_money(float(f'{each.mean:.2g}'))} for each ride gained"
        if self.worth_a_day is not None and self.worth_a_day > 0:
            worth, period = (DAYS_A_YEAR * self.worth_a_day, "year") if self._is_yearly else (self.worth_a_day, "day")
            words += f". The gains are worth about {bill.in_money(float(f'{worth:.2g}'))} a {period}"
            words += ", so it does not pay for itself" * (self.worth_a_day < 0.9 * bill.a_day)
        return words

    @property
    def _is_yearly(self) -> bool:
        return self.is_for_a_year or any(each.period != "day" for each in self.resources)

    @property
    def _is_about_swaps(self) -> bool:
        """Tell whether it is meant to change the swaps. Otherwise a difference in them is mostly luck."""
        return any(each.name in ("wired stations", "swap van hours") for each in self.resources)


def _rides_in_words(rides: Range) -> str:
    could_be_either = rides.low < 0 < rides.high
    size = rides.scaled(-1 if rides.mean < 0 else 1)
    words = (
        f"about {size.figure} {'more' if rides.mean >= 0 else 'fewer'} ride{'s' * (size.figure != '1')} completed a day"
    )
    if could_be_either:
        words = "about as many rides a day as now" if abs(rides.mean) < _NEXT_TO_NO_RIDES else words
        fewer, more = rides.span.removeprefix("-").split(" to ")
        return f"{words} (likely from {fewer} fewer to {more} more)"
    return words + f" (likely {size.span})" * bool(size.span)


def _range(estimate: Estimate, doubt: tuple[float, float]) -> Range:
    mean, margin = estimate.mean, 0 if math.isnan(estimate.margin) else estimate.margin
    return Range(mean, mean - math.hypot(margin, doubt[0]), mean + math.hypot(margin, doubt[1]))


def as_plain(appraisal: Appraisal) -> dict[str, Any]:
    """Return an appraisal as JSON can hold it."""
    figures = {name: None if math.isnan(value) else value for name, value in appraisal.figures.items()}
    plain = figures | {name: getattr(appraisal, name) for name in _AS_THEY_ARE}
    plain |= {name: list(getattr(appraisal, name)) for name in _TUPLES}
    if (bill := appraisal.bill) is not None:
        plain |= {"currency": bill.currency, "prices": [list(line[1:]) for line in bill.lines]}
    return plain | {"resources": [each._asdict() for each in appraisal.resources]}


def from_plain(entry: Mapping[str, Any]) -> Appraisal:
    """Return the appraisal that `as_plain` was given."""
    figures = {name: math.nan if value is None else value for name, value in entry.items()}
    fields: dict[str, Any] = {
        name: Estimate(figures[name], figures[f"{name}_ci95"]) for name in GAINS if name in figures
    }
    fields |= {name: entry[name] for name in _AS_THEY_ARE if name in entry}
    fields |= {name: tuple(entry[name]) for name in _TUPLES if name in entry}
    resources = tuple(Resource(**each) for each in entry["resources"])
    if "prices" in entry:
        lines = (BillLine(each, *own) for each, own in zip(resources, entry["prices"], strict=True))
        fields["bill"] = Bill(tuple(lines), entry["currency"])
    return Appraisal(**fields, resources=resources)
