from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from dockplan_plugins.trucks.searching import annealing

MOVE_S, SEARCH_S = 1e-5, 5.0


@pytest.mark.parametrize("setting_up_s", [0.0001, 0.01, 0.04])
def test_most_of_a_search_goes_to_moves_however_long_a_stage_takes_to_set_up(setting_up_s, monkeypatch):
    clock = SimpleNamespace(now=0.0)

    def run_stage(replicas, moves, progress):
        clock.now += len(replicas) * (setting_up_s + moves * MOVE_S)
        return np.ones(2)

    monkeypatch.setattr(annealing, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(annealing, "os", SimpleNamespace(cpu_count=lambda: 2))
    monkeypatch.setattr(annealing, "_run_stage", run_stage)
    monkeypatch.setattr(annealing, "cancelled", lambda run: False)

    first, run = SimpleNamespace(mean_score=0, best_score=0), SimpleNamespace(rng=np.random.default_rng(0))
    budget = annealing.SearchBudget(10**9, SEARCH_S)
    annealed = annealing.anneal(first, annealing.PopulationParams(2), budget, run, mock.Mock())

    assert annealed.moves * MOVE_S > 0.6 * SEARCH_S
    assert clock.now < 1.1 * SEARCH_S
