"""Arrays in GAMS's own text: a `Table`, whose numbers stand under their labels, or a `Parameter` with a list."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

import numpy as np

from samcge.errors import InputError
from samcge.readers.numbers import parse_number
from samcge.readers.sam.arrays import Array
from samcge.readers.sam.labels import LEVEL_MARK, TOP_ROWS
from samcge.readers.text import key

Line = tuple[int, str]  # its number from 1, and its text

TAB_STOP = 8  # GAMS's default
_STATEMENT = re.compile(r"\s*(?:(table)|parameters?)\s+([a-z]\w*)\s*(\([^)]*,[^)]*\))?(.*)", re.IGNORECASE)
_PART = r"""'[^']*'|"[^"]*"|[^\s'".,;/]+"""
# Spaces may surround the dots, but in "a .5" the dot starts a number.
_LABEL = re.compile(rf"(?:{_PART})(?:(?:\.\s*|\s+\.(?!\d)\s*)(?:{_PART}))*")
_WORD = re.compile(r"\S+")
_LISTED = re.compile(rf"\s*({_LABEL.pattern})\s*[\s=]\s*([^\s,/]+)\s*,?")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")


@dataclass
class _Found:
    """The entries of one array, as they are read."""

    path: Path
    name: str
    labels: list[tuple[str, ...]] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    row_labels: list[str] = field(default_factory=list)  # of a Table, empty rows included

    def add(self, labels: tuple[str, ...], text: str, line: int) -> None:
        value = parse_number(text, ".")
        if value is None or not math.isfinite(value):
            raise InputError(
                f"{self.path}, line {line}: {text[:60]!r} is not a number. Put a number there, or leave it out for zero."
            )
        if self.labels and len(labels) != len(self.labels[0]):
            raise InputError(
                f"{self.path}, line {line}: {LEVEL_MARK.join(labels)} has {len(labels)} labels, where the first entry has "
                f"{len(self.labels[0])}. Put quotation marks around a label that holds a dot."
            )
        self.labels.append(labels)
        self.values.append(value)
        self.lines.append(line)

    def array(self) -> Array:
        axes = list(zip(*self.labels, strict=True))
        members = [list(dict.fromkeys(axis)) for axis in axes]
        if len(axes) == 2:
            members[0] = list(dict.fromkeys([*self.row_labels, *members[0]]))
        title = f"{self.path}, symbol {self.name}" if self.name else str(self.path)
        return Array(
            self.name, title, axes, np.array(self.values), members, lambda at: f"line {self.lines[at]}"
        )


def declares_table(line: str) -> bool:
    """Whether a line starts a GAMS Table with its sets, and so is no mere title."""
    found = _STATEMENT.match(line)
    return bool(found and found[1] and found[3])


def gams_arrays(path: Path, text: str) -> list[Array]:
    """Reads the tables and listed parameters in a GAMS file. Other statements are passed over.

    Args:
        path: The file, for messages.
        text: Its text. Without any statement, it may be one table that is aligned with spaces.

    Returns:
        The arrays that have entries.

    Raises:
        InputError: An entry is no number, or does not stand under exactly one label.
    """
    lines = list(_without_comments(text))
    arrays = []
    for at, (number, line) in enumerate(lines):
        statement = _STATEMENT.match(line)
        if statement and statement[3]:
            found = _Found(path, statement[2])
            if statement[1]:
                _read_table(_up_to(";", lines[at + 1 :]), found)
            else:
                _read_list([(number, statement[4]), *lines[at + 1 :]], found)
            arrays.append(found)
    if not arrays and (body := _bare_table(lines)):
        arrays.append(_Found(path, ""))
        _read_table(body, arrays[0])
    return [found.array() for found in arrays if found.values]


def _without_comments(text: str) -> Iterator[Line]:
    is_comment = False
    for number, line in enumerate(text.split("\n"), 1):
        if line.lower().startswith(("$ontext", "$offtext")):
            is_comment = line.lower().startswith("$ontext")
        elif line.strip() and not is_comment and not line.startswith(("*", "$")):
            yield number, line


def _position(mark: str, line: str) -> int:
    """Of the first mark outside quotation marks; −1 if there is none."""
    return _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), line).find(mark)


