"""What `trucks.route` says about a plan: what it assumed, and why trucks stand idle."""

import dockplan as dp
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.route_search.problem import total_gain
from dockplan_plugins.trucks.routing.instance import RouteInstance
from dockplan_plugins.trucks.routing.solving import SolvedRoutes


def bounded_plans(options: RouteOptions, instance: RouteInstance) -> str:
    """The plans that the bound holds for, in words that follow "No plan"."""
    return (
        "that keeps to the Pareto rule"
        if options.rules.keeps_pareto and not instance.stations["virtual"].all()
        else "in which each station only gives or only takes"
    )


def state_assumptions(options: RouteOptions, instance: RouteInstance, run: dp.Run) -> None:
    """Say what the gains and the bound rest on."""
    words, counted = instance.outlook.words, instance.counted
    if counted is None or instance.outlook.counted_s is None:
        since = "the counts" if counted is None else f"the counts, at {counted.words},"
        run.assume(f"Riders are those expected from {words}. Nobody rides between {since} and then.")
    else:
        run.assume(
            f"Riders are those expected from {words}. The counts drift from {counted.words} until each stop, which "
            "helps only the riders after it. The bound gives every stop its best time, so it is looser than without."
        )
    if options.fleet.slack_min:
        run.assume(
            f"Routes are planned to end {options.fleet.slack_min:g} min early, and the bound is for such routes."
        )
    if instance.aim.tilt is not None:
        run.assume(
            "The stops are chosen for their effect on the whole area, as riders spill over from one station to the "
            "next. The figures here leave that effect out. Compare plans simulates it."
        )
    if instance.aim.for_kinds is not None:
        run.assume(
            "The stops are also chosen to give riders the kind of bike that they want, each of whom counts as "
            f"{options.extras.choice_worth:g} of a rider spared. The figures here leave them out, and "
            "Compare plans counts them."
        )
    if instance.kinds is not None and any(
        state.load > state.ebikes and not state.stops_done for state in instance.states
    ):
        run.assume("The bikes that trucks set out with are classic.")
    if options.extras.collect_broken:
        run.assume(
            f"In the search and the gap, a broken bike collected counts as {options.extras.broken_worth:g} riders. It "
            "is not among the riders spared."
        )
    if instance.stations["virtual"].any():
        run.assume(
            "A virtual station is never full, so it has no best level and the Pareto rule does not hold for it. It "
            "gives bikes when others gain more than it loses."
        )
    if options.rules.keeps_pareto and not instance.stations["virtual"].all():
        run.assume("Each station is taken alone, and none is moved past, or away from, its best level.")
    else:
        run.assume("Each station is taken alone, and may end worse off if others gain more. Gains are net of that.")

    steps = (
        f" and whose time runs in steps of {options.solver.step_min:g} min"
        if options.solver.time_model == "steps"
        else ""
    )
    run.assume(
        "The bound is that of a linear relaxation over all stations, in which trucks may be split into fractions and "
        f"share their hours. With these trucks and this shift, no plan {bounded_plans(options, instance)}{steps} "
        "can pass it, however little its stops gain. The best possible one is usually some way below it."
    )


def explain_idleness(
    options: RouteOptions, instance: RouteInstance, solved: SolvedRoutes, run: dp.Run, *, is_blocked: bool
) -> None:
    """Say why stops or whole routes are missing. `is_blocked` means that the Pareto rule has been named as a cause."""
    data, stops = instance.data, sum(map(len, solved.routes))
    left_out = sum(map(len, solved.unpruned)) - stops
    least_gain = options.rules.least_gain
    if left_out and least_gain:
        lost = max(0.0, total_gain(data, solved.unpruned) - total_gain(data, solved.routes))
        (run.assume if stops else run.warn)(
            f"Stops left out for sparing fewer than {least_gain:g} riders each: {left_out:,}. Together they "
            f'would spare {lost:,.2f} more. To keep them, lower "Least gain of a stop" (--least-gain).'
        )

    if not len(data.max_bikes):
        run.warn(
            f"No station that a truck may stop at gains from a move, for the riders from {instance.outlook.words}."
        )
    elif not stops and any(solved.myopic):
        run.warn("This method found no stop. Give it more time, or try another length of step.")
    elif not stops and not (is_blocked or (left_out and least_gain)):
        run.warn("No stop was found that fits the time and that the trucks have the bikes or the room for.")
    elif stops and (idle := sum(not route for route in solved.routes)):
        run.warn(f"Trucks with nothing useful to do: {idle}.")
