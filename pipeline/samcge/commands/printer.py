"""Warnings and progress on standard error: a line for each step and, in a terminal, a bar for long work."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from samcge.progress import Partway

if TYPE_CHECKING:
    import rich.progress

    from samcge.runner.plan import Plan
    from samcge.runner.step import Step

BAR_WIDTH = 24  # characters
REDRAWS_PER_SECOND = 4


def print_warnings(plan: Plan, steps: Iterable[Step]) -> None:
    from samcge.runner.steps import warnings_of

    for warning in warnings_of(plan, steps):
        print(f"Warning: {warning}", file=sys.stderr)


class ProgressPrinter:
    """Each line begins with the seconds since the start. A bar lasts until the next line, or the end of the block."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._bar: rich.progress.Progress | None = None
        self.shows_bars = sys.stderr.isatty() and _can_redraw()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._erase_bar()

    def __call__(self, text: str) -> None:
        if self.shows_bars and isinstance(text, Partway):
            self._draw_bar(text)
        else:
            self._erase_bar()
            print(f"[{time.monotonic() - self._start:5.1f} s] {text}", file=sys.stderr, flush=True)

    def _draw_bar(self, line: Partway) -> None:
        if self._bar is None:
            self._bar = _new_bar()
        (task,) = self._bar.tasks
        task.total = None if line.share is None else 1  # without a total, the bar pulses
        self._bar.update(task.id, description=line, completed=line.share or 0)
        self._bar.start()
        self._bar.refresh()

    def _erase_bar(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


def _can_redraw() -> bool:
    from rich.console import Console

    return Console(stderr=True).is_interactive


def _new_bar() -> rich.progress.Progress:
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    bar = progress.Progress(
        progress.TimeElapsedColumn(),
        progress.BarColumn(BAR_WIDTH),
        progress.TaskProgressColumn(),
        # A scenario's name or setting may hold brackets, which are no markup.
        progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
        console=Console(stderr=True),
        expand=True,
        transient=True,
        refresh_per_second=REDRAWS_PER_SECOND,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("")
    return bar
