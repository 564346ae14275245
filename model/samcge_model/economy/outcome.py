"""Solving one period of the multi-region economy, and what comes of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats, ratio
from samcge_model.economy.benchmark import EXTRACTED, FUELS
from samcge_model.economy.demand import Demand, declare_demand
from samcge_model.economy.markets import Markets
from samcge_model.economy.production import declare_production
from samcge_model.economy.trade import declare_trade
from samcge_model.engine.expressions import Variable
from samcge_model.engine.model import Model
from samcge_model.engine.solution import Solution

# Amounts by region that add up over regions. Shares and prices are derived from them afterwards.
Totals = dict[str, Floats]
Reporter = Callable[[Solution], Totals]


@dataclass(frozen=True)
class Outcome:
    solution: Solution
    totals: Totals
    output: Floats  # region × sector, at benchmark prices
    real_price: Floats  # region × sector
    co2_mt: Floats  # region × user × good
    energy_mtce: Floats


class Period:
    """Declares the agents on markets that policies and technologies have already added to."""

    def __init__(self, markets: Markets, reporters: Sequence[Reporter] = ()) -> None:
        self.markets, self._reporters = markets, reporters
        declare_production(markets)
        declare_trade(markets)
        self._demand: Demand = declare_demand(markets)
        self.model: Model = markets.economy.compile()
        self.numeraire: Variable = markets.consumer_price[markets.anchor]

    def solve(self, start: Solution | None = None, fix: Mapping[Variable, Floats] | None = None) -> Outcome:
        guesses: dict[Variable | str, Floats] = {}
        if start is not None and self.markets.guesses:
            known = set(self.model._structure.variables.names)
            guesses |= {name: value for name, value in start.variables["value"].items() if name in known}
        guesses |= self.markets.guesses.items()
        return self.outcome(self.model.solve(self.numeraire, start=guesses or start, fix=fix))

    def replicate(self) -> Outcome:
        return self.outcome(self.model.replicate(self.numeraire))

    def outcome(self, solution: Solution) -> Outcome:
        markets, data, demand = self.markets, self.markets.data, self._demand
        co2, energy = np.zeros_like(data.co2_mt), np.zeros_like(data.co2_mt)
        co2[..., markets.energy_goods] = solution[markets.emissions]
        energy[..., markets.energy_goods] = solution[markets.energy_use]
        output, emitted = solution[markets.sold], co2.sum(-1)
        carbon_price = sum((solution[price] for price in markets.carbon_prices), np.zeros_like(emitted))
        priced = sum((permit._support() for permit in markets.permits), np.zeros_like(emitted)) > 0

        totals: Totals = defaultdict(lambda: np.zeros(len(data.regions)))
        totals |= {
            "gdp_billion_usd": solution[markets.real_gdp],
            "co2_mt": emitted.sum(1),
            "priced_co2_mt": (emitted * priced).sum(1),
            "carbon_payments": (emitted * carbon_price).sum(1),
            "utility": solution[demand.utility],
            "consumption": solution[demand.consumption],
            "investment": solution[demand.investment],
            "growth": solution[markets.growth],
        }
        for good in markets.energy_goods:
            role = data.role_of(good)
            if data.energy_mtce.any():
                totals[f"{role}_mtce"] = energy[..., good].sum(1)
            if role in FUELS:
                primary = role if role in EXTRACTED else "crude" if role == "oil" else "gas"
                totals[f"co2_from:{primary}"] += co2[..., good].sum(1)
        generation = output * ratio(data.generation_twh, data.output)
        for sector, technology in enumerate(data.technologies):
            if data.generation_twh[:, sector].any():
                totals[f"{technology or 'conventional'}_twh"] += generation[:, sector]
        for reporter in self._reporters:
            for name, amounts in reporter(solution).items():
                totals[name] = totals[name] + amounts
        real_price = ratio(
            solution[markets.price][:, data.product], solution[markets.regional_price_index][:, None]
        )
        return Outcome(solution, dict(totals), output, real_price, co2, energy)
