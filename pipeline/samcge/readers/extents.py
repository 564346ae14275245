"""How far a sheet's entries reach, read from its XML before any grid is built."""

import re
from collections.abc import Iterator

_XLSX_ENTRY = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)([0-9]+)["'][^>]*(?<!/)>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/?)>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["']([0-9]+)""")


def xlsx_extent(sheet: bytes) -> tuple[int, int]:
    """Rows and columns. A cell with a format and no content does not count."""
    entries = _XLSX_ENTRY.findall(sheet)
    width = 0
    for letter in max({letters for letters, _ in entries}, key=lambda name: (len(name), name), default=b""):
        width = 26 * width + letter - ord("A") + 1
    return max(map(int, {number for _, number in entries}), default=0), width


def ods_extents(content: bytes) -> Iterator[tuple[int, int]]:
    """The extent so far at each entry that widens or lengthens its sheet."""
    row = column = height = width = 0
    for tag in _ODS_TAG.finditer(content):
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            row = height = width = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in tag[2] and (row > height or column > width):
                height, width = row, max(width, column)
                yield height, width
