"""Where a sweep's cases run: in processes on this machine, or on a Dask cluster. Rows come back as they finish."""

import contextlib
import multiprocessing
import time
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from dockplan.errors import InputError
from dockplan.sweeping.design import Case, Design
from dockplan.sweeping.worker import Row, Worker, begin_process, failure, run_in_process

Finished = Generator[tuple[Case, Row], None, None]

_LOOK_EVERY_S = 0.2
_CONNECT_S = 10
_FETCH_S = 5


def on_this_machine(design: Design, cases: list[Case], workers: int, is_cancelled: Callable[[], bool]) -> Finished:
    """Each process has a pool of its own, so one that dies takes no other run with it."""
    waiting, context = cases[::-1], multiprocessing.get_context("spawn")
    running: dict[Future[Row], tuple[Case, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    try:
        while (waiting or running) and not is_cancelled():
            while waiting and len(running) < workers:
                pool = idle.pop() if idle else ProcessPoolExecutor(1, context, begin_process, (design,))
                with contextlib.suppress(BrokenProcessPool):
                    running[pool.submit(run_in_process, waiting[-1])] = waiting[-1], pool
                    waiting.pop()
            for future in wait(running, _LOOK_EVERY_S, FIRST_COMPLETED).done:
                case, pool = running.pop(future)
                if future.exception():
                    pool.shutdown()
                    yield case, failure("Its process died, perhaps for lack of memory.")
                else:
                    idle.append(pool)
                    yield case, future.result()
    finally:
        for pool in (*idle, *(pool for _, pool in running.values())):
            # Before Python 3.14 there is no public way to stop a running worker.
            for process in list(pool._processes.values()):
                process.kill()
            pool.shutdown()


def on_a_cluster(design: Design, cases: list[Case], address: str, is_cancelled: Callable[[], bool]) -> Finished:
    """The scheduler holds the inputs, and gives a lost worker's runs to another."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install Dockplan with its extra, dockplan[dask].", field="scheduler"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answered at {address} ({error}).", field="scheduler") from None
    with client:
        worker = client.submit(_unwrapped, _Wrapped(design), pure=False)
        running = {
            client.submit(Worker.run, worker, case, pure=False, priority=-number): case
            for number, case in enumerate(cases)
        }
        while running and not is_cancelled():
            time.sleep(_LOOK_EVERY_S)
            for future in [future for future in running if future.done()]:
                try:
                    row = future.result(_FETCH_S)
                except Exception as error:
                    if future.status == "error":
                        row = failure(f"{type(error).__name__}: {error}")
                    elif isinstance(error, TimeoutError):
                        # The row went with its worker, and the run waits for another.
                        break
                    else:
                        raise InputError(
                            f"The scheduler at {address} has gone. The same sweep goes on from here.", field="scheduler"
                        ) from None
                yield running.pop(future), row


class _Wrapped:
    """Dask takes a dataclass apart to look for futures in it."""

    def __init__(self, design: Design) -> None:
        self.design = design


def _unwrapped(wrapped: _Wrapped) -> Worker:
    return Worker(wrapped.design)
