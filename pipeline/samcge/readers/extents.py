"""How far a sheet's entries reach, measured before any grid is built.

Each function yields the rows and columns so far, as they grow, so that its caller can stop at a limit.
"""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

Extent = tuple[int, int]  # rows, columns

_CHUNK = 2**22  # bytes
# These start with plain letters, which the search finds many times faster than a choice of characters.
_XLSX_ROW = re.compile(rb"row(?<=[</:]row)(\s[^>]*|/?)>((?:<row/>)*+)")  # with any empty rows after it
_XLSX_REFERENCE = re.compile(rb"""r(?<=\sr)\s*=\s*["']\$?([A-Za-z]*)\$?([0-9]{1,18})""")
_XLSX_TAG_START = re.compile(rb"<(/?)(?:[\w.-]+:)?")
_XLSX_CELL = re.compile(rb"<(?:[\w.-]+:)?c(\s[^>]*|/?)>")
# Types of record.
_XLSB_ROW = 0
_XLSB_ENTRIES = range(2, 12)

_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/?)>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated\s*=\s*["']([0-9]{1,18})""")


def csv_extents(data: bytes, delimiter: str) -> Iterator[Extent]:
    """Of a CSV file's bytes. Delimiters and line ends between quotation marks do not count."""
    line_end = ord("\n" if b"\n" in data else "\r")
    height, width = 0, 1
    open_fields = 1
    is_quoted = False
    for start in range(0, len(data), _CHUNK):
        chunk = np.frombuffer(data[start : start + _CHUNK], np.uint8)
        quoted = np.logical_xor.accumulate(chunk == ord('"')) ^ is_quoted
        is_quoted = bool(quoted[-1])
        ends = np.flatnonzero((chunk == line_end) & ~quoted)
        marks = np.flatnonzero((chunk == ord(delimiter)) & ~quoted)
        fields = 1 + np.diff(np.searchsorted(marks, ends), prepend=0, append=len(marks))
        fields[0] += open_fields - 1  # the line that the last chunk broke off
        open_fields = int(fields[-1])
        height = height + len(ends)
        width = max(width, int(fields.max()))
        yield max(height, 1), width


class _XlsxCursor:
    """Follows a sheet's cells. A row or cell without the optional reference comes next after the last one."""

    def __init__(self) -> None:
        self.row, self.column = 1, 0
        self.is_in_row = False
        self.height, self.width = 0, 0

    def pass_row_tag(self, is_closing: bool, attributes: bytes) -> None:
        if reference := _XLSX_REFERENCE.search(attributes):
            self.row = int(reference[2])
        self.is_in_row = not (is_closing or attributes.endswith(b"/"))
        if not self.is_in_row:
            self.row = self.row + 1
            self.column = 0

    def pass_cells(self, xml: bytes) -> None:
        """A cell with a format and no content does not count."""
        if self.is_in_row and not _XLSX_REFERENCE.search(xml):
            up_to_content, closing, empty = xml.rpartition(b"</")
            self.column += _count_cells(up_to_content)
            if closing:
                self._reach(self.row)
            self.column += _count_cells(empty)
            return
        for attributes in _XLSX_CELL.findall(xml):
            reference = _XLSX_REFERENCE.search(attributes)
            self.column = _column_number(reference[1]) if reference else self.column + 1
            if not attributes.endswith(b"/"):
                self._reach(int(reference[2]) if reference else self.row)

    def _reach(self, row: int) -> None:
        self.height = max(self.height, row)
        self.width = max(self.width, self.column)


def _count_cells(xml: bytes) -> int:
    """Within a row, only the fonts of rich text (rPr) have other tags that start with c."""
    is_plain = b":" not in xml and (b"P" not in xml or b"rPr" not in xml)
    return xml.count(b"<c") if is_plain else len(_XLSX_CELL.findall(xml))


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def xlsx_extents(sheet: IO[bytes]) -> Iterator[Extent]:
    """Of a worksheet's XML, which is unpacked only as far as the caller goes."""
    cursor = _XlsxCursor()
    rest = b""
    while chunk := sheet.read(_CHUNK):
        xml = rest + chunk
        whole = xml.rfind(b">") + 1  # a tag that the chunk breaks off waits for the next
        rest = xml[whole:]
        position = 0
        for tag in _XLSX_ROW.finditer(xml, 0, whole):
            start = _XLSX_TAG_START.fullmatch(xml, xml.rfind(b"<", position, tag.start()), tag.start())
            if start is None:
                continue  # the word in some text
            if start.start() > position:
                cursor.pass_cells(xml[position : start.start()])
                yield cursor.height, cursor.width
            cursor.pass_row_tag(bool(start[1]), tag[1])
            cursor.row += len(tag[2]) // len(b"<row/>")
            position = tag.end()
        cursor.pass_cells(xml[position:whole])
        yield cursor.height, cursor.width


def xlsb_extents(sheet: bytes) -> Iterator[Extent]:
    """Of a binary worksheet. A record is its type, its length, and a body that starts with its row or column."""
    position = 0
    row = 0
    height, width = 0, 0
    while position < len(sheet):
        kind, position = _varying_integer(sheet, position)
        length, position = _varying_integer(sheet, position)
        number = int.from_bytes(sheet[position : position + 4], "little") + 1
        position += length
        if kind == _XLSB_ROW:
            row = number
        elif kind in _XLSB_ENTRIES and (row > height or number > width):
            height = max(height, row)
            width = max(width, number)
            yield height, width


def _varying_integer(data: bytes, position: int) -> tuple[int, int]:
    """Up to four bytes of seven bits, the lowest first; and the position after them."""
    number = 0
    for place, byte in enumerate(data[position : position + 4]):
        number |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            return number, position + place + 1
    return number, position + 4


def ods_extents(content: bytes) -> Iterator[tuple[int, Extent]]:
    """Of every sheet in an OpenDocument file, each with its sheet's number."""
    sheet = 0
    row, column = 0, 0
    height, width = 0, 0
    for tag in _ODS_TAG.finditer(content):
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            sheet += 1
            row = 0
            height, width = 0, 0
        elif tag[1] == b"table-row":
            row = row + count
            column = 0
        else:
            column += count
            if b"value-type" in tag[2] and (row > height or column > width):
                height = row
                width = max(width, column)
                yield sheet, (height, width)
