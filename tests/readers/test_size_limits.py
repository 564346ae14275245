"""Files that would fill the memory are refused before any grid is built."""

import io
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook

from samcge import InputError, read_sam
from samcge.readers import extents, sheets

CELL = "<c><v>1</v></c>"


def workbook(path, *bodies, folder="worksheets"):
    """With each body as a sheet's rows."""
    book, saved = Workbook(), io.BytesIO()
    for _ in bodies[1:]:
        book.create_sheet()
    book.save(saved)
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    own = {
        f"xl/worksheets/sheet{number}.xml": f'<worksheet xmlns="{space}"><sheetData>{body}</sheetData></worksheet>'.encode()
        for number, body in enumerate(bodies, 1)
    }
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = own.get(name) or old.read(name)
            new.writestr(
                name.replace("worksheets", folder), content.replace(b"worksheets/", f"{folder}/".encode())
            )
    return path


@pytest.fixture
def no_parser(monkeypatch):
    """Should the guard fail, the parser would take the machine's memory."""
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)


@pytest.mark.parametrize("folder", ["worksheets", "data"])
@pytest.mark.parametrize(
    "body",
    [
        f'<row r="1">{CELL}</row><row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
        f"<row>{CELL * 16000}</row>{f'<row>{CELL}</row>' * 20000}",
        f"<row>{CELL}</row>{'<row/>' * 100000}<row>{'<c/>' * 16000}{CELL}</row>",
        f'<row>{CELL}</row><row r="1000000">{"<c/>" * 2000}{CELL}</row>',
        f'<row>{CELL}</row><row r="1000000"><c r="XFC1000000"/>{CELL}</row>',
        f"<row>{CELL}<c r = 'xfd1048576'><v>1</v></c></row>",
        f"<x:row>{'<x:c/>' * 16000}<x:c><x:v>1</x:v></x:c></x:row>{'<x:row></x:row>' * 9000}<row>{CELL}</row>",
    ],
    ids=["references", "none", "empty lines", "on rows", "on some", "lower case", "prefixes"],
)
def test_a_sheet_that_reaches_too_far(tmp_path, no_parser, body, folder):
    with pytest.raises(InputError, match=r"as far as cell [A-Z]+\d+, past the limit"):
        read_sam(workbook(tmp_path / "far.xlsx", body, folder=folder))


def test_many_sheets_within_the_limit(tmp_path, no_parser):
    body = f'<row>{CELL}</row><row r="4000"><c r="GZZ4000"><v>1</v></c></row>'
    with pytest.raises(InputError, match="sheets together reach past the limit"):
        read_sam(workbook(tmp_path / "far.xlsx", *[body] * 4))


def test_other_workbook_formats(tmp_path, no_parser):
    with zipfile.ZipFile(tmp_path / "far.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            '<table:table><table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell table:number-columns-repeated="1000" office:value-type="float"/>',
        )
    with zipfile.ZipFile(tmp_path / "far.xlsb", "w") as archive:
        row, number = struct.pack("<BBI", 0, 4, 999_999), struct.pack("<BBIId", 5, 16, 999, 0, 1.0)
        archive.writestr("xl/worksheets/sheet1.bin", row + number)
    for name in ("far.ods", "far.xlsb"):
        with pytest.raises(InputError, match="as far as cell ALL1000000"):
            read_sam(tmp_path / name)


def test_a_small_table_without_references_and_with_far_formats_is_read(tmp_path):
    def text(label):
        return f'<c t="inlineStr"><is><t>{label}</t></is></c>'

    body = f"<row><c/>{text('a')}{text('b')}</row><row>{text('a')}<c/>{CELL}{'<c/>' * 16000}</row>"
    body += f'<row>{text("b")}{CELL}</row><row r="1000000"><c r="XFD1000000" s="0"/></row>'
    assert read_sam(workbook(tmp_path / "sam.xlsx", body)).to_numpy().tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("seed", range(20))
def test_the_measured_extent_is_the_parsers(tmp_path, monkeypatch, seed):
    rng, body, row = np.random.default_rng(seed), f"<row>{CELL}</row>", 1
    for _ in range(6):
        step = int(rng.integers(1, 4))
        row += step
        cells = "".join(rng.choice([CELL, "<c/>", '<c s="0"/>'], rng.integers(1, 9)))
        start = f'<c r="{rng.choice(list("BCDEFG"))}{row}"/>' if rng.random() < 0.3 else ""
        body += ("<row>" if step == 1 else f'<row r="{row}">') + start + cells + "</row>"
    sheet = sheets.read_sheets(workbook(tmp_path / "sam.xlsx", body))[0]
    monkeypatch.setattr(extents, "_CHUNK", int(rng.integers(5, 90)))
    assert [*extents.xlsx_extents(io.BytesIO(body.encode()))][-1] == (len(sheet.rows), sheet.width)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (("0," * 600 + "\n") * 600, "utf-8"),
        (("0;" * 600 + "\r") * 600, "utf-16"),
        (('"é"\t' * 600 + "\r\n") * 600, "cp1252"),
        ("a," * 2000 + "\n" + "a\n" * 2000, "utf-8"),
        ("," * 400_000, "utf-8"),
        ("\n" * 400_000, "utf-8"),
    ],
    ids=["square", "utf-16", "quoted", "ragged", "one line", "one column"],
)
def test_a_csv_file_is_refused_before_it_is_decoded(tmp_path, monkeypatch, text, encoding):
    monkeypatch.setattr(sheets, "MOST_CELLS", 250_000)
    monkeypatch.setattr(sheets, "read_text", None)
    (tmp_path / "sam.csv").write_bytes(text.encode(encoding))
    with pytest.raises(InputError, match="past the limit of 250,000 cells"):
        read_sam(tmp_path / "sam.csv")


def test_marks_within_quotes_are_no_cells(monkeypatch):
    monkeypatch.setattr(extents, "_CHUNK", 7)
    assert [*extents.csv_extents(b'a,"b,\n,,""c,",d\n1,2,3\n', ",")][-1] == (2, 3)


def test_limits_in_bytes(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(sheets.LARGEST_FILE + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_sam(tmp_path / "huge.csv")
    monkeypatch.setattr(sheets, "LARGEST_UNPACKED", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_sam(workbook(tmp_path / "sam.xlsx", ""))


def test_the_command_never_holds_a_long_table_dense(tmp_path):
    from samcge.commands.balance import balance

    def run(count):
        lines = (f"a{at},a{(at + 1) % count},{10 + at % 2}\n" for at in range(count))
        (tmp_path / "sam.csv").write_text("row,column,value\n" + "".join(lines))
        balance(tmp_path / "sam.csv", out=tmp_path / "out.csv")

    run(4)  # imports
    tracemalloc.start()
    run(1500)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 1500**2 / 2
    with (tmp_path / "out.csv").open() as file:
        assert float([next(file), next(file)][1].split(",")[2]) == pytest.approx(2 / (1 / 10 + 1 / 11))
