"""Compiling hot loops with numba, and running them on several cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])
Task = TypeVar("Task")
Answer = TypeVar("Answer")
_MOST_THREADS, _LONGEST_WAIT_S = 32, 60


def compiled(function: Function) -> Function:
    """Compile a function with numba, cached on disk, and without the GIL so that the window stays alive.

    Dividing by zero gives infinity or NaN, as in numpy. The cache does not notice an edit to a callee in another
    file.

    Args:
        function: A function of numbers, arrays and named tuples of them.

    Returns:
        The function, which compiles when it is first called.
    """
    # The numpy error model spares a zero check on every division.
    return cached_on_disk(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)


def cached_on_disk(function: Function, **settings: Any) -> Function:
    """Return numba's dispatcher for a function. Of processes that need it at once, one compiles and the others wait."""
    import numba

    try:
        dispatcher = numba.njit(cache=True, **settings)(function)
    except RuntimeError:
        # Neither the install nor the user's home can be written, so it is compiled in each process.
        return cast(Function, numba.njit(**settings)(function))
    if hasattr(dispatcher, "compile"):
        dispatcher.compile = partial(
            _in_turn, dispatcher.compile, f"{dispatcher.stats.cache_path}/{function.__name__}.lock"
        )
    return cast(Function, dispatcher)


def _in_turn(compile: Callable[[Any], Any], lock_file: str, signature: Any) -> Any:
    import filelock
    from numba.core.compiler_lock import global_compiler_lock

    # With numba's own lock first, no two threads can wait for each other.
    with global_compiler_lock, ExitStack() as held:
        with suppress(filelock.Timeout, OSError, NotImplementedError):
            held.enter_context(filelock.FileLock(lock_file, _LONGEST_WAIT_S, is_singleton=True))
        return compile(signature)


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
    with ThreadPoolExecutor(min(len(tasks), os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(function, tasks))
