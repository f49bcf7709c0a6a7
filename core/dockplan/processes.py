"""What Dockplan's worker processes have in common."""

import multiprocessing
import os
import signal
import threading


def follow_parent() -> None:
    """Called in a worker. Its parent decides when to stop, and the worker goes with it even if the parent is killed."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
