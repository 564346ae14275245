"""SAMs among named arrays: the headers of a HAR file, and the parameters of a GDX file or of GAMS text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from samcge.errors import InputError, suggest
from samcge.readers.gtap.gdx import Symbol, parameter_axes, read_gdx
from samcge.readers.gtap.har import Header, read_har
from samcge.readers.sam.entries import Entries, shared_labels
from samcge.readers.sam.labels import LEVEL_MARK
from samcge.readers.text import key
from samcge_model.arrays import Floats

SAM_AXES = (2, 3, 4)  # plain; with a region or year; with two levels of labels


@dataclass(frozen=True)
class Array:
    """`labels` has a list for each axis, with an entry for each of `values`."""

    name: str
    title: str
    labels: Sequence[Sequence[str]]
    values: Floats
    members: Sequence[Sequence[str]]  # of each axis, in the source's order
    line: Callable[[int], str] | None = None  # where an entry stands, in a text file

    def entry_name(self, entry: int) -> str:
        """Where the entry with this number stands, for a message."""
        return self.line(entry) if self.line else f"({','.join(axis[entry] for axis in self.labels)})"


def sams_in(array: Array, is_chosen: bool) -> Iterator[tuple[str, Entries]]:
    """The SAMs that an array holds. Of its two axes of accounts, the first is the row.

    Args:
        array: The array.
        is_chosen: Whether the user named it. Most arrays of three axes are no SAMs, so those count only if they
            are named, or have SAM in their name.

    Yields:
        Each SAM's name and cells. Three axes hold one for each label of the third, named like SAM.2015.
    """
    if len(array.labels) == 4:
        rows, columns = (
            [*map(LEVEL_MARK.join, zip(*array.labels[at : at + 2], strict=True))] for at in (0, 2)
        )
        array = replace(
            array, labels=[rows, columns], members=[[*dict.fromkeys(side)] for side in (rows, columns)]
        )
    if len(array.labels) not in SAM_AXES:
        return
    members = array.members
    axes = range(len(members))
    first, second = max(combinations(axes, 2), key=lambda pair: shared_labels(*(members[at] for at in pair)))
    shared = shared_labels(members[first], members[second])
    if shared < 2 or (not is_chosen and 2 * shared < min(len(members[first]), len(members[second]))):
        return
    if len(axes) == 2:
        yield array.name, _entries(array, first, second, list(range(len(array.values))))
    elif is_chosen or "sam" in array.name.casefold():
        (third,) = set(axes) - {first, second}
        slices: dict[str, list[int]] = {}
        for entry, label in enumerate(array.labels[third]):
            slices.setdefault(label, []).append(entry)
        for label, picked in slices.items():
            part = replace(array, title=f"{array.title}{LEVEL_MARK}{label}")
            yield f"{array.name}{LEVEL_MARK}{label}", _entries(part, first, second, picked)


def _entries(array: Array, row_axis: int, column_axis: int, picked: list[int]) -> Entries:
    return Entries(
        array.title,
        [array.labels[row_axis][entry] for entry in picked],
        [array.labels[column_axis][entry] for entry in picked],
        array.values[picked],
        lambda at: f"{array.title}, {array.entry_name(picked[at])}",
        lambda at: array.entry_name(picked[at]),
        [*array.members[row_axis], *array.members[column_axis]],
    )


def named(names: Sequence[str], wanted: str, path: Path, kind: str) -> str:
    """The array that `--sheet` names, by itself or with a label after a dot. Raises `InputError` if there is none."""
    for name in names:
        if key(name) == key(wanted.partition(LEVEL_MARK)[0]):
            return name
    raise InputError(f"{path}: has no {kind} {wanted!r}. {suggest(wanted, names)}")


def har_arrays(path: Path, wanted: str | None) -> list[Array]:
    """The header that is wanted, or else all that may hold a SAM. Raises `InputError` if one is damaged."""
    headers = read_har(path)
    if wanted is not None:
        return [_of_header(headers[named(list(headers), wanted, path, "header")])]
    return [_of_header(header) for header in headers.values() if header.labelled_axes in SAM_AXES]


def _of_header(header: Header) -> Array:
    members, values = header.array()
    cells = np.atleast_1d(values).nonzero()
    labels = [np.array(axis, object)[at].tolist() for axis, at in zip(members, cells, strict=False)]
    # HAR holds single precision. The shortest digits that give the same number are those that were typed.
    typed = np.atleast_1d(values)[cells].astype(np.float32).astype(str).astype(float)
    return Array(header.name, header.place, labels, typed, members)


def gdx_arrays(path: Path, wanted: str | None) -> list[Array]:
    """The parameter that is wanted, or else all that may hold a SAM. Raises `InputError` if the file is damaged."""
    axes = parameter_axes(path)
    if wanted is None:
        names = [name for name in axes if axes[name] in SAM_AXES]
    else:
        names = [named(list(axes), wanted, path, "parameter")]
    return [_of_symbol(path, symbol) for symbol in read_gdx(path, names).values()]


def _of_symbol(path: Path, symbol: Symbol) -> Array:
    members = [sorted(set(axis), key=symbol.order.__getitem__) for axis in symbol.labels]
    return Array(symbol.name, f"{path}, parameter {symbol.name}", symbol.labels, symbol.values, members)
