"""A table with one cell a line: the labels of its row, those of its column, and a value."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from samcge.errors import InputError, listing
from samcge.readers.numbers import possible_points
from samcge.readers.records import data_rows
from samcge.readers.sam import roles
from samcge.readers.sam.entries import Entries, shared_labels
from samcge.readers.sam.labels import LEVEL_MARK, TOP_ROWS
from samcge.readers.sam.serials import is_serial
from samcge.readers.sheets import Sheet
from samcge.readers.text import key, without_guard

WIDEST = 30  # columns; a wider table is square
FEW_OTHER_COLUMNS = (
    4  # with more than these, a header that speaks of income and spending may be a square table's
)
SAMPLE = 200  # lines that show whether a column holds numbers
_VALUE = re.compile(
    r"val|values?|amounts?|flows?|level|valeur|valore?|wert|betrag|montant|monto|\w*[数金][值额]\w*"
)
_NO_VALUE = re.compile(r"years?|time|period|date|id|no|nr|index|line|年\w*")
_CODE = re.compile(r"codes?|codigo|id|key|abbr\w*|no|nr|num(ber)?|index|\w*代码")
_NAME = re.compile(r"names?|labels?|desc\w*|title|text|nom|nombre|\w*名称")


@dataclass(frozen=True)
class LongLayout:
    """Where a long table's parts are. A side may have several columns: a name and a code, or two levels."""

    header: int  # the first record, if there is no header
    receivers: list[int]
    payers: list[int]
    values: list[int]  # the columns that may hold the values
    is_named: bool  # whether the header says which side is which


def find_long(sheet: Sheet) -> LongLayout | None:
    """A layout whose header names the receiver and the payer, or else one whose first columns share their labels."""
    top = range(min(len(sheet.rows), TOP_ROWS))
    filled = {row: [at for at, cell in enumerate(sheet.rows[row]) if str(cell).strip()] for row in top}
    lines = [row for row in top if 3 <= len(filled[row]) <= WIDEST]
    for row in lines:
        if layout := _named_layout(sheet, row, filled[row]):
            return layout
    widest = max(map(len, filled.values()))
    header = next((row for row in lines if len(filled[row]) == widest), None)
    return None if header is None else _unnamed_layout(sheet, header, filled[header])


def _column(sheet: Sheet, header: int, column: int, most: int | None = None) -> list[str]:
    """What stands below the header, on lines that are no notes."""
    rows = range(header + 1, len(sheet.rows))[:most]
    return [sheet.label(row, column) for row in rows if sheet.rows[row].count("") < sheet.width - 1]


def _holds_numbers(sheet: Sheet, header: int, column: int) -> bool:
    texts = [text for text in _column(sheet, header, column, SAMPLE) if text]
    return 2 * sum(bool(possible_points(text)) for text in texts) > len(texts)


def _says(pattern: re.Pattern[str], header: str) -> bool:
    return any(map(pattern.fullmatch, roles.words(header)))


def _value_columns(sheet: Sheet, header: int, columns: list[int]) -> list[int]:
    """The one that is called so, or else those of numbers that are not years or the like."""
    numeric = [at for at in columns if _holds_numbers(sheet, header, at)]
    called = [at for at in numeric or columns if _says(_VALUE, sheet.label(header, at))]
    likely = [at for at in numeric if not _says(_NO_VALUE, sheet.label(header, at))]
    varying = [at for at in likely if len(set(_column(sheet, header, at, SAMPLE))) > 1]
    return called or varying or likely or (columns if len(columns) == 1 else [])


def _named_layout(sheet: Sheet, header: int, filled: list[int]) -> LongLayout | None:
    said = {at: roles.role_of(sheet.label(header, at)) for at in filled}
    if not {"row", "column"} <= set(said.values()):
        return None
    sides = [[at for at in filled if said[at] == role] for role in ("row", "column")]
    # In "payer, receiver, expenditure" the last is the value, and in "from, to, value, source" a remark.
    longer, shorter = sorted(sides, key=len, reverse=True)
    for at in longer[::-1]:
        labels = _column(sheet, header, at)
        if len(longer) > len(shorter) and all(
            shared_labels(labels, _column(sheet, header, own)) < 2 for own in shorter
        ):
            longer.remove(at)
    receivers, payers = sides
    others = [at for at in range(sheet.width) if at not in receivers + payers]
    # The header of a square table may hold accounts such as ROW and COL, which then also run down a column.
    names = [sheet.label(header, at) for at in receivers + payers]
    if any(
        shared_labels(names, _column(sheet, header, at)) > 1 for at in others if at < min(receivers + payers)
    ):
        return None
    values = _value_columns(sheet, header, [at for at in others if at in filled])
    # Accounts may be numbered, but then every line has a whole number, and only one column has other numbers.
    numeric = [at for at in receivers + payers if _holds_numbers(sheet, header, at)]
    if not all(label.isdecimal() for at in numeric for label in _column(sheet, header, at, SAMPLE)):
        return None
    if len(values) > 1 or len(others) > FEW_OTHER_COLUMNS:
        ours, theirs = ([label for at in side for label in _column(sheet, header, at)] for side in sides)
        if shared_labels(ours, theirs) < 2 or len(numeric) == len(receivers + payers):
            return None
    return LongLayout(header, receivers, payers, values, True) if values else None


