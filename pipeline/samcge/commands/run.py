"""samcge run."""

from pathlib import Path
from typing import Annotated

import typer

from samcge.commands.options import SourceOption, WorkspaceOption, progress_printer
from samcge.errors import InputError


def run(
    dataset: Annotated[str, typer.Argument(help="A dataset, or leakage or wind-rush.")] = "sample",
    scenario: Annotated[
        list[str] | None, typer.Option(help="May be repeated.  [default: the dataset's own]")
    ] = None,
    source: SourceOption = None,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Run from raw files to results, and print the headline table."""
    from samcge.datasets.dataset import STYLIZED
    from samcge.pipeline import steps
    from samcge.pipeline.headline import headline
    from samcge.pipeline.plan import Plan
    from samcge.store.manifest import SYNTHETIC_NOTICE, read_manifest

    workspace, progress = workspace.resolve(), progress_printer()
    if dataset in STYLIZED:
        if scenario or source:
            raise InputError(
                f"{dataset} is a small model with no data files or scenarios. Leave those options out."
            )
        if not steps.stylized_is_done(workspace, dataset):
            from samcge.defs.launch import run_stylized

            run_stylized(workspace, dataset, progress)
        print(
            f"{steps.stylized_step(workspace, dataset)}\nReport: {workspace / 'results' / dataset / 'report.html'}"
        )
        return

    plan = Plan.of(workspace, dataset, source)
    names = list(dict.fromkeys(scenario or plan.dataset.settings.default_scenarios))
    plan.in_order(names)  # a faulty scenario is refused before any work
    steps.generate_sample(plan, progress)
    was_calibrated = plan.is_calibrated()
    if plan.is_done(names):
        progress("nothing has changed")
    else:
        from samcge.defs.launch import run_dataset

        run_dataset(plan, names, progress)
    for sentence in () if was_calibrated else (read_manifest(plan.calibrated) or {})["changes"]:
        progress(sentence)
    if plan.dataset.settings.synthetic:
        print(SYNTHETIC_NOTICE)
    with plan.lock:
        print(headline(plan, names))
    print(f"Report: {plan.results / 'report.html'}")
