"""The built-in methods. They are declared, called and checked as any plugin's are."""

from typing import Protocol, cast

import dockplan as dp

Routes = list[list[tuple[int, int]]]


class _WithOwnMethods(Protocol):
    """Both tools' problems keep the compiled form that the built-in methods work on."""

    def by_own_method(self, name: str) -> Routes: ...


@dp.method("trucks.route", "best")
@dp.method("trucks.dispatch", "best")
def best(problem: dp.TruckProblem, run: dp.Run) -> Routes:
    return cast(_WithOwnMethods, problem).by_own_method("best")


@dp.method("trucks.route", "myopic")
@dp.method("trucks.dispatch", "myopic")
def myopic(problem: dp.TruckProblem, run: dp.Run) -> Routes:
    return cast(_WithOwnMethods, problem).by_own_method("myopic")


@dp.method("trucks.route", "ip")
def integer_program(problem: dp.TruckProblem, run: dp.Run) -> Routes:
    return cast(_WithOwnMethods, problem).by_own_method("ip")


@dp.method("trucks.dispatch", "fill-rule")
def fill_rule(problem: dp.TruckProblem, run: dp.Run) -> Routes:
    return cast(_WithOwnMethods, problem).by_own_method("fill-rule")
