"""Households, government and investment.

A region has one budget. Government buys a fixed real amount, and a lump sum closes its account, which is
the same as the household receiving all taxes and paying for government.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats
from samcge_model.economy.benchmark import FINAL_USERS, HOUSEHOLD, LABOUR
from samcge_model.economy.markets import Markets
from samcge_model.economy.nest_language import Branch, parse_tree
from samcge_model.economy.recipes import build_inputs
from samcge_model.engine.expressions import Expression, Variable
from samcge_model.engine.trees import Tree, leaf, nest
from samcge_model.errors import ModelError


@dataclass(frozen=True)
class Demand:
    """By region, in billion USD at benchmark prices."""

    utility: Expression
    consumption: Expression
    investment: Expression


def declare_demand(markets: Markets) -> Demand:
    data, spec, economy, drivers = markets.data, markets.spec, markets.economy, markets.drivers
    household, price, tree = markets.household, markets.final_price, spec.tree("utility")
    spending = markets.purchase_value[:, HOUSEHOLD:]
    chosen = np.ones_like(spending)
    chosen[:, 0] = markets.free_share
    value = (spending * chosen).sum(-1)
    consumption, _, investment = (
        _basket(markets, name, position, spec.tree(name), chosen[:, position], price[:, position])
        for position, name in enumerate(FINAL_USERS)
    )

    needs = (spending[:, 0] * (1 - chosen[:, 0])).sum(-1) * drivers.population
    if needs.any():
        _basket(
            markets,
            "subsistence",
            0,
            parse_tree("0(energy, materials)"),
            1 - chosen[:, 0],
            markets.subsistence_price,
        )
        economy.endow(household, markets.subsistence_price, -needs)
    economy.endow(household, price[:, 1], markets.growth * (-value[:, 1] * drivers.government))
    if drivers.savings_rate is not None:
        if "investment" in tree.inputs():
            raise ModelError("A savings rate sets investment, so trees.utility must leave investment out.")
        bought = economy.auxiliary("investment", data.regions, block=markets.block, start=value[:, 2])
        consumed = price[:, 0] * consumption + markets.subsistence_price * needs
        economy.constrain(
            bought, (1 - drivers.savings_rate) * price[:, 2] * bought - drivers.savings_rate * consumed
        )
        economy.endow(household, price[:, 2], -bought)
    elif "investment" not in tree.inputs():
        economy.endow(household, price[:, 2], markets.growth * (-value[:, 2] * drivers.government))

    labour = data.factor[..., LABOUR].sum(1)
    leisure = spec.leisure_share * labour
    economy.endow(household, markets.wage, markets.growth * ((labour + leisure) * drivers.labour))
    wanted = {
        "consumption": (price[:, 0], value[:, 0]),
        "investment": (price[:, 2], value[:, 2]),
        "leisure": (markets.wage, leisure),
    }

    def build(node: Branch | str) -> Tree:
        if isinstance(node, str):
            return leaf(*wanted[node])
        return nest(spec.elasticity(node.elasticity), *map(build, node.children))

    total: Floats = np.sum([wanted[name][1] for name in tree.inputs()], axis=0)
    utility_price = economy.good("utility_price", data.regions, block=markets.block)
    level = economy.activity(
        "utility", data.regions, block=markets.block, outputs=leaf(utility_price, total), inputs=build(tree)
    )
    economy.demand(household, leaf(utility_price, total))
    return Demand(level * total, consumption + needs, investment)


def _basket(
    markets: Markets, name: str, position: int, tree: Branch, part: Floats, price: Variable
) -> Expression:
    """A part (region × good) of a final user's purchases as one good. Returns its volume."""
    data, user = markets.data, len(markets.data.sectors) + position
    value: Floats = (markets.purchase_value[:, user] * part).sum(-1)
    level = markets.economy.activity(
        f"{name}_basket",
        data.regions,
        [name],
        where=value[:, None] > 0,
        block=markets.block[:, None],
        outputs=leaf(price[:, None], value[:, None]),
        inputs=build_inputs(markets, tree, [user], part[:, None], {}),
    )
    return level[:, 0] * value
