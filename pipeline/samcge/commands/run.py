"""samcge run."""

from pathlib import Path
from typing import Annotated

import typer

from samcge.commands.options import SourceOption, WorkspaceOption, open_plan
from samcge.commands.printer import ProgressPrinter, print_warnings
from samcge.errors import InputError
from samcge.garbage import importing


def run(
    dataset: Annotated[str, typer.Argument(help="A dataset, or leakage or wind-rush.")] = "sample",
    scenario: Annotated[
        list[str] | None, typer.Option(help="May be repeated.  [default: the dataset's own]")
    ] = None,
    source: SourceOption = None,
    workspace: WorkspaceOption = Path(),
    download: Annotated[
        bool,
        typer.Option("--download", help="Fetch the sources that name an address, if they are not there yet."),
    ] = False,
) -> None:
    """Run from raw files to results, and print the headline table."""
    with importing():
        from samcge.datasets.dataset import STYLIZED
        from samcge.runner.headline import headline
        from samcge.runner.steps import bring_up_to_date
        from samcge.runner.stylized import stylized_is_done, stylized_step
        from samcge.runner.synthetic import generate_sample
        from samcge.store.manifest import SYNTHETIC_NOTICE

    workspace = workspace.resolve()
    progress = ProgressPrinter()
    if dataset in STYLIZED:
        if scenario or source or download:
            raise InputError(
                f"{dataset} is a small model with no data files or scenarios. Leave those options out."
            )
        if not stylized_is_done(workspace, dataset):
            from samcge.defs.launch import run_stylized

            run_stylized(workspace, dataset, progress)
        print(
            f"{stylized_step(workspace, dataset)}\nReport: {workspace / 'results' / dataset / 'report.html'}"
        )
        return

    plan = open_plan(workspace, dataset, source, progress)
    names = list(dict.fromkeys(scenario or plan.dataset.settings.default_scenarios))
    steps = plan.whole_run(names)  # a faulty scenario is refused before any work
    with plan.lock, progress:
        plan = plan.afresh()  # another run may have had the lock
        if download:
            from samcge.datasets.download import download_sources

            download_sources(plan.dataset, progress)
        if plan.is_done(names):
            progress("nothing has changed")
        else:
            generate_sample(plan.dataset, progress)
            plan.dataset.require_source_files()
            with importing():
                from samcge.defs.launch import run_dataset

            run_dataset(plan, names, progress)
        plan = bring_up_to_date(plan, steps, progress)  # it has work only if a file was saved just now
        table = headline(plan, names)
    print_warnings(plan, steps)
    if plan.dataset.settings.synthetic:
        print(SYNTHETIC_NOTICE)
    print(f"{table}\nReport: {plan.results / 'report.html'}")
