"""Trade and final demand at a period's own prices and at its reference's, in foreign money.

Matrices of trade are buyer × seller, free on board. After the regions comes one more partner:
international transport, or the world where that is not modelled.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats, Mask, ratio
from samcge_model.economy.benchmark import HOUSEHOLD, Benchmark
from samcge_model.economy.flows import Flows
from samcge_model.economy.measures import Totals

ROUNDING = 1e-11  # a smaller premium is none


@dataclass(frozen=True)
class TradeValues:
    paid: Floats
    at_reference_prices: Floats

    def terms_of_trade(self, members: Mask) -> float:
        """A group's export prices over its import prices, in its trade with all others. 1 is the reference."""
        inside = np.append(members, False)
        exported, imported = (
            float(ratio(self.paid[cells].sum(), self.at_reference_prices[cells].sum(), otherwise=1.0))
            for cells in (np.outer(~inside, inside), np.outer(inside, ~inside))
        )
        return exported / imported


def balance(values: Floats) -> Floats:
    """Each region's sales less its purchases."""
    return np.asarray((values.sum(0) - values.sum(1))[:-1])


def prices_to_keep(data: Benchmark, flows: Flows) -> Totals:
    """What the functions below need of a reference, by region. Goods and partners go by their number.

    A premium is what was paid beyond market prices and the benchmark's export taxes. Only a policy makes one.
    """
    paid = _paid(flows)
    premium = ratio(paid, _at_prices(data, flows, flows.price), otherwise=1.0) - 1
    premiums = {f"premium_from:{buyer}": row[:-1] for buyer, row in enumerate(premium)}
    premiums["premium_on_imports"] = premium[:-1, -1]
    kept = {name: values for name, values in premiums.items() if np.abs(values).max() > ROUNDING}
    for name, prices in (
        ("price", flows.price),
        ("home_price", flows.home_price),
        ("import_price", flows.import_price),
    ):
        kept |= {f"{name}:{good}": by_region for good, by_region in enumerate(prices.T)}
    return kept | {"trade_balance": balance(paid), "final_demand": value_final_demand(data, flows, kept)}


def _kept_prices(data: Benchmark, reference: Totals, name: str) -> Floats:
    """region × good."""
    return np.column_stack([reference[f"{name}:{good}"] for good in range(len(data.goods))])


def value_final_demand(data: Benchmark, flows: Flows, reference: Totals) -> Floats:
    """By region, at the reference's market prices and the benchmark's tax rates."""
    at_home = (
        flows.bought_at_home * (1 + data.domestic_tax) * _kept_prices(data, reference, "home_price")[:, None]
    )
    abroad = (
        flows.bought_abroad * (1 + data.imported_tax) * _kept_prices(data, reference, "import_price")[:, None]
    )
    return np.asarray((at_home + abroad)[:, HOUSEHOLD:].sum((1, 2)))


def value_trade(data: Benchmark, flows: Flows, reference: Totals) -> TradeValues:
    """A period's trade, as it was paid for and as the reference would have."""
    values = _at_prices(data, flows, _kept_prices(data, reference, "price"))
    for buyer in range(len(values)):
        values[buyer, :-1] *= 1 + reference.get(f"premium_from:{buyer}", 0.0)
    values[:-1, -1] *= 1 + reference.get("premium_on_imports", 0.0)
    return TradeValues(_paid(flows), values)


def _paid(flows: Flows) -> Floats:
    return _with_outside(flows.trade_value.sum(1), flows, flows.price, flows.world_price)


def _at_prices(data: Benchmark, flows: Flows, prices: Floats) -> Floats:
    bilateral = np.einsum("dgo,og->do", flows.trade * (1 + data.export_tax), prices)
    return _with_outside(bilateral, flows, prices, np.ones_like(prices))


def _with_outside(bilateral: Floats, flows: Flows, prices: Floats, world_prices: Floats) -> Floats:
    """Transport sells at its cost."""
    transport = (flows.margin_supply * prices).sum(1)
    margin_price = ratio(transport.sum(), flows.margin.sum())
    values = np.pad(bilateral, (0, 1))
    values[-1, :-1] = transport + (flows.open_exports_on_board * world_prices).sum(1)
    values[:-1, -1] = (flows.margin * margin_price + flows.open_imports * world_prices).sum(1)
    return values
