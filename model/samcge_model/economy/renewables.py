"""Renewable power as in Weitzel (2010): a fixed factor that follows deployment, learning, and a floor on output."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from samcge_model.arrays import Floats, ratio
from samcge_model.economy.benchmark import RESOURCE, Benchmark
from samcge_model.economy.fixed_factor import FactorRule, fixed_factor, log_gap
from samcge_model.economy.growth import ByYear
from samcge_model.economy.markets import Markets
from samcge_model.economy.measures import Levy, Measures, Totals
from samcge_model.engine.expressions import Expression, as_expression
from samcge_model.engine.solution import Solution
from samcge_model.errors import ModelError

ROOM_BELOW_CEILING = 0.99  # a floor stays below this share of the ceiling, or the two would fight


@dataclass(frozen=True)
class Renewables:
    """Output is a level: an index of the benchmark's, by region. The mappings are by technology."""

    progress_ratios: Mapping[str, float]  # the cost after world output doubles
    paths: Mapping[str, ByYear]  # output that is given. In other years it responds to prices
    fixed_factors: Mapping[str, ByYear] = field(default_factory=dict)  # on a path, if not its output
    ceilings: Mapping[str, Floats] = field(default_factory=dict)
    integration_usd_per_mwh: float = 0.0
    # Their paths are history, so the fixed factor is what made that output pay, and no tax holds them back.
    observed: Collection[str] = ()

    @property
    def technologies(self) -> list[str]:
        """Those that learn, and then those that only follow a path."""
        return list(dict.fromkeys([*self.progress_ratios, *self.paths]))

    def is_given(self, name: str, year: int) -> bool:
        """Whether the technology is on a path in that year."""
        return year in self.paths.get(name, {})

    def held_level(self, name: str, year: int) -> Floats | float:
        """The output on the path. After the path's end, or the benchmark, it is the floor that this leaves."""
        path = self.paths.get(name)
        return path[min(year, max(path))] if path else 1.0

    def factor_rule(self, name: str, exponent: Floats, last: Totals, last_year: int, year: int) -> FactorRule:
        """The rule in `year`, after the totals `last`. The end of a path is a new benchmark."""
        ones = np.ones_like(exponent)
        base = self.held_level(name, year) * ones
        if self.is_given(name, year):
            return FactorRule.given(self.fixed_factors[name][year] if name in self.fixed_factors else base)
        base_use = last.get(f"base_use:{name}", ones)
        level = last[f"level:{name}"] / base
        factor = last.get(f"fixed_factor:{name}", ones) * base_use / base
        if (end := max(self.paths.get(name, {}), default=0)) >= last_year:
            level = ones
            factor = ones
            last_year = end
        rule = fixed_factor(exponent, level, factor, year - last_year)
        return replace(rule, scale=rule.scale * base / base_use ** (1 + rule.power))

    def base_uses(self, last: Totals, now: Totals, year: int) -> Totals:
        """Output over the fixed factor where history ended, or now if it has not. Later rules start from it."""
        uses = {}
        for name in self.observed:
            level = now[f"level:{name}"]
            factor = now[f"fixed_factor:{name}"]
            key = f"base_use:{name}"
            use = np.maximum(level / factor, 1)  # it is zero where there is no such plant
            uses[key] = use if self.is_given(name, year) else last.get(key, np.ones_like(use))
        return uses


def learning_factor(world_output: float, benchmark_output: float, progress_ratio: float) -> float:
    """γ = (ΣY / ΣY₀)^(log progress ratio / log 2)."""
    return float((world_output / benchmark_output) ** np.log2(progress_ratio))


def output_a_year_ago(world_output: Mapping[int, float], year: int) -> float:
    """Learning follows it. Over a longer step, output is taken to go on growing as it did in the step before."""
    *earlier, last = sorted(world_output)
    if not earlier:
        return world_output[last]
    growth = (world_output[last] / world_output[earlier[-1]]) ** (1 / (last - earlier[-1]))
    return float(world_output[last] * growth ** (year - 1 - last))


def sector_of(data: Benchmark, technology: str) -> int:
    """Raises `ModelError` if no sector makes power in that way."""
    if (sector := data.power_technology(technology)) is None:
        known = ", ".join(filter(None, data.technologies)) or "none"
        raise ModelError(f"The technology {technology!r} is unknown. The economy has: {known}.")
    return sector


