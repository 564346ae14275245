"""samcge ensemble and samcge sweep."""

import json
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from samcge.commands.options import SourceOption, WorkspaceOption, progress_printer
from samcge.errors import InputError

Workers = Annotated[
    int, typer.Option(min=1, help="Batches at once; with --broker, how many workers there are.")
]
Broker = Annotated[
    str | None,
    typer.Option(envvar="SAMCGE_BROKER", help="Run on Celery workers, through this Redis address."),
]
CORES = os.cpu_count() or 1


@contextmanager
def _counting(
    left: Callable[[], int], total: int, what: str, progress: Callable[[str], None]
) -> Iterator[None]:
    """The workers may be on other machines, so progress is read from the shared workspace."""
    stop = threading.Event()

    def watch() -> None:
        shown = None
        while shown is None or not stop.wait(5):
            if (done := total - left()) != shown:
                progress(f"{done} of {total} {what} are done")
            shown = done

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def ensemble(
    dataset: Annotated[str, typer.Argument()],
    scenario: Annotated[list[str], typer.Option(help="May be repeated; all get the same draws.")],
    draws: Annotated[int, typer.Option(min=1)] = 100,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    workers: Workers = CORES,
    broker: Broker = None,
    source: SourceOption = None,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Carry uncertainty in the data and the elasticities through to the results. It resumes if interrupted."""
    from samcge.defs.batches import Batches
    from samcge.defs.launch import run_batches
    from samcge.pipeline import steps
    from samcge.pipeline.ensemble import Ensemble
    from samcge.pipeline.ensemble_files import FILES, RECORD
    from samcge.pipeline.plan import Plan
    from samcge.store.manifest import SYNTHETIC_NOTICE

    plan, progress, names = (
        Plan.of(workspace.resolve(), dataset, source),
        progress_printer(),
        list(dict.fromkeys(scenario)),
    )
    for name in plan.in_order(names):
        steps.solve_step(plan, name, progress)
    tasks = Ensemble(plan, names, seed)
    with _counting(lambda: len(tasks.missing(range(draws))), draws, "draws", progress):
        run_batches(
            "ensemble", plan, names, Batches(dataset=dataset, draws=draws, seed=seed, workers=workers), broker
        )
    if plan.dataset.settings.synthetic:
        print(SYNTHETIC_NOTICE)
    failed = {
        name: json.loads((plan.results / name / RECORD).read_text(encoding="utf-8"))["failed"]
        for name in names
    }
    for name in names:
        print(f"{name}: {draws} draws, {failed[name]} failed: {plan.results / name / FILES['ensemble']}")
    print(f"Report: {plan.results / 'report.html'}")
    if worst := next((name for name in names if failed[name]), None):
        raise InputError(
            f"Some draws failed, so the intervals lack them. See {plan.results / worst / FILES['failures']}."
        )


def sweep(
    dataset: Annotated[str, typer.Argument()],
    scenario: Annotated[str, typer.Option(help="A scenario with a [sweep].")],
    workers: Workers = CORES,
    broker: Broker = None,
    source: SourceOption = None,
    workspace: WorkspaceOption = Path(),
) -> None:
    """Solve a long sweep's points side by side. `samcge run` gives the same results on one core."""
    from samcge.defs.batches import Batches
    from samcge.defs.launch import run_batches
    from samcge.pipeline import steps
    from samcge.pipeline.plan import Plan
    from samcge.pipeline.sweep_points import missing_points

    plan, progress = Plan.of(workspace.resolve(), dataset, source), progress_printer()
    steps.generate_sample(plan, progress)
    missing_points(plan, scenario)
    steps.calibrate_step(plan, progress)
    with _counting(
        lambda: len(missing_points(plan, scenario)), len(plan.scenario(scenario).points), "points", progress
    ):
        run_batches("sweep", plan, [scenario], Batches(dataset=dataset, workers=workers), broker)
    print(f"Wrote {plan.results / scenario / 'sweep.csv'}")
