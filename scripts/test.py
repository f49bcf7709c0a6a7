"""Sets everything up and runs the tests. Arguments go to pytest."""

import subprocess
import sys

from environment import PYTHON, ROOT, set_up

set_up("dev")
# By default the files with fewest tests go last. Those are the longest, so one core would wait for the other.
in_parallel = ["--numprocesses", "2", "--dist", "loadfile", "--no-loadscope-reorder"]
sys.exit(subprocess.call([PYTHON, "-m", "pytest", *in_parallel, *sys.argv[1:]], cwd=ROOT))
