"""A table with labels on its rows and columns. Every line of numbers in it is an account, a total, or an error."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np
import pandas as pd

from samcge.errors import InputError, listing, suggest
from samcge.readers.numbers import lenient_number
from samcge.readers.sam import totals
from samcge.readers.sam.labels import Frame, Labels
from samcge.readers.sam.serials import by_names, is_serial
from samcge.readers.sheets import Sheet
from samcge.readers.text import key
from samcge_model.arrays import Floats

FAR_FROM_A_TOTAL = 0.5  # a line that misses the sums by more than this share is no total, whatever its label
BEYOND_CHANCE = 4  # an account that adds up so many others is a total, whatever its label
NAME_REACH = 6  # how far from the labels a name may stand
_CODE = re.compile(r"|#|no\.?|n[or]?|id|.*code|.*number|代码|序号")


@dataclass
class _Side:
    """The rows, or the columns."""

    sheet: Sheet
    name: str
    labels: Labels
    positions: range
    accounts: dict[str, int] = field(default_factory=dict)

    def text(self, position: int) -> str:
        return self.labels.texts.get(position, "")

    def names(self, position: int) -> list[str]:
        """Its label, and the text beside that: a line may have both a code and a name."""
        beside = range(max(self.labels.line - NAME_REACH, 0), min(self.labels.line + 2, self._depth))
        cells = (self.sheet.rows[row][column] for row, column in (self._cell(position, at) for at in beside))
        return [self.text(position), *(cell for cell in cells if isinstance(cell, str))]

    @property
    def _depth(self) -> int:
        return self.sheet.width if self.name == "row" else len(self.sheet.rows)

    def place(self, position: int) -> str:
        return self.sheet.place(*self._cell(position, self.labels.line))

    def _cell(self, position: int, across: int) -> tuple[int, int]:
        return (position, across) if self.name == "row" else (across, position)

    def lines(self, positions: list[int], across: list[int]) -> Floats:
        if self.name == "row":
            return self.sheet.numbers(positions, across)
        return self.sheet.numbers(across, positions).T

    def texts_in(self, position: int, across: list[int]) -> list[str]:
        return [self.sheet.label(*self._cell(position, at)) for at in across]

    def numbers_in(self, position: int, across: list[int]) -> Floats:
        """Text counts as zero here, since the line may be a heading or a note."""
        return np.array([lenient_number(text) for text in self.texts_in(position, across)])


@dataclass
class _Lone:
    """One side's lines of numbers that have no partner, and are no totals."""

    inside: list[int] = field(default_factory=list)
    past_total: list[int] = field(default_factory=list)  # after the last line that adds up all before it


def read_square(sheet: Sheet, frame: Frame, is_io: bool, notes: list[str]) -> pd.DataFrame:
    """The columns come back in the order of the rows. With `is_io`, lines without a partner follow the accounts."""
    frame = by_names(sheet, frame, is_io, notes)
    rows = _Side(sheet, "row", frame.rows, range(frame.columns.line + 1, len(sheet.rows)))
    columns = _Side(sheet, "column", frame.columns, range(frame.rows.line + 1, sheet.width))
    shared = frame.accounts - _shared_checks(rows, columns, frame.accounts)
    for side in (rows, columns):
        _find_accounts(side, shared)
    _refuse_short_lines(sheet, rows, columns)
    cells = sheet.numbers(list(rows.accounts.values()), [columns.accounts[name] for name in rows.accounts])
    cells = _without_subtotals(cells, rows, columns, notes)
    if is_io and _ends_in_total(rows, columns):
        name = list(rows.accounts)[-1]
        notes.append(
            f"{rows.text(rows.accounts[name])!r} adds up the whole table, so it was left out as a total."
        )
        del rows.accounts[name], columns.accounts[name]
        cells = cells[:-1, :-1]
    down, across = list(rows.accounts.values()), [columns.accounts[name] for name in rows.accounts]
    labels = [*map(rows.text, down)]
    if doubtful := [label for label in labels if totals.mentions_total(label)]:
        notes.append(f"Read as accounts, since they add up no others: {listing(map(repr, doubtful))}.")
    lone_rows = _without_partner(rows, sorted(across), shared, is_io, notes)
    lone_columns = _without_partner(columns, down, shared, is_io, notes)
    if is_io:
        _take_in_what_balances(cells, rows, lone_rows, columns, lone_columns)
    for side, lone in ((rows, lone_rows), (columns, lone_columns)):
        if lone.past_total:
            names = listing(repr(side.text(position)) for position in lone.past_total)
            notes.append(f"These {side.name}s lie past the totals, and were left out: {names}.")
    more_rows, more_columns = lone_rows.inside, lone_columns.inside
    if more_rows or more_columns:
        if not is_io:
            raise _unpartnered(rows, more_rows, columns, more_columns)
        cells = sheet.numbers(down + more_rows, across + more_columns)
    return pd.DataFrame(
        cells, [*labels, *map(rows.text, more_rows)], [*labels, *map(columns.text, more_columns)]
    )


