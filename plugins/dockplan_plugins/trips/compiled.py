"""numba's decorator, typed, with the settings that every loop here wants."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    # nogil keeps the window alive; the numpy error model spares a zero check on every division.
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
