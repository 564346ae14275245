"""An error in an old workbook is never read as a blank, though most are parsed only once."""

import struct

import pytest
import xlwt

from samcge.readers.broken_cells import find_broken_cells


def workbook(tmp_path, fill):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Table")
    for row in range(300):  # enough to span many sectors of the container
        sheet.write(row, 0, row + 0.123)
    fill(sheet)
    book.save(tmp_path / "book.xls")
    return (tmp_path / "book.xls").read_bytes()


@pytest.mark.parametrize("row", [0, 10, 299])
def test_a_typed_error_is_found(tmp_path, row):
    data = workbook(tmp_path, lambda sheet: sheet.row(row).set_cell_error(1, "#DIV/0!"))
    assert find_broken_cells(data) == {"Table": {(row, 1): "#DIV/0!"}}


def test_a_formula_that_gave_an_error_is_found(tmp_path):
    data = workbook(tmp_path, lambda sheet: sheet.write(7, 1, xlwt.Formula("1/0")))
    no_result, division_by_zero = struct.pack("<Q", 0xFFFF000000000003), struct.pack("<Q", 0xFFFF000000070002)
    assert find_broken_cells(data.replace(no_result, division_by_zero)) == {"Table": {(7, 1): "#DIV/0!"}}


def test_a_sound_workbook_is_not_parsed_again(tmp_path, monkeypatch):
    data = workbook(tmp_path, lambda sheet: sheet.write(3, 1, True))
    monkeypatch.setattr("xlrd.open_workbook", None)
    assert find_broken_cells(data) == {}
