"""Solving a scenario: one period, or a path on which each period starts from the last."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from samcge_model.arrays import Floats, ratio
from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.capture import Capture, Fuel, capture_fixed_factor, declare_capture
from samcge_model.economy.drivers import Drivers
from samcge_model.economy.graded import GradedResource
from samcge_model.economy.growth import Accumulation, GdpGrowth
from samcge_model.economy.markets import Markets
from samcge_model.economy.outcome import Outcome, Period, Reporter, Totals
from samcge_model.economy.renewables import (
    Renewables,
    declare_support,
    fixed_factor,
    learning_factor,
    sector_of,
)
from samcge_model.economy.specification import Specification
from samcge_model.engine.solution import Solution
from samcge_model.errors import ModelError, SolveError
from samcge_model.policy.carbon import declare_carbon
from samcge_model.policy.feed_in import check_feed_in, declare_resource
from samcge_model.policy.settings import Policies
from samcge_model.policy.taxes import change_tax, fix_power_price
from samcge_model.policy.timeline import History, Timeline

Path = dict[int, Outcome]


@dataclass(frozen=True)
class Experiment:
    data: Benchmark
    spec: Specification
    policies: Policies
    years: Sequence[int]  # the benchmark's, and then those of the path
    others: Mapping[str, History] = field(default_factory=dict)
    graded: Sequence[GradedResource] = ()

    growth: GdpGrowth | Accumulation | None = None
    baseline: History | None = None
    energy_efficiency: float = 0.0  # gained a year
    power_efficiency: float = 0.0
    vintage_depreciation: float = 0.0
    renewables: Renewables | None = None
    capture: Capture | None = None
    exponents: Mapping[str, Floats] = field(default_factory=dict)  # λ by technology and region


def replicate(experiment: Experiment) -> Outcome:
    """The benchmark, which must be an equilibrium as it stands."""
    outcome = Period(Markets(experiment.data, experiment.spec, Drivers())).replicate()
    return _with_state(experiment, outcome, {"factor_index": 1.0, "capital_index": 1.0})


def solve_experiment(
    experiment: Experiment, start: Path | None = None, progress: Callable[[int], None] = lambda year: None
) -> tuple[Outcome, Path]:
    """The benchmark, and the outcome of each year. `start` is a similar experiment's path."""
    years, tariff = list(experiment.years), experiment.policies.feed_in
    benchmark = replicate(experiment)
    if tariff is not None:
        resources = {resource.name: resource for resource in experiment.graded}
        if tariff.resource not in resources:
            raise ModelError(
                f"feed_in pays for {tariff.resource!r}, but the scenario has no [graded.{tariff.resource}]."
            )
        check_feed_in(
            Markets(experiment.data, experiment.spec, Drivers()), resources[tariff.resource], tariff, years
        )
    if len(years) == 1 and experiment.policies == Policies() and not experiment.graded:
        return benchmark, {years[0]: benchmark}

    path: Path = {years[0]: benchmark} if len(years) > 1 else {}
    for last_year, year in zip([years[0], *years[1:-1]], years[1:] or years, strict=True):
        progress(year)
        timeline = Timeline(
            year, years, {year: outcome.totals for year, outcome in path.items()}, experiment.others
        )
        guess = (start or {}).get(year) or path.get(last_year)
        try:
            path[year] = _solve_period(experiment, timeline, last_year, guess.solution if guess else None)
        except SolveError as error:
            raise SolveError(f"In {year}: {error}" if len(years) > 1 else str(error)) from None
    return benchmark, path


