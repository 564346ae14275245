"""Coal and gas power with carbon capture and storage: technologies that the benchmark lacks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from samcge_model.arrays import Floats, ratio, shares
from samcge_model.economy.benchmark import CAPITAL, LABOUR, Benchmark
from samcge_model.economy.capture_threshold import Threshold
from samcge_model.economy.markets import Markets
from samcge_model.economy.measures import USD_PER_T, Measures, Producers, Totals
from samcge_model.economy.producers import declare_producers, hire_for_new_plants
from samcge_model.economy.purchases import purchases
from samcge_model.engine.solution import Solution
from samcge_model.engine.trees import Tree, leaf, nest, tally

Fuel = Literal["coal", "gas"]
CCS = "ccs"  # the name of the technology
FIXED_FACTOR_SHARE = 0.05  # of capital
FIRST_CAPACITY = 0.01  # of the benchmark's electricity: a level of 1
IDLE_GROWTH = 1.025  # a year, of the fixed factor while nothing is deployed
MONITORING_SHARE = 0.01  # of the permits' reference value: it keeps their nest's price above zero


@dataclass(frozen=True)
class CaptureTechnology:
    capital: float
    labour: float
    fuel: float  # the rest is materials
    markup: Floats  # by region: cost over the benchmark price of electricity


@dataclass(frozen=True)
class Capture:
    technologies: Mapping[Fuel, CaptureTechnology]
    after_year: int
    threshold_usd_per_t: float
    capture_rate: float  # at the threshold price
    sigma_fixed_factor: float
    sigma_capture: float


def capture_fixed_factor(
    before: Floats, last_level: Floats, exponent: Floats, trend: Floats, years: int
) -> tuple[Floats, Floats]:
    """This period's fixed factor, and the trend beneath it.

    The trend grows while the technology has never run. From then on the factor is Y^λ, and never below the trend.
    """
    trend = np.where(before > 0, trend, trend * IDLE_GROWTH**years)
    return np.maximum(trend, np.where(last_level > 0, last_level**exponent, 0.0)), trend


def first_capacity(data: Benchmark) -> Floats:
    """By region, in billion USD of electricity."""
    return np.asarray(FIRST_CAPACITY * data.production[:, data.goods_of("electricity")[0]])


def declare_capture(
    markets: Markets, measures: Measures, capture: Capture, fixed_factors: Mapping[Fuel, Floats]
) -> tuple[Measures, Threshold | None]:
    """Declares the plants wherever their fuel bears a carbon price. The threshold, if any, solves the period."""
    data, economy, user = markets.data, markets.economy, markets.data.power_sector
    priced = np.zeros(data.production.shape, bool)  # region × good
    for permit in measures.permits:
        priced |= permit.covers[:, user] & (data.output[:, [user]] > 0)
    if not priced.any() or not capture.technologies:
        return measures, None
    threshold = Threshold(markets, measures.permits, list(capture.technologies), capture.threshold_usd_per_t)
    twh_per_unit = FIRST_CAPACITY * data.generation_twh.sum(1)
    levels = {}
    for number, (fuel, technology) in enumerate(capture.technologies.items()):
        good = data.goods_of(fuel)[0]
        present = (
            priced[:, good] & (data.purchases[..., good].sum(1) > 0) & (data.co2_mt[..., good].sum(1) > 0)
        )
        value = (first_capacity(data) * present)[:, None]
        site = economy.good(f"ccs_{fuel}_factor", data.regions, where=present, block=markets.block)
        cost = value * technology.markup[:, None]
        sites = cost * technology.capital * FIXED_FACTOR_SHARE
        economy.endow(markets.household, site, sites[:, 0] * fixed_factors[fuel])

        burnt, emitted = _fuel(markets, measures, good, cost * technology.fuel, capture)
        factors = nest(
            markets.spec.elasticities.get("factors", 1.0),
            hire_for_new_plants(markets, measures, LABOUR, cost * technology.labour),
            hire_for_new_plants(markets, measures, CAPITAL, cost * technology.capital - sites),
        )
        generation = nest(capture.sigma_capture, nest(0, burnt, factors), emitted)
        rest = 1 - technology.capital - technology.labour - technology.fuel
        levels[fuel] = declare_producers(
            markets,
            measures,
            f"ccs_{fuel}",
            [fuel],
            Producers([user], [CCS], value, (twh_per_unit * present)[:, None]),
            nest(
                0,
                _materials(markets, measures, cost * rest),
                nest(capture.sigma_fixed_factor, leaf(site[:, None], sites), generation),
            ),
            [(measures.till("output")[:, None], threshold.tax[:, [number]])],
            start=0.0,
        )[:, 0]

    def report(solution: Solution) -> Totals:
        totals = {f"level:ccs_{fuel}": solution[level] for fuel, level in levels.items()}
        return totals | {"ccs_twh": twh_per_unit * np.sum(list(totals.values()), axis=0)}

    return measures.adding(reporters=[report]), threshold


def _fuel(
    markets: Markets, measures: Measures, good: int, value: Floats, capture: Capture
) -> tuple[Tree, Tree]:
    """The fuel, bought from the region's mix of sources, and the permits for what escapes."""
    data, gauges, user = markets.data, markets.gauges, markets.data.power_sector
    bought, metered = data.purchases[..., good], (slice(None), [user], markets.energy_goods.index(good))
    # As in the region's power plants, or among all its users if they burn none.
    like = np.where(
        (data.co2_mt[:, [user], good] > 0), np.arange(len(data.users)) == user, data.co2_mt[..., good] > 0
    )
    co2, energy = (
        value * ratio((x[..., good] * like).sum(1), (bought * like).sum(1))[:, None]
        for x in (data.co2_mt, data.energy_mtce)
    )
    at_home, abroad = (amounts[..., good].sum(1, keepdims=True) for amounts in data.bought_by_market)
    sources = [
        leaf(price[:, [good]], value * ratio(part, at_home + abroad), gauges=[(gauge[:, [user], good], 1.0)])
        for price, part, gauge in (
            (markets.home_price, at_home, gauges.bought_at_home),
            (markets.import_price, abroad, gauges.bought_abroad),
        )
    ]
    escaping, reference = co2 * (1 - capture.capture_rate), capture.threshold_usd_per_t / USD_PER_T
    needs = np.array([permit.covers[:, [user], good] for permit in measures.permits])
    emitted = nest(
        0,
        *(
            leaf(permit.price[:, None], escaping * needed, ref_price=ratio(reference, needs.sum(0)))
            for permit, needed in zip(measures.permits, needs, strict=True)
        ),
        hire_for_new_plants(markets, measures, CAPITAL, escaping * reference * MONITORING_SHARE),
        tally(markets.meters.new_co2_mt[metered], escaping),
    )
    fuel = nest(markets.sigma_domestic[:, [good]], *sources)
    return nest(0, fuel, tally(markets.meters.new_energy_mtce[metered], energy)), emitted


def _materials(markets: Markets, measures: Measures, value: Floats) -> Tree:
    """Like the power sector's purchases other than energy; capital where it has none."""
    data, user = markets.data, markets.data.power_sector
    goods = [good for good in range(len(data.goods)) if good not in markets.energy_goods]
    bought = data.purchases[:, [user]][..., goods]
    unbought = value * (1 - shares(bought).sum(-1)).round()
    return nest(
        0,
        purchases(markets, measures, [user], goods, ratio(value, bought.sum(-1))),
        hire_for_new_plants(markets, measures, CAPITAL, unbought),
    )
