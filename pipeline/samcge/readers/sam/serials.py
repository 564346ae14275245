"""Serial numbers beside a table's names.

Rows and columns are often counted separately, so that row 4, Imports, meets column 4, Exports. A number therefore
pairs two lines only as far as their names allow.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise

import numpy as np

from samcge.errors import InputError, listing
from samcge.readers.numbers import lenient_number, parse_number, possible_points
from samcge.readers.sam import totals
from samcge.readers.sam.labels import Frame, Labels, best_frame, label_readings, match_key
from samcge.readers.sam.roles import is_final_use, is_primary_input
from samcge.readers.sheets import Sheet
from samcge.readers.text import key

Pair = tuple[int, int]  # a row and a column with the same number

NEAR = 3  # lines from the names, within which a second level and serial numbers stand
ALIKE = 0.8  # difflib's ratio for two spellings of one name
_NUMBER = re.compile(r"[(\[#]?(?:no\.?)?(?:-?(\d{1,9})|([ivxl]+|[a-z]))[)\].]?")
_SAVINGS = re.compile(r"\bsavings?\b", re.IGNORECASE)
_ROMAN = {"i": 1, "v": 5, "x": 10, "l": 50}


def ordinal(label: str, roman: bool = False) -> int | None:
    """The number in a label such as 7, 07, (7), 7. or G; with `roman`, VII. None if it is no such label."""
    found = _NUMBER.fullmatch(key(label))  # a spreadsheet turns (7) into -7
    if found is None and (number := parse_number(label, ".")) is not None and number.is_integer():
        return int(number)  # as 7.0
    if found is None:
        return None
    if found[1]:
        return int(found[1])
    if roman and set(found[2]) <= set(_ROMAN):
        digits = [_ROMAN[letter] for letter in found[2]]
        return sum(-digit if digit < after else digit for digit, after in pairwise([*digits, 0]))
    return ord(found[2]) - ord("a") + 1 if len(found[2]) == 1 else None


def is_serial(labels: Sequence[str]) -> bool:
    """Whether the labels count up from the start, one at a time with few gaps."""
    for roman in (False, True):
        numbers = [number for label in labels if (number := ordinal(label, roman)) is not None]
        if len(numbers) == len(labels) > 1 and numbers[0] <= 1:
            steps = [after - before for before, after in pairwise(numbers)]
            if min(steps) > 0 and 3 * steps.count(1) >= 2 * len(steps):  # two steps in three
                return True
    return False


@dataclass(frozen=True)
class _Names:
    """The names beside the numbers of the rows and of the columns. A side may have none."""

    rows: Labels
    columns: Labels

    def of(self, pair: Pair) -> tuple[str, str]:
        return self.rows.texts.get(pair[0], ""), self.columns.texts.get(pair[1], "")

    def agree(self, pair: Pair) -> bool:
        return _resemble(*self.of(pair))

    def differ(self, pair: Pair) -> bool:
        return all(self.of(pair)) and not self.agree(pair)

    def is_total(self, pair: Pair) -> bool:
        return any(map(totals.mentions_total, self.of(pair)))

    def is_no_sector(self, pair: Pair, both: bool) -> bool:
        row, column = self.of(pair)
        signs = is_primary_input(row), is_final_use(column)
        return not self.agree(pair) and (all(signs) if both else any(signs))


def by_names(sheet: Sheet, frame: Frame, is_io: bool, notes: list[str]) -> Frame:
    """Checks a frame that was found by numbers against the names beside them.

    Args:
        sheet: The sheet.
        frame: The reading under which most labels match.
        is_io: Whether lines may lack partners.
        notes: Gains the numbers that were set aside, and the unlike names that they paired.

    Returns:
        The frame itself, if its labels are no mere count or have no names. Otherwise one whose labels are the names,
        as far as those tell the accounts apart.

    Raises:
        InputError: The names are those of an input-output table, and `is_io` is not set.
    """
    pairs = _numbered_pairs(frame)
    if not pairs:
        return _with_both_levels(frame, *_lines_near(sheet, frame))
    names = _find_names(sheet, frame, pairs)
    if not names.rows.texts and not names.columns.texts:
        return frame
    if _contradict(names, pairs):
        return _relabelled(frame, names, {}, by_number=False)
    if _goes_on(sheet, frame, names, pairs):
        return frame

    sums = _unnamed_totals(sheet, names, pairs) if is_io else []
    plain = [pair for pair in pairs if not names.is_total(pair) and pair not in sums]
    apart = _apart(names, plain, is_io)
    if apart and not is_io:
        row, column = names.of(apart[0])
        raise InputError(
            f"{sheet.place(apart[0][0], names.rows.line)}: the row {row!r} and the column {column!r} share a number, "
            "but not a name. If this is an input-output table, whose value added and final demand have no partners, "
            "say so with --io. If they are one account, give both the same name."
        )
    kept = [pair for pair in plain if pair not in apart]
    numbers = [frame.rows.texts[row] for row, _ in pairs]
    if apart:
        listed = listing(frame.rows.texts[row] for row, _ in apart)
        notes.append(
            f"The rows and columns numbered {listed} were not paired, since their names are not one sector's."
        )
    if any(map(names.agree, kept)) and (unlike := [names.of(pair) for pair in kept if names.differ(pair)]):
        listed = listing((f"{row!r} with {column!r}" for row, column in unlike), 6)
        notes.append(f"Paired by their numbers, though their names differ: {listed}.")

    row_names = [names.of(pair)[0] for pair in kept]
    tell_apart = all(row_names) and len(set(map(match_key, row_names))) == len(kept)
    use_names = tell_apart and any(map(names.agree, kept)) and (is_serial(numbers) or bool(apart))
    labels = {pair: names.of(pair)[0] if use_names else frame.rows.texts[pair[0]] for pair in kept}
    # A total that is named on one side only, or alike on both, is left to the check of its sums.
    labels |= {pair: max(names.of(pair)) for pair in pairs if names.is_total(pair) and not names.differ(pair)}
    if not (use_names or apart or len(plain) < len(pairs)):
        return frame
    return _relabelled(frame, names, labels, by_number=not (use_names or apart or sums))


def _numbered_pairs(frame: Frame) -> list[Pair]:
    """In the order of the rows. Empty unless most labels are numbers, each of one row and one column."""
    rows, columns = (
        [(name, at) for at, name in own.beyond(other).items() if name in frame.accounts]
        for own, other in ((frame.rows, frame.columns), (frame.columns, frame.rows))
    )
    numbered = sum(ordinal(name, roman=True) is not None for name in frame.accounts)
    if 2 * numbered <= len(frame.accounts) or not len(rows) == len(columns) == len(frame.accounts):
        return []
    column_of = dict(columns)
    return [(row, column_of[name]) for name, row in rows]


def _find_names(sheet: Sheet, frame: Frame, pairs: list[Pair]) -> _Names:
    """The lines of text outside the cells that match best, or else each side's most telling one."""
    rows, columns = ({pair[side] for pair in pairs} for side in (0, 1))
    across, down = label_readings(sheet, min(rows), min(columns), (frame.columns.line, frame.rows.line))
    across = [labels for labels in across if _count_names(labels, columns)]
    down = [labels for labels in down if _count_names(labels, rows)]
    if matched := best_frame(across, down):
        matched = _with_both_levels(matched, across, down)
        return _Names(matched.rows, matched.columns)

    def most_telling(readings: list[Labels], positions: set[int], numbers: Labels) -> Labels:
        single = [labels for labels in readings if labels.levels == 1]
        best = max(single, key=lambda labels: _count_names(labels, positions), default=None)
        return best if best and _count_names(best, positions) > 1 else Labels(numbers.line, 1, {})

    return _Names(most_telling(down, rows, frame.rows), most_telling(across, columns, frame.columns))


