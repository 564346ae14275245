"""Groups of a table's rows or columns, named by labels, patterns and ranges."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from fnmatch import fnmatchcase

import pandas as pd

from samcge.errors import InputError, suggest
from samcge.readers.sam.labels import match_key
from samcge.readers.text import key

Group = str | Collection[Hashable]

OR = "|"
RANGE = ".."
WILDCARDS = "*?"


def position(labels: pd.Index, label: Hashable) -> int:
    """Where a label stands. Raises `InputError` if it is missing."""
    if label not in labels:
        raise InputError(
            f"A rule names {label!r}, which the table lacks there. {suggest(str(label), map(str, labels))}"
        )
    return int(labels.get_loc(label))


def members(labels: pd.Index, group: Group) -> list[int]:
    """Finds a group's lines. A label of the table always means itself, whatever marks it holds.

    Args:
        labels: Those of the rows, or of the columns.
        group: A label, a pattern such as `c*`, a range such as `first..last`, several of these joined by `|`,
            or a list of them.

    Returns:
        The positions in rising order, each once.

    Raises:
        InputError: The group, or a part of it, names nothing.
    """
    parts: Collection[Hashable] = (
        [group] if isinstance(group, str) or not isinstance(group, Collection) else group
    )
    found = sorted({at for part in parts for at in _part(labels, part)})
    if not found:
        raise InputError("A group of accounts is empty. Name at least one.")
    return found


def _part(labels: pd.Index, part: Hashable) -> list[int]:
    if part in labels or not isinstance(part, str):
        return [position(labels, part)]
    wanted = match_key(part)
    if alike := [at for at, label in enumerate(labels) if match_key(str(label)) == wanted]:
        return alike if len(alike) == 1 else [position(labels, part)]
    if OR in part:
        return [at for piece in part.split(OR) for at in _part(labels, piece.strip())]
    if RANGE in part:
        first, last = (_part(labels, end.strip()) for end in part.split(RANGE, 1))
        if first[0] > last[-1]:
            raise InputError(f"The range {part!r} runs backwards. Name its ends in the table's order.")
        return list(range(first[0], last[-1] + 1))
    if not set(WILDCARDS) & set(part):
        return [position(labels, part)]
    pattern = key(part).replace("[", "[[]")
    if matches := [at for at, label in enumerate(labels) if fnmatchcase(key(str(label)), pattern)]:
        return matches
    raise InputError(f"The pattern {part!r} matches no label there. {suggest(part, map(str, labels))}")
