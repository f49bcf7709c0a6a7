"""Makes .venv with Dockplan in it, on any system: `python scripts/environment.py [EXTRA]`."""

import os
import shutil
import subprocess
import sys
import venv
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
ONLY_QT_IS_MISSING = 3


def install(extra):
    """Quick when there is nothing to do. `extra` is one of pyproject.toml's, such as dev, or nothing."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Dockplan needs Python 3.11 or newer.")
    if not PYTHON.exists() or subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode:
        venv.create(ROOT / ".venv", clear=True, with_pip=True, symlinks=os.name != "nt")

    stamp, wanted = (
        ROOT / ".venv" / f"installed-{extra}",
        f"{ROOT} {zlib.crc32((ROOT / 'pyproject.toml').read_bytes())}",
    )
    if not stamp.exists() or stamp.read_text(encoding="utf-8") != wanted:
        print("Installing Dockplan and its libraries into .venv. The first time takes a few minutes.", file=sys.stderr)
        pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        if code := subprocess.call([*pip, "--editable", f".[{extra}]" if extra else "."], cwd=ROOT, stdout=sys.stderr):
            sys.exit(code)
        stamp.write_text(wanted, encoding="utf-8")


def set_up(extra="", *, needs_qt=True):
    """On Debian and Ubuntu, scripts/setup also sees to Qt's system libraries."""
    if not (shutil.which("apt-get") and shutil.which("bash")):
        install(extra)
        return
    code = subprocess.call([ROOT / "scripts" / "setup", extra], env={"PYTHON": sys.executable} | dict(os.environ))
    if code and (needs_qt or code != ONLY_QT_IS_MISSING):
        sys.exit(code)


if __name__ == "__main__":
    install("".join(sys.argv[1:2]))
