"""The step that solves a scenario. A long sweep's points may be solved apart beforehand, by many workers."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd

from samcge.datasets.scenario_files import LoadedScenario
from samcge.errors import InputError
from samcge.progress import Progress
from samcge.runner.graph import DATASET_STEPS, SOLVE, writer_of
from samcge.runner.job import Job, load, reading
from samcge.runner.plan import STATE_FOLDER, Plan
from samcge.runner.step import Step
from samcge.runner.steps import bring_up_to_date
from samcge.scenarios.solving import Point, solve_scenario
from samcge.store.folders import Tables
from samcge.store.manifest import content_hash
from samcge.store.whole_files import whole_file
from samcge_model.engine.model import TOLERANCE


def solve(job: Job) -> Tables:
    paths = parts_folder(job.plan, job.step, "sweeps").glob("[0-9]*.json")
    points = {int(path.stem): _read_point(path) for path in paths}
    scenario = job.plan.scenario(job.step.scenario)
    tables = solve_scenario(job.calibrated, job.dataset, scenario, job.results, job.progress, points)
    residuals = tables["summary"].query("indicator == 'max_residual'")["value"]
    job.certify(f"{scenario.name}: equilibrium", residuals.max(), TOLERANCE)
    if "physics" in tables:  # the solve has refused any impossible value
        for check, values in tables["physics"].groupby("check", sort=False)["value"]:
            job.certify(f"{scenario.name}: the largest value of {check}", max(values.max(), 0.0), None)
    for topic, note in tables["notes"][["topic", "note"]].itertuples(index=False):
        job.notes.add(topic, note)
    return tables


def _read_point(path: Path) -> Point:
    stored = json.loads(path.read_text(encoding="utf-8"))
    return Point(pd.DataFrame(stored["summary"]), stored["warnings"])


def parts_folder(plan: Plan, step: Step, kind: str, *more: object) -> Path:
    """Where parts of a step's work wait. Its name follows from the inputs, so no part outlives them."""
    state = content_hash([asdict(plan.inputs(step)), *more])[:16]
    return plan.workspace / STATE_FOLDER / kind / plan.name / f"{step.scenario}-{state}"


def load_for_parts(plan: Plan, step: Step) -> dict[str, Tables]:
    """The step's tables, for work that then goes on without the lock."""
    with plan.lock:
        for writer in filter(None, map(writer_of, plan.reads(step))):
            if reason := plan.why_outdated(writer):
                raise InputError(
                    f"The work on {step.scenario} cannot go on, because {reason.text}. Start it again."
                )
        return load(plan, plan.reads(step))


@contextmanager
def unchanged_inputs(plan: Plan, step: Step, files: dict[str, str]) -> Iterator[None]:
    """Raises unless the block read those versions of the files, so that no part is kept under a wrong name."""
    with reading(plan, step) as inputs:
        yield
    for name in {*files, *inputs.files}:
        if inputs.files.get(name) != files.get(name):
            raise InputError(f"{name} changed during the work on {step.scenario}. Start it again.")


def without_sweep(scenario: LoadedScenario) -> LoadedScenario:
    return replace(scenario, settings=scenario.settings.model_copy(update={"sweep": None}))


def prepare_sweep(plan: Plan, scenario: str, progress: Progress) -> Plan:
    """Brings up to date all that the points read."""
    if not plan.scenario(scenario).points:
        raise InputError(f"{plan.scenario(scenario).path}: has no [sweep]. Add one, or use `samcge run`.")
    return bring_up_to_date(plan, [*DATASET_STEPS, *map(SOLVE.of, plan.in_order([scenario])[:-1])], progress)


def missing_points(plan: Plan, scenario: str) -> list[int]:
    points = plan.scenario(scenario).points
    folder = parts_folder(plan, SOLVE.of(scenario), "sweeps")
    return [number for number in range(len(points)) if not (folder / f"{number}.json").exists()]


def solve_points(plan: Plan, scenario: str, numbers: Iterable[int]) -> Iterator[int]:
    step = SOLVE.of(scenario)
    files = plan.inputs(step).files
    folder = parts_folder(plan, step, "sweeps")
    tables = load_for_parts(plan, step)
    others = {name: tables[SOLVE.of(name).folder] for name in plan.in_order([scenario])[:-1]}
    for number in numbers:
        point = without_sweep(plan.scenario(scenario).points[number])
        with unchanged_inputs(plan, step, files):
            solved = solve_scenario(tables["calibrated"], plan.dataset, point, others)
        summary, warnings = Point.of(solved["summary"], solved["notes"])
        with whole_file(folder / f"{number}.json") as file:
            json.dump({"summary": summary.to_dict("list"), "warnings": warnings}, file)
        yield number
