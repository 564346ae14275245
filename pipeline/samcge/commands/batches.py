"""samcge ensemble and samcge sweep."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from samcge.commands.options import SourceOption, WorkspaceOption, open_plan
from samcge.commands.printer import ProgressPrinter, print_warnings
from samcge.errors import InputError
from samcge.garbage import importing
from samcge.progress import Partway

Workers = Annotated[
    int, typer.Option(min=1, help="Batches at once; with --broker, how many workers there are.")
]
Broker = Annotated[
    str | None,
    typer.Option(envvar="SAMCGE_BROKER", help="Run on Celery workers, through this Redis address."),
]
SECONDS_BETWEEN_LINES = 5
SECONDS_BETWEEN_BARS = 1
CORES = os.cpu_count() or 1


@contextmanager
def _counting(left: Callable[[], int], total: int, what: str, progress: ProgressPrinter) -> Iterator[None]:
    """The workers may be on other machines, so progress is read from the shared workspace."""
    stop = threading.Event()
    pause = SECONDS_BETWEEN_BARS if progress.shows_bars else SECONDS_BETWEEN_LINES

    def watch() -> None:
        shown = None
        while shown is None or not stop.wait(pause):
            if (done := total - left()) != shown:
                progress(Partway(f"{done} of {total} {what} are done", done / total))
            shown = done

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stop.set()
        watcher.join()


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
    with importing():
        from samcge.defs.batches import Batches
        from samcge.defs.launch import run_batches
    from samcge.runner import steps
    from samcge.runner.ensemble import FILES, Ensemble, read_record
    from samcge.runner.graph import ENSEMBLE
    from samcge.runner.upgrades import announcements_of, results_of_another_version
    from samcge.store.manifest import SYNTHETIC_NOTICE

    with ProgressPrinter() as progress:
        names = list(dict.fromkeys(scenario))
        plan = open_plan(workspace, dataset, source, progress)
        for name in plan.in_order(names):
            plan = steps.solve_step(plan, name, progress)
        replaced = results_of_another_version(plan, map(ENSEMBLE.of, names))
        tasks = Ensemble(plan, names, seed)
        with _counting(lambda: len(tasks.missing(range(draws))), draws, "draws", progress):
            run_batches(
                "ensemble",
                plan,
                names,
                Batches(dataset=dataset, draws=draws, seed=seed, workers=workers),
                broker,
            )
    if plan.dataset.settings.synthetic:
        print(SYNTHETIC_NOTICE)
    plan = plan.afresh()
    for sentence in announcements_of(plan, replaced):
        progress(sentence)
    print_warnings(plan, plan.whole_run(names))
    for name in names:
        if reason := plan.why_outdated(ENSEMBLE.of(name)):
            raise InputError(
                f"The ensemble of {name} is out of date already, because {reason.text}. Start it again."
            )
    failed = {name: read_record(plan, name)["failed"] for name in names}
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
    with importing():
        from samcge.defs.batches import Batches
        from samcge.defs.launch import run_batches
    from samcge.runner.graph import SOLVE
    from samcge.runner.solving import missing_points, prepare_sweep
    from samcge.runner.upgrades import announcements_of, results_of_another_version

    with ProgressPrinter() as progress:
        plan = prepare_sweep(open_plan(workspace, dataset, source, progress), scenario, progress)
        replaced = results_of_another_version(plan, [SOLVE.of(scenario)])
        with _counting(
            lambda: len(missing_points(plan, scenario)),
            len(plan.scenario(scenario).points),
            "points",
            progress,
        ):
            run_batches("sweep", plan, [scenario], Batches(dataset=dataset, workers=workers), broker)
    for sentence in announcements_of(plan.afresh(), replaced):
        progress(sentence)
    print_warnings(plan.afresh(), plan.whole_run([scenario]))
    print(f"Wrote {plan.results / scenario / 'sweep.csv'}")
