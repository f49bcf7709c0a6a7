"""What `trucks.route` says about a plan: what it assumed, and why trucks stand idle."""

import dockplan as dp
from dockplan_plugins.trucks.routing.night import gain_of
from dockplan_plugins.trucks.routing.planning import Found
from dockplan_plugins.trucks.routing.request import Request
from dockplan_plugins.trucks.routing.setting import Setting


def bounded_plans(request: Request) -> str:
    """The plans that the bound holds for, in words that follow "No plan"."""
    return "that keeps to the Pareto rule" if request.keeps_pareto else "in which each station only gives or only takes"


def state_assumptions(request: Request, setting: Setting, run: dp.Run) -> None:
    """Say what the gains and the bound rest on."""
    run.assume(f"Riders are those expected from {setting.window}. Nobody rides between the counts and then.")
    if request.keeps_pareto:
        run.assume("Each station is taken alone, and none is moved past, or away from, its best level.")
    else:
        run.assume("Each station is taken alone, and may end worse off if others gain more. Gains are net of that.")

    steps = f" and whose time runs in steps of {request.step_min:g} min" if request.time_model == "steps" else ""
    run.assume(
        "The bound is that of a linear relaxation over all stations, in which trucks may be split into fractions and "
        f"share their hours. With these trucks and this shift, no plan {bounded_plans(request)}{steps} can pass it, "
        "however little its stops gain. The best possible one is usually some way below it."
    )


def explain_idleness(request: Request, setting: Setting, found: Found, run: dp.Run, *, is_blocked: bool) -> None:
    """Say why stops or whole routes are missing. `is_blocked` means that the Pareto rule has been named as a cause."""
    night, stops = setting.night, sum(map(len, found.routes))
    left_out = sum(map(len, found.unpruned)) - stops
    if left_out and request.least_gain:
        lost = max(0.0, gain_of(night, found.unpruned) - gain_of(night, found.routes))
        (run.assume if stops else run.warn)(
            f"Stops left out for sparing fewer than {request.least_gain:g} riders each: {left_out:,}. Together they "
            f'would spare {lost:,.2f} more. To keep them, lower "Least gain of a stop" (--least-gain).'
        )

    if not len(night.room):
        run.warn(f"No station that a truck may stop at gains from a move, for the riders from {setting.window}.")
    elif not stops and found.myopic:
        run.warn("This method found no stop. Give it more time, or try another length of step.")
    elif not stops and not (is_blocked or (left_out and request.least_gain)):
        run.warn("No stop was found that fits the time and that the trucks have the bikes or the room for.")
    elif stops and (idle := sum(not route for route in found.routes)):
        run.warn(f"Trucks with nothing useful to do: {idle}.")
