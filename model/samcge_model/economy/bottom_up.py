"""Splitting electricity by bottom-up generation and cost shares, as section 3.1 of Weitzel (2010) does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from samcge_model.arrays import Floats, ratio, shares
from samcge_model.economy.benchmark import (
    ARRAY_AXES,
    CAPITAL,
    CONVENTIONAL,
    FUELS,
    LABOUR,
    RESOURCE,
    Benchmark,
)
from samcge_model.economy.power_split import with_technologies
from samcge_model.errors import ModelError

GRID = "grid"
NUCLEAR = "nuclear"
SEED_SHARE = 1e-5  # of generation: the least that a technology starts from, or it could never grow
FIXED_FACTOR_SHARE = 0.1  # of capital


@dataclass(frozen=True)
class BottomUp:
    """Each is by region. The three cost shares are of the cost of generation, without the grid."""

    generation_share: Floats
    relative_cost: Floats  # of a kWh, over conventional power's
    capital: Floats
    labour: Floats
    fuel: Floats


def with_statistics(
    table: Mapping[str, BottomUp], total_twh: Floats, generation_twh: Mapping[str, Floats]
) -> dict[str, BottomUp]:
    """The table with these technologies' shares as measured. Arrays are by region.

    Other technologies keep their assumed shares, as far as there is room. Conventional power has the rest.
    """
    measured = {name: ratio(twh, total_twh) for name, twh in generation_twh.items() if name in table}
    for name in measured.keys() - {NUCLEAR}:
        measured[name] = np.maximum(measured[name], SEED_SHARE)
    assumed = {
        name: row.generation_share for name, row in table.items() if name not in (CONVENTIONAL, *measured)
    }
    left = 1 - sum(measured.values(), np.zeros_like(total_twh))
    if (left <= 0).any():
        raise ModelError(
            "In some region, history's technologies make more than all its electricity. Correct it."
        )
    wanted = sum(assumed.values(), np.zeros_like(left))
    # Where they would crowd conventional power out, they share what is left with it evenly.
    assumed = {name: share * np.minimum(ratio(left / 2, wanted), 1) for name, share in assumed.items()}
    new = measured | assumed | {CONVENTIONAL: left - sum(assumed.values(), np.zeros_like(left))}
    return {name: replace(row, generation_share=new[name]) for name, row in table.items()}


def without_nuclear(table: Mapping[str, BottomUp]) -> dict[str, BottomUp]:
    """The table with nuclear power as part of conventional power, as the paper has it."""
    rest = {name: row for name, row in table.items() if name != NUCLEAR}
    if NUCLEAR in table:
        share = rest[CONVENTIONAL].generation_share + table[NUCLEAR].generation_share
        rest[CONVENTIONAL] = replace(rest[CONVENTIONAL], generation_share=share)
    return rest


def split_bottom_up(data: Benchmark, table: Mapping[str, BottomUp]) -> Benchmark:
    """Output and materials are shared by generation, and each factor by generation times its cost per kWh.

    Fossil fuel stays conventional. Any other technology's fuel is a farm good, and if the sector bought
    too little of that, the market is left short for balancing to close.
    """
    names = [name for name in table if name != CONVENTIONAL]
    data, sectors = with_technologies(data, data.roles["electricity"], names)
    parent = data.sectors.index(data.roles["electricity"])
    sectors = [parent, *sectors]
    rows = [table[name] for name in (CONVENTIONAL, *names)]
    generation = np.column_stack([row.generation_share for row in rows])
    for factor, cost_share in ((LABOUR, "labour"), (CAPITAL, "capital")):
        cost = np.column_stack([row.relative_cost * getattr(row, cost_share) for row in rows])
        data.factor[:, sectors, factor] = data.factor[:, [parent], factor] * shares(generation * cost)
    is_fuel = data.has_role(*FUELS)
    part = np.where(is_fuel, np.eye(len(rows))[0][:, None], generation[..., None])
    for values in (data.domestic, data.imported, data.co2_mt, data.energy_mtce):
        values[:, sectors] = values[:, [parent]] * part
    for rates in (data.domestic_tax, data.imported_tax, data.factor_tax):
        rates[:, sectors] = rates[:, [parent]]
    for totals in (data.output, data.generation_twh):
        totals[:, sectors] = totals[:, [parent]] * generation

    for sector, row in zip(sectors[1:], rows[1:], strict=True):
        if row.fuel.any():
            if "agriculture" not in data.roles:
                raise ModelError(
                    f"{data.sectors[sector]} burns farm goods. Name that sector under sectors.roles."
                )
            farm = data.goods_of("agriculture")[0]
            needed = data.factor_cost[:, sector].sum(1) * ratio(row.fuel, row.labour + row.capital)
            data.domestic[:, parent, farm] -= np.minimum(needed, data.domestic[:, parent, farm])
            data.domestic[:, sector, farm] += needed
    return _priced_alike(data, sectors, FIXED_FACTOR_SHARE)


def use_own_technologies(data: Benchmark, fixed_share: float = FIXED_FACTOR_SHARE) -> Benchmark:
    """For data with its own power technologies: shares the grid's costs, and all revenue, by generation.

    `fixed_share` of each technology's capital becomes its fixed factor. Raises `ModelError` without generation.
    """
    good = data.roles["electricity"]
    data = data.copy()
    sectors = [
        j for j, made in enumerate(data.product) if data.goods[made] == good and data.technologies[j] != GRID
    ]
    generation = shares(data.generation_twh[:, sectors])
    if not generation.any(1).all():
        raise ModelError(
            "The data's power technologies lack energy volumes, so their generation is unknown. Add those."
        )
    revenue = data.production[:, [data.goods.index(good)]]
    if (grid := data.power_technology(GRID)) is not None:
        taxed = {"domestic": "domestic_tax", "imported": "imported_tax", "factor": "factor_tax"}
        for name in (*taxed, "co2_mt", "energy_mtce"):
            values = getattr(data, name)
            moved = values[:, [grid]] * generation[..., None]
            if name in taxed:
                rates = getattr(data, taxed[name])
                rates[:, sectors] = ratio(
                    values[:, sectors] * rates[:, sectors] + moved * rates[:, [grid]],
                    values[:, sectors] + moved,
                )
            values[:, sectors] += moved
        kept = [j for j in range(len(data.sectors)) if j != grid]
        smaller = Benchmark.empty(
            data.regions,
            data.goods,
            [data.sectors[j] for j in kept],
            data.provinces,
            data.nation,
            data.roles,
            {sector: way for sector, way in data.technology_of.items() if sector != data.sectors[grid]},
        )
        for name, axes in ARRAY_AXES.items():
            values = getattr(data, name)
            getattr(smaller, name)[...] = (
                np.delete(values, grid, 1) if axes[1] in ("sector", "user") else values
            )
        data = smaller
        sectors = [kept.index(j) for j in sectors]
    data.output[:, sectors] = revenue * generation
    return _priced_alike(data, sorted(sectors, key=lambda j: bool(data.technologies[j])), fixed_share)


def _priced_alike(data: Benchmark, sectors: list[int], fixed_share: float) -> Benchmark:
    """Every kWh sells at one price, so a tax or subsidy brings each technology's profit to zero.

    The sectors after the first get their fixed factor.
    """
    data.output_tax[:, sectors] = ratio(data.output - data.cost, data.output)[:, sectors]
    return give_fixed_factors(data, sectors[1:], fixed_share)


def give_fixed_factors(data: Benchmark, sectors: list[int], share: float) -> Benchmark:
    """Makes this share of these sectors' capital a resource, in place. Their costs stay as they are."""
    moved = share * data.factor[:, sectors, CAPITAL]
    paid = data.factor_cost[:, sectors, RESOURCE] + moved * (1 + data.factor_tax[:, sectors, CAPITAL])
    data.factor[:, sectors, CAPITAL] -= moved
    data.factor[:, sectors, RESOURCE] += moved
    data.factor_tax[:, sectors, RESOURCE] = ratio(paid, data.factor[:, sectors, RESOURCE], 1.0) - 1
    return data
