"""The carbon price below which CCS may not run."""

from __future__ import annotations

from functools import reduce
from operator import add

import numpy as np

from samcge_model.arrays import Floats, Ints, Mask
from samcge_model.economy.markets import Markets
from samcge_model.economy.outcome import Outcome, Period
from samcge_model.engine.expressions import Expression
from samcge_model.engine.solution import Solution
from samcge_model.errors import SolveError

# A price counts as above the threshold from this factor up, so that a tax of exactly 30 USD starts nothing.
JUST_ABOVE = 1 + 1e-6
PROHIBITIVE = 0.95
BISECTIONS = (5, 4, 4)  # before each attempt to leave the tax free


class Threshold:
    """A tax on CCS output that is prohibitive below the threshold price, and zero above it.

    Where capture would itself push the price below the threshold, the tax settles in between, and holds
    deployment to what leaves the price on the threshold. Regions that face one price share one such tax.
    """

    def __init__(self, markets: Markets, usd_per_t: float, user: int) -> None:
        regions, least = markets.data.regions, usd_per_t * JUST_ABOVE
        prices = np.array([markets.carbon_tax[:, user], *(limit._slots[:, user] for limit in markets.limits)])
        _, first, market = np.unique(prices, axis=1, return_index=True, return_inverse=True)
        self._market: Ints = market.ravel()
        self._bar = markets.economy.auxiliary(
            "ccs_bar", [regions[i] for i in first], lower=0.0, upper=PROHIBITIVE
        )
        self._excess = reduce(add, (each[first, user] for each in markets.carbon_prices)) / least - 1
        markets.economy.constrain(self._bar, self._excess)
        self._is_taxed_below = ~prices[1:, first].any(0) & (prices[0, first] < least)
        self.tax: Expression = self._bar[self._market]

    def solve(self, period: Period, guess: Solution | None) -> Outcome:
        """Tries each market open, then closed, then in between. Left free from the start, the tax would often
        sit where CCS is idle anyway, and there it gives Newton's method nothing to go by."""
        closed, between = self._is_taxed_below.copy(), np.zeros_like(self._is_taxed_below)
        while True:
            rates = PROHIBITIVE * closed
            outcome = self._settle(period, guess, rates, between)
            above = outcome.solution[self._excess] >= 0
            output = sum(level for name, level in outcome.totals.items() if name.startswith("level:ccs_"))
            too_early = ~closed & ~between & ~above & (np.bincount(self._market, output) > 0)
            held_back = closed & ~between & above
            if not too_early.any() and not held_back.any():
                return outcome
            guess = outcome.solution if too_early.any() else guess
            closed, between = closed | too_early, between | held_back

    def _settle(self, period: Period, guess: Solution | None, rates: Floats, between: Mask) -> Outcome:
        """Bisects towards where the tax moves the price, and then leaves it to the solver."""
        if not between.any():
            return period.solve(guess, {self._bar: rates})
        low, high = np.where(between, 0.0, rates), np.where(between, PROHIBITIVE, rates)
        for count in BISECTIONS:
            for _ in range(count):
                middle = (low + high) / 2
                guess = period.solve(guess, {self._bar: middle}).solution
                above = guess[self._excess] >= 0
                low, high = np.where(above, low, middle), np.where(above, middle, high)
            guess = period.solve(guess, {self._bar: high}).solution
            try:
                return period.solve(guess, {self._bar[~between]: rates[~between]})
            except SolveError as error:
                failure = error
        raise failure
