"""Coal and gas power with carbon capture and storage: technologies that the benchmark lacks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from samcge_model.arrays import Floats, Ints, Mask, ratio, shares
from samcge_model.economy.benchmark import ENERGY, Benchmark
from samcge_model.economy.capture_threshold import Threshold
from samcge_model.economy.markets import Markets
from samcge_model.economy.outcome import Reporter, Totals
from samcge_model.economy.production import sales
from samcge_model.engine.expressions import NOTHING
from samcge_model.engine.solution import Solution
from samcge_model.engine.trees import Tree, leaf, nest, tally

Fuel = Literal["coal", "gas"]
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
    markets: Markets, capture: Capture, fixed_factors: Mapping[Fuel, Floats]
) -> tuple[Reporter, Threshold | None]:
    data, economy = markets.data, markets.economy
    power = data.goods_of("electricity")[0]
    user = data.sectors.index(data.goods[power])
    permits = np.array([permit._slots[:, user] for permit in markets.permits]).reshape(-1, len(data.regions))
    priced: Mask = (permits != NOTHING).any(0) & (data.output[:, user] > 0)
    if not priced.any():
        return (lambda solution: {}), None
    threshold = Threshold(markets, capture.threshold_usd_per_t, user)
    twh_per_unit = FIRST_CAPACITY * data.generation_twh.sum(1)
    levels = {}
    for fuel, technology in capture.technologies.items():
        good = data.goods_of(fuel)[0]
        present = priced & (data.purchases[..., good].sum(1) > 0) & (data.co2_mt[..., good].sum(1) > 0)
        value = (first_capacity(data) * present)[:, None]
        site = economy.good(f"ccs_{fuel}_factor", data.regions, where=present, block=markets.block)
        cost = value * technology.markup[:, None]
        sites = cost * technology.capital * FIXED_FACTOR_SHARE
        economy.endow(markets.household, site, sites[:, 0] * fixed_factors[fuel])

        burnt, emitted = _fuel(markets, user, good, cost * technology.fuel, capture, permits)
        factors = nest(
            markets.spec.elasticities.get("factors", 1.0),
            leaf(markets.wage[:, None], cost * technology.labour),
            leaf(markets.rental[:, None], cost * technology.capital - sites),
        )
        generation = nest(capture.sigma_capture, nest(0, burnt, factors), emitted)
        materials = _materials(
            markets, user, cost * (1 - technology.capital - technology.labour - technology.fuel)
        )
        levels[fuel] = economy.activity(
            f"ccs_{fuel}",
            data.regions,
            [fuel],
            where=present[:, None],
            block=markets.block[:, None],
            start=0.0,
            outputs=sales(
                markets, [power], value, 1.0, [(markets.household[:, None], threshold.tax[:, None])], ()
            ),
            inputs=nest(
                0, materials, nest(capture.sigma_fixed_factor, leaf(site[:, None], sites), generation)
            ),
        )[:, 0]

    def report(solution: Solution) -> Totals:
        totals = {f"level:ccs_{fuel}": solution[level] for fuel, level in levels.items()}
        return totals | {"ccs_twh": twh_per_unit * np.sum(list(totals.values()), axis=0)}

    return report, threshold


def _fuel(
    markets: Markets, user: int, good: int, value: Floats, capture: Capture, permits: Ints
) -> tuple[Tree, Tree]:
    """The fuel, bought from the region's mix of sources, and the permits for what escapes."""
    data, place = markets.data, markets.energy_goods.index(good)
    bought = data.purchases[..., good]
    # As in the region's power plants, or among all its users if they burn none.
    like = np.where(
        (data.co2_mt[:, [user], good] > 0), np.arange(len(data.users)) == user, data.co2_mt[..., good] > 0
    )
    co2, energy = (
        value * ratio((x[..., good] * like).sum(1), (bought * like).sum(1))[:, None]
        for x in (data.co2_mt, data.energy_mtce)
    )
    at_home = ratio(
        markets.bought_at_home[..., good].sum(1), (data.domestic + data.imported)[..., good].sum(1)
    )[:, None]
    sources = nest(
        markets.sigma_domestic[:, [good]],
        leaf(markets.home_price[:, [good]], value * at_home),
        leaf(markets.import_price[:, [good]], value * (1 - at_home) * markets.has_imports[:, [good]]),
    )
    escaping, needs = co2 * (1 - capture.capture_rate), permits != NOTHING
    reference = capture.threshold_usd_per_t / 1e3
    emitted = nest(
        0,
        *(
            leaf(
                permit[:, [user]],
                escaping * needed[:, None],
                ref_price=ratio(reference, needs.sum(0))[:, None],
            )
            for permit, needed in zip(markets.permits, needs, strict=True)
        ),
        leaf(markets.rental[:, None], escaping * reference * MONITORING_SHARE),
        tally(markets.new_co2[:, [user], place], escaping),
    )
    return nest(0, sources, tally(markets.new_energy[:, [user], place], energy)), emitted


def _materials(markets: Markets, user: int, value: Floats) -> Tree:
    """Like the power sector's purchases other than energy; capital where it has none."""
    data = markets.data
    goods = [good for good in range(len(data.goods)) if good not in data.goods_of(*ENERGY)]
    bought = data.purchases[:, [user]][..., goods]
    unbought = value * (1 - shares(bought).sum(-1)).round()
    return nest(
        0,
        markets.purchases([user], goods, ratio(value, bought.sum(-1))),
        leaf(markets.rental[:, None], unbought),
    )
