"""Compiling ahead, in several processes."""

import subprocess
import sys

import pytest

from dockplan.cli import precompile as compile_command

STUCK = """
import sys, time
from dockplan.algorithms.run_state import Control
from dockplan.project import precompile

def never_ends(task):
    print("working", flush=True)
    time.sleep(120)

if __name__ == "__main__":
    precompile._tasks, precompile._run_briefly = lambda: [1, 2], never_ends
    precompile.precompile(Control(), 2)
"""


@pytest.mark.parametrize(("cores", "alone", "nicely"), [(None, 1, 1), (2, 2, 1), (4, 3, 2), (16, 3, 2)])
def test_nice_leaves_half_the_cores_free(command, monkeypatch, cores, alone, nicely):
    used = []
    monkeypatch.setattr(compile_command.os, "cpu_count", lambda: cores)
    monkeypatch.setattr(compile_command.os, "nice", lambda _: None, raising=False)
    monkeypatch.setattr(compile_command, "precompile", lambda _, processes: used.append(processes))
    assert command("compile")[0] == command("compile", "--nice")[0] == 0
    assert used == [alone, nicely]


@pytest.mark.slow
def test_the_workers_end_when_their_parent_is_killed(tmp_path):
    (tmp_path / "stuck.py").write_text(STUCK)
    with subprocess.Popen([sys.executable, tmp_path / "stuck.py"], stdout=subprocess.PIPE, text=True) as parent:
        assert "working" in parent.stdout.readline()
        parent.kill()
        # The workers share the pipe, so it ends only when they all have.
        parent.communicate(timeout=60)
