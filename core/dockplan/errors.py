"""The two ways a job ends early on purpose."""

from typing import Self


class InputError(ValueError):
    """Something the user can mend. The message names the cause and the mend.

    `field` is the parameter at fault, if one is: the form marks it and the command names its flag.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field

    def at(self, field: str) -> Self:
        self.field = field
        return self


class NoRows(InputError):
    """The input is empty, as a plan with nothing to do is."""


class Cancelled(Exception):
    """The user cancelled before there was anything to hand back."""
