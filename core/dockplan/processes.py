"""Sets up the processes that are Dockplan's own: the command's, and its workers'."""

import atexit
import gc
import os
import signal
import threading

_OBJECTS_A_COLLECTION = 100_000


def collect_garbage_seldom() -> None:
    """Imports make a million objects that all live on, and the compiler makes millions more.

    Searching those for cycles takes a fifth of a short command, and a tenth of a compilation.
    """
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)


def follow_parent() -> None:
    """Called in a worker. Its parent decides when to stop, and the worker goes with it even if the parent is killed."""
    # Every command imports this module, and few have workers.
    import multiprocessing

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
