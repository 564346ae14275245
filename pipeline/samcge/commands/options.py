"""What several commands share."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

WorkspaceOption = Annotated[
    Path, typer.Option(help="The folder that holds raw/, staged/, calibrated/ and results/.")
]
SourceOption = Annotated[Path | None, typer.Option(help="The folder of data files.  [default: raw/DATASET]")]
SheetOption = Annotated[str | None, typer.Option(help="The sheet, where several hold a table.")]
IoOption = Annotated[
    bool,
    typer.Option("--io", help="An input-output table: rows and columns without a partner need not balance."),
]
EncodingOption = Annotated[
    str | None, typer.Option(help="Of a text file whose bytes do not tell, such as cp1251.")
]
DecimalOption = Annotated[str | None, typer.Option(help="The decimal mark, where the numbers do not tell.")]


def progress_printer() -> Callable[[str], None]:
    """Prints each step to standard error, with the seconds since the start."""
    start = time.monotonic()
    return lambda text: print(f"[{time.monotonic() - start:5.1f} s] {text}", file=sys.stderr, flush=True)
