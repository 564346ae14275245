"""The third step: a scenario to its result tables."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import pandas as pd

from samcge.accounts.notes import Notes
from samcge.datasets.dataset import Dataset
from samcge.datasets.scenario_files import LoadedScenario
from samcge.scenarios.experiments import build_experiment
from samcge.scenarios.result_tables import detail_tables, summary_table
from samcge.store.folders import Tables
from samcge_model.errors import ModelError
from samcge_model.policy.experiment import Experiment, Path, solve_experiment
from samcge_model.policy.fitting import Fit, fit_path
from samcge_model.policy.recycling import neutral_recycling

Progress = Callable[[str], None]
MOST_INTERMITTENT = 0.5


def solve_scenario(
    calibrated: Tables,
    dataset: Dataset,
    scenario: LoadedScenario,
    others: Mapping[str, Tables],
    progress: Progress = lambda text: None,
    solved_points: Mapping[int, pd.DataFrame] | None = None,
) -> Tables:
    """`others` holds the results of the scenarios that this one reads, and `solved_points` summaries of its sweep."""
    notes, synthetic = Notes(), dataset.settings.synthetic is not None

    def solve(version: LoadedScenario, start: Path | None, label: str) -> Fit:
        try:
            experiment, targets = build_experiment(calibrated, dataset, version, others, notes)
            if targets.shares or targets.emissions:
                return fit_path(experiment, targets, lambda text: progress(f"{label}: {text}"))
            return Fit(
                experiment,
                *solve_experiment(experiment, start, lambda year: progress(f"{label}: {year}")),
                [],
            )
        except ModelError as error:
            raise type(error)(f"{scenario.path} ({label}): {error}") from None

    solved = solve(scenario, None, scenario.name)
    for miss in solved.misses:
        notes.add("target missed", miss)
    _note_intermittent_power(solved, notes)
    _note_limits(solved.experiment, notes)
    tables = {"summary": summary_table(solved, synthetic)}
    tables |= detail_tables(solved, others.get(scenario.settings.baseline or ""))
    if sweep := scenario.settings.sweep:
        points, last = [], None
        for number, (value, point) in enumerate(zip(sweep.values, scenario.points, strict=True)):
            if (summary := (solved_points or {}).get(number)) is None:
                same = point.settings == scenario.settings
                at_point = solved if same else solve(point, last, f"{sweep.setting} = {value}")
                summary, last = summary_table(at_point, synthetic), at_point.path
            points.append(summary.assign(setting=sweep.setting, point=str(value)))
        tables["sweep"] = pd.concat(points).drop_duplicates(["point", "region", "year", "indicator"])
    return tables | {"notes": notes.table()}


def _note_limits(experiment: Experiment, notes: Notes) -> None:
    for sentence in neutral_recycling(experiment.data, experiment.spec, experiment.policies.carbon):
        notes.add("recycling", sentence)
    if experiment.data.is_open:
        notes.add(
            "CO2 by consumption",
            "Without world data, it leaves out what foreign imports embody. With co2_exported_mt, it adds up to co2_mt.",
        )


def _note_intermittent_power(solved: Fit, notes: Notes) -> None:
    if solved.experiment.renewables is None:  # other models may count only wind
        return
    year = max(solved.path)
    twh = {name: amounts.sum() for name, amounts in solved.path[year].totals.items() if name.endswith("_twh")}
    if (intermittent := twh.get("wind_twh", 0) + twh.get("solar_twh", 0)) > MOST_INTERMITTENT * sum(
        twh.values()
    ):
        notes.add(
            "power",
            f"Wind and sun make {intermittent / sum(twh.values()):.0%} of electricity in {year}. The "
            "model has no cost of storage or backup, so it understates what that would take.",
        )
