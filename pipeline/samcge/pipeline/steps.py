"""Each step brings one folder up to date, after those before it. It returns whether it had work to do."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from pathlib import Path

from samcge.datasets.scenario_files import specification
from samcge.errors import InputError
from samcge.pipeline.plan import STATE_FOLDER, Plan
from samcge.store.manifest import MANIFEST, fingerprint, is_current, read_manifest

# The heavy imports wait until a step has work, so that a run with nothing to do ends at once.
Progress = Callable[[str], None]
STALE_MARK = "OUT-OF-DATE.txt"


def quiet(text: str) -> None:
    """Reports no progress."""


def generate_sample(plan: Plan, progress: Progress = quiet) -> None:
    """Writes a synthetic dataset's missing files. Those that are there stay, with any edits to them."""
    dataset = plan.dataset
    if (
        dataset.settings.synthetic is None
        or dataset.source != (dataset.workspace / "raw" / dataset.name).resolve()
    ):
        return
    with plan.lock:
        draft = dataset.source / ".draft"
        if not draft.exists() and all(
            dataset.matches(source) for source in dataset.settings.sources.declared().values()
        ):
            return
        from samcge.sample.generator import generate

        progress("generating the synthetic files")
        draft.mkdir(parents=True, exist_ok=True)
        generate(dataset, draft)
        for path in sorted(draft.rglob("*")):
            target = dataset.source / path.relative_to(draft)
            if path.is_file() and not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                path.replace(target)
        shutil.rmtree(draft)


def stage_step(plan: Plan, progress: Progress = quiet) -> bool:
    generate_sample(plan, progress)
    with plan.lock:
        if is_current(plan.staged, plan.staged_fingerprint):
            return False
        from samcge.accounts.staging import stage
        from samcge.calibrate.supply_curves import stage_potential
        from samcge.store.folders import write_tables

        progress("reading the files and building the accounts")
        tables = stage(plan.dataset) | stage_potential(plan.dataset)
        if plan.hash_inputs() != plan.inputs:
            raise InputError(f"Files in {plan.dataset.source} changed while they were being read. Run again.")
        write_tables(plan.staged, "staged", tables, plan.record(plan.staged_fingerprint))
        return True


def calibrate_step(plan: Plan, progress: Progress = quiet) -> bool:
    with plan.lock:
        stage_step(plan, progress)
        if is_current(plan.calibrated, plan.calibrated_fingerprint):
            return False
        from samcge.calibrate.calibration import calibrate
        from samcge.calibrate.supply_curves import calibrate_curves
        from samcge.pipeline.changes import describe_changes
        from samcge.store.folders import read_tables, write_tables

        progress("balancing and calibrating")
        staged, dataset = read_tables(plan.staged), plan.dataset
        tables = calibrate(staged, dataset.settings, specification(dataset).supply_elasticities)
        tables |= calibrate_curves(staged, dataset)
        record = plan.record(plan.calibrated_fingerprint, staged=plan.staged_fingerprint)
        write_tables(
            plan.calibrated,
            "calibrated",
            tables,
            record | {"changes": describe_changes(plan.calibrated, tables, record)},
        )
        _mark_stale(plan)
        return True


def _mark_stale(plan: Plan) -> None:
    """Tells anyone who opens the files directly. The report would mislead, so it goes until it is made anew."""
    for name, current in plan.stored_scenarios().items():
        if current:
            (plan.results / name / STALE_MARK).unlink(missing_ok=True)
        else:
            text = "The calibration or the scenario has changed since these results were made. Run the scenario again.\n"
            (plan.results / name / STALE_MARK).write_text(text, encoding="utf-8")
    if not is_current(plan.results, plan.report_fingerprint()):
        for name in (*(read_manifest(plan.results) or {"files": ()})["files"], MANIFEST):
            (plan.results / Path(name).name).unlink(missing_ok=True)


def solve_step(plan: Plan, name: str, progress: Progress = quiet) -> bool:
    with plan.lock:
        *needed, _ = plan.in_order([name])
        calibrate_step(plan, progress)
        for other in needed:
            solve_step(plan, other, progress)
        if plan.is_solved(name):
            return False
        from samcge.pipeline.sweep_points import solved_points
        from samcge.scenarios.solving import solve_scenario
        from samcge.store.folders import read_tables, write_tables

        progress(f"solving {name}")
        scenario, others = plan.scenario(name), {other: read_tables(plan.results / other) for other in needed}
        tables = solve_scenario(
            read_tables(plan.calibrated), plan.dataset, scenario, others, progress, solved_points(plan, name)
        )
        record = plan.record(
            plan.scenario_fingerprint(name),
            calibration=plan.calibrated_fingerprint,
            scenario_hash=plan.scenario_hash(name),
            scenario=scenario.record(),
            inputs=plan.inputs | plan.scenario_inputs(name),
        )
        write_tables(plan.results / name, "results", tables, record)
        (plan.results / name / STALE_MARK).unlink(missing_ok=True)
        return True


def report_step(plan: Plan, progress: Progress = quiet) -> bool:
    with plan.lock:
        calibrate_step(plan, progress)
        if is_current(plan.results, plan.report_fingerprint()):
            return False
        from samcge.pipeline.reporting import study_of
        from samcge.report.build import write_report
        from samcge.store.folders import replacing

        progress("writing the report")
        study = study_of(plan)
        with replacing(plan.results, plan.record(plan.report_fingerprint())) as draft:
            write_report(study, draft)
        _mark_stale(plan)
        return True


def stylized_is_done(workspace: Path, name: str) -> bool:
    return is_current(workspace / "results" / name, fingerprint(name))


def stylized_step(workspace: Path, name: str) -> str:
    """Solves one of the small published models, which need no data. Returns its headline table as text."""
    from filelock import FileLock

    folder, locks = workspace / "results" / name, workspace / STATE_FOLDER / "locks"
    locks.mkdir(parents=True, exist_ok=True)
    with FileLock(locks / f"{name}.lock"):
        if not stylized_is_done(workspace, name):
            from samcge.scenarios.stylized import run_stylized
            from samcge.store.folders import replacing

            record = {
                "dataset": name,
                "synthetic": False,
                "fingerprint": fingerprint(name),
                "inputs": {},
                "settings": {},
            }
            with replacing(folder, record) as draft:
                table = run_stylized(name, draft).to_string(index=False, float_format="{:.5g}".format)
                (draft / "headline.txt").write_text(table + "\n", encoding="utf-8")
        return (folder / "headline.txt").read_text(encoding="utf-8")
