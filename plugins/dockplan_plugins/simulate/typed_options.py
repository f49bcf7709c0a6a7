"""Another tool's options, typed as one line."""

import re
import shlex

import dockplan as dp


def options_in(text: str, field: str) -> dict[str, str]:
    """From `trucks=5 shift-h=8`, or from the tool's own flags."""
    try:
        words = shlex.split(re.sub(r"(?<!\S)--([\w-]+)\s+(?!--)", r"\1=", text).replace("\\", "\\\\"))
    except ValueError:
        raise dp.InputError("A quotation mark is not closed.", field=field) from None

    options = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals and not name.startswith("--"):
            raise dp.InputError(f"Write each option as name=value, which {word} is not.", field=field)
        options[name.lstrip("-").replace("-", "_")] = value if equals else "yes"
    return options