def _solve_period(
    experiment: Experiment, timeline: Timeline, last_year: int, guess: Solution | None
) -> Outcome:
    policies, year = experiment.policies, timeline.year
    drivers, state = _drivers(experiment, timeline, last_year) if experiment.growth else (Drivers(), {})
    markets = Markets(experiment.data, experiment.spec, drivers)
    reporters: list[Reporter] = [
        declare_carbon(markets, policy, f"permit_{number + 1}", timeline)
        for number, policy in enumerate(policies.carbon)
        if timeline.has_begun(policy.start_year)
    ]
    for change in policies.tax:
        if timeline.has_begun(change.start_year):
            change_tax(markets, change)
    if policies.power_price:
        reporters.append(fix_power_price(markets, policies.power_price))
    for resource in experiment.graded:
        tariff = policies.feed_in if policies.feed_in and policies.feed_in.resource == resource.name else None
        reporters.append(declare_resource(markets, resource, tariff, year, timeline.past.get(last_year, {})))
    if experiment.renewables:
        reporters.append(declare_support(markets, experiment.renewables, year))
    threshold = None
    if experiment.capture and year > experiment.capture.after_year:
        factors = {
            fuel: np.asarray(state[f"fixed_factor:ccs_{fuel}"]) for fuel in experiment.capture.technologies
        }
        reporter, threshold = declare_capture(markets, experiment.capture, factors)
        reporters.append(reporter)
    period = Period(markets, reporters)
    outcome = threshold.solve(period, guess) if threshold else period.solve(guess)
    growth = outcome.totals["growth"]
    return _with_state(
        experiment,
        outcome,
        state | {"factor_index": growth * drivers.labour, "capital_index": growth * drivers.capital},
    )


def _with_state(experiment: Experiment, outcome: Outcome, state: Mapping[str, Floats | float]) -> Outcome:
    """Adds what later periods read, and zeros for the indicators of technologies that are idle."""
    data, regions = experiment.data, np.ones(len(experiment.data.regions))
    idle = (
        ["ccs_twh", *(f"level:ccs_{fuel}" for fuel in experiment.capture.technologies)]
        if experiment.capture
        else []
    )
    for resource in experiment.graded:
        idle += [
            *(f"{resource.name}_{what}" for what in ("twh", "gw", "rent_billion_usd")),
            "subsidy_billion_usd",
        ]
    totals: Totals = dict.fromkeys(idle, 0 * regions) | outcome.totals
    levels = ratio(outcome.output, data.output)
    for name in experiment.renewables.technologies if experiment.renewables else ():
        totals[f"level:{name}"] = levels[:, sector_of(data, name)]
    return replace(outcome, totals=totals | {name: value * regions for name, value in state.items()})


def _drivers(
    experiment: Experiment, timeline: Timeline, last_year: int
) -> tuple[Drivers, dict[str, Floats | float]]:
    assert experiment.growth is not None
    data, year, last = experiment.data, timeline.year, timeline.past[last_year]
    elapsed, state = year - timeline.years[0], dict[str, Floats | float]()
    baseline = experiment.baseline[year] if experiment.baseline else None
    learning, fixed = np.ones(len(data.sectors)), np.full(data.output.shape, np.nan)

    renewables = experiment.renewables
    for name in renewables.technologies if renewables else ():
        assert renewables is not None
        sector, level = sector_of(data, name), last[f"level:{name}"]
        if name in renewables.progress_ratios:
            output = data.output[:, sector]
            learning[sector] = learning_factor(
                float(level @ output), output.sum(), renewables.progress_ratios[name]
            )
        path = renewables.paths.get(name)
        fixed[:, sector] = fixed_factor(level, experiment.exponents[name]) if path is None else path[year]
        state |= {f"fixed_factor:{name}": fixed[:, sector], f"learning:{name}": learning[sector]}

    fuel: Fuel
    for fuel in experiment.capture.technologies if experiment.capture else ():
        name = f"ccs_{fuel}"
        ever = np.sum([totals[f"level:{name}"] for totals in timeline.past.values()], axis=0)
        trend = last.get(f"trend:{name}", np.ones(len(ever)))
        state[f"fixed_factor:{name}"], state[f"trend:{name}"] = capture_fixed_factor(
            ever, last[f"level:{name}"], experiment.exponents[name], trend, year - last_year
        )
    drivers = replace(
        experiment.growth.drivers(data, year, last_year, last, baseline),
        energy_per_unit=(1 - experiment.energy_efficiency) ** elapsed,
        fuel_per_kwh=(1 - experiment.power_efficiency) ** elapsed,
        vintage_left=(1 - experiment.vintage_depreciation) ** elapsed,
        learning=learning,
        fixed_factors=fixed,
    )
    return drivers, state
