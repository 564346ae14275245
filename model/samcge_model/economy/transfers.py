"""What passes between a region's account and its several households.

The account gets the taxes, the deficit and the factor income that no household does, and pays for government.
It spends nothing itself: each household gets a real transfer, and what that leaves over is shared out by a rule.
"""

from __future__ import annotations

import numpy as np

from samcge_model.arrays import Floats, shares
from samcge_model.economy.funds import TYPICAL_RATE
from samcge_model.economy.markets import Markets
from samcge_model.engine.expressions import Expression, Variable
from samcge_model.engine.trees import fee, leaf, nest
from samcge_model.errors import ModelError


def declare_transfers(markets: Markets) -> Expression:
    """Closes each region's account. Returns the net transfers, as region × household in real billion USD.

    Raises `ModelError` if the lump sum is by head, and the heads are unknown.
    """
    economy = markets.economy
    budgets = markets.budgets
    account = markets.household
    _declare_index(markets, "consumer_prices", markets.consumer_price, budgets.basket_price, budgets.chosen)
    if budgets.needs.any():
        _declare_index(
            markets, "subsistence_prices", markets.subsistence_price, budgets.subsistence_price, budgets.needs
        )

    spending = budgets.spending.sum(1)
    economy.demand(account, leaf(markets.foreign_money, TYPICAL_RATE * spending))
    lump_sum = economy.auxiliary("lump_sum", markets.data.regions, block=markets.block)  # a share of spending
    economy.constrain(lump_sum, account)
    transfers: Expression = lump_sum[:, None] * (
        spending[:, None] * _lump_sum_shares(markets)
    ) + _usual_transfers(markets)
    for price, amount in markets.consumer_basket:
        economy.endow(budgets.consumer, price[:, None], transfers * amount[:, None])
        economy.endow(account[:, None], price[:, None], -transfers * amount[:, None])
    return transfers


def _usual_transfers(markets: Markets) -> Expression | Floats:
    """Those of the baseline. Without one, what the benchmark's spending needs, grown as government has."""
    budgets = markets.budgets
    drivers = markets.drivers
    if drivers.transfers is not None:
        return drivers.transfers
    earned: Floats = np.einsum("rhf,rf->rh", budgets.shares.ownership, markets.data.factor.sum(1))
    return (markets.growth * drivers.government)[:, None] * (budgets.spending - earned)


def _lump_sum_shares(markets: Markets) -> Floats:
    budgets = markets.budgets
    if markets.spec.lump_sum == "income":
        return shares(budgets.spending)
    if (unknown := (budgets.spending > 0) & (budgets.shares.heads == 0)).any():
        name = budgets.shares.names[np.argwhere(unknown)[0, 1]]
        raise ModelError(
            f'lump_sum = "head" needs the number of people in each household, and {name} has none. '
            'Fill in the column people of the table of roles, or use "income".'
        )
    return shares(budgets.shares.heads * (budgets.spending > 0))


def _declare_index(markets: Markets, name: str, index: Variable, prices: Variable, weights: Floats) -> None:
    """Holds a region's price to the mean of its households' prices. `weights` is region × household.

    Nobody consumes the region's basket, but transfers and deficits are owed in it. So the account sells itself
    a fixed amount at that mean, which moves no goods and no income.
    """
    total = weights.sum(1)
    account = markets.household
    markets.economy.activity(
        name,
        markets.data.regions,
        where=total > 0,
        block=markets.block,
        outputs=leaf(index, total),
        inputs=nest(0, fee(prices, weights, to=[(account[:, None], 1.0)])),
    )
    markets.economy.endow(account, index, -total)
