"""samcge solve."""

import csv
import sys
from pathlib import Path
from typing import Annotated

import typer


def solve(
    economy: Annotated[Path, typer.Argument(help="An economy declared in JSON.", metavar="ECONOMY.json")],
    scenario: Annotated[list[str] | None, typer.Option(help="Solve only this one. May be repeated.")] = None,
) -> None:
    """Solve a declared economy, and print scenario,variable,value as CSV."""
    from samcge.declared import solve_file
    from samcge.readers.text import as_text

    rows = solve_file(economy, scenario or ())
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["scenario", "variable", "value"])
    writer.writerows((as_text(name), as_text(variable), value) for name, variable, value in rows)
