"""A scenario to its result tables."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from samcge.accounts.notes import MISSED, WARNING, Notes
from samcge.datasets.dataset import Dataset
from samcge.datasets.scenario_files import LoadedScenario, with_setting
from samcge.progress import Partway, Progress, quiet
from samcge.scenarios.experiments import build_experiment
from samcge.scenarios.fitted_input import fitted_in_baseline, fitted_input, with_input
from samcge.scenarios.path_checks import compare_with_history, note_power, note_removal, physics_table
from samcge.scenarios.result_tables import detail_tables, summary_table
from samcge.scenarios.warnings import note_warnings
from samcge.store.folders import Tables
from samcge_model.dynamics.experiment import Experiment, Path, solve_experiment
from samcge_model.dynamics.fitting import Fit, Targets, fit_path
from samcge_model.errors import ModelError
from samcge_model.policy.settings import CarbonPolicy, Policies


@dataclass
class LastAnswer:
    """What was solved last, for the next solve to start from."""

    solved: Fit | None = None

    def start_for(self, experiment: Experiment) -> Path | None:
        """None unless it has the same regions, sectors and years."""
        if self.solved is None:
            return None
        shapes = [
            (each.data.regions, each.data.sectors, each.years)
            for each in (self.solved.experiment, experiment)
        ]
        return self.solved.path if shapes[0] == shapes[1] else None


class Point(NamedTuple):
    """What is kept of one point of a sweep."""

    summary: pd.DataFrame
    warnings: list[str]

    @classmethod
    def of(cls, summary: pd.DataFrame, notes: pd.DataFrame) -> Point:
        return cls(summary, list(notes.loc[notes["topic"].isin([WARNING, MISSED]), "note"]))


def solve_scenario(
    calibrated: Tables,
    dataset: Dataset,
    scenario: LoadedScenario,
    others: Mapping[str, Tables],
    progress: Progress = quiet,
    solved_points: Mapping[int, Point] | None = None,
    last: LastAnswer | None = None,
    details: bool = True,
) -> Tables:
    """The result tables. Raises `InputError` or `ModelError` for a faulty scenario, and `SolveError` if it fails.

    `others` holds the results of the scenarios that this one reads, and `solved_points` those of its sweep.
    The solve starts from `last`, and leaves its own answer there. Without `details`, it gives the summary alone.
    """
    notes = Notes()
    synthetic = dataset.settings.synthetic is not None

    def solve(
        version: LoadedScenario,
        last: LastAnswer,
        label: str,
        progress: Progress = progress,
        notes: Notes = notes,
    ) -> Fit:
        with _naming(scenario, label):
            experiment, targets = build_experiment(calibrated, dataset, version, others, notes)
            return _solve_after(last, experiment, targets, label, progress)

    for setting, value in fitted_in_baseline(scenario, others, notes).items():
        scenario = with_setting(scenario, setting, value)
    latest = last or LastAnswer()
    if fit := scenario.settings.fit:
        latest_policy = LastAnswer()

        def summary_at(value: float) -> pd.DataFrame:
            label = f"{fit.setting} = {value:.4g}"
            trial = solve(with_setting(scenario, fit.setting, value), latest, label)
            if fit.carbon:
                with _naming(scenario, label):
                    trial = _solve_after(latest_policy, _under(trial, fit.carbon), Targets(), label, quiet)
            return summary_table(trial, synthetic)

        fitted = fitted_input(scenario, others, summary_at, notes)
        scenario = with_setting(scenario, fit.setting, fitted)
    solved = solve(scenario, latest, scenario.name)
    tables = _checked_summary(solved, scenario, others, notes, synthetic)
    if not details:
        return {"summary": tables["summary"]}
    tables |= detail_tables(solved, others.get(scenario.settings.baseline or ""))
    tables |= compare_with_history(calibrated, scenario, solved, tables["summary"])
    if fit:
        tables["state"] = with_input(tables["state"], fit, fitted)

    def solve_point(point: LoadedScenario, last: LastAnswer, label: str, progress: Progress) -> Point:
        own_notes = Notes()
        answer = solve(point, last, label, progress, own_notes)
        summary = _checked_summary(answer, point, others, own_notes, synthetic, f"At {label}: ")["summary"]
        return Point.of(summary, own_notes.table())

    if scenario.settings.sweep:
        own = Point.of(tables["summary"], notes.table())
        tables["sweep"] = _sweep_table(
            scenario, solved, own, solve_point, solved_points or {}, notes, progress
        )
    return tables | {"notes": notes.table()}


def _checked_summary(
    solved: Fit,
    scenario: LoadedScenario,
    others: Mapping[str, Tables],
    notes: Notes,
    synthetic: bool,
    point: str = "",
) -> Tables:
    """The summary and a path's physical checks, with what a reader should know in `notes`. Errors name the `point`."""
    for miss in solved.misses:
        notes.add(MISSED, miss)
    note_power(solved, notes)
    note_removal(solved, notes)
    note_warnings(solved, others.get(scenario.settings.baseline or ""), notes)
    tables = {"summary": summary_table(solved, synthetic)}
    if scenario.settings.dynamics:
        tables["physics"] = physics_table(solved, notes, scenario.path, point)
    return tables


