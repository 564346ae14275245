"""The error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """A file or setting cannot be used. The message names the place and the remedy.

    Examples:
        >>> import samcge
        >>> try:
        ...     samcge.open("no-such-folder")
        ... except samcge.InputError as error:
        ...     print("Refused:", error)
        Refused: ...no-such-folder: there is no such folder. Name the folder that holds staged/ and results/.
    """


class AbsentError(InputError):
    """A dataset or scenario has no file. What was made from it can then still be read."""


def listing(names: Iterable[object], most: int = 12, separator: str = ", ") -> str:
    shown = [str(name) for name in names]
    return separator.join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    choices = list(known)
    near = get_close_matches(name, choices, n=1)
    return f"Did you mean {near[0]!r}?" if near else f"Choose from: {listing(choices, 30) or 'nothing'}."
