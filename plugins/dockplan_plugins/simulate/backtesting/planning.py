"""Plans each recorded day from what was known before it, and replays its trips."""

import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.backtesting.knowledge import DAY, Known, known_at
from dockplan_plugins.simulate.backtesting.real_counts import against_real_counts
from dockplan_plugins.simulate.backtesting.result import TestedDay, describe_backtest
from dockplan_plugins.simulate.options import Planner
from dockplan_plugins.simulate.typed_options import options_in

_USUAL_LIMIT_S = 3.0
_NOON = 12
_MADE_FOR_THE_TOOL = {"rates": "rates.rates", "targets": "levels.targets"}


def run_backtest(
    stations: dp.Stations, trips: dp.Trips, status: dp.Status, choice: str, planner: Planner, run: dp.Run
) -> dp.Result:
    try:
        days = trips.days(choice)
    except dp.InputError as error:
        raise error.at("days") from None
    options, operator = _options_of(planner.tool_options), _operators_moves(stations, trips, status, run)
    after_midnight = pd.Timedelta(planner.plan_at.isoformat()) - DAY * int(planner.plan_at.hour >= _NOON)

    tested: list[TestedDay] = []
    passed_over = 0
    try:
        for number, day in enumerate(days):
            run.progress(number / len(days), f"Planning and playing {day:%d %b %Y}")
            run.check()
            moment = day + after_midnight
            known = known_at(moment, day, stations, trips, status)
            simulator = known and _replay(known.stations, trips, moment, run)
            if known is None or simulator is None:
                passed_over += 1
                continue

            plan, promised = _plan(known, planner, options, run)
            plans = {"nothing": None, "plan": plan} | (
                {} if operator is None else {"operator": _within(operator, moment)}
            )
            outcomes = simulator.compare([[] if each is None else [each] for each in plans.values()])
            stops = None if plan is None else against_real_counts(plan, moment, status, operator)
            tested.append(TestedDay(day, promised, dict(zip(plans, outcomes, strict=True)), stops))
    except dp.Cancelled:
        # Asking marks the result as cut short.
        if not (run.should_stop() and tested):
            raise

    if not tested:
        raise dp.InputError(
            "No chosen day can be tested. Each needs an earlier day of trips, and readings in the three hours before "
            f"{planner.plan_at:%H:%M}.",
            field="days",
        )
    if not status.has_docks:
        run.assume(
            "The status history has no free docks, so each station keeps the size that the stations' list gives it, "
            "and only the stops that pick bikes up are checked against the real counts."
        )
    if passed_over:
        run.assume(f"Days with no earlier trips or no fresh readings to plan from ({passed_over:,}) are left out.")
    run.assume(
        f"Each plan is made at {planner.plan_at:%H:%M} from the last readings, and from the rates of up to four weeks "
        "of earlier days of the same type. The next 24 hours' trips are then played from those counts."
    )
    return describe_backtest(stations, tested, planner.tool, run)


def _options_of(text: str) -> dict[str, str]:
    options = options_in(text, "tool_options")
    if known_then := {"stations", "trips", "status", "rates", "targets"} & set(options):
        raise dp.InputError(
            f"A backtest makes each day's {min(known_then)} itself, from what was known then.", field="tool_options"
        )
    return options


def _plan(known: Known, planner: Planner, options: dict[str, str], run: dp.Run) -> tuple[dp.Plan | None, float]:
    """Return the plan, unless it is to do nothing, and the riders that the tool says it will spare."""
    limit_s = planner.time_limit_s or (None if planner.iterations else _USUAL_LIMIT_S)
    given = {"stations": known.stations, "trips": known.trips, "status": known.status, "shift_start": planner.plan_at}
    given |= {"time_limit_s": limit_s, "iterations": planner.iterations}
    steps = [
        dp.Step("rates", "demand.rates", inputs=("stations", "trips", "status"), options={"days": known.days}),
        dp.Step("levels", "demand.dissatisfaction", inputs=("stations",), takes={"rates": "rates.rates"}),
        dp.Step("plan", planner.tool, inputs=tuple(given), takes=_MADE_FOR_THE_TOOL, options=options),
    ]
    try:
        result = dp.run_steps(run, steps, given).get("plan")
    except dp.InputError as error:
        raise dp.InputError(f"{planner.tool}: {error}", field="tool_options" if options else "tool") from None
    if result is None:
        return None, float("nan")

    plans = [layer for layer in result.products.values() if isinstance(layer, dp.Plan)]
    if not plans:
        raise dp.InputError(f"{planner.tool} makes no plan that the simulator can play.", field="tool")
    return next(filter(len, plans), None), float(result.metrics.get("improvement", "nan"))


def _replay(stations: dp.Stations, trips: dp.Trips, moment: pd.Timestamp, run: dp.Run) -> dp.Simulator | None:
    """It has no run of its own, since a note for each day and plan would bury those that matter."""
    started, date = trips.frame["started_at"], moment.normalize()
    frame = trips.frame[started.between(date, moment + DAY)].dropna(subset=list(dp.Trips.required))
    if not (frame["started_at"] < date + DAY).any():
        return None
    # Closed stations stay in the list, so that their riders can walk to a neighbour.
    everywhere = pd.concat([run.usable(stations).frame, stations.frame[stations.frame["closed"]]], ignore_index=True)
    options = dp.SimulationOptions(model="replay", dates=f"{date:%Y-%m-%d}", start=moment.time(), end=moment.time())
    return dp.Simulator(
        dp.Stations(everywhere), trips=dp.Trips(frame), options=options, seed=int(run.rng.integers(2**31))
    )


def _operators_moves(stations: dp.Stations, trips: dp.Trips, status: dp.Status, run: dp.Run) -> pd.DataFrame | None:
    run.progress(None, "Finding the operator's own moves")
    try:
        result = dp.run_within(run, "service.moves", {"stations": stations, "trips": trips, "status": status})
    except dp.InputError as error:
        run.warn(f"The operator's own moves could not be found. {error}")
        return None
    return pd.DataFrame(result.tables["moves"])


def _within(moves: pd.DataFrame, moment: pd.Timestamp) -> dp.Plan | None:
    time = pd.to_datetime(moves["time"])
    moves = moves.assign(slot=time.dt.strftime("%H:%M"))[time.between(moment, moment + DAY, "left")]
    return dp.Plan(pd.DataFrame(moves[["station_id", "change", "slot"]])) if len(moves) else None
