"""How a family offers a way of spending money to the budget, which knows none by name."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dockplan.algorithms.policy import Policy
from dockplan.algorithms.result import Result
from dockplan.algorithms.run_state import Run
from dockplan.layers.layer import Layer
from dockplan.layers.plans import Plan
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.operations.intervention import Resource

_RUNGS = sorted({step * 2**power for step in (1, 3) for power in range(18)})


class Offer(NamedTuple):
    """One size of a lever.

    Attributes:
        size: How many of the lever's units.
        words: What is bought, as a board would read it, such as "3 trucks for 6 hours a night".
        change: What the simulator plays: a `Plan`, a `Policy`, or the case's stations with something changed. Its cost
            follows from what it uses. Offers of different levers are played together.
        resources: For a policy, what it is paid for, since it may stand idle for some of that time.
    """

    size: float
    words: str
    change: Plan | Stations | Policy
    resources: Sequence[Resource] = ()


@dataclass(frozen=True)
class BudgetCase:
    """What a lever is told of the city.

    Attributes:
        stations: The open stations, with the counts that each day starts from at 22:00.
        rates: The demand of a mean day.
        layers: The other inputs by name, where they were given: `trips`, `status`, `vehicles` and `zones`.
        simulator: The budget's `Simulator`, on days that nothing is reported on.
        affords: It says how many times the money would pay for some resources.
        run: The budget's run.
        runner: It runs a tool for `plan`, given the layers at hand and the options.
        priority: For a lever that `can_favour`, it is asked a second time with this: the zones to favour in the words
            of `Zones.chosen`, and what a rider there counts as.
    """

    stations: Stations
    rates: Rates
    layers: dict[str, Layer]
    simulator: Any
    affords: Callable[[Sequence[Resource]], float]
    run: Run
    runner: Callable[[str, dict[str, Any], dict[str, Any]], Result]
    priority: tuple[str, float] | None = None

    def sizes(self, one: Sequence[Resource], most: float) -> list[int]:
        """Choose the sizes to offer, from the series 1, 2, 3, 4, 6, 8, 12 and so on.

        Args:
            one: The least that one unit uses.
            most: The most units that could be of use in this city.

        Returns:
            The sizes that the money may pay for, smallest first.
        """
        return [size for size in _RUNGS if size <= min(self.affords(one), max(most, 1))]

    def plan(self, tool: str, /, **options: Any) -> Result:
        """Run a tool on the city. Its remarks are its own, and do not become the budget's.

        Args:
            tool: Its id. It gets the stations and the rates, if it takes them, and the run's seed and streets.
            options: Its other inputs and options.

        Returns:
            Its result.

        Raises:
            InputError: If the tool cannot work here. The budget then leaves the lever out, and says why.
        """
        return self.runner(tool, {"stations": self.stations, "rates": self.rates}, options)


@dataclass(frozen=True)
class Lever:
    """Declares a way of spending money. A plugin registers one by having it at the top level of its module.

    Attributes:
        id: What the option `levers` calls it, such as "trucks".
        title: What the tables call it.
        items: The prices that it cannot do without.
        offers: It plans the lever at each size. If it does not apply, it raises an `InputError` that says why.
        rank: Levers are listed lowest first.
        can_favour: Whether it heeds the case's `priority`.
    """

    id: str
    title: str
    items: Sequence[str]
    offers: Callable[[BudgetCase], Iterable[Offer]]
    rank: int = 100
    can_favour: bool = False
