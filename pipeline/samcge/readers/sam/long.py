"""A table with one cell a line: row, column, value."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from samcge.errors import InputError
from samcge.readers.numbers import possible_points
from samcge.readers.records import Records, data_rows
from samcge.readers.sam.labels import TOP_ROWS, match_key
from samcge.readers.sam.totals import is_grand_total
from samcge.readers.sheets import MOST_CELLS, Sheet
from samcge.readers.text import key, without_guard

_NAMES = {
    "row": re.compile(r"rows?(_?(account|label|code|name))?|receiver|recipient|payee|行"),
    "column": re.compile(r"(cols?|columns?)(_?(account|label|code|name))?|payer|列"),
    "value": re.compile(r"(val|value|values|amount|flow|数值)([\W_].*)?"),
}


@dataclass(frozen=True)
class LongLayout:
    header: int  # the first record, if there is no header
    columns: dict[str, int]
    is_named: bool


def find_named_columns(sheet: Sheet) -> LongLayout | None:
    for row in range(min(len(sheet.rows), TOP_ROWS)):
        names = {at: key(cell) for at, cell in enumerate(sheet.rows[row]) if isinstance(cell, str) and cell}
        found = {
            role: [at for at in names if pattern.fullmatch(names[at])] for role, pattern in _NAMES.items()
        }
        if len(names) == 3:  # whatever the third is called, it is the value
            found["value"] = [at for at in names if at not in found["row"] + found["column"]]
        if all(len(places) == 1 for places in found.values()):
            return LongLayout(row, {role: places[0] for role, places in found.items()}, True)
    return None


def find_three_columns(sheet: Sheet) -> LongLayout | None:
    filled = [[at for at, cell in enumerate(row) if str(cell).strip()] for row in sheet.rows]
    if max(map(len, filled)) != 3:
        return None
    first = next(row for row, places in enumerate(filled) if len(places) == 3)
    sources, targets = (
        {key(sheet.label(row, at)) for row in range(first, len(filled))} for at in filled[first][:2]
    )
    if len((sources & targets) - {""}) < 2:
        return None
    return LongLayout(first, dict(zip(_NAMES, filled[first], strict=True)), False)


def read_long(sheet: Sheet, layout: LongLayout, is_io: bool, notes: list[str]) -> pd.DataFrame:
    """Accounts come in the order in which the rows first name them."""
    lines = data_rows(sheet, layout.header)
    if not layout.is_named:
        notes.append("The first column was taken as the row, which receives, and the second as the column.")
        if possible_points(sheet.label(layout.header, layout.columns["value"])):
            lines = [layout.header, *lines]
    records = Records(sheet, lines, layout.columns)
    ends = [[without_guard(label) for label in records.labels(side)] for side in ("row", "column")]
    kept = [not (is_grand_total(row) or is_grand_total(column)) for row, column in zip(*ends, strict=True)]
    if not all(kept):
        notes.append(f"{kept.count(False)} lines with totals were left out.")
        records = Records(
            sheet, [line for line, keep in zip(lines, kept, strict=True) if keep], layout.columns
        )
        ends = [[label for label, keep in zip(labels, kept, strict=True) if keep] for labels in ends]
    spelled: dict[str, str] = {}
    for side, labels in zip(("row", "column"), ends, strict=True):
        if "" in labels:
            raise InputError(f"{records.place(labels.index(''), side)}: is blank. Name the {side}'s account.")
        for label in dict.fromkeys(labels):
            spelled.setdefault(match_key(label), label)
    if not 2 <= len(spelled) <= MOST_CELLS**0.5:
        raise InputError(
            f"{sheet.title}: has {len(spelled):,} accounts. A SAM may have from 2 to {MOST_CELLS**0.5:,.0f}."
        )
    number = {name: position for position, name in enumerate(spelled)}
    known = {label: number[match_key(label)] for label in {*ends[0], *ends[1]}}
    rows, columns = ([known[label] for label in labels] for labels in ends)
    records.refuse_repeats(zip(rows, columns, strict=True), "column")
    cells = np.zeros((len(spelled), len(spelled)))
    cells[rows, columns] = records.numbers("value")[:, 0]
    table = pd.DataFrame(cells, list(spelled.values()), list(spelled.values()))
    return table.iloc[sorted(set(rows)), sorted(set(columns))] if is_io else table
