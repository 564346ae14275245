"""Turning a tree of named inputs into the engine's nests, for several users at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from samcge_model.arrays import Floats
from samcge_model.economy.benchmark import ENERGY, FUELS, Benchmark
from samcge_model.economy.markets import Markets
from samcge_model.economy.measures import Measures
from samcge_model.economy.nest_language import Branch
from samcge_model.economy.purchases import purchases
from samcge_model.economy.specification import GROUPS, ROLES, SUPPLY
from samcge_model.engine.trees import Tree, nest


def assign_goods(tree: Branch, data: Benchmark) -> dict[str, list[int]]:
    """The goods behind each of the tree's inputs. Each good goes to exactly one."""
    candidates: dict[str, list[int]] = {role: data.goods_of(role) for role in ROLES}
    groups = data.goods_of(*FUELS), data.goods_of(*ENERGY), list(range(len(data.goods)))
    candidates |= dict(zip(GROUPS, groups, strict=True))
    named, assigned = set(tree.inputs()), dict[str, list[int]]()
    for label, goods in candidates.items():
        if label in named:
            assigned[label] = [
                good for good in goods if all(good not in taken for taken in assigned.values())
            ]
    return assigned


def build_inputs(
    markets: Markets,
    measures: Measures,
    tree: Branch,
    users: Sequence[int],
    scale: Floats,
    factors: Mapping[str, Tree],
    *,
    supply_sigma: Floats | float = 0.0,
    is_vintage: bool = False,
) -> Tree:
    """A vintage keeps the benchmark's proportions, and gains no energy efficiency."""
    goods_of = assign_goods(tree, markets.data)
    makes_power = markets.data.users[users[0]] == markets.data.roles.get("electricity")
    energy_needed = markets.drivers.fuel_per_kwh if makes_power else markets.drivers.energy_per_unit

    def build(node: Branch | str) -> list[Tree]:
        if isinstance(node, Branch):
            sigma = supply_sigma if node.elasticity == SUPPLY else markets.spec.elasticity(node.elasticity)
            return [
                nest(
                    0.0 if is_vintage else sigma, *(part for child in node.children for part in build(child))
                )
            ]
        if node not in goods_of:
            return [factors[node]]
        energy = [good for good in goods_of[node] if good in markets.energy_goods]
        other = [good for good in goods_of[node] if good not in energy]
        # Energy among the materials is feedstock, which no efficiency saves.
        efficiency = 1.0 if is_vintage or node == "materials" else energy_needed
        return [
            purchases(markets, measures, users, goods, scale, needed)
            for goods, needed in ((energy, efficiency), (other, 1.0))
            if goods
        ]

    return build(tree)[0]
