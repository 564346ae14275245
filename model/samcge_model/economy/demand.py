"""Households, government and investment.

Government buys a fixed real amount, which the treasury pays for. Unless a policy gives the treasury a budget
of its own, it is the region's household, which is the same as closing its account with a lump sum. Several
households share that lump sum by the rule in transfers.py.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats, shares
from samcge_model.economy.benchmark import GOVERNMENT, HOUSEHOLD, INVESTMENT, LABOUR
from samcge_model.economy.markets import Markets
from samcge_model.economy.measures import Measures
from samcge_model.economy.nest_language import Branch, parse_tree
from samcge_model.economy.recipes import build_inputs
from samcge_model.economy.revenue import taxed
from samcge_model.economy.transfers import declare_transfers
from samcge_model.engine.expressions import Expression, Variable, as_expression
from samcge_model.engine.trees import Tree, leaf, nest
from samcge_model.errors import ModelError


@dataclass(frozen=True)
class Demand:
    """Volumes are in billion USD at benchmark prices."""

    utility: Expression  # region × household: a volume, as are the next two
    consumption: Expression
    transfers: Expression  # zero for a region's only household
    investment: Expression  # by region, as are the rest
    government_spending: Expression  # nominal, as is the next
    tax_on_needs: Expression  # no till counts it, since subsistence is an obligation and no purchase
    cost_of_living: Expression  # consumer prices, with any shift in the tax on consumption


def declare_demand(markets: Markets, measures: Measures) -> Demand:
    """Declares the final users. Raises `ModelError` if both utility and a savings rate set investment."""
    data = markets.data
    economy = markets.economy
    drivers = markets.drivers
    budgets = markets.budgets
    chosen = budgets.shares.purchases * (1 - markets.needed_share[:, None])
    tree = markets.spec.tree("household")
    names = budgets.shares.names
    consumption = _baskets(
        markets, measures, "household", names, HOUSEHOLD, tree, chosen, budgets.basket_price
    )
    government = _whole_basket(markets, measures, GOVERNMENT)
    investment = _whole_basket(markets, measures, INVESTMENT)
    shift = measures.tax_shifts.get("consumption", as_expression(np.zeros(len(data.regions))))
    needs = _buy_subsistence(markets, measures, shift)

    government_price = markets.final_price[:, GOVERNMENT]
    government_needs = markets.purchase_value[:, GOVERNMENT].sum(-1) * drivers.government
    economy.endow(measures.treasury, government_price, -markets.growth * government_needs)
    cost_of_needs = (budgets.subsistence_price * needs).sum(1)
    _pay_for_investment(markets, (budgets.basket_price * consumption).sum(1) + cost_of_needs)
    return Demand(
        _utility(markets, measures, shift),
        consumption + needs,
        declare_transfers(markets) if budgets.are_several else as_expression(np.zeros_like(needs)),
        investment,
        government_spending=government_price * government,
        tax_on_needs=cost_of_needs * shift,
        cost_of_living=markets.regional_price_index * (1 + shift),
    )


def _buy_subsistence(markets: Markets, measures: Measures, consumption_tax: Expression) -> Floats:
    """Returns the volumes, as region × household."""
    economy = markets.economy
    budgets = markets.budgets
    price = markets.budgets.subsistence_price
    needs: Floats = budgets.needs * np.reshape(markets.drivers.population, (-1, 1))
    if needs.any():
        tree = parse_tree("0(energy, materials)")
        needed = budgets.shares.purchases * markets.needed_share[:, None]
        _baskets(markets, measures, "subsistence", budgets.shares.names, HOUSEHOLD, tree, needed, price)
        tax = consumption_tax[:, None] * needs
        economy.endow(budgets.consumer, price, -needs)
        economy.endow(budgets.consumer, price, -tax)
        economy.endow(measures.treasury[:, None], price, tax)
    return needs


def _pay_for_investment(markets: Markets, consumed: Expression) -> None:
    """Unless utility chooses it, investment is a share of the region's spending, or else fixed."""
    economy = markets.economy
    drivers = markets.drivers
    budgets = markets.budgets
    price = markets.final_price[:, INVESTMENT]
    benchmark = budgets.invested.sum(1)
    is_chosen = "investment" in markets.spec.tree("utility").inputs()
    bought: Expression
    if drivers.savings_rate is not None:
        if is_chosen:
            raise ModelError("A savings rate sets investment, so trees.utility must leave investment out.")
        bought = economy.auxiliary("investment", markets.data.regions, block=markets.block, start=benchmark)
        economy.constrain(
            bought, (1 - drivers.savings_rate) * price * bought - drivers.savings_rate * consumed
        )
    elif is_chosen:
        return
    else:
        bought = markets.growth * (benchmark * drivers.government)
    economy.endow(budgets.consumer, price[:, None], -bought[:, None] * budgets.shares.investment)


