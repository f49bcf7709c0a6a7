"""The window during a New York run: `python -m benchmarks.window [--cold]`. With --cold, numba compiles anew."""

import os
import sys
import tempfile
import time

from PySide6.QtCore import Qt, QTimer

from benchmarks.common import NIGHT_STATIONS, TRIPS, header, require_data, row
from dockplan_desktop.app import has_display, prepare_process
from tests.desktop.driver import pause, standalone, until


class Heartbeat:
    """The longest wait of a 5 ms timer on the window's thread."""

    def __init__(self):
        self.timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.beat)
        self.timer.start()
        self.reset()

    def reset(self):
        self.last, self.longest = time.perf_counter(), 0.0

    def beat(self):
        now = time.perf_counter()
        self.last, self.longest = now, max(self.longest, now - self.last)


def leaflet_objects_s(user):
    """The same lines as Leaflet's own polylines on its canvas renderer."""
    id = next(each.id for each in user.workspace.layers if each.layer.name.startswith("Planned trips"))
    user.js(
        f"""(() => {{
        const s = dockplan.layers.get("{id}").shapes, map = dockplan.map, lines = [];
        const at = (k) => map.unproject([s.x[k] * 256, s.y[k] * 256], 0);
        for (let i = 0; i < s.shape.length; i++) lines.push([at(s.first[i]), at(s.first[i] + 1)]);
        const started = performance.now(), renderer = L.canvas();
        window.took = null;
        const look = {{ renderer, weight: 1, opacity: 0.1 }};
        const group = L.layerGroup(lines.map((line) => L.polyline(line, look))).addTo(map);
        const done = () => {{ window.took = performance.now() - started; group.remove(); }};
        requestAnimationFrame(() => requestAnimationFrame(done));
        }})()"""
    )
    return until(lambda: user.js("window.took")) / 1000


def main(scratch):
    if "--cold" in sys.argv:
        os.environ["NUMBA_CACHE_DIR"] = scratch
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    prepare_process()
    user, heart = standalone(scratch, 1440, 900), Heartbeat()
    user.open(NIGHT_STATIONS, TRIPS)
    user.painted()
    header("Step", "Seconds", "Longest stall, ms")

    def step(name, action):
        heart.reset()
        started = time.perf_counter()
        action()
        heart.beat()
        row(name, f"{time.perf_counter() - started:.2f}", f"{1000 * heart.longest:.0f}")

    def drawn():
        user.painted()
        user.js("requestAnimationFrame(() => requestAnimationFrame(() => (window.framed = true))) && 1")
        until(lambda: user.js("window.framed"))
        user.js("window.framed = false")

    trips = user.workspace.selection.current.layer.name
    for id, values in (
        pair
        for count in (50_000, 500_000)
        for pair in (("demand.riders", {"count": count, "trips": trips}), ("trips.plan", {"detour": 1}))
    ):
        form = user.form(id, **values)
        pause(500)
        step(f"run {id} {values.get('count', '')}", lambda form=form: (user.press(form.run_button), user.idle()))
        step("then draw its layers", drawn)
        if id == "trips.plan":
            pause(500)
            row("the trips alone, as Leaflet polylines", f"{leaflet_objects_s(user):.2f}", "")
    user.app.close()


if __name__ == "__main__":
    require_data()
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