def _lines_near(sheet: Sheet, frame: Frame) -> tuple[list[Labels], list[Labels]]:
    """The readings around a frame of names, if a line of serial numbers is among them; otherwise none."""
    across, down = label_readings(sheet, frame.columns.line + NEAR, frame.rows.line + NEAR)
    rows = [at for at, name in frame.rows.beyond(frame.columns).items() if name in frame.accounts]
    is_numbered = any(is_serial([labels.texts.get(at, "") for at in rows]) for labels in down)
    return (across, down) if is_numbered else ([], [])


def _with_both_levels(frame: Frame, across: list[Labels], down: list[Labels]) -> Frame:
    """Of two levels, the outer may happen to tell the accounts apart. It is their group, and not their name."""
    both = best_frame(
        *(
            [labels for labels in readings if labels.levels == 2 and labels.line == own.line + 1]
            for readings, own in ((across, frame.columns), (down, frame.rows))
        )
    )
    if both is None or len(both.accounts) < len(frame.accounts):
        return frame
    inner = next(labels for labels in down if labels.line == both.rows.line)
    rows = {at for at, name in both.rows.beyond(both.columns).items() if name in both.accounts}
    return both if 0 < _count_names(inner, rows) < len(rows) else frame


def _unnamed_totals(sheet: Sheet, names: _Names, pairs: list[Pair]) -> list[Pair]:
    """From the first names that differ on, the pairs whose row and column both add up those before them."""
    first = next((at for at, pair in enumerate(pairs) if names.differ(pair)), None)
    if first is None:
        return []
    cells = np.array([[lenient_number(sheet.label(row, column)) for _, column in pairs] for row, _ in pairs])
    is_plain = np.array([not names.is_total(pair) for pair in pairs])
    found = []
    for at in range(first, len(pairs)):
        before = np.flatnonzero(is_plain[:at])
        sides = (side[np.ix_(np.append(before, at), before)] for side in (cells, cells.T))
        if is_plain[at] and all(totals.parts_of(lines, lines.sum(1), len(before)) for lines in sides):
            is_plain[at] = False
            found.append(pairs[at])
    return found