def _shared_checks(rows: _Side, columns: _Side, shared: set[str]) -> set[str]:
    """Labels such as "Difference" that both sides have, where nothing else that they share follows the totals."""
    checks = []
    for side in (rows, columns):
        lines = [
            at
            for at in side.positions
            if side.labels.keys.get(at) in shared or totals.is_grand_total(side.text(at))
        ]
        trailing = list(takewhile(lambda at: totals.mentions_check(side.text(at)), reversed(lines)))  # noqa: B023
        before = lines[: len(lines) - len(trailing)]
        follow_total = before and totals.is_grand_total(side.text(before[-1]))
        checks.append({side.labels.keys[at] for at in trailing} if follow_total else set())
    return checks[0] & checks[1]


def _find_accounts(side: _Side, shared: set[str]) -> None:
    for position, name in side.labels.keys.items():
        is_account = position in side.positions and name in shared
        if is_account and not totals.is_grand_total(side.text(position)):
            if name in side.accounts:
                raise InputError(
                    f"{side.place(position)}: the {side.name} label {side.text(position)!r} appears twice. "
                    "Give each account its own label, and each table its own sheet."
                )
            side.accounts[name] = position
    if len(side.accounts) < 2:
        raise InputError(
            f"{side.sheet.title}: has fewer than two accounts. Give rows and columns the same labels."
        )


def _refuse_short_lines(sheet: Sheet, rows: _Side, columns: _Side) -> None:
    """A lost field would shift a line's numbers. Only a file that drops all trailing blanks may have short lines."""
    short = [row for row in rows.accounts.values() if row in sheet.short_rows]
    full = [sheet.rows[row] for row in rows.accounts.values() if row not in sheet.short_rows]
    if short and sheet.width - 1 in columns.labels.texts:
        first = min(columns.accounts.values())
        has_blanks = any("" in line[first:] for line in full) or len(short) > 1
        if not has_blanks or any(line[-1] == "" for line in full):
            raise InputError(
                f"{sheet.title}, line {short[0] + 1}: has fewer fields than the header. Restore the missing ones; "
                "the file may be cut off."
            )


def _without_subtotals(cells: Floats, rows: _Side, columns: _Side, notes: list[str]) -> Floats:
    """Takes out, on both sides, the accounts whose row and column both add up their neighbours."""
    names = list(rows.accounts)
    order = np.argsort([columns.accounts[name] for name in names])
    by_row, by_column, column_of = cells.copy(), cells.T[order], np.argsort(order)
    row_sizes, column_sizes, kept = by_row.sum(1), by_column.sum(1), np.ones(len(names), bool)
    for at, name in enumerate(names):
        parts = totals.parts_of(by_row, row_sizes, at, at)
        parts = parts and min(parts, totals.parts_of(by_column, column_sizes, column_of[at], at))
        if not parts:
            continue
        label = rows.text(rows.accounts[name])
        if parts < BEYOND_CHANCE and not totals.mentions_total(label):
            raise InputError(
                f"{rows.place(rows.accounts[name])}: the row and column {label!r} both add up their neighbours. If it is "
                "a total, put the word total in its label. If it is an account, move it between them."
            )
        notes.append(f"{label!r} adds up its neighbours, so it was left out as a total.")
        by_row[at], row_sizes[at] = 0, 0
        by_column[column_of[at]], column_sizes[column_of[at]] = 0, 0
        kept[at] = False
        del rows.accounts[name], columns.accounts[name]
    return np.asarray(cells[kept][:, kept])


