"""One period of the multi-region economy, declared and ready to solve."""

from __future__ import annotations

from collections.abc import Mapping

from samcge_model.arrays import Floats
from samcge_model.economy.closure import close_economy
from samcge_model.economy.households.demand import declare_demand
from samcge_model.economy.markets import Markets
from samcge_model.economy.policy_terms import PolicyTerms
from samcge_model.economy.production import declare_production
from samcge_model.economy.refusals import explain_failure, require_final_demand
from samcge_model.economy.supply import declare_supply
from samcge_model.economy.trade import declare_trade
from samcge_model.engine.expressions import Variable
from samcge_model.engine.solution import Solution
from samcge_model.errors import SolveError


class Period:
    """Declares the agents on the markets, under the terms of policy, and compiles the economy."""

    def __init__(self, markets: Markets, terms: PolicyTerms) -> None:
        self.markets = markets
        self.terms = terms
        declare_production(markets, terms)
        declare_supply(markets, terms)
        declare_trade(markets, terms)
        self.demand = declare_demand(markets, terms)
        self.settlement = close_economy(markets, terms, self.demand)
        self.model = markets.economy.compile()
        self.numeraire: Variable = markets.consumer_price[markets.data.anchor]

    def solve(self, start: Solution | None = None, nearby: bool = False) -> Solution:
        """The equilibrium. Raises `SolveError` if none is found, and does so early if it must be `nearby`."""
        method = self.model._solve_nearby if nearby else self.model.solve  # noqa: SLF001

        def solve(start: Solution | None, held: Mapping[Variable, Floats]) -> Solution:
            return method(self.numeraire, start=[start or {}, *self.terms.guesses], fix=held)

        strategy = self.terms.strategy
        try:
            solution = strategy(solve, start) if strategy else solve(start, {})
            require_final_demand(self.markets, self.demand, solution)
        except SolveError as error:
            raise type(error)(explain_failure(self.markets.spec.closure, str(error))) from None
        return solution
