"""Sets everything up and opens the app: on the files given, or else on the sample city.

With no display it runs the demo instead, and prints the report's path.
"""

import os
import subprocess
import sys

from environment import PYTHON, ROOT, set_up

has_display = sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
set_up(needs_qt=has_display)
if not has_display:
    print("There is no display, so here is the demo instead.", file=sys.stderr)
    sys.exit(subprocess.call([PYTHON, "-m", "dockplan", "demo", "--out", ROOT / "out" / "demo"]))
sys.exit(subprocess.call([PYTHON, "-m", "dockplan_desktop", *(sys.argv[1:] or ["--sample"])]))