def declare_renewables(
    markets: Markets,
    measures: Measures,
    renewables: Renewables,
    rules: Mapping[str, FactorRule],
    standing: Floats,
    year: int,
) -> Measures:
    """Lets each technology's fixed factor follow its rule, and holds its output within its bounds.

    The drivers have endowed each factor as it is at full use. `standing` (region × sector) is the level of the
    plants that were built earlier, and run whatever they earn.
    """
    data = markets.data
    level = markets.meters.sold * ratio(1.0, markets.data.output)
    subsidy, scarcity = _hold_output(markets, renewables, level, standing, year)
    factors = {}
    for name, rule in rules.items():
        sector = sector_of(data, name)
        label = f"{name}_fixed_factor"
        sites = data.factor[:, sector, RESOURCE] * measures.shocks.resource[:, sector]
        if name in renewables.observed and renewables.is_given(name, year):
            factors[name] = rule.just_enough(markets, label, subsidy[:, sector], sites > 0)
            moves = sites
        else:
            factors[name] = rule.declare(markets, label, level[:, sector], sites > 0)
            moves = sites * (rule.power > 0)
        # Withdrawn and given apart, so that the engine does not scale this market as one of a fixed size.
        rent = markets.rent[:, [sector]]
        markets.endow_owners(RESOURCE, rent, as_expression(-(rule.at_full_use * moves)[:, None]))
        markets.endow_owners(RESOURCE, rent, (factors[name] * moves)[:, None])

    def report(solution: Solution) -> Totals:
        totals = {f"fixed_factor:{name}": solution[factor] for name, factor in factors.items()}
        rates = solution[subsidy - scarcity]
        return totals | {f"subsidy_rate:{name}": rates[:, sector_of(data, name)] for name in rules}

    replaced = np.maximum(-data.output_tax, 0) * np.isin(data.technologies, renewables.technologies)
    support = Levy(measures.till("output"), replaced - subsidy + scarcity)
    return measures.adding(on_output=[support], reporters=[report])


def _hold_output(
    markets: Markets, renewables: Renewables, level: Expression, standing: Floats, year: int
) -> tuple[Expression, Expression]:
    """The subsidy that holds output on its path or floor, and the rent that holds it at its ceiling.

    The floor rises by max(0, real power price − 1) / (1 + mark-up). All arrays are region × sector.
    """
    data = markets.data
    economy = markets.economy
    power = markets.data.goods_of("electricity")[0]
    held = np.ones_like(data.output)
    ceiling = np.full_like(data.output, np.inf)
    on_path = np.zeros(len(data.sectors), bool)
    for name in renewables.technologies:
        sector = sector_of(data, name)
        held[:, sector] = renewables.held_level(name, year)
        on_path[sector] = renewables.is_given(name, year)
        if name in renewables.ceilings and not on_path[sector]:
            ceiling[:, sector] = np.maximum(renewables.ceilings[name], held[:, sector] / ROOM_BELOW_CEILING)
    supported = np.isin(data.technologies, renewables.technologies) & (data.output > 0)
    axes = (data.regions, data.sectors)
    block = markets.block[:, None]

    room = np.maximum(ROOM_BELOW_CEILING * ceiling - held, 0)
    rise = economy.auxiliary(
        "floor_rise",
        *axes,
        where=supported & ~on_path & (room > 0),
        block=block,
        lower=np.clip(standing - held, 0, room),
        upper=room,
    )
    dearer = markets.home_price[:, power] / markets.regional_price_index - 1
    economy.constrain(rise, rise - dearer[:, None] * ratio(1.0, 1 - data.output_tax))
    subsidy = economy.auxiliary(
        "renewable_subsidy",
        *axes,
        where=supported,
        block=block,
        start=np.maximum(-data.output_tax, 0),
        lower=np.where(on_path, -np.inf, 0.0),
    )
    economy.constrain(subsidy, level - held - rise)
    scarcity = economy.auxiliary(
        "ceiling_rent", *axes, where=supported & np.isfinite(ceiling), block=block, lower=0.0
    )
    economy.constrain(scarcity, -log_gap(level, np.where(np.isfinite(ceiling), ceiling, 1.0)))
    return subsidy, scarcity
