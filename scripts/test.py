"""Sets everything up and runs the tests. Arguments go to pytest."""

import subprocess
import sys

from environment import PYTHON, ROOT, set_up

set_up("dev")
sys.exit(
    subprocess.call([PYTHON, "-m", "pytest", "--numprocesses", "2", "--dist", "loadfile", *sys.argv[1:]], cwd=ROOT)
)
