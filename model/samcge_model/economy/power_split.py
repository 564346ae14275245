"""Splitting power plants without fuel out of the electricity sector."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from samcge_model.arrays import Floats, ratio, shares
from samcge_model.economy.benchmark import ARRAY_AXES, FACTORS, FUELS, RESOURCE, Benchmark, Technology
from samcge_model.economy.specification import CostShares

# Fossil plants keep at least this part of their pro-rata share of the sector's factors and materials.
KEPT_BY_FOSSIL = 0.5
LARGEST_RENT = 0.9  # of a technology's value added
LEAST_FOSSIL_SHARE = 0.01  # of generation, in reckoning that pro-rata share
ROUNDING = 1e-9


def with_technologies(data: Benchmark, good: str, technologies: list[str]) -> tuple[Benchmark, list[int]]:
    """A copy in which each technology is a sector, empty if it is new; and their positions."""
    ways = [Technology(good, name) for name in technologies]
    names = {way.label(data.goods): way for way in ways}
    new = [name for name in names if name not in data.sectors]
    arrays = {
        name: np.insert(getattr(data, name), [len(data.sectors)] * len(new), 0.0, axis=1)
        if axes[1] in ("sector", "user")
        else getattr(data, name).copy()
        for name, axes in ARRAY_AXES.items()
    }
    wider = replace(
        data, sectors=(*data.sectors, *new), technology_of={**data.technology_of, **names}, **arrays
    )
    return wider, [wider.sectors.index(name) for name in names]


def split_power(
    data: Benchmark, generation_twh: Mapping[str, Floats], cost_shares: Mapping[str, CostShares]
) -> tuple[Benchmark, list[str]]:
    """Each technology gets its share of generation as its share of output, and its own cost shares.

    Fossil plants keep all fuel and what is left. Factor income changes its label but not its total. Where
    the sector has too little value added, the technologies buy more materials, and failing that shrink.
    Also returns the regions where that happened.
    """
    technologies = [name for name in cost_shares if name in generation_twh and generation_twh[name].any()]
    if not technologies or "electricity" not in data.roles:
        return data, []
    data, sectors = with_technologies(data, data.roles["electricity"], technologies)
    fossil = data.sectors.index(data.roles["electricity"])
    # Arrays are region × technology, or by region where they are the sector's or the technologies' together.
    makes_power = data.output[:, [fossil]] > 0
    generated = np.column_stack([generation_twh[name] for name in technologies]) * makes_power
    share = ratio(generated, data.generation_twh[:, [fossil]])
    recipes = [cost_shares[name] for name in technologies]
    recipe = np.array([[s.labour, s.capital, s.resource, s.materials] for s in recipes])  # technology × input
    is_material = ~data.has_role(*FUELS)
    has_factors = data.factor_cost[:, fossil].sum(1)
    has_materials = data.purchases[:, fossil] @ is_material
    spare = 1 - KEPT_BY_FOSSIL * np.maximum(1 - share.sum(1), LEAST_FOSSIL_SHARE)
    cost = share * data.cost[:, [fossil]]
    wanted_factors = cost * recipe[:, : len(FACTORS)].sum(1)
    materials = np.minimum(
        cost.sum(1) - np.minimum(wanted_factors.sum(1), spare * has_factors), spare * has_materials
    )
    factors = np.minimum(cost.sum(1) - materials, spare * has_factors)
    strained = np.abs(factors - wanted_factors.sum(1)) > ROUNDING * cost.sum(1)

    factor_cost = wanted_factors * ratio(factors, wanted_factors.sum(1))[:, None]
    factor_cost = np.minimum(factor_cost, cost)
    material_cost = (cost - factor_cost) * ratio(materials, (cost - factor_cost).sum(1))[:, None]
    # The resource's share sets the supply elasticity, so it is the last to give way.
    rent = np.minimum(recipe[:, RESOURCE] * (factor_cost + material_cost), LARGEST_RENT * factor_cost)
    data.factor[:, sectors, :RESOURCE] = (factor_cost - rent)[..., None] * shares(recipe[:, :RESOURCE])
    data.factor[:, sectors, RESOURCE] = rent
    data.factor[:, fossil] *= (1 - ratio(factor_cost.sum(1), has_factors))[:, None]
    taken = ratio(material_cost, has_materials[:, None])[..., None] * is_material
    for values in (data.domestic, data.imported, data.energy_mtce):
        values[:, sectors] = values[:, [fossil]] * taken
        values[:, fossil] *= 1 - taken.sum(1)
    for rates in (data.domestic_tax, data.imported_tax, data.output_tax):
        rates[:, sectors] = rates[:, [fossil]]
    data.output[:, sectors] = (factor_cost + material_cost) / (1 - data.output_tax[:, sectors])
    data.output[:, fossil] -= data.output[:, sectors].sum(1)
    data.generation_twh[:, sectors] = generated
    data.generation_twh[:, fossil] = np.maximum(data.generation_twh[:, fossil] - generated.sum(1), 0)
    return data, [region for region, flagged in zip(data.regions, strained, strict=True) if flagged]
