"""samcge export."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from samcge.commands.options import WorkspaceOption


def export(
    dataset: Annotated[str, typer.Argument(help="A dataset that has been run.")],
    kind: Annotated[
        Literal["har", "gdx", "mrio", "xlsx"],
        typer.Option("--format", help="The balanced database for another tool."),
    ],
    out: Annotated[Path, typer.Option(help="A file for gdx and xlsx, and otherwise a folder.")],
    force: Annotated[bool, typer.Option("--force", help="Replace what is there.")] = False,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Write the balanced database for GEMPACK, GAMS, pymrio or Excel."""
    from samcge.pipeline.exporting import export_database
    from samcge.pipeline.plan import Plan
    from samcge.store.manifest import SYNTHETIC_NOTICE

    plan = Plan.of(workspace.resolve(), dataset)
    remarks = export_database(plan, kind, out, force, _warn)
    for line in remarks.lines():
        print(f"Note: {line}", file=sys.stderr)
    if plan.dataset.settings.synthetic:
        print(SYNTHETIC_NOTICE)
    print(f"Exported: {out.resolve()}")


def _warn(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr)
