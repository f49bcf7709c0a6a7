"""Compiling hot loops with numba, and running them on several cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])
Task = TypeVar("Task")
Answer = TypeVar("Answer")


def compiled(function: Function) -> Function:
    """numba's `njit`, cached on disk, and without the GIL so that the window stays alive."""
    import numba

    # The numpy error model spares a zero check on every division.
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def side_by_side(function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
    """Calls the function in threads. Answers come in the tasks' order, whatever the number of cores."""
    if len(tasks) < 2:
        return [function(task) for task in tasks]
    with ThreadPoolExecutor(min(len(tasks), os.cpu_count() or 1, 8)) as pool:
        return list(pool.map(function, tasks))