def _count_names(labels: Labels, positions: set[int]) -> int:
    """How many different names stand at the positions; 0 if most of what stands there is numbers."""
    texts = {labels.texts[at] for at in positions if at in labels.texts}
    names = sum(not possible_points(text) for text in texts)
    return names if 2 * names > len(texts) else 0


def _contradict(names: _Names, pairs: list[Pair]) -> bool:
    """Whether some name, which one row and one column have, stands under two different numbers."""
    rows = names.rows.beyond(names.columns)
    columns = names.columns.beyond(names.rows)
    row_of, column_of = ({name: at for at, name in side.items()} for side in (rows, columns))
    if len(row_of) < len(rows) or len(column_of) < len(columns):
        return False
    partner_of_row = dict(pairs)
    partner_of_column = {column: row for row, column in pairs}
    shared = [
        name
        for name in row_of
        if name in column_of and not totals.mentions_total(names.rows.texts[row_of[name]])
    ]
    return any(
        partner_of_row.get(row_of[name], column_of[name]) != column_of[name]
        or partner_of_column.get(column_of[name], row_of[name]) != row_of[name]
        for name in shared
    )


def _apart(names: _Names, pairs: list[Pair], is_io: bool) -> list[Pair]:
    """The pairs past the sectors, where the rows count on through value added and the columns through final demand."""
    last_alike = max((at for at, pair in enumerate(pairs) if names.agree(pair)), default=-1)
    tail = pairs[last_alike + 1 :]
    has_savings = any(_SAVINGS.search(names.of(pair)[0]) for pair in pairs)  # as only a SAM has
    if has_savings and not is_io:
        return []
    if last_alike >= 1 and all(map(names.differ, tail)) and (is_io or len(tail) > 1):
        apart = tail
    else:
        # One such word is not enough: a sector may be called "Household goods".
        signs = [names.is_no_sector(pair, both=not is_io) for pair in tail]
        starts = [at for at, sign in enumerate(signs) if sign and 2 * sum(signs[at:]) >= len(signs[at:])]
        apart = tail[starts[0] :] if starts and len(pairs) - len(tail[starts[0] :]) > 1 else []
    # Imports may also meet Exports before the last name that agrees.
    early = [pair for pair in pairs[: last_alike + 1] if is_io and names.is_no_sector(pair, both=True)]
    return early + apart


def _goes_on(sheet: Sheet, frame: Frame, names: _Names, pairs: list[Pair]) -> bool:
    """Whether both sides have further lines with codes of their own. Then the shared ones are the sectors' codes."""
    for side, (codes, named) in enumerate(((frame.rows, names.rows), (frame.columns, names.columns))):
        last = max((pair[side] for pair in pairs), default=0)
        further = [at for at, name in codes.keys.items() if at > last and name not in frame.accounts]
        further = [
            at for at in further if not totals.mentions_total(f"{codes.texts[at]} {named.texts.get(at, '')}")
        ]
        cells = (
            sheet.label(row, at) if side else sheet.label(at, column)
            for at in further
            for row, column in pairs
        )
        if not any(cell and possible_points(cell) for cell in cells):
            return False
    return True


def _relabelled(frame: Frame, names: _Names, paired: dict[Pair, str], by_number: bool) -> Frame:
    """Lines that are not `paired` take their names, or keep their numbers if `by_number` or if they have no name."""
    sides = []
    for side, (numbers, named) in enumerate(((frame.rows, names.rows), (frame.columns, names.columns))):
        is_named = {at: not by_number or totals.mentions_total(text) for at, text in named.texts.items()}
        texts = numbers.texts | {at: text for at, text in named.texts.items() if is_named[at]}
        texts |= {pair[side]: label for pair, label in paired.items()}
        sides.append(Labels(max(numbers.line, named.line), named.levels, dict(sorted(texts.items()))))
    rows, columns = sides
    return Frame(rows, columns, set(rows.beyond(columns).values()) & set(columns.beyond(rows).values()))


def _resemble(row: str, column: str) -> bool:
    """Whether two names may be one: the same, nearly so, or one an abbreviation of the other, as HH is of Households."""
    short, long = sorted((re.sub(r"\W|_", "", key(name)) for name in (row, column)), key=len)
    if not short or short == long:
        return bool(short)
    if is_primary_input(row) and is_final_use(column) and not is_final_use(row):
        return False  # "Imports of goods" and "Exports of goods" are spelt nearly alike
    letters = iter(long)
    is_abbreviation = short[0] == long[0] and all(letter in letters for letter in short)
    return is_abbreviation or SequenceMatcher(None, short, long).ratio() >= ALIKE
