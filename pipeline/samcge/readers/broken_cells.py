"""Finds cells that hold an error, or a formula that was never calculated.

calamine reads both as blanks, and a blank counts as zero.
"""

import io
import re
import zipfile
from collections import defaultdict
from xml.etree import ElementTree

BrokenCells = dict[str, dict[tuple[int, int], str]]

UNCALCULATED = "a formula with no saved result; open and save the file in a spreadsheet program"
_XLSX_SUSPECT = re.compile(rb"""t=["']e["']|(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)(?!\s*<(?:\w+:)?v>[^<])""")
# A record's type and length, the cell's row, column and style, and then the mark of an error: typed, or a formula's.
_XLS_SUSPECT = re.compile(
    rb"\x05\x02[\x08\x09]\x00.{6}.[^\x00]|\x06[\x00\x02\x04].{2}.{6}\x02.{5}\xff\xff", re.DOTALL
)


def find_broken_cells(data: bytes) -> BrokenCells:
    if not data.startswith(b"PK"):
        return _in_xls(data) if _may_hold_errors(data) else {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "content.xml" in names:
            return _in_ods(archive.read("content.xml"))
        suspect = any(
            _XLSX_SUSPECT.search(archive.read(name)) for name in names if re.search(r"sheets/.*\.xml$", name)
        )
    return _in_xlsx(data) if suspect else {}


def _may_hold_errors(xls: bytes) -> bool:
    """A look at the records' bytes, which spares most files a second parse."""
    from xlrd.compdoc import CompDoc, CompDocError

    try:
        records = CompDoc(xls, logfile=io.StringIO()).get_named_stream("Workbook")
    except CompDocError:  # older files are not in this container
        return True
    return not records or _XLS_SUSPECT.search(records) is not None


def _in_xls(data: bytes) -> BrokenCells:
    import xlrd

    broken: BrokenCells = defaultdict(dict)
    for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO()).sheets():
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    broken[sheet.name][row, column] = xlrd.error_text_from_code[sheet.cell_value(row, column)]
    return broken


def _in_xlsx(data: bytes) -> BrokenCells:
    from openpyxl import load_workbook

    written, saved = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (False, True)
    )
    broken: BrokenCells = defaultdict(dict)
    for sheet in written.worksheets:
        for each in (sheet, saved[sheet.title]):
            each.reset_dimensions()  # the stated size may be far beyond the entries, and would be padded to
        for formulas, results in zip(sheet.iter_rows(), saved[sheet.title].iter_rows(), strict=True):
            for formula, result in zip(formulas, results, strict=True):
                is_text = result.data_type in ("s", "str")
                if result.data_type == "e" or (
                    formula.data_type == "f" and result.value is None and not is_text
                ):
                    broken[sheet.title][formula.row - 1, formula.column - 1] = result.value or UNCALCULATED
    return broken


def _in_ods(content: bytes) -> BrokenCells:
    broken: BrokenCells = defaultdict(dict)
    if b"formula=" not in content:
        return broken
    table = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
    for sheet in ElementTree.fromstring(content).iter(f"{table}table"):
        row = 0
        for line in sheet.iter(f"{table}table-row"):
            column = 0
            for cell in line:
                kinds = [value for name, value in cell.attrib.items() if name.endswith("}value-type")]
                if "error" in kinds or (f"{table}formula" in cell.attrib and not kinds):
                    broken[sheet.attrib[f"{table}name"]][row, column] = (
                        "".join(cell.itertext()) or UNCALCULATED
                    )
                column += int(cell.get(f"{table}number-columns-repeated", 1))
            row += int(line.get(f"{table}number-rows-repeated", 1))
    return broken
