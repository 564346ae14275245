"""Finding a square table by its labels: the header whose labels also run down a column."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from samcge.readers.sheets import Sheet
from samcge.readers.text import key, without_guard

# The labels must start within this corner of the sheet.
TOP_ROWS, LEFT_COLUMNS = 100, 30
LEVEL_MARK = "."


@dataclass(frozen=True)
class Labels:
    """One way to read the labels of the rows, or of the columns."""

    line: int  # the column or row that holds them; the later one if there are two
    levels: int
    texts: dict[int, str]  # by position along that line

    @cached_property
    def keys(self) -> dict[int, str]:
        return {position: match_key(text) for position, text in self.texts.items()}

    def beyond(self, other: Labels) -> dict[int, str]:
        """The keys that lie past the other side's labels."""
        return {position: name for position, name in self.keys.items() if position > other.line}


@dataclass(frozen=True)
class Frame:
    rows: Labels
    columns: Labels
    accounts: set[str]  # the keys that both have


def match_key(text: str) -> str:
    """A spreadsheet turns the code 01 into the number 1, on one side or on both."""
    name = key(text)
    return (name.lstrip("0") or "0") if name.isdecimal() else name


def find_frame(sheet: Sheet) -> Frame | None:
    """The reading under which most labels have both a row and a column. Of equals, the simplest, then the fullest."""
    height, width = len(sheet.rows), sheet.width
    across = [[sheet.label(row, column) for column in range(width)] for row in range(min(height, TOP_ROWS))]
    down = [[sheet.label(row, column) for row in range(height)] for column in range(min(width, LEFT_COLUMNS))]
    sides = [(labels, set(labels.keys.values())) for labels in _readings(down)]
    best, best_score = None, (2, -4, 0)
    for header in _readings(across):
        names = set(header.keys.values())
        for side, side_names in sides:
            levels = header.levels + side.levels
            if (len(names & side_names), -levels) >= best_score[:2]:
                columns, rows = header.beyond(side), side.beyond(header)
                accounts = set(columns.values()) & set(rows.values())
                if len(accounts) > 1 and (score := (len(accounts), -levels, len(columns))) > best_score:
                    best, best_score = Frame(side, header, accounts), score
    if best is None or 2 * len(best.accounts) < len(set(best.columns.beyond(best.rows).values())) - 20:
        return None  # a few labels of some other table happen to match
    return best


def _readings(lines: list[list[str]]) -> Iterator[Labels]:
    for number, line in enumerate(lines):
        if any(line):
            yield Labels(number, 1, {at: without_guard(text) for at, text in enumerate(line) if text})
        if number and any(line) and any(lines[number - 1]):
            yield Labels(number, 2, _grouped(lines[number - 1], line))
            yield Labels(number, 2, _wrapped(lines[number - 1], line))


def _grouped(groups: list[str], members: list[str]) -> dict[int, str]:
    """A group's name may stand only over its first member, or in a merged cell."""
    texts, group = {}, ""
    for at, (outer, inner) in enumerate(zip(groups, members, strict=True)):
        group = outer or group
        if inner or outer:
            texts[at] = LEVEL_MARK.join(filter(None, (group, inner)))
    return texts


def _wrapped(starts: list[str], ends: list[str]) -> dict[int, str]:
    """One label that is broken over two cells."""
    return {
        at: start[:-1] + end if start.endswith("-") and end else " ".join(dict.fromkeys((start, end))).strip()
        for at, (start, end) in enumerate(zip(starts, ends, strict=True))
        if start or end
    }
