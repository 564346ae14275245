"""Running the steps that are out of date. The heavy imports wait until one has work, so that an idle run ends at once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from samcge.errors import InputError
from samcge.progress import Progress, quiet
from samcge.runner.graph import DATASET_STEPS, REPORT, SOLVE, writer_of
from samcge.runner.plan import Plan
from samcge.runner.step import Step
from samcge.runner.synthetic import generate_sample

MOST_PASSES = 4  # a pass is repeated if a file is saved during it


def bring_up_to_date(plan: Plan, targets: Sequence[Step], progress: Progress = quiet) -> Plan:
    """Runs what the targets need. Returns a plan that has found them current, by a look at every input."""
    with plan.lock:
        plan = plan.afresh()
        generate_sample(plan.dataset, progress)
        done = 0  # passes
        while True:
            steps = with_predecessors(plan, targets)
            for folder in {plan.folder(step) for step in stored_steps(plan)}:
                folder.settle()
            reason = next(filter(None, map(plan.why_outdated, steps)), None)
            if reason is None:
                if done == 0:  # a step that runs leaves the marks right itself
                    mark_outdated(plan)
                return plan
            if done == MOST_PASSES:
                raise InputError(
                    f"The inputs of {plan.name} keep changing: {reason.text}. Run again once they rest."
                )
            if done:
                progress(f"going over it again, because {reason.text} during the run")
            _one_pass(plan, steps, progress)
            plan = plan.afresh()
            done += 1


def _one_pass(plan: Plan, steps: Iterable[Step], progress: Progress) -> None:
    from samcge.runner.job import run_step
    from samcge.runner.memory import release_memory

    for step in steps:
        if plan.why_outdated(step):
            run_step(plan, step, progress, before_commit=mark_outdated)
            release_memory()
            mark_outdated(plan)
            if plan.why_outdated(step):  # a file was saved meanwhile
                return


def with_predecessors(plan: Plan, targets: Iterable[Step]) -> list[Step]:
    """Each step after those whose tables it reads."""
    order: dict[Step, None] = {}

    def visit(step: Step | None) -> None:
        if step and step not in order:
            for address in plan.reads(step):
                visit(writer_of(address))
            order[step] = None

    for target in targets:
        visit(target)
    return list(order)


def stored_steps(plan: Plan) -> list[Step]:
    return [step for step in (*DATASET_STEPS, *plan.stored_results(), REPORT) if plan.record(step)]


def mark_outdated(plan: Plan) -> None:
    """Tells anyone who opens the files directly."""
    by_folder: dict[str, list[Step]] = {}
    for step in stored_steps(plan):
        by_folder.setdefault(step.folder, []).append(step)
    for steps in by_folder.values():
        reasons: dict[str, str] = {}
        misleading: list[str] = []
        for step in steps:
            if reason := plan.why_outdated(step):
                reasons |= dict.fromkeys(plan.outputs(step), reason.text)
                if step.hidden_when_outdated and reason.proven:
                    misleading += plan.outputs(step)
        plan.folder(steps[0]).mark(reasons, misleading)


def warnings_of(plan: Plan, steps: Iterable[Step]) -> list[str]:
    """What a run should say each time, whether or not it had work to do."""
    lines = []
    for step in steps:
        record = plan.record(step)
        if record and not step.gathers:
            prefix = f"{step.scenario}: " if step.scenario else ""
            lines += [prefix + note for topic, note in record.notes if topic == "warning"]
        lines += plan.folder(step).waiting()
    return list(dict.fromkeys(lines))


def solve_step(plan: Plan, scenario: str, progress: Progress = quiet) -> Plan:
    """Everything but the report."""
    return bring_up_to_date(plan, [*DATASET_STEPS, SOLVE.of(scenario)], progress)
