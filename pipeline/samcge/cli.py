"""The command line."""

import io
import os
import sys

import typer

from samcge.commands.balance import balance
from samcge.commands.batches import ensemble, sweep
from samcge.commands.init import init
from samcge.commands.inspect import inspect
from samcge.commands.run import run
from samcge.commands.solve import solve
from samcge.commands.ui import ui
from samcge.errors import InputError

app = typer.Typer(
    help="From published input-output tables to general equilibrium policy results.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (run, ui, init, ensemble, sweep, balance, solve, inspect):
    app.command()(command)


def main() -> None:
    """Exit status: 0 done, 1 bad input or no solution, 2 wrong usage."""
    # The solver's vectors are too short for BLAS threads, which only contend with other runs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # labels may be in any script, whatever the locale
    try:
        app()
    except Exception as error:
        from samcge_model import ModelError

        if not isinstance(error, InputError | ModelError | OSError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
