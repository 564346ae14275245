"""Reading the SAM in a file, whatever its format, sheet and layout."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from samcge.errors import InputError, listing, suggest
from samcge.readers.gtap.files import HAR_SUFFIXES
from samcge.readers.sam.arrays import Array, gdx_arrays, har_arrays, named, sams_in
from samcge.readers.sam.entries import to_table
from samcge.readers.sam.gams_text import declares_table, gams_arrays
from samcge.readers.sam.labels import LEFT_COLUMNS, TOP_ROWS, find_frame
from samcge.readers.sam.long import read_long
from samcge.readers.sam.long_layout import find_long
from samcge.readers.sam.square import read_square
from samcge.readers.sam.table import Table
from samcge.readers.sheets import Sheet, read_sheets
from samcge.readers.text import key, read_text


@dataclass(frozen=True)
class Page:
    """A sheet, header or symbol that holds a table."""

    name: str  # empty for a CSV file
    title: str  # with the file, for messages
    reader: Callable[[bool, list[str]], Table]

    def read(self, is_io: bool) -> tuple[Table, list[str]]:
        """The table, and notes on what was left out or taken for granted. Raises `InputError` on a fault in it."""
        notes: list[str] = []
        table = self.reader(is_io, notes)
        if not table.values.any():
            raise InputError(f"{self.title}: every cell of the table is zero or blank. Check the file.")
        return table, notes


def read_sam(
    path: str | PathLike[str],
    sheet: str | None = None,
    *,
    io: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Reads a square or long SAM, without its totals. See docs/file-formats.md.

    Args:
        path: A workbook, a CSV file, GAMS text, or a HAR or GDX file.
        sheet: The sheet, header or symbol, where several hold a table.
        io: Whether rows and columns may lack partners, as value added and final demand do.
        encoding: Of a text file whose bytes do not tell.
        decimal: The decimal mark, where the numbers do not tell.

    Returns:
        The table, in which the column pays the row. `attrs["notes"]` lists what was left out or taken for granted.

    Raises:
        InputError: The file holds no table or several, or the table has a fault.

    Examples:
        >>> import pathlib, samcge
        >>> path = pathlib.Path("sam.csv")
        >>> _ = path.write_text('''row,column,value
        ... firms,homes,98
        ... labour,firms,100
        ... homes,labour,105''')
        >>> print(samcge.read_sam(path).at["labour", "firms"])
        100.0
    """
    table, notes = find_page(Path(path), sheet, encoding, decimal).read(io)
    frame = table.frame()
    frame.attrs["notes"] = notes
    return frame


def find_page(path: Path, name: str | None, encoding: str | None, decimal: str | None) -> Page:
    """As `find_pages`, but raises `InputError` unless there is exactly one."""
    pages = find_pages(path, name, encoding, decimal)
    if len(pages) > 1:
        names = listing(repr(page.name) for page in pages)
        raise InputError(f"{path}: has a table in each of {names}. Choose one with --sheet.")
    return pages[0]


def find_pages(path: Path, name: str | None, encoding: str | None, decimal: str | None) -> list[Page]:
    """The tables in a file, or the one that is named. The arguments are `read_sam`'s. Raises `InputError` if none."""
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is given as {decimal!r}. It must be a point or a comma.")
    if path.suffix.lower() in HAR_SUFFIXES:
        return _in_arrays(path, har_arrays(path, name), name)
    if path.suffix.lower() == ".gdx":
        return _in_arrays(path, gdx_arrays(path, name), name)
    sheets = read_sheets(path, encoding, decimal)
    if sheets[0].delimiter:
        return _in_text(sheets[0], name, encoding)
    if name is not None:
        exact = [sheet for sheet in sheets if sheet.name == name]
        chosen = exact or [sheet for sheet in sheets if key(sheet.name) == key(name)]
        if not chosen:
            raise InputError(
                f"{path}: has no sheet {name!r}. {suggest(name, [sheet.name for sheet in sheets])}"
            )
        sheets = chosen
    pages = [page for sheet in sheets if (page := _on_sheet(sheet))]
    if not pages:
        raise _no_sam(sheets[0].title if len(sheets) == 1 else str(path))
    return pages


def _no_sam(title: str) -> InputError:
    return InputError(
        f"{title}: no SAM was found. Give its rows and columns the same labels, within the first {TOP_ROWS} rows and "
        f"{LEFT_COLUMNS} columns; or list its cells under row, column and value."
    )


def _on_sheet(sheet: Sheet) -> Page | None:
    # Three columns can also be a square table of two accounts, but then they have no more than three lines.
    is_tall = sum(sum(cell != "" for cell in row) > 1 for row in sheet.rows[:TOP_ROWS]) > 3
    long = find_long(sheet)
    if not (long and is_tall) and (frame := find_frame(sheet)):
        return Page(
            sheet.name, sheet.title, lambda is_io, notes: Table.of(read_square(sheet, frame, is_io, notes))
        )
    if long is None:
        return None
    return Page(
        sheet.name,
        sheet.title,
        lambda is_io, notes: to_table(read_long(sheet, long, is_io, notes), is_io, notes),
    )


def _in_text(sheet: Sheet, name: str | None, encoding: str | None) -> list[Page]:
    """As CSV, or else as GAMS text. In a GAMS Table, a tab need not be a column."""
    is_table = sheet.delimiter == "\t" and any(declares_table(" ".join(row)) for row in sheet.rows[:TOP_ROWS])
    if not is_table and (page := _on_sheet(sheet)):
        if name is not None:
            raise InputError(f"{sheet.path}: is a text file, which has no sheets. Leave --sheet out.")
        return [page]
    arrays = gams_arrays(sheet.path, read_text(sheet.path, encoding))
    if not arrays:
        raise _no_sam(sheet.title)
    if name is not None:
        chosen = named([array.name for array in arrays], name, sheet.path, "symbol")
        arrays = [array for array in arrays if array.name == chosen]
    return _in_arrays(sheet.path, arrays, name)


def _in_arrays(path: Path, arrays: list[Array], name: str | None) -> list[Page]:
    pages = [
        Page(own_name, entries.title, partial(to_table, entries))
        for array in arrays
        for own_name, entries in sams_in(array, is_chosen=name is not None)
    ]
    if not pages:
        raise InputError(
            f"{arrays[0].title if len(arrays) == 1 else path}: no SAM was found, that is, no array with the same labels "
            "on two axes. Name one of three axes with --sheet; for GTAP data, name its folder."
        )
    if name is None or key(name) == key(arrays[0].name):
        return pages
    if chosen := [page for page in pages if key(page.name) == key(name)]:
        return chosen
    raise InputError(f"{path}: has no table {name!r}. {suggest(name, [page.name for page in pages])}")