def _sweep_table(
    scenario: LoadedScenario,
    solved: Fit,
    own: Point,
    solve: Callable[[LoadedScenario, LastAnswer, str, Progress], Point],
    known: Mapping[int, Point],
    notes: Notes,
    progress: Progress,
) -> pd.DataFrame:
    """Each point's summary. `solved` and `own` are the scenario's own answer, and `known` has points by number."""
    sweep = scenario.settings.sweep
    assert sweep is not None
    summaries = []
    warnings: dict[str, dict[str, float]] = {}  # by kind
    last = LastAnswer()
    for number, (value, version) in enumerate(zip(sweep.values, scenario.points, strict=True)):
        label = f"{sweep.setting} = {value}"
        if version.settings == scenario.settings:
            last.solved = solved
            point = own
        elif number in known:
            point = known[number]
        else:
            point = solve(version, last, label, _as_part(progress, number, len(sweep.values)))
        summaries.append(point.summary.assign(setting=sweep.setting, point=str(value)))
        for warning in point.warnings:
            if warning not in own.warnings:
                warnings.setdefault(_kind_of(warning), {})[f"At {label}: {warning}"] = -number
    for of_one_kind in warnings.values():  # a long sweep would otherwise print one for every point
        notes.warn_of_largest("sweep", of_one_kind)
    return pd.concat(summaries).drop_duplicates(["point", "region", "year", "indicator"])


def _kind_of(warning: str) -> str:
    """Its first words tell it. Those of the physical checks all begin alike, so there it is what was checked."""
    check = re.match(r"This is implausible: in .*? in \d+, (.*?) is [-\d]", warning)
    return check[1] if check else " ".join(warning.split()[:3])


def _as_part(progress: Progress, number: int, count: int) -> Progress:
    """The progress of one among `count` equal parts, told as that of the whole."""

    def tell(text: str) -> None:
        share = text.share if isinstance(text, Partway) else None
        progress(Partway(text, (number + (share or 0)) / count))

    return tell


@contextmanager
def _naming(scenario: LoadedScenario, label: str) -> Iterator[None]:
    """Puts the scenario's file and the label before the model's messages."""
    try:
        yield
    except ModelError as error:
        raise type(error)(f"{scenario.path} ({label}): {error}") from None


def _solve_after(
    last: LastAnswer, experiment: Experiment, targets: Targets, label: str, progress: Progress
) -> Fit:
    """Starts from the last answer, and replaces it."""
    periods = list(experiment.years[1:])

    def begin(year: int) -> None:
        text = f"{label}: {year}"
        progress(Partway(text, periods.index(year) / len(periods)) if periods else text)

    if targets.shares or targets.emissions:
        last.solved = fit_path(experiment, targets, lambda text: progress(Partway(f"{label}: {text}")))
    else:
        start = last.start_for(experiment)
        benchmark, path = solve_experiment(experiment, start, begin)
        last.solved = Fit(experiment, benchmark, path, [])
    return last.solved


def _under(baseline: Fit, carbon: list[CarbonPolicy]) -> Experiment:
    return replace(baseline.experiment, policies=Policies(carbon=carbon), baseline=baseline.path)
