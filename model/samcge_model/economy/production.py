"""Sectors, with malleable and vintaged capital."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from samcge_model.arrays import Floats, ratio
from samcge_model.economy.benchmark import CAPITAL, FACTORS, LABOUR, RESOURCE
from samcge_model.economy.markets import Markets
from samcge_model.economy.recipes import build_inputs
from samcge_model.engine.expressions import Variable
from samcge_model.engine.trees import Pairs, Tree, leaf, nest, pairs


def resource_sigma(supply_elasticity: Floats | float, resource_share: Floats) -> Floats:
    """σ = ηθ/(1 − θ): with the resource fixed, it gives the price elasticity of supply η."""
    return ratio(supply_elasticity * resource_share, 1 - resource_share)


def sales(
    markets: Markets, goods: Sequence[int], value: Floats, kept: Floats | float, taxes: Pairs, meters: Pairs
) -> Tree:
    """Output, as region × producer. `kept` is 1 − the benchmark's tax rate.

    Where the world is not modelled, a share is transformed into exports at the world price.
    """
    data = markets.data
    exported = np.where(markets.has_price, ratio(data.open_exports, data.production), 1.0)[:, goods]
    taxes, meters = pairs(taxes), pairs(meters)
    at_home = leaf(
        markets.price[:, goods], value * (1 - exported), ref_price=kept, taxes=taxes, meters=meters
    )
    if not markets.is_open:
        return at_home
    meters.append((markets.gdp_flows[:, None], 1.0))
    abroad = leaf(markets.foreign_money, value * exported, ref_price=kept, taxes=taxes, meters=meters)
    return nest(markets.sigma_domestic[:, goods], at_home, abroad)


def declare_production(markets: Markets) -> None:
    """A vintage is installed capital together with the resource that it stands on. They earn one rent."""
    data, spec, drivers, economy = markets.data, markets.spec, markets.drivers, markets.economy
    vintage = _vintage_shares(markets)
    installed = data.factor * vintage[..., None] * (np.array(FACTORS) != "labour")
    vintage_rent = economy.good(
        "vintage_rent", data.regions, data.sectors, where=vintage > 0, block=markets.block[:, None]
    )

    by_tree = defaultdict(list)
    for sector, (good, technology) in enumerate(zip(data.product, data.technologies, strict=True)):
        names = (technology, "technology") if technology else (data.role_of(good), "default")
        # The power sector has its own energy efficiency, so it shares a declaration with no other.
        is_power = data.sectors[sector] == data.roles.get("electricity")
        by_tree["electricity" if is_power else next(name for name in names if name in spec.trees)].append(
            sector
        )
    for name, sectors in by_tree.items():
        prices = markets.rental[:, None], markets.rent[:, sectors]
        _declare_sectors(markets, name, sectors, 1 - vintage, *prices, is_vintage=False)
        if vintage[:, sectors].any():
            prices = vintage_rent[:, sectors], vintage_rent[:, sectors]
            _declare_sectors(markets, name, sectors, vintage, *prices, is_vintage=True)

    household, growth, standing = markets.household, markets.growth, installed * drivers.vintage_left
    capital = growth * (data.factor[..., CAPITAL].sum(1) * drivers.capital)
    grows = data.factor[..., RESOURCE] * np.isnan(drivers.fixed_factors) * drivers.resources
    resources = growth[:, None] * grows + data.factor[..., RESOURCE] * np.nan_to_num(drivers.fixed_factors)
    economy.endow(household, markets.rental, capital - standing[..., CAPITAL].sum(1))
    economy.endow(household[:, None], markets.rent, resources - standing[..., RESOURCE])
    economy.endow(household[:, None], vintage_rent, standing.sum(-1))


def _vintage_shares(markets: Markets) -> Floats:
    """region × sector."""
    data, spec = markets.data, markets.spec
    is_power = np.isin(data.product, data.goods_of("electricity"))
    share = np.where(is_power, spec.power_vintage_share, spec.vintage_share)
    return np.asarray(share * (data.factor[..., CAPITAL:].sum(-1) > 0) * (markets.drivers.vintage_left > 0))


def _declare_sectors(
    markets: Markets,
    tree_name: str,
    sectors: list[int],
    share: Floats,
    rental: Variable,
    rent: Variable,
    is_vintage: bool,
) -> None:
    data, spec, share = markets.data, markets.spec, share[:, sectors]
    learnt = 1.0 if is_vintage else np.broadcast_to(markets.drivers.learning, len(data.sectors))[sectors]
    factors = {
        FACTORS[factor]: leaf(
            price,
            data.factor[:, sectors, factor] * share * needed,
            ref_price=(1 + data.factor_tax[:, sectors, factor]) / needed,
            taxes=[(markets.household[:, None], markets.factor_tax[:, sectors, factor])],
        )
        for factor, price, needed in (
            (LABOUR, markets.wage[:, None], learnt),
            (CAPITAL, rental, learnt),
            (RESOURCE, rent, 1.0),
        )
    }
    supply = {str(role): value for role, value in spec.supply_elasticities.items()}.get(tree_name, 0.0)
    rent_share = ratio(data.factor_cost[..., RESOURCE], data.cost)[:, sectors]
    sigma = resource_sigma(supply * spec.scale("fossil_supply"), rent_share)
    output = data.output[:, sectors] * share
    markets.economy.activity(
        f"{'vintage' if is_vintage else 'sector'}_{tree_name}",
        data.regions,
        [data.sectors[sector] for sector in sectors],
        where=output > 0,
        block=markets.block[:, None],
        outputs=sales(
            markets,
            list(data.product[sectors]),
            output,
            1 - data.output_tax[:, sectors],
            [
                (
                    markets.household[:, None],
                    markets.output_tax[:, sectors] - markets.output_subsidy[:, sectors],
                )
            ],
            [(markets.sold[:, sectors], 1.0)],
        ),
        inputs=build_inputs(
            markets,
            spec.tree(tree_name, "default"),
            sectors,
            share,
            factors,
            supply_sigma=sigma,
            is_vintage=is_vintage,
        ),
    )
