"""What a reader must know of a solved scenario before trusting its numbers."""

from __future__ import annotations

from samcge.accounts.notes import WARNING, Notes
from samcge.errors import listing
from samcge_model.arrays import ratio
from samcge_model.policy.experiment import Experiment
from samcge_model.policy.fitting import Fit
from samcge_model.policy.recycling import neutral_recycling

RUNAWAY_GROWTH = 2.0
LARGEST_MIGRATION = 0.5  # as a change in a region's GDP


def note_cautions(solved: Fit, notes: Notes) -> None:
    _note_limits(solved.experiment, notes)
    _warn_of_runaway_sectors(solved, notes)
    _warn_of_migration(solved, notes)


def _warn_of_migration(solved: Fit, notes: Notes) -> None:
    """Where both factors move freely, only land and trade hold a region's size, so a small advantage goes far."""
    experiment = solved.experiment
    if (
        "region" in (experiment.spec.labour_mobility, experiment.spec.capital_mobility)
        or len(solved.path) > 1
    ):
        return
    (outcome,) = solved.path.values()
    changes = ratio(outcome.totals["gdp_billion_usd"], solved.benchmark.totals["gdp_billion_usd"], 1.0) - 1
    if moved := [
        f"{region} ({change:+.0%})"
        for region, change in zip(experiment.data.regions, changes, strict=True)
        if abs(change) > LARGEST_MIGRATION
    ]:
        notes.add(
            WARNING,
            f"GDP changes by more than half in {listing(moved)}, since labour and capital both move at no cost. "
            'Check the result with model.labour_mobility = "region".',
        )


def _warn_of_runaway_sectors(solved: Fit, notes: Notes) -> None:
    """In one country at fixed world prices, nothing but its factors limits what an exporter sells."""
    data = solved.experiment.data
    outcome = solved.path[max(solved.path)]
    if len(data.regions) > 1 or not data.is_open or len(solved.path) > 1:
        return
    growth = dict(zip(data.sectors, ratio(outcome.output, data.output)[0], strict=True))
    if grown := [
        f"{sector} ({times:.1f} times)" for sector, times in growth.items() if times > RUNAWAY_GROWTH
    ]:
        notes.add(
            WARNING,
            f"Output more than doubles in {listing(grown)}. World prices are fixed, so exporters meet no limit of "
            "demand. Check the result with a lower assumptions.sigma_domestic, or merge each with a larger good.",
        )


def _note_limits(experiment: Experiment, notes: Notes) -> None:
    for sentence in neutral_recycling(experiment.data, experiment.spec, experiment.policies.carbon):
        notes.add("recycling", sentence)
    has_generation = experiment.data.generation_twh.sum(axis=1) > 0
    if has_generation.any() and not has_generation.all():
        lacking = [
            region for region, has in zip(experiment.data.regions, has_generation, strict=True) if not has
        ]
        notes.add(
            "generation",
            f"The data has none for {listing(lacking)}. Their TWh are zero, and the world's total leaves them out.",
        )
    if experiment.data.is_open and experiment.data.co2_mt.any():
        notes.add(
            "CO2 by consumption",
            "Without world data, it leaves out what foreign imports embody. With co2_exported_mt, it adds up to co2_mt.",
        )
