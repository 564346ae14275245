"""Writing GEMPACK's header array files: Fortran records, each framed by its length."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from samcge.readers.gtap.har import NAME_WIDTH
from samcge.readers.text import without_accents

DESCRIPTION_WIDTH = 70
COMMENT_WIDTH = 80
AXES = 7  # an array of reals always has so many
MOST_BYTES = 30_000  # of data in one record, as GEMPACK's own files keep to
_BLANK = b"    "


class HeaderFile:
    """Collects headers. `sets` has the members of each set that an array may name."""

    def __init__(self, sets: Mapping[str, Sequence[str]]) -> None:
        self._sets = sets
        self._parts: list[bytes] = []

    def content(self) -> bytes:
        """The whole file."""
        return b"".join(self._parts)

    def texts(self, name: str, description: str, texts: Sequence[str], width: int = NAME_WIDTH) -> None:
        """Adds a header of strings."""
        self._start(name, "1CFULL", description, 2, len(texts), width)
        self._strings(texts, width)

    def members(self, name: str, set_name: str, description: str) -> None:
        """Adds a header with a set's members."""
        self.texts(name, f"Set {set_name}  {description}", self._sets[set_name])

    def integer(self, name: str, description: str, value: int) -> None:
        """Adds a header with one whole number."""
        self._start(name, "2IFULL", description, 2, 1, 1)
        self._record(_BLANK, *[1] * 7, value)  # the last record; 1 × 1; rows 1 to 1; columns 1 to 1

    def array(self, name: str, description: str, over: str, values: ArrayLike, coefficient: str = "") -> None:
        """Adds real numbers. `over` names each axis's set, and `values` is broadcast to their sizes."""
        axes = over.split()
        sizes = [len(self._sets[axis]) for axis in axes]
        shape = [*sizes, *[1] * (AXES - len(axes))]
        flat = np.broadcast_to(np.asarray(values, "<f4"), sizes).ravel(order="F")
        is_small = flat.nbytes <= MOST_BYTES
        self._start(name, "REFULL" if is_small else "RESPSE", description, AXES, *shape)
        self._record(
            *(_BLANK, len(set(axes)), 1, len(axes), _fixed(coefficient or name, NAME_WIDTH), 1),
            *(_fixed(axis, NAME_WIDTH) for axis in axes),
            b"k" * len(axes),  # each axis has known members
            *[0] * (len(axes) + 1),
        )
        for axis in dict.fromkeys(axes):
            self._strings(self._sets[axis], NAME_WIDTH)
        if is_small:
            self._record(_BLANK, 3, AXES, *shape)  # each record counts those that are left
            self._record(_BLANK, 2, *(end for size in shape for end in (1, size)))
            self._record(_BLANK, 1, flat.tobytes())
            return
        places = np.flatnonzero(flat).astype("<i4")
        self._record(_BLANK, len(places), places.itemsize, flat.itemsize, _fixed("", COMMENT_WIDTH))
        for left, part in _counting_down(len(places), MOST_BYTES // (places.itemsize + flat.itemsize)):
            at = places[part]
            self._record(_BLANK, left, len(places), len(at), (at + 1).tobytes(), flat[at].tobytes())

    def _start(self, name: str, kind: str, description: str, *sizes: int) -> None:
        self._record(_fixed(name, 4))
        self._record(_BLANK, kind.encode(), _fixed(description, DESCRIPTION_WIDTH), *sizes)

    def _strings(self, texts: Sequence[str], width: int) -> None:
        for left, part in _counting_down(len(texts), MOST_BYTES // width):
            self._record(_BLANK, left, len(texts), len(texts[part]), *(_fixed(t, width) for t in texts[part]))

    def _record(self, *fields: bytes | int) -> None:
        body = b"".join(field if isinstance(field, bytes) else struct.pack("<i", field) for field in fields)
        frame = struct.pack("<i", len(body))
        self._parts += [frame, body, frame]


def _fixed(text: str, width: int) -> bytes:
    return without_accents(text).encode("ascii", "replace")[:width].ljust(width)


def _counting_down(count: int, at_once: int) -> list[tuple[int, slice]]:
    """At least one part, each with the number of parts that are left."""
    starts = range(0, max(count, 1), at_once)
    return [(len(starts) - done, slice(start, start + at_once)) for done, start in enumerate(starts)]
