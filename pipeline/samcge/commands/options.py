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


def progress_printer() -> Callable[[str], None]:
    """Prints each step to standard error, with the seconds since the start."""
    start = time.monotonic()
    return lambda text: print(f"[{time.monotonic() - start:5.1f} s] {text}", file=sys.stderr, flush=True)