def _unnamed_layout(sheet: Sheet, header: int, filled: list[int]) -> LongLayout | None:
    if len(filled) == 3:
        is_first = _holds_numbers(sheet, header, filled[0]) and not _holds_numbers(sheet, header, filled[2])
        values = [filled[0] if is_first else filled[2]]
        labels = [at for at in filled if at not in values]
    else:
        values = _value_columns(sheet, header, filled)
        texts = [at for at in filled if not _holds_numbers(sheet, header, at)]
        labels = [at for at in texts if len(values) == 1 and at < values[0]]
        labels = [at for at in labels if len(set(_column(sheet, header, at))) > 1]
    if len(labels) not in (2, 4):
        return None
    first, second = labels[: len(labels) // 2], labels[len(labels) // 2 :]
    for ours, theirs in zip(first, second, strict=True):
        if shared_labels(_column(sheet, header - 1, ours), _column(sheet, header - 1, theirs)) < 2:
            return None
    # One header may be enough to tell, as in "payer, account, value". Without a header, these are accounts.
    said = [roles.role_of(sheet.label(header, side[0])) for side in (first, second)]
    if any(said) and said[0] != said[1] and not _is_record(sheet, header, first + second, values[0]):
        is_payer_first = said[0] == "column" or said[1] == "row"
        return LongLayout(header, *((second, first) if is_payer_first else (first, second)), values, True)
    return LongLayout(header, first, second, values, False)


def _is_record(sheet: Sheet, line: int, labels: list[int], value: int) -> bool:
    """A header may call the values 2015, but its other names are no accounts."""
    text, own = sheet.label(line, value), [sheet.label(line, at) for at in labels]
    if not re.fullmatch(r"(19|20)\d\d", text):
        return bool(possible_points(text))
    return any(shared_labels(own, _column(sheet, line, at)) for at in labels)


def read_long(sheet: Sheet, layout: LongLayout, is_io: bool, notes: list[str]) -> Entries:
    """Reads a long table's cells.

    Args:
        sheet: The sheet.
        layout: Where its parts are.
        is_io: Whether it is an input-output table.
        notes: Gains which columns were read as what, unless they are called row and column.

    Returns:
        The cells, totals included.

    Raises:
        InputError: A label is blank, a value is no number, or several columns may hold the values.
    """
    header = layout.header
    if len(layout.values) > 1:
        names = listing(repr(sheet.label(header, at)) for at in layout.values)
        raise InputError(
            f"{sheet.title}: any of the columns {names} may hold the values. Call only one of them value."
        )
    lines = data_rows(sheet, header)
    has_header = layout.is_named or not _is_record(
        sheet, header, layout.receivers + layout.payers, layout.values[0]
    )
    if not has_header:
        lines = [header, *lines]
    layout = _narrowed(sheet, layout, lines, has_header)
    rows, columns = (
        _labels(sheet, lines, layout.receivers, "row"),
        _labels(sheet, lines, layout.payers, "column"),
    )
    receiver, payer = (
        " and ".join(repr(sheet.label(header, at)) for at in side)
        for side in (layout.receivers, layout.payers)
    )

    if not layout.is_named:
        first, second = (
            ("first column was", "second")
            if len(layout.payers) == 1
            else ("first two columns were", "next two")
        )
        notes.append(f"The {first} taken as the row, which receives, and the {second} as the column.")
    elif is_io and roles.says_only_direction(payer) and _follows_goods(rows, columns):
        rows, columns = columns, rows
        notes.append(
            f"{payer} holds value added, so it was taken as the row, which sells, and {receiver} as the column."
        )
    elif not (key(receiver) == "'row'" and key(payer) in ("'col'", "'column'")):
        notes.append(
            f"The row, which receives, was read from {receiver}; and the column, which pays, from {payer}."
        )
    return Entries(
        sheet.title,
        rows,
        columns,
        sheet.numbers(lines, layout.values)[:, 0],
        lambda at: sheet.place(lines[at], layout.payers[0]),
        lambda at: f"row {lines[at] + 1}",
    )


def _follows_goods(receivers: Sequence[str], payers: Sequence[str]) -> bool:
    """Whether the labels that only one side has show that the sides are the other way round."""
    only_receive, only_pay = set(receivers) - set(payers), set(payers) - set(receivers)
    swapped = sum(map(roles.is_primary_input, only_pay)) + sum(map(roles.is_final_use, only_receive))
    return swapped > sum(map(roles.is_primary_input, only_receive)) + sum(map(roles.is_final_use, only_pay))


def _narrowed(sheet: Sheet, layout: LongLayout, lines: list[int], has_header: bool) -> LongLayout:
    """Keeps the columns that name the accounts: a code rather than a name, a name rather than a serial number."""
    if len(layout.receivers) == len(layout.payers) == 1:
        return layout
    texts = {at: [sheet.label(line, at) for line in lines] for at in layout.receivers + layout.payers}
    if len(layout.receivers) == len(layout.payers) and not has_header:
        pairs = list(zip(layout.receivers, layout.payers, strict=True))
    else:
        pairs = _partners(layout, texts)
    # Each level's labels: the receivers', then the payers'.
    levels = {pair: [*texts[pair[0]], *texts[pair[1]]] for pair in pairs}
    headers = {pair: sheet.label(layout.header, pair[0]) if has_header else "" for pair in pairs}

    def count_accounts(chosen: list[tuple[int, int]]) -> int:
        return len(set(zip(*(levels[pair] for pair in chosen), strict=True)))

    def is_count(pair: tuple[int, int]) -> bool:
        return all(map(str.isdecimal, levels[pair])) and is_serial(sorted(set(levels[pair]), key=int))

    def is_wordy(pair: tuple[int, int]) -> bool:
        return _says(_NAME, headers[pair]) or any(" " in label for label in levels[pair])

    accounts = count_accounts(pairs)
    codes = [pair for pair in pairs if _says(_CODE, headers[pair]) and not is_count(pair)]
    telling = [pair for pair in pairs if len(set(levels[pair])) == accounts and not is_count(pair)]
    if len(codes) > 1:
        chosen = [pair for pair in codes if pair in telling][:1] or codes
    elif codes and (codes[0] in telling or _names_only(headers, codes[0])):
        chosen = codes
    else:
        counted = [pair for pair in pairs if not is_count(pair)]
        brief = [pair for pair in counted if not is_wordy(pair)]
        # Where names or numbers stand beside them, the innermost codes may be enough. Otherwise they are levels.
        alone = [brief[-1:]] if len(brief) < len(pairs) else []
        options = [*alone, brief, *([pair] for pair in counted), counted, pairs]
        chosen = next(option for option in options if count_accounts(option) == accounts)
    return replace(layout, receivers=[pair[0] for pair in chosen], payers=[pair[1] for pair in chosen])


def _partners(layout: LongLayout, texts: dict[int, list[str]]) -> list[tuple[int, int]]:
    """Each receiver's column with the payer's that shares most labels. The sides need not list them in one order."""
    shared = {
        (receiver, payer): shared_labels(texts[receiver], texts[payer])
        for receiver in layout.receivers
        for payer in layout.payers
    }
    pairs: list[tuple[int, int]] = []
    for pair in sorted(shared, key=lambda pair: -shared[pair]):
        if not any(set(pair) & set(taken) for taken in pairs):
            pairs.append(pair)
    return sorted(pairs)


def _names_only(headers: dict[tuple[int, int], str], code: tuple[int, int]) -> bool:
    """Whether the other columns are the code's names, as "Agent" is for "Agent (Code)". A name may be misspelt."""

    def stem(header: str) -> list[str]:
        return [word for word in roles.words(header) if not (_CODE.fullmatch(word) or _NAME.fullmatch(word))]

    return all(stem(header) == stem(headers[code]) for header in headers.values())


def _labels(sheet: Sheet, lines: list[int], columns: list[int], side: str) -> list[str]:
    labels = []
    for line in lines:
        parts = [without_guard(sheet.label(line, at)) for at in columns]
        if not any(parts):
            raise InputError(f"{sheet.place(line, columns[0])}: is blank. Name the {side}'s account.")
        labels.append(LEVEL_MARK.join(filter(None, parts)))
    return labels
