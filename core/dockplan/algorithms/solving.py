"""Runs HiGHS so that a run's time limit and Cancel button reach it."""

from typing import Any, Literal, Protocol

Solved = Literal["optimal", "feasible", "none"]


class StoppingCriterion(Protocol):
    @property
    def seconds_left(self) -> float: ...

    def should_stop(self) -> bool: ...


def solve(model: Any, run: StoppingCriterion, **options: Any) -> Solved:
    """Solve a linear or integer program with HiGHS, under the run's time limit and Cancel.

    A model may be solved again, also after it was stopped, and each solve has its time limit to itself.

    Args:
        model: A PuLP problem or a `highspy.Highs` model. It holds the solution afterwards.
        run: The run.
        options: HiGHS's own, such as `mip_rel_gap=0`, or a `time_limit` shorter than the run's.

    Returns:
        "optimal"; "feasible" if a limit or Cancel ended the solve after a solution was found; or "none" if they
            ended it before, or the model is infeasible or unbounded.

    Raises:
        TypeError: If HiGHS does not take an option.
    """
    import highspy

    if not isinstance(model, highspy.Highs):
        return _solve_pulp(model, run, options)

    limit = min(run.seconds_left, options.get("time_limit", run.seconds_left))
    _set_options(model, {"output_flag": False, **options, "time_limit": limit})
    # HiGHS times each integer solve afresh, but a linear one by a clock that runs on through all solves of the model.
    if model.getRunTime() and not _is_integer(model):
        _set_options(model, {"time_limit": limit + model.getRunTime()})

    _run_watched(model, run)

    status, statuses = model.getModelStatus(), highspy.HighsModelStatus
    if status == statuses.kOptimal:
        return "optimal"
    if status in (statuses.kUnbounded, statuses.kUnboundedOrInfeasible):
        return "none"
    return "feasible" if model.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible else "none"


def _set_options(model: Any, options: dict[str, Any]) -> None:
    import highspy

    for name, value in options.items():
        if model.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise TypeError(f"HiGHS does not take {name}={value!r}.")


def _is_integer(model: Any) -> bool:
    import highspy

    is_relaxed = model.getOptions().solve_relaxation
    return not is_relaxed and any(kind != highspy.HighsVarType.kContinuous for kind in model.getLp().integrality_)


def _run_watched(model: Any, run: StoppingCriterion) -> None:
    def poll(event: Any) -> None:
        # The flag outlives a solve, so it is lowered as well as raised.
        event.interrupt(bool(run.should_stop()))

    events = (model.cbSimplexInterrupt, model.cbIpmInterrupt, model.cbMipInterrupt)
    for event in events:
        event.subscribe(poll)
        # It goes first, so that a callback of the caller's own can still interrupt.
        event.callbacks.insert(0, event.callbacks.pop())

    try:
        model.run()
    finally:
        for event in events:
            event.unsubscribe(poll)


def _solve_pulp(model: Any, run: StoppingCriterion, options: dict[str, Any]) -> Solved:
    import pulp

    class Solver(pulp.HiGHS):  # type: ignore[misc]
        found: Solved = "none"

        def callSolver(self, lp: pulp.LpProblem, **_: Any) -> None:
            self.found = solve(lp.solverModel, run, **options)

        def findSolutionValues(self, lp: pulp.LpProblem, *rest: Any, **named: Any) -> Any:
            try:
                return super().findSolutionValues(lp, *rest, **named)
            except KeyError:
                # PuLP 3 has copied the values by now, but has no word for a stop at a limit on nodes or memory.
                if self.found == "none":
                    return pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
                return pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible

    solver = Solver(msg=False)
    model.solve(solver)
    return solver.found