def _ends_in_total(rows: _Side, columns: _Side) -> bool:
    """Whether the last shared label, such as "Gross output", adds up the sectors and the lines without a partner."""
    *sectors, last = rows.accounts
    for side, other in ((rows, columns), (columns, rows)):
        own, across = ([each.accounts[name] for name in sectors] for each in (side, other))
        between = range(max(own) + 1, side.accounts[last])
        if len(sectors) < 2 or not between:
            return False
        lines = list(side.lines(own, across))
        for position in between:
            lines.append(side.numbers_in(position, across))
            is_sum = totals.parts_of(np.array(lines), np.sum(lines, 1), len(lines) - 1)
            if is_sum or totals.mentions_total(side.text(position)):
                lines.pop()
        if totals.misfit(side.numbers_in(side.accounts[last], across), np.sum(lines, 0)) < totals.ROUNDING:
            return True
    return False


def _without_partner(
    side: _Side, across: list[int], shared: set[str], is_io: bool, notes: list[str]
) -> _Lone:
    """The lines of numbers that are neither accounts nor totals. A blank line past the totals ends the table."""
    own, strays, sums = sorted(side.accounts.values()), list[int](), list[int]()
    last_total, is_outside = -1, False
    for position in sorted(set(side.positions) - set(own)):
        label, line = side.text(position), side.numbers_in(position, across)
        is_shared, is_past_total = side.labels.keys.get(position) in shared, last_total > own[-1]
        is_subtotal = is_shared or any(map(totals.mentions_total, side.names(position)))
        is_check = is_past_total and (not label or (is_io and totals.mentions_check(label)))
        if not line.any():
            is_outside |= is_past_total and not label
        elif is_outside:
            notes.append(f"The numbers from {side.place(position)} on were taken to lie outside the table.")
            break
        elif any(map(totals.is_grand_total, side.names(position))):
            if is_shared or (is_io and strays):
                _check_total(side, position, own + strays, across, notes)
            last_total = position
            sums.append(position)
        elif is_subtotal:
            sums.append(position)
        elif is_check or _is_numbering(side, position, across, line, position < own[0]):
            continue
        elif is_io and _adds_up(side, position, own + strays, across):
            notes.append(f"The {side.name} {label!r} adds up those before it, so it was left out as a total.")
            sums.append(position)
        elif label:
            strays.append(position)
        elif position > own[-1] and _misfit(side, position, own, across) < totals.ROUNDING:
            last_total = position
            sums.append(position)
        else:
            raise InputError(
                f"{side.place(position)}: this {side.name} has numbers but no label. Give it one, or remove it."
                + " Or look for a line with a field too many." * bool(side.sheet.delimiter)
            )
    end = _closing_total(side, own, strays, sums, across, is_io)
    return _Lone([at for at in strays if at < end], [at for at in strays if at > end])


def _closing_total(
    side: _Side, own: list[int], strays: list[int], sums: list[int], across: list[int], is_io: bool
) -> int:
    """The last total that adds up all before it, and nothing after it. If there is none, the end of the sheet."""
    if not strays:
        return side.positions.stop
    accounts = side.lines(own, across).sum(0)
    lines = {position: side.numbers_in(position, across) for position in (*strays, *sums)}
    for total in reversed([position for position in sums if position > own[-1]]):
        before = [position for position in strays if position < total]
        if is_io and not before:  # value added and final demand follow the sum of the sectors
            break
        parts = accounts + sum(lines[position] for position in before)
        gap = totals.misfit(lines[total], parts)
        with_later = (totals.misfit(lines[total], parts + lines[at]) for at in strays if at > total)
        # The totals of a SAM that is not yet balanced may be targets, and so miss the sums.
        if gap < (totals.ROUNDING if is_io else FAR_FROM_A_TOTAL) and min(with_later, default=gap) >= gap / 2:
            return total
    return side.positions.stop


