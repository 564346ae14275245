"""Solving a scenario: one period, or a path on which each period starts from the last."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from samcge_model.arrays import Floats, Mask, ratio
from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.capture import CCS, Capture, declare_capture, idle_trend
from samcge_model.economy.drivers import Drivers
from samcge_model.economy.fixed_factor import FactorRule
from samcge_model.economy.fleet import declare_fleet, standing_fleet
from samcge_model.economy.graded import GradedResource
from samcge_model.economy.growth import Accumulation, ByYear, GdpGrowth
from samcge_model.economy.integration import declare_integration
from samcge_model.economy.markets import Markets, declare_markets
from samcge_model.economy.measures import Measures, Totals, no_policy
from samcge_model.economy.mines import Mines
from samcge_model.economy.outcome import Outcome, Period
from samcge_model.economy.renewables import (
    Renewables,
    declare_renewables,
    learning_factor,
    output_a_year_ago,
    sector_of,
)
from samcge_model.economy.specification import Specification
from samcge_model.engine.solution import Solution
from samcge_model.errors import SolveError
from samcge_model.policy.carbon import price_carbon
from samcge_model.policy.feed_in import check_feed_in, declare_resource
from samcge_model.policy.incidence import transfers_in
from samcge_model.policy.indicators import for_reporting
from samcge_model.policy.observed import follow_emissions
from samcge_model.policy.physics import generation_twh
from samcge_model.policy.power_price import fix_power_price
from samcge_model.policy.recycling import recycle_revenue
from samcge_model.policy.replica import replica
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
    fleet_share: float = 0.0  # of conventional power: it is made by vintages
    observed_co2_mt: ByYear = field(default_factory=dict)  # a baseline meets it, in the years that it has

    def factor_rule(
        self, name: str, exponent: Floats, last: Totals, trend: Floats, last_year: int, year: int
    ) -> FactorRule:
        """A technology's rule for its fixed factor in `year`, after the totals `last`. `trend` is CCS's least."""
        if self.renewables and name in self.renewables.technologies:
            return self.renewables.factor_rule(name, exponent, last, last_year, year)
        assert self.capture is not None
        before = last[f"level:{name}"], last.get(f"fixed_factor:{name}", trend)
        return self.capture.factor_rule(exponent, before, trend, last_year, year)


def replicate(experiment: Experiment) -> Outcome:
    """The benchmark. Raises `ModelError` unless it is an equilibrium as it stands."""
    outcome = replica(experiment.data, experiment.spec, experiment.mines)
    return _with_state(experiment, outcome, {"factor_index": 1.0, "capital_index": 1.0})


def solve_experiment(
    experiment: Experiment, start: Path | None = None, progress: Callable[[int], None] = lambda year: None
) -> tuple[Outcome, Path]:
    """The benchmark, and the outcome of each year. `start` is a similar experiment's path.

    Raises `ModelError` for a faulty policy before any period is solved, and `SolveError` where one fails.
    """
    years = list(experiment.years)
    benchmark = replicate(experiment)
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
        _apply_policies(experiment, end, _markets(experiment, _drivers(experiment, end)))
    for year in years[1:] or years:
        progress(year)
        now = timeline(year)
        if start and year in start:
            # Another experiment's answer can be a worse start than the last period.
            with suppress(SolveError):
                path[year] = _solve_period(experiment, now, start[year].solution)
                continue
        try:
            path[year] = _solve_period(experiment, now, path[now.last_year].solution if path else None)
        except SolveError as error:
            raise type(error)(f"In {year}: {error}" if len(years) > 1 else str(error)) from None
    return benchmark, path


def _markets(experiment: Experiment, drivers: Drivers) -> Markets:
    return declare_markets(experiment.data, experiment.spec, drivers, experiment.mines)


def _apply_policies(experiment: Experiment, timeline: Timeline, markets: Markets) -> Measures:
    policies = experiment.policies
    measures = no_policy(markets)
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
    """A shift in the demand for energy lasts, and a policy has its baseline's."""
    drivers = _drivers(experiment, timeline)
    regions = experiment.data.regions
    shifted = timeline.reference if experiment.baseline else timeline.last.totals
    demand = shifted.get("energy_demand", np.ones(len(regions)))

    def solve(demand: Floats, guess: Solution | None) -> Outcome:
        return _equilibrium(experiment, timeline, replace(drivers, energy_demand=demand), guess)

    if experiment.baseline or timeline.year not in experiment.observed_co2_mt:
        return solve(demand, guess)
    return follow_emissions(solve, regions, experiment.observed_co2_mt[timeline.year], demand, guess)


