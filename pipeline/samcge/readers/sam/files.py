"""Reading the SAM in a file, whatever its sheet and layout."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

import pandas as pd

from samcge.errors import InputError, listing, suggest
from samcge.readers.sam.labels import LEFT_COLUMNS, TOP_ROWS, Frame, find_frame
from samcge.readers.sam.long import LongLayout, find_named_columns, find_three_columns, read_long
from samcge.readers.sam.square import read_square
from samcge.readers.sheets import Sheet, read_sheets
from samcge.readers.text import key

Layout = Frame | LongLayout


def read_sam(
    path: str | PathLike[str],
    sheet: str | None = None,
    *,
    io: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """A square or long SAM from a workbook or CSV file, without its totals. The column pays the row.

    With `io`, rows and columns may lack partners, as value added and final demand do.
    `attrs["notes"]` lists what was left out or taken for granted.
    """
    found = find_tables(Path(path), sheet, encoding, decimal)
    if len(found) > 1:
        names = listing(repr(page.name) for page, _ in found)
        raise InputError(f"{path}: has a table on each of the sheets {names}. Choose one with --sheet.")
    return read_table(*found[0], io)


def find_tables(
    path: Path, name: str | None, encoding: str | None, decimal: str | None
) -> list[tuple[Sheet, Layout]]:
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is given as {decimal!r}. It must be a point or a comma.")
    sheets = read_sheets(path, encoding, decimal)
    if name is not None:
        if sheets[0].delimiter:
            raise InputError(f"{path}: is a text file, which has no sheets. Leave --sheet out.")
        named = [sheet for sheet in sheets if sheet.name == name] or [
            sheet for sheet in sheets if key(sheet.name) == key(name)
        ]
        if not named:
            raise InputError(
                f"{path}: has no sheet {name!r}. {suggest(name, [sheet.name for sheet in sheets])}"
            )
        sheets = named
    found = [(sheet, layout) for sheet in sheets if (layout := _layout(sheet))]
    if not found:
        raise InputError(
            f"{sheets[0].title if len(sheets) == 1 else path}: no SAM was found. Give its rows and columns the same labels, "
            f"within the first {TOP_ROWS} rows and {LEFT_COLUMNS} columns; or list its cells under row, column and value."
        )
    return found


def _layout(sheet: Sheet) -> Layout | None:
    # Three columns can also be a square table of two accounts, but then they have no more than three lines.
    is_tall = sum(sum(cell != "" for cell in row) > 1 for row in sheet.rows[:TOP_ROWS]) > 3
    long = find_named_columns(sheet) or find_three_columns(sheet)
    return long if long and is_tall else find_frame(sheet) or long


def read_table(sheet: Sheet, layout: Layout, is_io: bool) -> pd.DataFrame:
    notes: list[str] = []
    table = (
        read_square(sheet, layout, is_io, notes)
        if isinstance(layout, Frame)
        else read_long(sheet, layout, is_io, notes)
    )
    if not table.to_numpy().any():
        raise InputError(f"{sheet.title}: every cell of the table is zero or blank. Check the file.")
    table.attrs["notes"] = notes
    return table
