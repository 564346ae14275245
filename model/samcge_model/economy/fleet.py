"""Vintages in conventional power: plants that keep the inputs with which they were built until they retire."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats, ratio
from samcge_model.economy.benchmark import CAPITAL, ENERGY, FACTORS, LABOUR, RESOURCE, Benchmark
from samcge_model.economy.markets import Markets
from samcge_model.economy.measures import Measures, Producers, Totals
from samcge_model.economy.producers import declare_producers, hire
from samcge_model.economy.purchases import purchases
from samcge_model.engine.expressions import Variable, as_expression
from samcge_model.engine.solution import Solution
from samcge_model.engine.trees import nest


@dataclass(frozen=True)
class Fleet:
    """All vintages together, by region."""

    share: float  # of the sector's output: plants join the fleet until it can make this much
    size: Floats  # what it can make, over the sector's benchmark output
    inputs: Floats  # region × (energy goods, then factors): need for a unit of output, over the benchmark's


def _names(data: Benchmark) -> list[str]:
    return [f"fleet_energy:{data.goods[good]}" for good in data.goods_of(*ENERGY)] + [
        f"fleet_factor:{factor}" for factor in FACTORS
    ]


def standing_fleet(data: Benchmark, share: float, last: Totals, surviving: float) -> Fleet:
    """What is left of the last period's fleet, or of the benchmark's. `surviving` is a share of it."""
    ones = np.ones(len(data.regions))
    size = last.get("fleet_size", share * ones) * (data.factor[:, data.power_sector, CAPITAL] > 0)
    return Fleet(share, size * surviving, np.column_stack([last.get(name, ones) for name in _names(data)]))


def declare_fleet(markets: Markets, measures: Measures, fleet: Fleet) -> Measures:
    """The fleet runs while it covers its other costs, and its capital can go nowhere else.

    It is declared after every policy, since it obeys them as its sector does.
    """
    data = markets.data
    economy = markets.economy
    sector = markets.data.power_sector
    energy = markets.energy_goods
    stands = (fleet.size > 0)[:, None]
    needs = fleet.inputs[:, len(energy) :]  # region × factor
    rent = economy.good("fleet_rent", data.regions, where=stands[:, 0], block=markets.block)
    capital = data.factor[:, sector, CAPITAL] * needs[:, CAPITAL] * fleet.size
    markets.endow_owners(CAPITAL, rent[:, None], as_expression(capital[:, None]))
    markets.endow_owners(CAPITAL, markets.rental[:, None], as_expression(-capital[:, None]))

    factors = [
        hire(
            markets,
            measures,
            factor,
            price[:, None],
            [sector],
            data.factor[:, [sector], factor] * needs[:, [factor]] * stands,
            benchmark_tax=data.factor_tax[:, [sector], factor],
            tax=measures.rates.factor[:, [sector], factor],
        )
        for factor, price in ((LABOUR, markets.wage), (CAPITAL, rent), (RESOURCE, markets.rent[:, sector]))
    ]
    scale = np.ones((len(data.regions), 1, len(data.goods))) * stands[..., None]
    scale[:, 0, energy] *= fleet.inputs[:, : len(energy)]
    materials = [good for good in range(len(data.goods)) if good not in energy]
    bought = [purchases(markets, measures, [sector], goods, scale) for goods in (energy, materials) if goods]
    level = declare_producers(
        markets,
        measures,
        "fleet",
        [data.sectors[sector]],
        Producers(
            [sector], [""], data.output[:, [sector]] * stands, data.generation_twh[:, [sector]] * stands
        ),
        nest(0, *factors, *bought),
        [
            (measures.till("output")[:, None], measures.rates.output[:, [sector]]),
            *((levy.till[:, None], levy.rate[:, [sector]]) for levy in measures.on_output),
        ],
        benchmark_tax=data.output_tax[:, [sector]],
        meters=[markets.meters.sold[:, [sector]]],
    )[:, 0]
    return measures.adding(reporters=[lambda solution: _enlarged(markets, measures, fleet, level, solution)])


def _enlarged(
    markets: Markets, measures: Measures, fleet: Fleet, level: Variable, solution: Solution
) -> Totals:
    """The fleet with this period's new plants. Shocks are taken out of their inputs, or they would compound."""
    data = markets.data
    gauges = markets.gauges
    shocks = measures.shocks
    sector = data.power_sector
    energy = markets.energy_goods
    burnt = solution[markets.meters.energy_volume][:, sector] * shocks.energy_efficiency[:, sector, energy]
    hired = solution[gauges.factors][:, sector] - solution[gauges.new_plant_factors]
    used = np.column_stack(
        [
            ratio(burnt, markets.purchase_value[:, sector, energy]),
            ratio(hired * shocks.productivity[:, [sector]], data.factor[:, sector]),
        ]
    )
    output = ratio(solution[markets.meters.sold][:, sector], data.output[:, sector])
    by_fleet = solution[level]
    new_inputs = ratio(np.maximum(used - by_fleet[:, None] * fleet.inputs, 0), (output - by_fleet)[:, None])
    added = np.maximum(fleet.share * output - fleet.size, 0)
    size = fleet.size + added
    inputs = fleet.inputs + ratio(added, size)[:, None] * (new_inputs - fleet.inputs)
    return {"fleet_size": size} | dict(zip(_names(data), inputs.T, strict=True))
