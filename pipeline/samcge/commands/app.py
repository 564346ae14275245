"""The commands, gathered."""

import typer

from samcge.commands.balance import balance
from samcge.commands.batches import ensemble, sweep
from samcge.commands.export import export
from samcge.commands.init import init
from samcge.commands.inspect import inspect
from samcge.commands.run import run
from samcge.commands.solve import solve
from samcge.commands.ui import ui

app = typer.Typer(
    help="From published input-output tables to general equilibrium policy results.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (run, ui, init, ensemble, sweep, export, balance, solve, inspect):
    app.command()(command)
