"""Input-output tables with a code on every row and column, as China's statistics bureaus publish them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from samcge.errors import InputError, listing
from samcge.readers.records import Lookup, choices, read_records
from samcge.readers.sheets import Sheet, cell_name
from samcge.readers.text import key

VALUE_ADDED = ("labour", "taxes", "depreciation", "surplus")
FINAL_USES = ("household", "government", "investment", "stocks")
TRADE = ("outflow", "inflow", "exports", "imports")
COLUMN_ROLES = (*FINAL_USES, *TRADE, "error", "output")
REQUIRED_ROLES = (*VALUE_ADDED, "household", "government", "investment", "output")
# Published tables miss their own totals by a few percent. More means that the layout was misread.
LARGEST_MISFIT = 0.1


class IoLayout:
    def __init__(self, accounts: Path, sectors: Lookup[tuple[str, ...]], units: Mapping[str, float]) -> None:
        records = read_records(accounts, ["code", "role"])
        records.refuse_repeats(map(key, records.labels("code")), "code")
        roles = records.resolve("role", choices([*VALUE_ADDED, *COLUMN_ROLES, "subtotal"], "role"))
        self.path, self.sectors, self.units = accounts, sectors, units
        self.roles = dict(zip(records.labels("code"), roles, strict=True))
        self._roles = Lookup(self.roles, "code", "")
        self._codes = Lookup({code: code for code in sectors.meanings}, "code", "")

    def codes(self, role: str) -> list[str]:
        return [code for code, meaning in self.roles.items() if meaning == role]

    def header(self, sheet: Sheet) -> int | None:
        """The row of column codes."""
        return next((row for row, _ in sheet.find(*self.codes("household"))), None)

    def meaning(self, sheet: Sheet, row: int, column: int) -> str:
        """A role, or a sector's code as the concordance spells it."""
        label = sheet.label(row, column)
        meaning = self._roles.find(label) or self._codes.find(label)
        if meaning is None:
            self.sectors.get(label, sheet.place(row, column))
        return meaning or label


def read_io_table(sheet: Sheet, layout: IoLayout) -> pd.DataFrame:
    """row, column, value (in units of the currency), cell. Zeros and subtotals are left out."""
    header = layout.header(sheet) or 0
    code_column = next((column for _, column in sheet.find(*layout.codes("labour"))), None)
    if code_column is None:
        raise InputError(
            f"{sheet.title}: no row has the code {listing(layout.codes('labour'))}. See {layout.path}."
        )
    row_cells = [(row, code_column) for row in range(header + 1, len(sheet.rows))]
    rows = _coded(sheet, layout, row_cells, VALUE_ADDED)
    columns = _coded(
        sheet, layout, [(header, column) for column in range(code_column + 1, sheet.width)], COLUMN_ROLES
    )
    row_numbers, column_numbers = [row for row, _ in rows], [column for _, column in columns]
    _refuse_uncoded(sheet, row_numbers, column_numbers, header, code_column)

    values = sheet.numbers(row_numbers, column_numbers) * _unit(sheet, header, layout.units)
    values[np.abs(values) < 1e-12 * np.abs(values).max()] = 0  # what spreadsheet sums leave of zero
    down, across = values.nonzero()
    table = pd.DataFrame(
        {
            "row": np.array(list(rows.values()))[down],
            "column": np.array(list(columns.values()))[across],
            "value": values[down, across],
            "cell": [cell_name(row_numbers[i], column_numbers[j]) for i, j in zip(down, across, strict=True)],
        }
    )
    table = table[~(table["row"].isin(VALUE_ADDED) & table["column"].isin(COLUMN_ROLES))]
    _check_totals(sheet, table, layout)
    return table


def _coded(
    sheet: Sheet, layout: IoLayout, cells: list[tuple[int, int]], roles: Sequence[str]
) -> dict[tuple[int, int], str]:
    found = {cell: layout.meaning(sheet, *cell) for cell in cells if sheet.label(*cell)}
    seen: set[str] = set()
    for cell, meaning in found.items():
        identity = meaning if meaning in layout.sectors.meanings else key(sheet.label(*cell))
        if identity in seen:
            raise InputError(
                f"{sheet.place(*cell)}: the code {sheet.label(*cell)!r} appears twice. Correct one."
            )
        seen.add(identity)
    wanted = [*layout.sectors.meanings, *(role for role in roles if role in REQUIRED_ROLES)]
    if missing := [name for name in wanted if name not in found.values()]:
        raise InputError(
            f"{sheet.title}: has no {'row' if roles == VALUE_ADDED else 'column'} for {listing(missing)}. "
            "Restore it, or make the concordance match the table."
        )
    return {cell: meaning for cell, meaning in found.items() if meaning != "subtotal"}


def _refuse_uncoded(sheet: Sheet, rows: list[int], columns: list[int], header: int, code_column: int) -> None:
    """Numbers under no code, such as a trade column whose code was deleted, would be lost."""
    for column in range(code_column + 1, max(columns)):
        if not sheet.label(header, column) and any(sheet.rows[row][column] not in ("", 0) for row in rows):
            raise InputError(
                f"{sheet.place(header, column)}: this column has entries but no code. Give it one."
            )


def _unit(sheet: Sheet, header: int, units: Mapping[str, float]) -> float:
    text = key(" ".join(str(cell) for row in sheet.rows[:header] for cell in row))
    stated = [unit for unit in units if key(unit) in text]
    if not stated and "" not in units:
        raise InputError(
            f"{sheet.title}: no unit is stated above the table (looked for {listing(units)}). "
            'State it there, or add it under `units` in dataset.toml, where "" is for tables that state none.'
        )
    return units[max(stated, key=len)]


def _check_totals(sheet: Sheet, table: pd.DataFrame, layout: IoLayout) -> None:
    by_column = table.groupby("column")["value"].sum()
    inputs = by_column[by_column.index.isin(layout.sectors.meanings)].sum()
    output = by_column.get("output", 0.0)
    if not abs(inputs - output) < LARGEST_MISFIT * output:
        raise InputError(
            f"{sheet.title}: the sectors' inputs add up to {inputs:.4g} but their output to {output:.4g}. "
            f"Look for a mistyped cell, or for a subtotal that {layout.path} does not mark as one."
        )
