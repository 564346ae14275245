"""Fitting a path to projections: the fixed factors' exponents λ, and the fossil fuels' supply elasticities."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from samcge_model.arrays import Floats, ratio
from samcge_model.economy.capture import first_capacity
from samcge_model.economy.outcome import Outcome
from samcge_model.economy.renewables import sector_of
from samcge_model.errors import ModelError
from samcge_model.policy.experiment import Experiment, Path, solve_experiment

TOLERANCE = 0.01  # on each target, in logs
MOST_ROUNDS = 15
LARGEST_EXPONENT = 0.95
ELASTICITY_RANGE = (0.1, 10.0)


@dataclass(frozen=True)
class Targets:
    # By technology and region: its share of power in the last year.
    shares: Mapping[str, Floats] = field(default_factory=dict)
    # By fuel and year: an index of world CO2.
    emissions: Mapping[str, Mapping[int, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Fit:
    experiment: Experiment  # with the fitted values
    benchmark: Outcome
    path: Path
    misses: list[str]


def fit_path(
    experiment: Experiment, targets: Targets, progress: Callable[[str], None] = lambda text: None
) -> Fit:
    """Solves the path, moves each parameter to where that path suggests, and repeats."""
    path: Path | None = None
    tried: dict[str, tuple[float, float]] = {}
    for round_number in range(1, MOST_ROUNDS + 1):
        progress(f"fitting to targets, round {round_number}")
        benchmark, path = solve_experiment(experiment, path)
        exponents, elasticities, settled = (
            dict(experiment.exponents),
            dict(experiment.spec.supply_elasticities),
            True,
        )
        for name, share in targets.shares.items():
            wanted = _wanted_level(experiment, path, name, share)
            exponents[name], predicted = _best_exponent(path, name, wanted, exponents[name])
            reached = path[experiment.years[-1]].totals[f"level:{name}"]
            settled &= bool(np.allclose(predicted, reached, rtol=TOLERANCE / 2, atol=1e-9))
        for fuel, eta in experiment.spec.supply_elasticities.items():
            if fuel in targets.emissions:
                gap = _emission_gaps(path, fuel, targets.emissions[fuel])[experiment.years[-1]]
                if abs(gap) > TOLERANCE / 2:
                    elasticities[fuel] = _next_elasticity(eta, gap, tried.get(fuel))
                    settled &= elasticities[fuel] == eta
                    tried[fuel] = eta, gap
        if settled or round_number == MOST_ROUNDS:
            break
        spec = experiment.spec.model_copy(update={"supply_elasticities": elasticities})
        experiment = replace(experiment, exponents=exponents, spec=spec)
    assert path is not None
    return Fit(experiment, benchmark, path, _misses(experiment, path, targets))


def _wanted_level(experiment: Experiment, path: Path, name: str, share: Floats) -> Floats:
    """The technology's level at which it has its share of the last year's electricity."""
    data, last = experiment.data, path[experiment.years[-1]]
    power = last.output @ (data.product == data.goods_of("electricity")[0])
    power += sum(
        level for key, level in last.totals.items() if key.startswith("level:ccs_")
    ) * first_capacity(data)
    return ratio(
        share * power,
        first_capacity(data) if name.startswith("ccs_") else data.output[:, sector_of(data, name)],
    )


def _best_exponent(path: Path, name: str, wanted: Floats, current: Floats) -> tuple[Floats, Floats]:
    """λ by region, and the last year's level that it should give.

    At given prices, output is proportional to the fixed factor. So the path's own ratios of the two
    predict the level at any other λ, with no further equilibrium.
    """

    def last_level(exponent: Floats) -> Floats:
        level = next(iter(path.values())).totals[f"level:{name}"]
        for _, outcome in pairwise(path.values()):
            totals = outcome.totals
            factor = np.maximum(level**exponent * (level > 0), totals.get(f"trend:{name}", 0.0))
            free = factor * ratio(totals[f"level:{name}"], totals[f"fixed_factor:{name}"])
            level = np.where(totals.get(f"subsidy_rate:{name}", 0.0) > 0, totals[f"level:{name}"], free)
        return level

    low, high = np.zeros_like(wanted), np.full_like(wanted, LARGEST_EXPONENT)
    has_effect = last_level(high) > last_level(low) * (1 + 1e-9)
    for _ in range(40):
        middle = (low + high) / 2
        too_much = last_level(middle) > wanted
        low, high = np.where(too_much, low, middle), np.where(too_much, middle, high)
    # Where a technology never pays its way, λ changes nothing, so the target says nothing about it.
    best = np.where(has_effect, low, current)
    return best, last_level(best)


def _emission_gaps(path: Path, fuel: str, index: Mapping[int, float]) -> dict[int, float]:
    world = {
        year: float(np.sum(outcome.totals.get(f"co2_from:{fuel}", 0.0))) for year, outcome in path.items()
    }
    first = min(world)
    if not world[first]:
        raise ModelError(f"An emissions path is given for {fuel}, from which the benchmark emits nothing.")
    return {year: float(np.log(world[year] / world[first] * index[first] / index[year])) for year in world}


def _next_elasticity(eta: float, gap: float, before: tuple[float, float] | None) -> float:
    """A secant step in logs. More elastic supply lets a growing economy burn more."""
    slope = (gap - before[1]) / np.log(eta / before[0]) if before and before[0] != eta else 0.25
    return float(np.clip(eta * np.exp(np.clip(-gap / np.clip(slope, 0.05, 1.0), -1, 1)), *ELASTICITY_RANGE))


def _misses(experiment: Experiment, path: Path, targets: Targets) -> list[str]:
    last_year, misses = experiment.years[-1], []
    for name, share in targets.shares.items():
        wanted = _wanted_level(experiment, path, name, share)
        reached = ratio(path[last_year].totals[f"level:{name}"], wanted)
        missed = [
            f"{experiment.data.regions[region]} has {share[region] * reached[region]:.2%} for {share[region]:.1%} "
            f"(λ = {experiment.exponents[name][region]:.2f})"
            for region in np.flatnonzero((share > 0) & (np.abs(reached - 1) > 2 * TOLERANCE))
        ]
        if missed:
            misses.append(
                f"{name} cannot reach its target share of power in {last_year}: {'; '.join(missed)}."
            )
    for fuel, eta in experiment.spec.supply_elasticities.items():
        gaps = (
            _emission_gaps(path, fuel, targets.emissions[fuel])
            if fuel in targets.emissions
            else {last_year: 0.0}
        )
        worst = max(gaps, key=lambda year: abs(gaps[year]))
        if abs(gaps[worst]) > 2 * TOLERANCE:
            misses.append(
                f"With a supply elasticity of {eta:.2f}, CO2 from {fuel} is {np.expm1(gaps[last_year]):+.1%} off its path "
                f"in {last_year}, and furthest in {worst} ({np.expm1(gaps[worst]):+.1%})."
            )
    return misses