def _utility(markets: Markets, measures: Measures, consumption_tax: Expression) -> Expression:
    data = markets.data
    spec = markets.spec
    economy = markets.economy
    budgets = markets.budgets
    labour = data.factor[..., LABOUR].sum(1, keepdims=True)
    wage = markets.wage[:, None]
    earned = budgets.shares.ownership[..., LABOUR]
    leisure = (
        spec.leisure_share * labour * shares(np.where(earned.any(1, keepdims=True), earned, budgets.chosen))
    )
    growth = (markets.growth * (markets.drivers.labour * measures.shocks.labour))[:, None]
    markets.endow_owners(LABOUR, wage, growth * labour)
    economy.endow(budgets.consumer, wage, growth * leisure)

    worth = {"consumption": budgets.chosen, "investment": budgets.invested, "leisure": leisure}
    on_consumption = [(measures.till("consumption")[:, None], consumption_tax[:, None])]
    leaves = {
        "consumption": taxed(budgets.basket_price, budgets.chosen, on_consumption),
        "investment": leaf(markets.final_price[:, INVESTMENT, None], budgets.invested),
        "leisure": leaf(wage, leisure, gauges=[(markets.gauges.leisure[:, None], 1.0)]),
    }

    def build(node: Branch | str) -> Tree:
        if isinstance(node, str):
            return leaves[node]
        return nest(spec.elasticity(node.elasticity), *map(build, node.children))

    tree = spec.tree("utility")
    total: Floats = np.sum([worth[name] for name in tree.inputs()], axis=0)
    axes = (data.regions, budgets.shares.names)
    present = budgets.consumer.exists
    block = markets.block[:, None]
    utility = leaf(economy.good("utility_price", *axes, where=present, block=block), total)
    level = economy.activity(
        "utility", *axes, where=present, block=block, outputs=utility, inputs=build(tree)
    )
    economy.demand(budgets.consumer, utility)
    return level * total


def _whole_basket(markets: Markets, measures: Measures, user: int) -> Expression:
    """All that a final user buys, as one good. Returns its volume by region."""
    data = markets.data
    name = markets.data.users[user]
    everything = np.ones((len(data.regions), 1, len(data.goods)))
    price = markets.final_price[:, user, None]
    return _baskets(markets, measures, name, [name], user, markets.spec.tree(name), everything, price)[:, 0]


def _baskets(
    markets: Markets,
    measures: Measures,
    name: str,
    buyers: Sequence[str],
    user: int,
    tree: Branch,
    parts: Floats,
    price: Variable,
) -> Expression:
    """Parts (region × buyer × good) of a final user's purchases, each as one good. Returns their volumes."""
    data = markets.data
    value: Floats = (markets.purchase_value[:, user, None] * parts).sum(-1)
    level = markets.economy.activity(
        f"{name}_basket",
        data.regions,
        buyers,
        where=value > 0,
        block=markets.block[:, None],
        outputs=leaf(price, value),
        inputs=build_inputs(markets, measures, tree, [len(data.users) + user] * len(buyers), parts, {}),
    )
    return level * value
