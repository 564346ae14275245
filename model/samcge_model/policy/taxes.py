"""Changes to tax rates and tariffs, and controls on the price of electricity."""

from __future__ import annotations

import numpy as np

from samcge_model.arrays import Floats, Mask, ratio
from samcge_model.economy.benchmark import FACTORS, HOUSEHOLD
from samcge_model.economy.markets import Markets
from samcge_model.economy.outcome import Reporter, Totals
from samcge_model.engine.expressions import Expression, Variable, as_expression
from samcge_model.engine.solution import Solution
from samcge_model.errors import ModelError
from samcge_model.policy.selection import select_members, select_regions
from samcge_model.policy.settings import FixedPowerPrice, TaxChange


def change_tax(markets: Markets, change: TaxChange) -> None:
    data, regions = markets.data, select_regions(markets.data, change.regions)

    def changed(rates: Floats, where: Mask, base: Floats | None = None) -> Floats:
        if base is not None and not (base * where).any():
            raise ModelError(
                f"The tax change on {change.on} in {', '.join(change.regions)} falls on no flow. Widen it."
            )
        new = (
            change.rate if change.rate is not None else rates * (1 if change.scale is None else change.scale)
        )
        return np.where(where, new + (change.add or 0.0), rates)

    if change.on in ("output", "labour", "capital"):
        where = regions[:, None] & select_members(data.sectors, change.sectors, "sector")
        if change.on == "output":
            markets.output_tax = changed(markets.output_tax, where, data.output)
        else:
            is_factor = np.array(FACTORS) == change.on
            markets.factor_tax = changed(markets.factor_tax, where[..., None] & is_factor, data.factor)
        return
    goods = select_members(data.goods, change.sectors, "good")
    if change.on == "purchases":
        where = regions[:, None, None] & select_members(data.users, change.users, "user")[:, None] & goods
        markets.domestic_tax = changed(markets.domestic_tax, where, data.purchases)
        markets.imported_tax = changed(markets.imported_tax, where)
    elif markets.is_open:
        if change.on == "exports" or change.partners:
            raise ModelError(
                "Without world data, only a tariff on all partners can change. Add world data, or drop this."
            )
        markets.open_tariff = changed(markets.open_tariff, regions[:, None] & goods, data.open_imports)
    else:
        partners, crossing = select_regions(data, change.partners), goods[:, None] & ~data.is_internal
        if change.on == "imports":
            markets.tariff = changed(markets.tariff, regions[:, None, None] & crossing & partners, data.trade)
        else:
            markets.export_tax = changed(
                markets.export_tax, partners[:, None, None] & crossing & regions, data.trade
            )


def electricity(markets: Markets) -> int:
    if "electricity" not in markets.data.roles:
        raise ModelError(
            "This policy needs to know which sector is electricity. Name it under sectors.roles."
        )
    return markets.data.goods_of("electricity")[0]


def levy_on_power(markets: Markets, recipient: Variable, rate: Expression, users: Mask) -> None:
    """`rate` is by region, and applies to the market price."""
    is_power = np.arange(len(markets.data.goods)) == electricity(markets)
    markets.purchase_taxes.append((recipient, rate[:, None, None] * (users[:, None] & is_power)))


def fix_power_price(markets: Markets, policy: FixedPowerPrice) -> Reporter:
    """A subsidy holds the price of home electricity to the region's consumer prices.

    For all users, households pay for it in a lump sum. For households alone, a tax on the other users does.
    """
    data, economy, power = markets.data, markets.economy, electricity(markets)
    is_household = np.arange(len(data.users)) == len(data.users) + HOUSEHOLD
    protected = np.ones_like(is_household) if policy.users == "all" else is_household
    bought = markets.bought_at_home[..., power]
    regions = select_regions(data, policy.regions) & (bought @ protected > 0)
    subsidy = economy.auxiliary("power_subsidy", data.regions, where=regions, block=markets.block)
    with_tax = 1 + ratio((bought * data.domestic_tax[..., power]) @ protected, bought @ protected)
    economy.constrain(
        subsidy, markets.regional_price_index * with_tax - markets.home_price[:, power] * (with_tax - subsidy)
    )

    payer, levy = markets.household, as_expression(np.zeros(len(regions)))
    if policy.users == "households":
        payer, levy = markets.fund("power_fund", regions, False, bought.sum(1))
        levy_on_power(markets, payer, levy, ~protected)
    levy_on_power(markets, payer, -subsidy, protected)

    def report(solution: Solution) -> Totals:
        weight = bought.sum(1)
        return {
            "power_weight": weight * regions,
            "power_subsidy": solution[subsidy] * weight,
            "power_levy": solution[levy] * weight,
        }

    return report