def _equilibrium(
    experiment: Experiment, timeline: Timeline, drivers: Drivers, guess: Solution | None
) -> Outcome:
    data = experiment.data
    year = timeline.year
    last = timeline.last.totals
    markets = _markets(experiment, drivers)
    state: dict[str, Floats | float] = {}
    measures = _with_graded(experiment, timeline, markets, _apply_policies(experiment, timeline, markets))
    surviving = (1 - experiment.vintage_depreciation) ** (year - timeline.last_year)
    if renewables := experiment.renewables:
        rules = {name: _rule(experiment, timeline, name) for name in renewables.technologies}
        standing = ratio(timeline.last.output, data.output) * surviving * (experiment.fleet_share > 0)
        measures = declare_renewables(markets, measures, renewables, rules, standing, year)
        if renewables.integration_usd_per_mwh:
            measures = declare_integration(markets, measures, renewables.integration_usd_per_mwh)
        state |= {f"learning:{name}": np.asarray(drivers.learning)[sector_of(data, name)] for name in rules}
    threshold = None
    if capture := experiment.capture:
        rules = {f"ccs_{fuel}": _rule(experiment, timeline, f"ccs_{fuel}") for fuel in capture.technologies}
        state |= {f"trend:{name}": rule.least for name, rule in rules.items()}
        if year > capture.after_year:
            measures, threshold = declare_capture(markets, measures, capture, rules)
        if threshold is None:
            state |= {f"fixed_factor:{name}": rule.least for name, rule in rules.items()}
    if experiment.fleet_share:
        measures = declare_fleet(
            markets, measures, standing_fleet(data, experiment.fleet_share, last, surviving)
        )

    period = Period(markets, measures)
    outcome = threshold.solve(period, guess) if threshold else period.solve(guess)
    growth = outcome.totals["growth"]
    state |= {"factor_index": growth * drivers.labour, "capital_index": growth * drivers.capital}
    if experiment.growth:
        state["energy_demand"] = drivers.energy_demand
    outcome = _with_state(experiment, for_reporting(data, outcome), state)
    if renewables:
        return replace(outcome, totals=outcome.totals | renewables.base_uses(last, outcome.totals, year))
    return outcome


def _with_graded(
    experiment: Experiment, timeline: Timeline, markets: Markets, measures: Measures
) -> Measures:
    feed_in = experiment.policies.feed_in
    last = timeline.last.totals
    for resource in experiment.graded:
        built = last[f"{resource.name}_twh"] - last.get(f"{resource.name}_new:twh", 0.0)
        allowed = resource.within_ceiling(experiment.data.regions, generation_twh(last), built)
        tariff = feed_in if feed_in and feed_in.resource == resource.name else None
        measures = declare_resource(markets, measures, allowed, tariff, timeline.year, last)
    return measures


def _rule(experiment: Experiment, timeline: Timeline, name: str) -> FactorRule:
    last = timeline.last.totals
    ones = np.ones(len(experiment.data.regions))
    has_run = np.any([totals[f"level:{name}"] > 0 for totals in timeline.past.values()], axis=0)
    trend = idle_trend(last.get(f"trend:{name}", ones), has_run, timeline.year - timeline.last_year)
    exponent = experiment.exponents.get(name, ones)  # a technology that is always given has none
    return experiment.factor_rule(name, exponent, last, trend, timeline.last_year, timeline.year)


def _with_state(experiment: Experiment, outcome: Outcome, state: Mapping[str, Floats | float]) -> Outcome:
    """Adds what later periods and other scenarios read, and zeros for the indicators of idle technologies."""
    data = experiment.data
    regions = np.ones(len(experiment.data.regions))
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
    if experiment.renewables and experiment.renewables.integration_usd_per_mwh:
        idle.append("integration_cost_billion_usd")
    totals: Totals = dict.fromkeys(idle, 0 * regions) | outcome.totals
    levels = ratio(outcome.output, data.output)
    if experiment.renewables:
        for name in experiment.renewables.technologies:
            totals[f"level:{name}"] = levels[:, sector_of(data, name)]
    return replace(outcome, totals=totals | {name: value * regions for name, value in state.items()})


def _drivers(experiment: Experiment, timeline: Timeline) -> Drivers:
    if experiment.growth is None:
        return Drivers()
    data = experiment.data
    year = timeline.year
    renewables = experiment.renewables
    elapsed = year - timeline.years[0]
    baseline = experiment.baseline[year] if experiment.baseline else None
    learning = np.ones(len(data.sectors))
    fixed = np.full(data.output.shape, np.nan)
    if renewables:
        for name in renewables.technologies:
            fixed[:, sector_of(data, name)] = _rule(experiment, timeline, name).at_full_use
        for name, progress_ratio in renewables.progress_ratios.items():
            output = data.output[:, sector_of(data, name)]
            world = {past: float(totals[f"level:{name}"] @ output) for past, totals in timeline.past.items()}
            experience = output_a_year_ago(world, year)
            learning[sector_of(data, name)] = learning_factor(experience, output.sum(), progress_ratio)
    return replace(
        experiment.growth.drivers(data, year, timeline.last_year, timeline.last.totals, baseline),
        energy_per_unit=(1 - experiment.energy_efficiency) ** elapsed,
        fuel_per_kwh=(1 - experiment.power_efficiency) ** elapsed,
        vintage_left=(1 - experiment.vintage_depreciation) ** elapsed,
        learning=learning,
        fixed_factors=fixed,
        transfers=transfers_in(baseline, data),
    )
