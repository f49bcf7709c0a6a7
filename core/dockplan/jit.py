"""Compiles the inner loops of the searches and the simulator, which make no arrays.

So they do without numba's runtime, which would spend most of their time counting references to the arrays in a tuple.
"""

from collections.abc import Callable
from typing import TypeVar, cast

from numba.extending import register_jitable

from dockplan.compiling import cached_on_disk

Function = TypeVar("Function", bound=Callable[..., object])

_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """For Python to call. It is cached on disk with all that it inlines."""
    return cached_on_disk(function, **_SETTINGS)


def inlined(function: Function) -> Function:
    """For kernels to call. Python runs it as plain Python.

    Forced inlining lengthens the one compilation, but every search is about a quarter slower without it.
    """
    return cast(Function, register_jitable(forceinline=True, **_SETTINGS)(function))


def subroutine(function: Function) -> Function:
    """For kernels to call, like `inlined`, but not copied into each place that calls it.

    This shortens the compilation. It suits a long or seldom called function, where passing the tuples costs little.
    """
    return cast(Function, register_jitable(**_SETTINGS)(function))
