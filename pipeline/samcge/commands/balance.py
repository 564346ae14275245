"""samcge balance."""

import csv
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from samcge.commands.options import DecimalOption, EncodingOption, IoOption, SheetOption
from samcge.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


class Method(StrEnum):
    RELATIVE = "relative"
    ABSOLUTE = "absolute"
    HUBER = "huber"
    ENTROPY = "entropy"
    GRAS = "gras"


def balance(
    file: Annotated[Path, typer.Argument(help="A square or long table in xlsx, xls, ods or CSV.")],
    sheet: SheetOption = None,
    method: Annotated[Method, typer.Option(case_sensitive=False)] = Method.RELATIVE,
    out: Annotated[Path | None, typer.Option(help="Write to this .csv or .xlsx file instead.")] = None,
    rules: Annotated[
        Path | None, typer.Option(help="Penalties, reliabilities, fixed cells, bounds and totals.")
    ] = None,
    is_io: IoOption = False,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Balance any SAM. Prints the matrix as CSV, and the report to standard error."""
    from samcge.balance.any_sam import balance_sam
    from samcge.balance.rules import read_rules
    from samcge.readers.sam.files import read_sam

    if out is not None:
        if out.exists() and any(path and path.exists() and out.samefile(path) for path in (file, rules)):
            raise InputError(f"{out}: is an input, and would be overwritten. Choose another name for --out.")
        if out.suffix.lower() in (".xls", ".ods", ".xlsm", ".xlsb", ".parquet"):
            raise InputError(f"{out}: this format cannot be written. Use .csv or .xlsx.")
    sam = read_sam(file, sheet, io=is_io, encoding=encoding, decimal=decimal)
    for note in sam.attrs["notes"]:
        print(note, file=sys.stderr)
    given = read_rules(rules, sam) if rules else None
    try:
        balanced = balance_sam(sam, method.value, given, io=is_io)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    _write(balanced.sam, out)
    print(balanced, file=sys.stderr)


def _write(sam: "pd.DataFrame", out: Path | None) -> None:
    from samcge.store.whole_files import drafted, whole_file

    if out is None:
        _write_csv(sam, sys.stdout)
    elif out.suffix.lower() == ".xlsx":
        from samcge.report.exports import write_workbook

        with drafted(out) as draft:
            write_workbook({"SAM": sam.rename_axis("").reset_index()}, "", draft)
    else:
        with whole_file(out) as file:
            _write_csv(sam, file)


def _write_csv(sam: "pd.DataFrame", file: TextIO) -> None:
    from samcge.readers.text import as_text

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["", *map(as_text, sam.columns)])
    writer.writerows(
        [as_text(label), *cells.tolist()] for label, cells in zip(sam.index, sam.to_numpy(), strict=True)
    )
