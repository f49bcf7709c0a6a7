"""Compiling hot loops with numba, and running them on several cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])
Task = TypeVar("Task")
Answer = TypeVar("Answer")


def compiled(function: Function) -> Function:
    """Compile a function with numba, cached on disk, and without the GIL so that the window stays alive.

    Dividing by zero gives infinity or NaN, as in numpy. The cache does not notice an edit to a callee in another
    file.

    Args:
        function: A function of numbers, arrays and named tuples of them.

    Returns:
        The function, which compiles when it is first called.
    """
    import numba

    # The numpy error model spares a zero check on every division.
    compile = partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    try:
        return cast(Function, compile(cache=True)(function))
    except RuntimeError:
        # Neither the install nor the user's home can be written, so it is compiled in each process.
        return cast(Function, compile(cache=False)(function))


def side_by_side(function: Callable[[Task], Answer], tasks: Sequence[Task]) -> list[Answer]:
    """Call a function on each task, in threads. This pays only if the function is compiled.

    Args:
        function: Takes one task.
        tasks: The tasks.

    Returns:
        The answers in the tasks' order, whatever the number of cores. An error in any call is raised here.
    """
    if len(tasks) < 2:
        return [function(task) for task in tasks]
    with ThreadPoolExecutor(min(len(tasks), os.cpu_count() or 1, 8)) as pool:
        return list(pool.map(function, tasks))