def _up_to(mark: str, lines: list[Line]) -> list[Line]:
    """The lines before the mark, or before the next statement: GAMS lets that stand for a semicolon."""
    before = []
    for number, line in takewhile(lambda each: not _starts_statement(each[1]), lines):
        end = _position(mark, line)
        before.append((number, line if end < 0 else line[:end]))
        if end >= 0:
            break
    return [(number, line) for number, line in before if line.strip()]


def _starts_statement(line: str) -> bool:
    found = _STATEMENT.match(line)
    return bool(found and found[3])


def _parts(label: str) -> tuple[str, ...]:
    return tuple(part[1:-1] if part[0] in "'\"" else part for part in re.findall(_PART, label))


def _bare_table(lines: list[Line]) -> list[Line]:
    """The lines from a header whose labels also start later lines. Notes below the last number are left out."""
    starts = {key(line.split()[0]) for _, line in lines}
    for at, (_, line) in enumerate(lines[:TOP_ROWS]):
        words = {key(word) for word in line.split()}
        if len(words & starts) > max(1, len(words) / 2):
            body = _up_to(";", lines[at:])
            while body and all(parse_number(word, ".") is None for word in body[-1][1].split()[1:2]):
                body.pop()
            return body
    return []


def _read_list(lines: list[Line], found: _Found) -> None:
    """The entries lie between slashes. The first may follow the declaration's text, or start the next line."""
    (number, first) = lines[0]
    rest = lines[1:]
    if (
        _position("/", first) < 0
        and _position(";", first) < 0
        and rest
        and rest[0][1].lstrip().startswith("/")
    ):
        (number, first) = rest[0]
        rest = rest[1:]
    opening = _position("/", first)
    if opening < 0 or 0 <= _position(";", first) < opening:
        return
    for number, line in _up_to("/", [(number, first[opening + 1 :]), *rest]):  # noqa: B020
        position = 0
        while line[position:].strip():
            entry = _LISTED.match(line, position)
            if entry is None or re.search(r"[(*]", _QUOTED.sub("", entry[1])):
                raise InputError(
                    f"{found.path}, line {number}: expected labels and a number, such as a.b 12. Write out "
                    "each cell, or export the parameter to GDX."
                )
            found.add(_parts(entry[1]), entry[2], number)
            position = entry.end()


def _read_table(lines: list[Line], found: _Found) -> None:
    """A line that starts with a plus sign heads a further block of columns."""
    starts = [at for at, (_, line) in enumerate(lines) if at == 0 or line.lstrip().startswith("+")]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        (_, header), *rows = lines[start:end]
        header = re.sub(r"^(\s*)\+", r"\1 ", header)
        if not header.strip() and rows:
            (_, header), *rows = rows
        # Text that is pasted from a spreadsheet has a tab for each column, however wide its entries are.
        is_tabbed = "\t" in header and all(line.count("\t") == header.count("\t") for _, line in rows)
        stop = max(len(line) for _, line in lines[start:end]) + 1 if is_tabbed else TAB_STOP
        columns = list(_LABEL.finditer(header.expandtabs(stop)))
        for number, line in rows:
            _read_row(number, line.expandtabs(stop), columns, found)


def _read_row(number: int, line: str, columns: list[re.Match[str]], found: _Found) -> None:
    label = _LABEL.search(line)
    if label is None or _is_entry(label, columns):
        raise InputError(f"{found.path}, line {number}: has no label on its left. Name the row's account.")
    row = _parts(label[0])
    entries = list(_WORD.finditer(line, label.end()))
    found.row_labels.append(LEVEL_MARK.join(row))
    for at, entry in enumerate(entries):
        # A full row is in order, however it is aligned.
        above = [columns[at]] if len(entries) == len(columns) else _labels_above(entry, columns)
        if len(above) != 1:
            raise InputError(
                f"{found.path}, line {number}: {entry[0][:60]!r} stands under {len(above) or 'none'} of the column "
                "labels. Move it under its own."
            )
        found.add((*row, *_parts(above[0][0])), entry[0], number)


def _is_entry(first: re.Match[str], columns: list[re.Match[str]]) -> bool:
    """Whether a line starts with a number under a column, where its label should be."""
    is_number = parse_number(first[0], ".") is not None
    return is_number and first.start() > 0 and bool(_labels_above(first, columns))


def _labels_above(entry: re.Match[str], columns: list[re.Match[str]]) -> list[re.Match[str]]:
    return [column for column in columns if column.start() < entry.end() and entry.start() < column.end()]
