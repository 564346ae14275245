"""What stands beside a solved path: its physical certificates, its tariff's slack, and history."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from samcge.accounts.notes import WARNING, Notes
from samcge.datasets.scenario_files import LoadedScenario
from samcge.errors import listing
from samcge.scenarios.observations import Observations, history_table
from samcge.scenarios.preparation import merged_regions
from samcge.store.benchmark_tables import read_benchmark
from samcge.store.folders import Tables
from samcge_model.dynamics.fitting import Fit
from samcge_model.errors import ModelError
from samcge_model.policy.feed_in import slack_years
from samcge_model.power.integration import VARIABLE
from samcge_model.results.physics import certify_physics, take_readings

MOST_VARIABLE = 0.5  # of the world's electricity, with no cost of integration


def physics_table(solved: Fit, notes: Notes, file: Path, point: str = "") -> pd.DataFrame:
    """Every reading, with its verdict. Raises `ModelError` for an impossible one; an implausible one is a warning.

    The error names the scenario's `file`, and the `point` within a sweep.
    """
    data = solved.experiment.data
    readings = take_readings(data, solved.path)
    try:
        warnings = certify_physics(data, readings)
    except ModelError as error:
        raise ModelError(f"{file}: {point}{error}") from None
    for warning in warnings:
        notes.add(WARNING, warning)
    rows = []
    for reading in readings:
        verdicts = np.where(reading.beyond(reading.plausible) > 0, "implausible", "plausible")
        rows += [
            (data.regions[region], reading.year, reading.check, reading.value[region], verdicts[region])
            for region in np.flatnonzero(reading.applies)
        ]
    return pd.DataFrame(rows, columns=["region", "year", "check", "value", "verdict"])


def compare_with_history(
    calibrated: Tables, scenario: LoadedScenario, solved: Fit, summary: pd.DataFrame
) -> Tables:
    """The table `history`, if this is a path and the dataset has one."""
    if len(solved.path) == 1 or "history" not in calibrated:
        return {}
    merged_into = merged_regions(read_benchmark({"members": calibrated["members"]}), scenario)
    history = Observations.of(calibrated, "history", merged_into)
    assert history is not None
    table = history_table(history, solved.experiment.data, min(solved.path), set(summary["indicator"]))
    return {"history": table} if len(table) else {}


def note_removal(solved: Fit, notes: Notes) -> None:
    """Names the years in which an assumed limit, and not its cost, decides how much air capture is built."""
    experiment = solved.experiment
    if not (experiment.removal and experiment.baseline):
        return
    if years := [
        year
        for year, outcome in solved.path.items()
        if experiment.removal.is_at_limit(experiment.data, outcome.state, experiment.baseline[year].totals)
    ]:
        notes.add(
            "assumptions",
            f"In {listing(years, 30)}, at least one region builds air capture as fast as the ASSUMED limit allows. "
            "The amount removed, and the price under a cap, then rest on that limit more than on costs. Try another "
            "removal.most_built_pct before you cite them.",
        )


def note_power(solved: Fit, notes: Notes) -> None:
    """Warns of a tariff that does not bind, and of much wind and sun at no cost of integration."""
    experiment = solved.experiment
    last = solved.path[max(solved.path)].totals
    tariff = experiment.policies.feed_in
    if tariff and (years := slack_years(tariff, solved.path)):
        notes.add(
            WARNING,
            f"The {tariff.resource} tariff does not bind in {listing(years, 30)}: the market meets the target "
            "unaided, so the tariff pays nothing.",
        )
    if experiment.renewables and not experiment.renewables.integration_usd_per_mwh:
        share = (
            sum(twh.sum() for name, twh in last.generation_twh.items() if name in VARIABLE)
            / last.all_generation_twh.sum()
        )
        if share > MOST_VARIABLE:
            notes.add(
                WARNING,
                f"Wind and sun make {share:.0%} of electricity in {max(solved.path)}, at no cost for storage or "
                "backup. Set renewables.integration_usd_per_mwh.",
            )
