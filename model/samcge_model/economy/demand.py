"""Households, government and investment.

Government buys a fixed real amount, which the treasury pays for. Unless a policy gives the treasury a budget
of its own, it is the household, which is the same as closing its account with a lump sum.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats
from samcge_model.economy.benchmark import FINAL_USERS, HOUSEHOLD, LABOUR
from samcge_model.economy.markets import Markets
from samcge_model.economy.measures import Measures
from samcge_model.economy.nest_language import Branch, parse_tree
from samcge_model.economy.recipes import build_inputs
from samcge_model.economy.revenue import taxed
from samcge_model.engine.expressions import Expression, Variable, as_expression
from samcge_model.engine.trees import Tree, leaf, nest
from samcge_model.errors import ModelError


@dataclass(frozen=True)
class Demand:
    """By region. The first three are in billion USD at benchmark prices, and the next two nominal."""

    utility: Expression
    consumption: Expression
    investment: Expression
    government_spending: Expression
    tax_on_needs: Expression  # no till counts it, since subsistence is an obligation and no purchase
    cost_of_living: Expression  # consumer prices, with any shift in the tax on consumption


def declare_demand(markets: Markets, measures: Measures) -> Demand:
    """Declares the final users. Raises `ModelError` if both utility and a savings rate set investment."""
    data, economy, drivers, price = markets.data, markets.economy, markets.drivers, markets.final_price
    spending = markets.purchase_value[:, HOUSEHOLD:]
    chosen = np.ones_like(spending)
    chosen[:, 0] -= markets.needed_share
    value = (spending * chosen).sum(-1)  # region × final user
    consumption, government, investment = (
        _basket(markets, measures, name, user, markets.spec.tree(name), chosen[:, user], price[:, user])
        for user, name in enumerate(FINAL_USERS)
    )
    shift = measures.tax_shifts.get("consumption", as_expression(np.zeros(len(data.regions))))

    needs = (spending[:, 0] * markets.needed_share).sum(-1) * drivers.population
    if needs.any():
        tree = parse_tree("0(energy, materials)")
        _basket(markets, measures, "subsistence", 0, tree, markets.needed_share, markets.subsistence_price)
        economy.endow(markets.household, markets.subsistence_price, -needs)
        economy.endow(markets.household, markets.subsistence_price, -needs * shift)
        economy.endow(measures.treasury, markets.subsistence_price, needs * shift)
    economy.endow(measures.treasury, price[:, 1], markets.growth * (-value[:, 1] * drivers.government))
    _pay_for_investment(markets, value[:, 2], price[:, 0] * consumption + markets.subsistence_price * needs)
    return Demand(
        _utility(markets, measures, value, shift),
        consumption + needs,
        investment,
        government_spending=price[:, 1] * government,
        tax_on_needs=markets.subsistence_price * needs * shift,
        cost_of_living=markets.regional_price_index * (1 + shift),
    )


def _pay_for_investment(markets: Markets, benchmark: Floats, consumed: Expression) -> None:
    """Unless utility chooses it, investment is a share of spending, or else fixed."""
    economy, drivers, price = markets.economy, markets.drivers, markets.final_price[:, 2]
    is_chosen = "investment" in markets.spec.tree("utility").inputs()
    if drivers.savings_rate is not None:
        if is_chosen:
            raise ModelError("A savings rate sets investment, so trees.utility must leave investment out.")
        bought = economy.auxiliary("investment", markets.data.regions, block=markets.block, start=benchmark)
        economy.constrain(
            bought, (1 - drivers.savings_rate) * price * bought - drivers.savings_rate * consumed
        )
        economy.endow(markets.household, price, -bought)
    elif not is_chosen:
        economy.endow(markets.household, price, markets.growth * (-benchmark * drivers.government))


def _utility(markets: Markets, measures: Measures, value: Floats, consumption_tax: Expression) -> Expression:
    data, spec, economy, price = markets.data, markets.spec, markets.economy, markets.final_price
    labour = data.factor[..., LABOUR].sum(1)
    leisure = spec.leisure_share * labour
    time = (labour + leisure) * markets.drivers.labour * measures.shocks.labour
    economy.endow(markets.household, markets.wage, markets.growth * time)
    worth = {"consumption": value[:, 0], "investment": value[:, 2], "leisure": leisure}
    leaves = {
        "consumption": taxed(price[:, 0], value[:, 0], [(measures.till("consumption"), consumption_tax)]),
        "investment": leaf(price[:, 2], value[:, 2]),
        "leisure": leaf(markets.wage, leisure, gauges=[(markets.gauges.leisure, 1.0)]),
    }

    def build(node: Branch | str) -> Tree:
        if isinstance(node, str):
            return leaves[node]
        return nest(spec.elasticity(node.elasticity), *map(build, node.children))

    tree = spec.tree("utility")
    total: Floats = np.sum([worth[name] for name in tree.inputs()], axis=0)
    utility_price = economy.good("utility_price", data.regions, block=markets.block)
    level = economy.activity(
        "utility", data.regions, block=markets.block, outputs=leaf(utility_price, total), inputs=build(tree)
    )
    economy.demand(markets.household, leaf(utility_price, total))
    return level * total


def _basket(
    markets: Markets,
    measures: Measures,
    name: str,
    final_user: int,
    tree: Branch,
    part: Floats,
    price: Variable,
) -> Expression:
    """A part (region × good) of a final user's purchases as one good. Returns its volume."""
    data, user = markets.data, len(markets.data.sectors) + final_user
    value: Floats = (markets.purchase_value[:, user] * part).sum(-1)
    level = markets.economy.activity(
        f"{name}_basket",
        data.regions,
        [name],
        where=value[:, None] > 0,
        block=markets.block[:, None],
        outputs=leaf(price[:, None], value[:, None]),
        inputs=build_inputs(markets, measures, tree, [user], part[:, None], {}),
    )
    return level[:, 0] * value
