"""Renewable power as in Weitzel (2010): a fixed factor that follows deployment, learning, and a floor on output."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats, ratio
from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.markets import Markets
from samcge_model.economy.measures import Levy, Measures, Totals
from samcge_model.engine.solution import Solution
from samcge_model.errors import ModelError


@dataclass(frozen=True)
class Renewables:
    progress_ratios: Mapping[str, float]  # by technology: its cost after world output doubles
    # By technology, year and region: output that is given, as an index. The others respond to prices.
    paths: Mapping[str, Mapping[int, Floats]]

    @property
    def technologies(self) -> list[str]:
        return list(dict.fromkeys([*self.progress_ratios, *self.paths]))


def learning_factor(world_output: float, benchmark_output: float, progress_ratio: float) -> float:
    """γ = (ΣY / ΣY₀)^(log progress ratio / log 2)."""
    return float((world_output / benchmark_output) ** np.log2(progress_ratio))


def fixed_factor(last_level: Floats, exponent: Floats) -> Floats:
    """Y^λ, as an index of the benchmark's fixed factor, where Y is last period's output over the benchmark's."""
    return np.asarray(last_level**exponent)


def sector_of(data: Benchmark, technology: str) -> int:
    if (sector := data.power_technology(technology)) is None:
        known = ", ".join(filter(None, data.technologies)) or "none"
        raise ModelError(f"The technology {technology!r} is unknown. The economy has: {known}.")
    return sector


def declare_support(markets: Markets, measures: Measures, renewables: Renewables, year: int) -> Measures:
    """Replaces each technology's benchmark subsidy with one that holds its output at a floor, or on its path.

    The floor is 1 + max(0, real power price − 1) / (1 + mark-up), relative to the benchmark.
    """
    data, economy, power = markets.data, markets.economy, markets.data.goods_of("electricity")[0]
    sectors = {name: sector_of(data, name) for name in renewables.technologies}
    supported = np.isin(np.arange(len(data.sectors)), list(sectors.values())) & (data.output > 0)
    on_path = np.isin(data.technologies, list(renewables.paths))
    benchmark_subsidy = np.maximum(-data.output_tax, 0) * supported
    subsidy = economy.auxiliary(
        "renewable_subsidy",
        data.regions,
        data.sectors,
        where=supported,
        block=markets.block[:, None],
        start=benchmark_subsidy,
        lower=np.where(on_path, -np.inf, 0.0),
    )

    has_floor = (supported & ~on_path).any(1)
    rise = economy.auxiliary(
        "power_price_rise", data.regions, where=has_floor, block=markets.block, lower=0.0
    )
    economy.constrain(rise, rise - (markets.home_price[:, power] / markets.regional_price_index - 1))
    given = np.ones_like(data.output)
    for name, path in renewables.paths.items():
        given[:, sectors[name]] = path[year]
    level = markets.meters.sold * ratio(1.0, data.output)
    economy.constrain(subsidy, level - given - rise[:, None] * (~on_path / (1 - data.output_tax)))

    def report(solution: Solution) -> Totals:
        rates = solution[subsidy]
        return {f"subsidy_rate:{name}": rates[:, sector] for name, sector in sectors.items()}

    support = Levy(measures.till("output"), benchmark_subsidy - subsidy)
    return measures.adding(on_output=[support], reporters=[report])
