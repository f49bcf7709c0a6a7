from dataclasses import dataclass

import highspy
import numpy as np
import pulp
import pytest

import dockplan as dp


@dataclass
class Watch:
    seconds_left: float = 60.0
    is_cancelled: bool = False

    def should_stop(self):
        return self.is_cancelled


def market_split(rows, columns, category=pulp.LpInteger):
    """Solutions are easy to find, and the best takes many nodes to prove."""
    weights = np.random.default_rng(0).integers(1, 100, (rows, columns)).tolist()
    problem = pulp.LpProblem("split", pulp.LpMinimize)
    taken = [problem.add_variable(f"x{n}", 0, 1, cat=category) for n in range(columns)]
    short = [problem.add_variable(f"s{n}", 0, None) for n in range(rows)]
    problem += pulp.lpSum(short)
    for row, slack in zip(weights, short, strict=True):
        problem += pulp.lpSum(weight * x for weight, x in zip(row, taken, strict=True)) + slack == sum(row) // 2
    return problem, taken, short


def as_highs(problem):
    """A model whose clock has not run."""
    dp.solve(problem, Watch(0))
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.passModel(problem.solverModel.getLp())
    return model


def test_an_integer_program_gets_the_same_time_limit_every_time():
    model = as_highs(market_split(5, 40)[0])
    for _ in range(3):
        assert dp.solve(model, Watch(), time_limit=30, mip_max_nodes=5) == "feasible"
        assert model.getOptions().time_limit == 30


@pytest.mark.parametrize(("category", "options"), [("Continuous", {}), ("Integer", {"solve_relaxation": True})])
def test_a_linear_program_is_not_charged_for_its_earlier_solves(category, options):
    model = as_highs(market_split(5, 40, category)[0])
    assert dp.solve(model, Watch(), **options) == "optimal"
    spent = model.getRunTime()
    assert dp.solve(model, Watch(30), **options) == "optimal"
    assert model.getOptions().time_limit == 30 + spent > 30


@pytest.mark.parametrize(
    ("category", "solver"), [("Integer", "choose"), ("Continuous", "simplex"), ("Continuous", "ipm")]
)
def test_an_interrupted_model_can_be_solved_again(category, solver):
    model = as_highs(market_split(3, 10, category)[0])
    assert dp.solve(model, Watch(is_cancelled=True), solver=solver, presolve="off") != "optimal"
    assert dp.solve(model, Watch()) == "optimal"


def test_an_interrupted_pulp_problem_can_be_solved_again():
    problem = market_split(3, 10)[0]
    assert dp.solve(problem, Watch(is_cancelled=True)) != "optimal"
    assert dp.solve(problem, Watch()) == "optimal"


def test_a_callers_own_callback_still_interrupts():
    model = as_highs(market_split(3, 10)[0])
    model.cbMipInterrupt.subscribe(lambda event: event.interrupt())
    dp.solve(model, Watch())
    assert model.getModelStatus() == highspy.HighsModelStatus.kInterrupt


@pytest.mark.parametrize("limit", [{"mip_max_nodes": 5}, {"mip_max_improving_sols": 1}])
def test_a_pulp_problem_keeps_its_solution_at_a_limit(limit):
    problem, taken, short = market_split(5, 40)
    assert dp.solve(problem, Watch(), **limit) == "feasible"
    assert {round(x.value(), 5) for x in taken} <= {0, 1}
    assert sum(slack.value() for slack in short) == pytest.approx(problem.solverModel.getObjectiveValue())


def test_a_limit_before_any_solution_gives_none():
    assert dp.solve(market_split(5, 40)[0], Watch(), mip_max_nodes=0) == "none"


@pytest.mark.parametrize("category", ["Continuous", "Integer"])
@pytest.mark.parametrize("presolve", ["on", "off"])
def test_an_unbounded_model_has_no_solution(category, presolve):
    problem = pulp.LpProblem("open", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0, None, cat=category) for name in "xy")
    problem += x + y
    problem += x - y <= 1
    assert dp.solve(problem, Watch(), presolve=presolve) == "none"
    assert dp.solve(as_highs(problem), Watch(), presolve=presolve) == "none"
