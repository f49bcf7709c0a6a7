"""The two ways a job ends early on purpose."""

from typing import Self


class InputError(ValueError):
    """Something that the user can mend. The command exits with 2.

    Args:
        message: The cause and the mend, in full sentences.
        field: The parameter at fault, if one is. The form marks it, and the command names its flag.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field

    def at(self, field: str) -> Self:
        """Blame a parameter, as in `raise error.at("days")`.

        Args:
            field: The parameter's name.

        Returns:
            This error.
        """
        self.field = field
        return self


class NoRows(InputError):
    """The input is empty, as a plan with nothing to do is."""


class Cancelled(Exception):
    """The user cancelled before there was anything to hand back."""
