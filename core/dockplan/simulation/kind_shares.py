"""Settles how many riders prefer an e-bike, and what they do where there is none."""

from dataclasses import replace

import numpy as np

from dockplan.arrays import Floats
from dockplan.errors import InputError
from dockplan.simulation.calibration import Calibration
from dockplan.simulation.engine import LOOKS_WITHIN_M
from dockplan.simulation.options import SimulationOptions
from dockplan.simulation.setting import Setting, behaviour_of

_HIDDEN_AMONG_CLASSIC, _WALK_TO_EBIKE = 0.28, 0.25
"""So many riders of classic bikes wanted an e-bike, and so many walk to one. See the fits in docs/benchmarks.md."""
_GIVE_UP_FOR_EACH_WHO_WALKS = 0.1


class KindShares:
    """What the user gives stands. The rest is fitted as far as the history allows, and else assumed."""

    def __init__(self, setting: Setting, calibration: Calibration | None) -> None:
        self._given, self._run, self._calibration = setting.options, setting.run, calibration
        self._tastes, given = setting.demand.tastes, setting.options
        if (given.ebike_walk_share or 0) + (given.ebike_give_up_share or 0) > 1:
            raise InputError(
                "Those who walk to an e-bike and those who give up come to more than all riders.",
                field="ebike_give_up_share",
            )
        can_fit = (calibration.knows_ebike_rides, calibration.knows_ebikes) if calibration else (False, False)
        self._is_fitted = np.array([given.ebike_share is None, given.ebike_walk_share is None]) & can_fit

        prefer = 0.0 if self._tastes is None else self._tastes.share
        if self._tastes is not None and self._tastes.is_of_trips:
            prefer += _HIDDEN_AMONG_CLASSIC * (1 - prefer)
        pairs = ((given.ebike_share, round(prefer, 2)), (given.ebike_walk_share, _WALK_TO_EBIKE))
        self._shares = np.array([usual if own is None else own for own, usual in pairs], np.float64)

    def fitted(self, options: SimulationOptions) -> SimulationOptions:
        """Return the options with the three shares filled in, or with one kind of bike, left out."""
        if self._tastes is None:
            return replace(options, ebike_share=None, ebike_walk_share=None, ebike_give_up_share=None)
        if self._calibration is not None and self._is_fitted.any():
            with self._run.off_the_clock("Fitting the riders' choice of bike to the status history"):
                self._shares = self._calibration.fit_kinds(
                    self._shares,
                    self._is_fitted,
                    lambda shares: behaviour_of(self._with(options, shares)),
                    self._run.check,
                )
        return self._with(options, self._shares)

    def state_assumptions(self, options: SimulationOptions) -> None:
        if self._tastes is None:
            return
        given = (self._given.ebike_share, self._given.ebike_walk_share, self._given.ebike_give_up_share)
        prefer, walk, give_up = (
            "" if own is not None else " (fitted)" if is_fitted else " (assumed)"
            for own, is_fitted in zip(given, [*self._is_fitted, False], strict=True)
        )
        self._run.assume(
            f"{options.ebike_share:.0%} of riders prefer an e-bike{prefer}. Where there are only classic bikes, "
            f"{options.ebike_walk_share:.0%} of them walk to an e-bike within {LOOKS_WITHIN_M:g} m{walk}, "
            f"{options.ebike_give_up_share:.1%} give up{give_up}, and the rest take a classic bike."
        )

    def _with(self, options: SimulationOptions, shares: Floats) -> SimulationOptions:
        prefer, walk = shares.tolist()
        give_up = self._given.ebike_give_up_share
        if give_up is None:
            give_up = round(min(_GIVE_UP_FOR_EACH_WHO_WALKS * walk, 1 - walk), 3)
        return replace(
            options, ebike_share=prefer, ebike_walk_share=min(walk, 1 - give_up), ebike_give_up_share=give_up
        )
