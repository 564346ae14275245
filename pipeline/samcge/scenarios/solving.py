"""The third step: a scenario to its result tables."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from samcge.accounts.notes import Notes
from samcge.datasets.dataset import Dataset
from samcge.datasets.scenario_files import LoadedScenario
from samcge.scenarios.experiments import build_experiment
from samcge.store.benchmark_tables import tidy
from samcge.store.folders import Tables
from samcge_model.errors import ModelError
from samcge_model.policy.experiment import Path, solve_experiment
from samcge_model.policy.fitting import Fit, fit_path
from samcge_model.policy.indicators import indicators
from samcge_model.policy.selection import WORLD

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
    tables = {"summary": _summary(solved, synthetic), **_details(solved)}
    if sweep := scenario.settings.sweep:
        points, last = [], None
        for number, (value, point) in enumerate(zip(sweep.values, scenario.points, strict=True)):
            if (summary := (solved_points or {}).get(number)) is None:
                same = point.settings == scenario.settings
                at_point = solved if same else solve(point, last, f"{sweep.setting} = {value}")
                summary, last = _summary(at_point, synthetic), at_point.path
            points.append(summary.assign(setting=sweep.setting, point=str(value)))
        tables["sweep"] = pd.concat(points).drop_duplicates(["point", "region", "year", "indicator"])
    return tables | {"notes": notes.table()}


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


def _summary(solved: Fit, synthetic: bool) -> pd.DataFrame:
    experiment, rows = solved.experiment, []
    for year, outcome in solved.path.items():
        # A path with no baseline is one, and is its own reference.
        own = outcome.totals if len(solved.path) > 1 else solved.benchmark.totals
        reference = experiment.baseline[year] if experiment.baseline else own
        rows += [(year, *indicator) for indicator in indicators(experiment.data, outcome, reference)]
        rows += [(year, WORLD, "synthetic_data", 1.0, "SYNTHETIC DATA: do not cite")] * synthetic
    return pd.DataFrame(rows, columns=["year", "region", "indicator", "value", "unit"])


def _details(solved: Fit) -> Tables:
    experiment, outcomes = solved.experiment, solved.path.values()
    data = experiment.data
    axes = {"year": list(solved.path), "region": data.regions}
    fitted = {f"exponent:{name}": value for name, value in experiment.exponents.items()}
    fitted |= {
        f"supply_elasticity:{fuel}": np.full(len(data.regions), eta)
        for fuel, eta in experiment.spec.supply_elasticities.items()
    }
    return {
        "production": tidy(
            axes | {"sector": data.sectors},
            output_billion_usd=np.array([outcome.output for outcome in outcomes]),
            benchmark_billion_usd=np.array([data.output for _ in outcomes]),
            price_index=np.array([outcome.real_price * (data.output > 0) for outcome in outcomes]),
        ),
        "energy": tidy(
            axes | {"user": data.users, "good": data.goods},
            energy_mtce=np.array([outcome.energy_mtce for outcome in outcomes]),
            co2_mt=np.array([outcome.co2_mt for outcome in outcomes]),
        ),
        "state": pd.DataFrame(
            [
                (region, year, name, value)
                for year, outcome in solved.path.items()
                for name, values in (outcome.totals | fitted).items()
                for region, value in zip(data.regions, values, strict=True)
            ],
            columns=["region", "year", "name", "value"],
        ),
    }
