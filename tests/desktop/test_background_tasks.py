import os
import subprocess
import sys

import pytest

from tests.desktop.driver import pause, until

PLUGIN = """
import sys, threading, time
import dockplan as dp

release = threading.Event()

@dp.algorithm("odd.search")
def search(run: dp.Run) -> dp.Result:
    while not run.should_stop():
        run.progress(0.5, "searching")
        time.sleep(0.01)
    return dp.Result(metrics={"found": 1})

@dp.algorithm("odd.deaf")
def deaf() -> dp.Result:
    release.wait(60)
    return dp.Result()

@dp.algorithm("odd.crash")
def crash() -> dp.Result:
    sys.exit("<b>boom</b>")
"""


@pytest.fixture
def odd(install_plugin, start):
    install_plugin("odd", PLUGIN)
    install_plugin("broken", "raise ImportError('needs a library')")
    return start()


def test_cancel_hands_back_the_best_so_far(odd):
    form = odd.form("odd.search")
    odd.press(form.run_button)
    until(lambda: form.task.progress == (0.5, "searching"))
    odd.press(form.progress.cancel_button)
    odd.idle()
    assert odd.workspace.runs.current.cut_short
    assert form.run_button.isVisible()


def test_a_run_that_will_not_stop_can_be_left_and_its_result_never_arrives(odd):
    form = odd.form("odd.deaf")
    odd.press(form.run_button)
    odd.press(form.progress.cancel_button)
    assert form.progress.cancel_button.text() == "Stop waiting"
    odd.press(form.progress.cancel_button)
    sys.modules["outside_odd"].release.set()
    until(lambda: not odd.app.tasks.threads_alive())
    pause(100)
    assert not odd.workspace.runs.results


def test_a_failure_is_a_message_and_the_app_lives_on(odd, sample):
    odd.press(odd.form("odd.crash").run_button)
    odd.idle()
    assert odd.panels.messages.text == "Crash failed. SystemExit: <b>boom</b>"
    assert "broken" in [item.text(0) for item in odd.panels.toolbox.matching()]
    odd.open(sample / "stations.csv")
    assert odd.run("demand.riders").metrics["riders"] == 2000


@pytest.mark.parametrize("tool", ["odd.search", "odd.deaf", "trips.plan"])
@pytest.mark.slow
def test_closing_during_a_run_is_clean(install_plugin, tmp_path, tool):
    install_plugin("odd", PLUGIN)
    script = f"""
from PySide6.QtCore import QTimer
from dockplan_desktop import app, composition

def run_then_close(self):
    if self.tasks.active:
        return QTimer.singleShot(50, lambda: run_then_close(self))
    self.panels.toolbox.choose("{tool}")
    self.panels.toolbox.form.run_button.click()
    QTimer.singleShot(200, lambda: (print(len(self.tasks.active)), self.close()))

build = composition.Application.__init__
composition.Application.__init__ = lambda self, settings: (build(self, settings), run_then_close(self))[0]
raise SystemExit(app.main(["--sample"]))
"""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    homes = {f"XDG_{kind}_HOME": str(tmp_path / kind) for kind in ("CONFIG", "CACHE", "DATA")}
    environment = os.environ | homes | {"PYTHONPATH": str(tmp_path / "site"), "TMPDIR": str(scratch)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=50)
    assert (done.returncode, done.stdout) == (0, "1\n"), done.stderr
    assert "Traceback" not in done.stderr
    assert "Release of profile" not in done.stderr
    assert not list(scratch.glob("dockplan-*"))


@pytest.mark.slow
def test_the_built_in_tools_alone_are_compiled_once_beside_the_app(plugin_folder):
    from dockplan_desktop.app import precompiling_in_background

    (plugin_folder / "mine.py").write_text("open(__file__ + '.ran', 'w')")
    with precompiling_in_background() as process:
        assert process.wait(400) == 0
    with precompiling_in_background() as process:
        assert process is None
    assert not (plugin_folder / "mine.py.ran").exists()
