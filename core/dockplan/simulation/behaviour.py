"""Settles how riders behave: as the user says, as the city's own history shows, or else as in other cities."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.layers.status import Status
from dockplan.operations.wall_clock import DAY_S
from dockplan.simulation.action_list import ActionList
from dockplan.simulation.calibration import Calibration
from dockplan.simulation.engine import BETTER_BY, FEW, LOOKS_WITHIN_M
from dockplan.simulation.kind_shares import KindShares
from dockplan.simulation.observed import observed_days
from dockplan.simulation.options import SimulationOptions
from dockplan.simulation.setting import Setting, behaviour_of

NEW_YORK = (0.4, 0.25)
"""The shares who look ahead for a bike and for a dock. They lie among the fits in docs/benchmarks.md."""
_MOST_DAYS_TO_FIT = 10
_CLOSE_ENOUGH = 0.15
_IN_WORDS = {"empty": "are empty", "full": "are full", "no_ebike": "have no e-bike"}
_ROUGH = (
    " These shares are New York's, and are rough: even there, they gave up to a third too little time empty on a day, "
    "and a fifth too little time full. A status history fits them to your city."
)


def settle_behaviour(setting: Setting, status: Status | None) -> tuple[SimulationOptions, pd.DataFrame | None]:
    """Return the options with the riders' shares filled in, and with a history, how well they match it."""
    options, run = setting.options, setting.run
    for_bikes, for_docks = options.look_ahead_share, options.look_ahead_return_share
    is_given = for_bikes is not None or for_docks is not None
    # Recorded trips are where riders went after they had looked.
    usual = NEW_YORK if options.model == "system" else (0.0, 0.0)
    if for_docks is None:
        for_docks = usual[1] if for_bikes is None else for_bikes
    options = replace(
        options, look_ahead_share=usual[0] if for_bikes is None else for_bikes, look_ahead_return_share=for_docks
    )

    source, match = "" if is_given else _ROUGH, None
    calibration = _calibration(setting, status) if status is not None and options.model == "system" else None
    kinds = KindShares(setting, calibration)
    options = kinds.fitted(options)
    if calibration is not None:
        if not is_given:
            with run.off_the_clock("Fitting the riders to the status history"):
                fitted, untold = calibration.fit_looking(behaviour_of(options), run.check)
            options = replace(
                options, look_ahead_share=fitted.look_for_bikes, look_ahead_return_share=fitted.look_for_docks
            )
            source = " These shares are fitted to the status history, so they stand for the operator's own moves too."
            if untold:
                source = f" The history says too little of looking for {' or '.join(untold)}, so that is New York's."
            # Looking ahead has a little effect on where the e-bikes are.
            options = kinds.fitted(options)
        match = calibration.beside_observed(behaviour_of(options))
        _warn_of_a_poor_match(match, setting)

    _state_assumptions(options, source, setting)
    kinds.state_assumptions(options)
    return options, match


def _calibration(setting: Setting, status: Status) -> Calibration | None:
    source, network = setting.source(), setting.today
    try:
        dates = status.days(setting.options.dates)
    except InputError:
        dates = pd.DatetimeIndex([])
    # The days that the demand was learnt from are best, where the history has them.
    if len(setting.demand.recorded) and dates.isin(setting.demand.dates).any():
        dates = dates.intersection(setting.demand.dates)
    if len(dates) > _MOST_DAYS_TO_FIT:
        readings = status.frame["time"].dt.normalize().value_counts()[dates]
        dates = dates[(readings >= readings.quantile(0.9) / 2).to_numpy()]
    dates = dates[np.unique(np.linspace(0, len(dates) - 1, min(len(dates), _MOST_DAYS_TO_FIT)).round().astype(int))]

    if not (days := observed_days(status, dates, source.hours, network, source.has_riders)):
        setting.run.warn(f"The status history covers no chosen day from {source.window}, so nothing is fitted to it.")
        return None
    nothing = ActionList(network, source.hours, setting.run.warn, stops_first=False).actions()
    trips = setting.demand.recorded
    is_within = (trips["second"] - source.hours.start_s) % DAY_S < source.hours.end_s - source.hours.start_s
    ride_share = float(trips["is_electric"][is_within].mean())
    batteries = setting.batteries
    charges = [None if batteries is None else batteries.start_of_other_day(network, day.city) for day in days.values()]
    return Calibration(list(days.values()), [source.without(date) for date in days], charges, nothing, ride_share)


def _warn_of_a_poor_match(match: pd.DataFrame, setting: Setting) -> None:
    for side in match.itertuples():
        if abs(side.simulated - side.observed) > max(_CLOSE_ENOUGH * side.observed, 0.002):
            setting.run.warn(
                f"The simulation does not match this city: stations {_IN_WORDS[side.time]} {side.simulated:.1%} of the "
                f"time, against {side.observed:.1%} observed. Trust the order of the alternatives more than "
                "their figures."
            )


def _state_assumptions(options: SimulationOptions, source: str, setting: Setting) -> None:
    assume = setting.run.assume
    assume(
        "A rider meets an empty station if the first that they try has no bike, and a full one if the last has no dock."
    )
    if options.model == "independent":
        assume(
            "Each station stands alone: rentals and returns arrive at random, and a rider who finds no bike is lost."
        )
        return

    if options.look_ahead_share or options.look_ahead_return_share:
        assume(
            f"{options.look_ahead_share:.0%} of riders look at the app for a bike, and "
            f"{options.look_ahead_return_share:.0%} for a dock. Where their station has {FEW} or fewer, they take the "
            f"best stocked within {LOOKS_WITHIN_M:g} m, if it has {BETTER_BY} more.{source}"
        )
    assume(
        f"At an empty station {options.walk_share:.0%} of riders walk to the nearest bike within {options.walk_m:g} "
        "m, and the rest leave. At a full one they ride on to the nearest free dock. "
        "Those of a closed station walk or leave too."
    )
