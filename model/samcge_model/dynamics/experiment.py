"""Solving a scenario: one period, or a path on which each period starts from the last."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from samcge_model.arrays import Floats
from samcge_model.benchmark.accounts import Benchmark
from samcge_model.benchmark.mines import Mines
from samcge_model.benchmark.selection import select_regions
from samcge_model.dynamics.gradual import is_worth_raising, raise_gradually
from samcge_model.dynamics.growth import Accumulation, GdpGrowth
from samcge_model.dynamics.observed import Observed, follow_history
from samcge_model.dynamics.reach import Cap, caps_in_force, out_of_reach, ratio_out_of_reach
from samcge_model.economy.drivers import Drivers
from samcge_model.economy.markets import Markets, declare_markets
from samcge_model.economy.period import Period
from samcge_model.economy.policy_terms import PolicyTerms, no_policy
from samcge_model.economy.specification import Specification
from samcge_model.engine.solution import Solution
from samcge_model.errors import ModelError, SolveError
from samcge_model.policy.carbon import price_carbon
from samcge_model.policy.feed_in import SupportedResource, check_feed_in
from samcge_model.policy.instrument import apply_instrument
from samcge_model.policy.power_price import fix_power_price
from samcge_model.policy.recycling import recycle_revenue, recycling_regions
from samcge_model.policy.removal import Removal
from samcge_model.policy.settings import CarbonPolicy, Policies
from samcge_model.policy.shocks import apply_shock
from samcge_model.policy.standard import set_standard
from samcge_model.policy.taxes import change_tax
from samcge_model.policy.transfer import pay_transfer
from samcge_model.power.capture import Capture
from samcge_model.power.fleet import Fleet
from samcge_model.power.graded import GradedResource
from samcge_model.power.new_plants import NewPlants
from samcge_model.power.renewables import Renewables
from samcge_model.power.technology import PowerTechnology
from samcge_model.results.benchmark_solution import benchmark_solution
from samcge_model.results.outcome import Outcome, read_outcome
from samcge_model.results.timeline import History, Timeline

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
    tax_tables: Mapping[str, Floats] = field(default_factory=dict)  # by the file that a tax change names
    functions: Mapping[str, Callable[..., object]] = field(
        default_factory=dict
    )  # by an instrument's FILE.py:NAME

    growth: GdpGrowth | Accumulation | None = None
    baseline: History | None = None
    energy_efficiency: float = 0.0  # gained a year
    power_efficiency: float = 0.0
    vintage_depreciation: float = 0.0
    renewables: Renewables | None = None
    capture: Capture | None = None
    fleet: Fleet | None = None
    new_plants: NewPlants | None = None
    removal: Removal | None = None
    # A baseline meets it, in the years that it has.
    observed: Mapping[int, Observed] = field(default_factory=dict)

    @property
    def technologies(self) -> list[PowerTechnology]:
        """All that the experiment adds to the power sector."""
        tariff = self.policies.feed_in
        graded = [
            SupportedResource(resource, tariff) if tariff and tariff.resource == resource.name else resource
            for resource in self.graded
        ]
        # New plants set terms for every other producer of power, and graded ones share in what renewables have learnt.
        in_order = (self.new_plants, self.renewables, *graded, self.capture, self.fleet, self.removal)
        return [each for each in in_order if each]


def replicate(experiment: Experiment) -> Outcome:
    """The benchmark. Raises `ModelError` unless it is an equilibrium as it stands."""
    shared = benchmark_solution(experiment.data, experiment.spec, experiment.mines)
    outcome = replace(shared, totals=deepcopy(shared.totals), state=deepcopy(shared.state))
    for technology in experiment.technologies:
        technology.start(experiment.data, outcome.totals, outcome.state)
    return _with_supply_elasticities(experiment, outcome)


def solve_experiment(
    experiment: Experiment, start: Path | None = None, progress: Callable[[int], None] = lambda year: None
) -> tuple[Outcome, Path]:
    """The benchmark, and the outcome of each year. `start` is a similar experiment's path.

    Raises `ModelError` for a faulty policy before any period is solved, and `SolveError` where one fails.
    """
    years = list(experiment.years)
    if experiment.technologies and experiment.spec.closure.capital == "fixed":
        raise ModelError('New power plants need capital that can move. Set closure.capital = "mobile".')
    benchmark = replicate(experiment)
    if experiment.policies.feed_in is not None:
        check_feed_in(experiment.data, experiment.graded, experiment.policies.feed_in, years)
    if len(years) == 1 and experiment.policies == Policies() and not experiment.graded:
        return benchmark, {years[0]: benchmark}

    path: Path = {years[0]: benchmark} if len(years) > 1 else {}

    def timeline(year: int) -> Timeline:
        reference = experiment.baseline[year] if experiment.baseline else benchmark
        last = path[max(path)] if path else benchmark
        return Timeline(year, years, last, reference, dict(path), experiment.others, experiment.baseline)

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
            path[year] = _within_reach(experiment, now, path[now.last_year].solution if path else None)
        except SolveError as error:
            message = re.sub(r"\bpermit_(\d+)\b", r"the permit of [[carbon]] \1", str(error))
            raise type(error)(f"In {year}: {message}" if len(years) > 1 else message) from None
    return benchmark, path


def _markets(experiment: Experiment, drivers: Drivers) -> Markets:
    return declare_markets(experiment.data, experiment.spec, drivers, experiment.mines)


def _apply_policies(experiment: Experiment, timeline: Timeline, markets: Markets) -> PolicyTerms:
    policies = experiment.policies
    carbon = dict(timeline.in_force(policies.carbon))
    instruments = dict(timeline.in_force(policies.instrument))
    own_regions = select_regions(markets.data, [name for own in instruments.values() for name in own.regions])
    terms = no_policy(markets, recycling_regions(markets.data, list(carbon.values())) | own_regions)
    for _, change in timeline.in_force(policies.tax):
        terms = change_tax(
            markets, terms, change, experiment.tax_tables[change.table] if change.table else None
        )
    for _, shock in timeline.in_force(policies.shock):
        terms = apply_shock(markets, terms, shock)
    for _, transfer in timeline.in_force(policies.transfer):
        terms = pay_transfer(markets, terms, transfer)
    terms = recycle_revenue(markets, terms, list(carbon.values()), timeline.reference)
    for number, policy in carbon.items():
        terms = price_carbon(markets, terms, policy, f"permit_{number}", timeline)
    new_plants = {
        name: regions
        for each in experiment.technologies
        for name, regions in each.new_plants(markets.data).items()
    }
    for number, standard in timeline.in_force(policies.standard):
        terms = set_standard(markets, terms, standard, f"certificate_{number}", new_plants)
    if policies.power_price:
        terms = fix_power_price(markets, terms, policies.power_price)
    for number, own in instruments.items():
        function = experiment.functions[own.function] if isinstance(own.function, str) else own.function
        terms = apply_instrument(markets, terms, own, function, number, timeline.year, bool(new_plants))
    return terms


def _within_reach(experiment: Experiment, timeline: Timeline, guess: Solution | None) -> Outcome:
    """Solves one period. Where a carbon target cannot be met, the error has the deepest cut that was found."""
    data = experiment.data
    caps = caps_in_force(data, experiment.policies.carbon, timeline)

    def solve_with(carbon: Sequence[CarbonPolicy], start: Solution | None) -> Outcome:
        policies = experiment.policies.model_copy(update={"carbon": carbon})
        return _solve_period(replace(experiment, policies=policies), timeline, start)

    def explain(suspects: Sequence[Cap]) -> None:
        for cap in suspects:
            if error := out_of_reach(cap, experiment.policies.carbon, solve_with, guess):
                raise error

    # A cap that removal alone cannot bring down to zero gross emissions would only wear the solver out.
    removable = (
        experiment.removal.most_mt(data, timeline) if experiment.removal else np.zeros(len(data.regions))
    )
    explain([cap for cap in caps if cap.allowed_mt + cap.earned(removable) <= 0])
    try:
        return _solve_period(experiment, timeline, guess)
    except SolveError as failure:
        is_static = len(timeline.years) == 1
        if is_static and is_worth_raising(experiment.policies, failure):
            return raise_gradually(
                experiment.policies,
                experiment.spec.closure,
                failure,
                lambda policies, start, nearby: _solve_period(
                    replace(experiment, policies=policies), timeline, start, nearby
                ),
            )
        if not is_static:
            explain(caps)
            if error := ratio_out_of_reach(data, experiment.policies.carbon, timeline, solve_with, guess):
                raise error from None
        raise


def _solve_period(
    experiment: Experiment, timeline: Timeline, guess: Solution | None, nearby: bool = False
) -> Outcome:
    """Solves one period. A baseline carries its fitted energy demand forward; a policy scenario takes the baseline's."""
    drivers = _drivers(experiment, timeline)
    fitted = (timeline.reference if experiment.baseline else timeline.last).state
    demand = np.array([fitted.energy_demand, fitted.power_demand])

    def solve(demand: Floats, guess: Solution | None) -> Outcome:
        markets = _markets(experiment, replace(drivers, energy_demand=demand[0], power_demand=demand[1]))
        terms = _apply_policies(experiment, timeline, markets)
        for technology in experiment.technologies:
            terms = technology.declare(markets, terms, timeline)
        period = Period(markets, terms)
        return _with_supply_elasticities(experiment, read_outcome(period, period.solve(guess, nearby)))

    if experiment.baseline or timeline.year not in experiment.observed:
        return solve(demand, guess)
    return follow_history(solve, experiment.data.regions, experiment.observed[timeline.year], demand, guess)


def _with_supply_elasticities(experiment: Experiment, outcome: Outcome) -> Outcome:
    """A baseline may have fitted them, and its policies must take them over."""
    for fuel, eta in experiment.spec.supply_elasticities.items():
        outcome.state.supply_elasticity[fuel] = np.full(len(experiment.data.regions), eta)
    return outcome


def _drivers(experiment: Experiment, timeline: Timeline) -> Drivers:
    """Raises `ModelError` if the experiment has several households a region, and its baseline has only one."""
    if experiment.growth is None:
        return Drivers()
    data = experiment.data
    elapsed = timeline.year - timeline.years[0]
    baseline = timeline.reference if experiment.baseline else None
    transfers = baseline.households.transfers if baseline and data.households else None
    if transfers is not None and not transfers.size:
        raise ModelError("The baseline has one household a region. Set model.several_households there too.")
    return replace(
        experiment.growth.drivers(data, timeline.year, timeline.last_year, timeline.last, baseline),
        energy_per_unit=(1 - experiment.energy_efficiency) ** elapsed,
        fuel_per_kwh=(1 - experiment.power_efficiency) ** elapsed,
        vintage_left=(1 - experiment.vintage_depreciation) ** elapsed,
        transfers=transfers,
    )
