"""Any spreadsheet or CSV file as a grid of cells that can say where they are."""

from __future__ import annotations

import csv
import io
import math
import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from samcge.errors import InputError
from samcge.readers.broken_cells import find_broken_cells
from samcge.readers.extents import ods_extents, xlsx_extent
from samcge.readers.numbers import decisive_point, parse_number, possible_points
from samcge.readers.text import clean, key, read_bytes, read_text
from samcge_model.arrays import Floats

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
LARGEST_FILE, LARGEST_UNPACKED = 200_000_000, 1_000_000_000  # bytes
MOST_CELLS = 25_000_000  # on a sheet, from A1 to the last entry
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?")
_SMALLER = "Save the table on its own."
_DELIMITERS = ",;\t|"


@dataclass
class Sheet:
    path: Path
    name: str  # empty for a CSV file
    rows: list[list[Any]]
    delimiter: str | None = None
    point: str | None = None  # the decimal mark of numbers stored as text, once it is known
    short_rows: frozenset[int] = frozenset()  # lines of a CSV file that were padded

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    @property
    def title(self) -> str:
        return f"{self.path}, sheet {self.name!r}" if self.name else str(self.path)

    def place(self, row: int, column: int) -> str:
        line = f" (line {row + 1})" if self.delimiter else ""
        return f"{self.title}, cell {cell_name(row, column)}{line}"

    def label(self, row: int, column: int) -> str:
        cell = self.rows[row][column]
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))
        return clean(str(cell))

    def find(self, *labels: str) -> Iterator[tuple[int, int]]:
        """The cells that hold any of the labels, row by row."""
        wanted = {key(label) for label in labels}
        for row, cells in enumerate(self.rows):
            for column, cell in enumerate(cells):
                if isinstance(cell, str) and cell and key(cell) in wanted:
                    yield row, column

    def years(self, title_rows: int) -> set[int]:
        """The years that the title mentions."""
        title = " ".join(cell for row in self.rows[:title_rows] for cell in row if isinstance(cell, str))
        return {int(year) for year in re.findall(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])", title)}

    def numbers(self, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        """A block of numbers. Blanks and dashes are zero; any other text is an error."""
        self.point = self.point or decisive_point(
            cell for row in rows for column in columns if isinstance(cell := self.rows[row][column], str)
        )
        block = [[self._number(row, column) for column in columns] for row in rows]
        return np.array(block, float).reshape(len(rows), len(columns))

    def _number(self, row: int, column: int) -> float:
        cell = self.rows[row][column]
        value: float | None = None
        if type(cell) in (float, int):
            value = cell
        elif isinstance(cell, str) and self.point == "." and _PLAIN.fullmatch(cell):
            value = float(cell)  # most cells of a large file
        elif isinstance(cell, str):
            value = parse_number(cell, self.point or self._assumed_point(row, column)) if cell else 0.0
        if value is not None and math.isfinite(value):
            return value
        if isinstance(cell, str) and possible_points(cell) and value is None:
            remedy = f"Other numbers here use {self.point!r} as the decimal mark. Use one mark throughout."
        else:
            remedy = "Put a number there, or leave it blank for zero."
        raise InputError(f"{self.place(row, column)}: {clean(str(cell))[:60]!r} is not a number. {remedy}")

    def _assumed_point(self, row: int, column: int) -> str:
        """For a table in which no number settles the decimal mark."""
        text = self.rows[row][column]
        comma, point = parse_number(text, ","), parse_number(text, ".")
        if comma == point or self.delimiter == "," or (self.delimiter != ";" and "," not in text):
            return "."
        raise InputError(
            f"{self.place(row, column)}: {text.strip()!r} could be {point:g} or {comma:g}, and no other number "
            "shows which decimal mark is meant. Remove the thousands separators, or name the mark (--decimal, "
            "where the command has it)."
        )


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return f"{letters}{row + 1}"


def read_sheets(path: Path, encoding: str | None = None, point: str | None = None) -> list[Sheet]:
    """Every sheet that holds something. The content tells the format."""
    data = read_bytes(path, LARGEST_FILE, _SMALLER)
    if data.startswith(_WORKBOOK_MARKS):
        sheets = _read_workbook(path, data)
    elif path.suffix.lower() in _WORKBOOK_SUFFIXES:
        raise InputError(
            f"{path}: is not a workbook, whatever its name says. Copy it again, or save it as .xlsx."
        )
    else:
        sheets = [_read_csv(path, read_text(path, encoding))]
    sheets = [sheet for sheet in sheets if any(str(cell).strip() for row in sheet.rows for cell in row)]
    if not sheets:
        raise InputError(f"{path}: is empty. Copy the file again.")
    for sheet in sheets:
        sheet.point = point
    return sheets


def _read_workbook(path: Path, data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _refuse_huge_workbook(path, data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        pages = [workbook.get_sheet_by_name(name) for name in workbook.sheet_names]
        broken = find_broken_cells(data)
    except InputError:
        raise
    except Exception as error:  # each format's parser raises its own kinds
        raise InputError(
            f"{path}: cannot be opened as a workbook ({error}). It may be half-copied or protected by a password."
        ) from None
    sheets = []
    for page in pages:
        rows: list[list[Any]] = page.to_python(skip_empty_area=False)
        for (row, column), fault in broken.get(page.name, {}).items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = fault
        sheets.append(Sheet(path, page.name, _squared(path, rows)))
    return sheets


def _refuse_huge_workbook(path: Path, data: bytes) -> None:
    """One stray entry in a far corner would make the parser allocate the whole grid."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(
                f"{path}: unpacks to more than the limit of {LARGEST_UNPACKED // 10**6:,} MB. {_SMALLER}"
            )
        for name in archive.namelist():
            if re.search(r"sheets/.*\.xml$", name):
                _refuse_huge_grid(path, *xlsx_extent(archive.read(name)))
            elif name == "content.xml":
                for extent in ods_extents(archive.read(name)):
                    _refuse_huge_grid(path, *extent)


def _refuse_huge_grid(path: Path, height: int, width: int) -> None:
    if height * width > MOST_CELLS:
        raise InputError(
            f"{path}: has entries as far as cell {cell_name(height - 1, width - 1)}, past the limit of {MOST_CELLS:,} "
            f"cells a sheet. {_SMALLER}"
        )


def _read_csv(path: Path, text: str) -> Sheet:
    if text[:4].lower() == "sep=" and text[5:6] == "\n":  # Excel's hint
        delimiter, text = text[4], text[5:]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _regularity(text[:200_000], mark))
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(
            f"{path}: cannot be read as CSV ({error}). Look for a quotation mark left open."
        ) from None
    width = max(map(len, rows), default=0)
    short = frozenset(number for number, row in enumerate(rows) if len(row) < width)
    return Sheet(path, "", _squared(path, rows), delimiter, short_rows=short)


def _regularity(text: str, delimiter: str) -> tuple[int, bool]:
    """How many lines split into the same number of fields. In a tie the comma loses: it may be a decimal mark."""
    try:
        widths = Counter(
            len(row) for row in csv.reader(io.StringIO(text), delimiter=delimiter) if len(row) > 1
        )
    except csv.Error:
        return 0, False
    lines = max(widths.values(), default=0)
    return lines, (delimiter != ",") == (lines > 0)


def _squared(path: Path, rows: list[list[Any]]) -> list[list[Any]]:
    width = max(map(len, rows), default=0)
    _refuse_huge_grid(path, len(rows), width)
    return [row + [""] * (width - len(row)) for row in rows]