def _take_in_what_balances(
    cells: Floats, rows: _Side, lone_rows: _Lone, columns: _Side, lone_columns: _Lone
) -> None:
    """Past a total may stand employment, which is no input, or imports, which are. The sectors' balance tells."""
    down, across = list(rows.accounts.values()), [columns.accounts[name] for name in rows.accounts]

    def added(side: _Side, positions: list[int], along: list[int]) -> Floats:
        return sum((side.numbers_in(position, along) for position in positions), np.zeros(len(along)))

    gaps = (
        cells.sum(1)
        + added(columns, lone_columns.inside, down)
        - cells.sum(0)
        - added(rows, lone_rows.inside, across)
    )
    for side, lone, along, sign in ((columns, lone_columns, down, 1), (rows, lone_rows, across, -1)):
        # The lines are tried together first: wages and profits may each close too little of the gap.
        for count in range(len(lone.past_total), 0, -1):
            narrower = gaps + sign * added(side, lone.past_total[:count], along)
            before = gaps + sign * added(side, lone.past_total[: count - 1], along)
            if np.abs(narrower).sum() < min(np.abs(gaps).sum() / 2, np.abs(before).sum()):
                lone.inside += lone.past_total[:count]
                del lone.past_total[:count]
                gaps = narrower
                break


def _is_numbering(side: _Side, position: int, across: list[int], line: Floats, is_before: bool) -> bool:
    """Serial numbers may stand on either side of the cells, and other codes before them."""
    if not _CODE.fullmatch(key(side.text(position))):
        return False
    is_rising = bool((np.diff(line) > 0).all() and not (line % 1).any())
    return (is_before and is_rising) or is_serial(side.texts_in(position, across))


def _misfit(side: _Side, total: int, parts: list[int], across: list[int]) -> float:
    return totals.misfit(side.lines([total], across)[0], side.lines(parts, across).sum(0))


def _adds_up(side: _Side, position: int, parts: list[int], across: list[int]) -> bool:
    lines = side.lines([*sorted(part for part in parts if part < position), position], across)
    return totals.parts_of(lines, lines.sum(1), len(lines) - 1) > 0


def _check_total(side: _Side, position: int, parts: list[int], across: list[int], notes: list[str]) -> None:
    """An account may be called SUM or TOT. Leaving it out would go unnoticed."""
    gap = _misfit(side, position, parts, across)
    if gap <= totals.ROUNDING or _adds_up(side, position, parts, across):
        return
    lines, total = side.lines(parts, across), side.lines([position], across)[0]
    if_subtracted = [totals.misfit(total, lines.sum(0) - 2 * line) for line in lines]
    part = parts[int(np.argmin(if_subtracted))]
    if min(if_subtracted) < gap / 2 and part not in side.accounts.values():
        raise InputError(
            f"{side.place(part)}: the totals subtract the {side.name} {side.text(part)!r}, as is done with imports. "
            "Enter it as negative numbers."
        )
    if gap > FAR_FROM_A_TOTAL:
        raise InputError(
            f"{side.place(position)}: {side.text(position)!r} reads as a total, but is far from the sum of the "
            f"{side.name}s. If it is an account, rename it. If not, correct it or remove it."
        )
    notes.append(
        f"The {side.name} {side.text(position)!r} is {gap:.1%} off the sums of the cells, and is not used."
    )


def _unpartnered(rows: _Side, more_rows: list[int], columns: _Side, more_columns: list[int]) -> InputError:
    side, position, other, candidates = (
        (rows, more_rows[0], columns, more_columns) if more_rows else (columns, more_columns[0], rows, [])
    )
    label = side.text(position)
    lone = f" Among the {other.name}s without a partner: {suggest(label, map(other.text, candidates))}"
    return InputError(
        f"{side.place(position)}: the {side.name} {label!r} has no {other.name} of the same label."
        f"{lone * bool(candidates)} Make the labels agree. If this is an input-output table, whose value added and "
        "final demand have no partners, say so with --io."
    )
