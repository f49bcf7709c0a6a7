"""Starts the app: `dockplan-desktop [FILE...]`."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from types import TracebackType

from dockplan_desktop.diagnostics import fail_visibly, start_log


def main(argv: Sequence[str] | None = None) -> int:
    start_log()
    try:
        return _main(argv)
    except Exception as error:
        fail_visibly(f"Dockplan could not start ({type(error).__name__}: {error}).")
        return 1


def _main(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(prog="dockplan-desktop", description="Plan docked bike share on a map.")
    parser.add_argument("files", nargs="*", metavar="FILE", help="a project, or files to open")
    parser.add_argument("--sample", action="store_true", help="open the synthetic sample city")
    arguments = parser.parse_args(argv)
    if not has_display():
        print("dockplan-desktop: there is no display. The command `dockplan` needs none.", file=sys.stderr)
        return 2
    prepare_process()
    # Compiling takes longer than the window does, so it starts first.
    with precompiling_in_background():
        code, has_threads = _show_window(arguments)
    if has_threads:
        # A thread cannot be killed, and shutting Python down under one that is in native code may crash.
        sys.stdout.flush()
        os._exit(code)
    return code


def _show_window(arguments: argparse.Namespace) -> tuple[int, bool]:
    """Return the app's exit code, and whether any of its workers still runs."""
    try:
        from psygnal import EmitLoopError
        from PySide6.QtCore import QSettings
        from PySide6.QtWidgets import QApplication

        from dockplan_desktop.composition import Application
        from dockplan_desktop.theme import apply_style
    except ImportError as error:
        fail_visibly(f"Qt did not load ({error}). See Install in the README.")
        return 1, False

    app = QApplication(sys.argv[:1])
    app.setOrganizationName("Dockplan")
    app.setApplicationName("Dockplan")
    apply_style(app)
    application = Application(QSettings())

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        traceback.print_exception(kind, error, trace)
        # psygnal wraps what an observer of the workspace raises.
        while isinstance(error, EmitLoopError) and error.__cause__:
            error = error.__cause__
        application.panels.messages.show_error("The last action", error)

    sys.excepthook = report
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    application.window.show()
    if arguments.sample:
        application.controllers.importer.open_sample()
    if arguments.files:
        application.controllers.importer.open(arguments.files)
    return app.exec(), application.tasks.threads_alive()


@contextmanager
def precompiling_in_background() -> Iterator[subprocess.Popen[bytes] | None]:
    """After an install, spare cores compile the tools while the user is still opening files."""
    from dockplan.compiled_marker import can_keep_compiled, is_precompiled

    if is_precompiled() or not can_keep_compiled():
        yield None
        return
    # Killed, they cannot clear up, so their scratch files go where we can.
    with tempfile.TemporaryDirectory(prefix="dockplan-", ignore_cleanup_errors=True) as scratch, ExitStack() as running:
        for flag, priority in (("--first", "NORMAL"), ("--nice", "IDLE")):
            process = subprocess.Popen(
                # -P keeps the current folder, which may be anyone's, off the import path.
                [sys.executable, "-P", "-m", "dockplan", "compile", flag],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"TMPDIR": scratch},
                # On Windows a process cannot be made nice from Python once it has started.
                creationflags=getattr(subprocess, f"{priority}_PRIORITY_CLASS", 0),
            )
            running.callback(running.enter_context(process).kill)
        yield process


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return not sys.platform.startswith("linux") or any(os.environ.get(name) for name in names)


def prepare_process() -> None:
    """Settings that must be made before Qt starts."""
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        # Chromium refuses to run as root with its sandbox. Everyone else keeps it.
        flags = os.environ.get("QTWEBENGINE_CHROMIUM_FLAGS", "")
        os.environ["QTWEBENGINE_CHROMIUM_FLAGS"] = f"{flags} --no-sandbox".strip()
    # The icons' library would take any other Qt binding that is installed.
    os.environ["QT_API"] = "pyside6"
    # Painting a table calls into Python hundreds of times, and each call may wait this long for a worker.
    sys.setswitchinterval(0.0002)
