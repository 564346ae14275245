"""Solving a scenario: one period, or a path on which each period starts from the last."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from samcge_model.arrays import Floats, Mask, ratio
from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.capture import CCS, Capture, Fuel, capture_fixed_factor, declare_capture
from samcge_model.economy.drivers import Drivers
from samcge_model.economy.graded import GradedResource
from samcge_model.economy.growth import Accumulation, GdpGrowth
from samcge_model.economy.markets import Markets, declare_markets
from samcge_model.economy.measures import Measures, Totals, no_policy
from samcge_model.economy.mines import Mines
from samcge_model.economy.outcome import Outcome, Period
from samcge_model.economy.renewables import (
    Renewables,
    declare_support,
    fixed_factor,
    learning_factor,
    sector_of,
)
from samcge_model.economy.specification import Specification
from samcge_model.engine.solution import Solution
from samcge_model.errors import SolveError
from samcge_model.policy.carbon import price_carbon
from samcge_model.policy.feed_in import check_feed_in, declare_resource
from samcge_model.policy.indicators import for_reporting
from samcge_model.policy.power_price import fix_power_price
from samcge_model.policy.recycling import recycle_revenue
from samcge_model.policy.settings import Policies
from samcge_model.policy.shocks import apply_shock
from samcge_model.policy.standard import set_standard
from samcge_model.policy.taxes import change_tax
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
    mines: Mines | None = None  # as calibration stored them

    growth: GdpGrowth | Accumulation | None = None
    baseline: History | None = None
    energy_efficiency: float = 0.0  # gained a year
    power_efficiency: float = 0.0
    vintage_depreciation: float = 0.0
    renewables: Renewables | None = None
    capture: Capture | None = None
    exponents: Mapping[str, Floats] = field(default_factory=dict)  # λ by technology and region


def replicate(experiment: Experiment) -> Outcome:
    """The benchmark. Raises `ModelError` unless it is an equilibrium as it stands."""
    markets = _markets(experiment, Drivers())
    outcome = Period(markets, no_policy(markets)).replicate()
    return _with_state(experiment, outcome, {"factor_index": 1.0, "capital_index": 1.0})


def solve_experiment(
    experiment: Experiment, start: Path | None = None, progress: Callable[[int], None] = lambda year: None
) -> tuple[Outcome, Path]:
    """The benchmark, and the outcome of each year. `start` is a similar experiment's path.

    Raises `ModelError` for a faulty policy before any period is solved, and `SolveError` where one fails.
    """
    years, benchmark = list(experiment.years), replicate(experiment)
    if experiment.policies.feed_in is not None:
        check_feed_in(experiment.data, experiment.graded, experiment.policies.feed_in, years)
    if len(years) == 1 and experiment.policies == Policies() and not experiment.graded:
        return benchmark, {years[0]: benchmark}

    path: Path = {years[0]: benchmark} if len(years) > 1 else {}

    def timeline(year: int) -> Timeline:
        reference = experiment.baseline[year] if experiment.baseline else benchmark.totals
        past = {earlier: outcome.totals for earlier, outcome in path.items()}
        return Timeline(
            year, years, path[max(path)] if path else benchmark, reference, past, experiment.others
        )

    if len(years) > 1:
        # Every policy has begun by the last year, so declaring it shows any fault now.
        end = timeline(years[-1])
        _apply_policies(experiment, end, _markets(experiment, _drivers(experiment, end)[0]))
    for year in years[1:] or years:
        progress(year)
        now = timeline(year)
        guess = (start or {}).get(year) or path.get(now.last_year)
        try:
            path[year] = _solve_period(experiment, now, guess.solution if guess else None)
        except SolveError as error:
            raise SolveError(f"In {year}: {error}" if len(years) > 1 else str(error)) from None
    return benchmark, path


def _markets(experiment: Experiment, drivers: Drivers) -> Markets:
    return declare_markets(experiment.data, experiment.spec, drivers, experiment.mines)


def _apply_policies(experiment: Experiment, timeline: Timeline, markets: Markets) -> Measures:
    policies, measures = experiment.policies, no_policy(markets)
    for _, change in timeline.begun(policies.tax):
        measures = change_tax(markets.data, measures, change)
    for _, shock in timeline.begun(policies.shock):
        measures = apply_shock(markets.data, measures, shock)
    carbon = dict(timeline.begun(policies.carbon))
    measures = recycle_revenue(markets, measures, list(carbon.values()), timeline.reference["lump_sum"])
    for number, policy in carbon.items():
        measures = price_carbon(markets, measures, policy, f"permit_{number}", timeline)
    for number, standard in timeline.begun(policies.standard):
        measures = set_standard(markets, measures, standard, f"certificate_{number}", _new_plants(experiment))
    if policies.power_price:
        measures = fix_power_price(markets, measures, policies.power_price)
    return measures


def _new_plants(experiment: Experiment) -> dict[str, Mask]:
    """The technologies that the benchmark lacks, and where they can always run. CCS needs a carbon price."""
    regions = experiment.data.regions
    plants = {resource.name: np.isin(regions, list(resource.curves)) for resource in experiment.graded}
    return plants | ({CCS: np.zeros(len(regions), bool)} if experiment.capture else {})


def _solve_period(experiment: Experiment, timeline: Timeline, guess: Solution | None) -> Outcome:
    feed_in, year = experiment.policies.feed_in, timeline.year
    drivers, state = _drivers(experiment, timeline)
    markets = _markets(experiment, drivers)
    measures = _apply_policies(experiment, timeline, markets)
    for resource in experiment.graded:
        tariff = feed_in if feed_in and feed_in.resource == resource.name else None
        measures = declare_resource(markets, measures, resource, tariff, year, timeline.last.totals)
    if experiment.renewables:
        measures = declare_support(markets, measures, experiment.renewables, year)
    threshold = None
    if experiment.capture and year > experiment.capture.after_year:
        factors = {
            fuel: np.asarray(state[f"fixed_factor:ccs_{fuel}"]) for fuel in experiment.capture.technologies
        }
        measures, threshold = declare_capture(markets, measures, experiment.capture, factors)
    period = Period(markets, measures)
    outcome = threshold.solve(period, guess) if threshold else period.solve(guess)
    growth = outcome.totals["growth"]
    return _with_state(
        experiment,
        outcome,
        state | {"factor_index": growth * drivers.labour, "capital_index": growth * drivers.capital},
    )


def _with_state(experiment: Experiment, outcome: Outcome, state: Mapping[str, Floats | float]) -> Outcome:
    """Adds what later periods and other scenarios read, and zeros for the indicators of idle technologies."""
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
    totals: Totals = dict.fromkeys(idle, 0 * regions) | for_reporting(data, outcome).totals
    levels = ratio(outcome.output, data.output)
    for name in experiment.renewables.technologies if experiment.renewables else ():
        totals[f"level:{name}"] = levels[:, sector_of(data, name)]
    return replace(outcome, totals=totals | {name: value * regions for name, value in state.items()})


def _drivers(experiment: Experiment, timeline: Timeline) -> tuple[Drivers, dict[str, Floats | float]]:
    if experiment.growth is None:
        return Drivers(), {}
    data, last = experiment.data, timeline.last.totals
    year, last_year = timeline.year, timeline.last_year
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
