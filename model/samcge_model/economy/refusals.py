"""Refusing a point that is no usable equilibrium, and putting the solver's failures in the economy's own words."""

from __future__ import annotations

import re

import numpy as np

from samcge_model.benchmark.accounts import INVESTMENT
from samcge_model.economy.households.demand import Demand
from samcge_model.economy.markets import Markets
from samcge_model.economy.specification import Closure
from samcge_model.engine.diagnosis import good_out_of_reach
from samcge_model.engine.solution import Solution
from samcge_model.errors import OutOfReachError, UnproducibleError

NO_DEMAND = 1e-9  # of the benchmark's


def require_final_demand(markets: Markets, demand: Demand, solution: Solution) -> None:
    """Raises `OutOfReachError` for a solution in which a household or a region's investors buy nothing at all.

    The price of a basket that nobody buys need not equal its cost. Whatever the closure ties to that price, such as a
    real wage, is then free to take any value that solves the equations, so the solution means nothing.
    """
    regions = markets.data.regions
    budgets = markets.budgets

    def refusal(symptom: str) -> OutOfReachError:
        """A permit that cannot be earned stops production, so it is the cause of whatever has run out."""
        cause = good_out_of_reach(solution._point)  # noqa: SLF001
        error = UnproducibleError if cause else OutOfReachError
        return error(f"No equilibrium was found, because {cause or symptom}. Ease the target or the shock.")

    for region, household in np.argwhere(solution[demand.utility] < NO_DEMAND * budgets.chosen):
        name = f" {budgets.shares.names[household]}" * bool(budgets.shares.is_divided[region])
        raise refusal(
            f"the household{name} in {regions[region]} has nothing left after what it must pay for, such as "
            "subsistence, government and investment"
        )
    invested = markets.purchase_value[:, INVESTMENT].sum(-1)
    if (rate := markets.drivers.savings_rate) is not None:
        invested = invested * (rate > 0)
    if (has_stopped := solution[demand.investment] < NO_DEMAND * invested).any():
        names = ", ".join(np.array(regions)[has_stopped])
        raise refusal(f"investment in {names} falls to zero")


def explain_failure(closure: Closure, message: str) -> str:
    """The message of a failed solve with its obstacle in an economist's words, and advice where the closure matters."""
    message = re.sub(r"the demand for final_price\[([^\]]+),(\w+)\]", r"\2 in \1", message)
    message = re.sub(
        r"household_group\[([^\],]+),([^\]]+)\] has nothing", r"the household \2 in \1 has nothing", message
    )
    message = re.sub(r"household\[([^\]]+)\] has nothing", r"the household in \1 has nothing", message)
    message = re.sub(r"demand for purchase_price\[([^\],]+),([^\]]+)\]", r"consumption of \2 in \1", message)
    message = re.sub(r"(price of|subsidy on) \w*price\[([^\],]+),([^\]]+)\]", r"\1 \3 in \2", message)
    message = re.sub(r"(price of|subsidy on) household in", r"\1 consumption in", message)
    message = re.sub(r"where unemployment_\d+\[([^\]]+)\]", r"where unemployment in \1", message)
    message = message.replace("the household household in", "the household in")
    if closure.foreign != "exchange_rate" or closure.capital != "mobile":
        return message
    return (
        f"{message} With a fixed exchange rate and mobile capital, prices can absorb almost none of a shock, and foreign "
        'saving may have to move by more than the economy spends. Set closure.capital = "fixed" or closure.foreign = "deficit".'
    )
