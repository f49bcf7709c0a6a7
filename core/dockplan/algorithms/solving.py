"""Runs HiGHS so that a run's time limit and Cancel button reach it."""

from typing import Any, Literal, Protocol


class Watch(Protocol):
    @property
    def seconds_left(self) -> float: ...

    def should_stop(self) -> bool: ...


def solve(model: Any, run: Watch, **options: Any) -> Literal["optimal", "feasible", "none"]:
    """Solve a PuLP problem or a `highspy.Highs` model, and say what kind of solution it now holds.

    `options` are HiGHS's own, such as `mip_rel_gap=0`, or a `time_limit` shorter than the run's.
    """
    import highspy

    if not isinstance(model, highspy.Highs):
        return _solve_pulp(model, run, options)

    def poll(event: highspy.HighsCallbackEvent) -> None:
        if run.should_stop():
            event.interrupt()

    # HiGHS's clock runs on through every solve of one model.
    limit = min(run.seconds_left, options.get("time_limit", run.seconds_left)) + model.getRunTime()
    for name, value in {"output_flag": False, **options, "time_limit": limit}.items():
        if model.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise TypeError(f"HiGHS does not take {name}={value!r}.")
    callbacks = (model.cbSimplexInterrupt, model.cbIpmInterrupt, model.cbMipInterrupt)
    for callback in callbacks:
        callback.subscribe(poll)
    try:
        model.run()
    finally:
        for callback in callbacks:
            callback.unsubscribe(poll)
    if model.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return "optimal"
    return "feasible" if model.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible else "none"


def _solve_pulp(model: Any, run: Watch, options: dict[str, Any]) -> Literal["optimal", "feasible", "none"]:
    import pulp

    class Solver(pulp.HiGHS):  # type: ignore[misc]
        found: Literal["optimal", "feasible", "none"] = "none"

        def callSolver(self, lp: pulp.LpProblem) -> None:
            self.found = solve(lp.solverModel, run, **options)

    solver = Solver(msg=False)
    model.solve(solver)
    return solver.found
