"""Saying what is wrong at a point that is no equilibrium."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from samcge_model.arrays import Mask, total_by
from samcge_model.engine.conditions import Evaluation
from samcge_model.engine.problem import EquilibriumPoint

WORST_SHOWN = 5
LEAST_SHOWN = 1e-3  # of the worst gap
ENORMOUS_PRICE = 1e60  # beside it, nothing else costs anything
NEGLIGIBLE_AMOUNT = 1e-12  # of the largest
EXHAUSTED = 0.02  # of a margin at the start
_NOTHING_LEFT = (
    "{} has nothing left after what it must pay for, such as subsistence, government and investment"
)
_SIDES = {
    "price": "supply {} and demand {}",
    "level": "cost {} and revenue {}",
    "income": "spending {} and receipts {}",
    "auxiliary": "value {}",
}


def worst_gaps(point: EquilibriumPoint, tolerance: float) -> str:
    """The conditions that are furthest from holding, each with its two sides."""
    at = point.evaluation
    problem = point.problem
    variables = at.conditions.structure.variables
    size = np.nan_to_num(np.abs(point.violations), nan=np.inf)
    # Excess supply is no fault where the price is all but zero, nor a loss where the activity all but rests.
    positive = point.violations[problem.free] > 0
    distance = problem.position(at.state[problem.free]) - problem.lower
    size[problem.free[positive]] = np.minimum(size[problem.free], distance)[positive]
    size[0] = 0.0  # this slot holds no variable
    return "; ".join(
        f"{variables.describe(slot)} ("
        + _SIDES[variables.kind[slot]].format(f"{at.left[slot]:.7g}", f"{at.right[slot]:.7g}")
        + f", a gap of {at.left[slot] - at.right[slot]:.3g})"
        for slot in np.argsort(-size, kind="stable")[:WORST_SHOWN]
        if size[slot] > min(tolerance, size.max() / 2) and size[slot] > LEAST_SHOWN * size.max()
    )


def obstacle(point: EquilibriumPoint) -> str | None:
    """Why the way towards an equilibrium ends at this point, where that can be told."""
    left = shares_left(margins(point.evaluation), margins(point.problem.first))
    least = min(left, key=left.__getitem__, default=None)
    return good_out_of_reach(point) or (least if least and left[least] < EXHAUSTED else None)


def margins(at: Evaluation) -> dict[str, float]:
    """The amounts that no equilibrium can take below zero, each under the words that say that it has run out."""
    return _consumers_with_obligations(at) | _final_demands(at) | _prices_after_subsidy(at)


def shares_left(now: Mapping[str, float], before: Mapping[str, float]) -> dict[str, float]:
    """Each margin as a share of what it was. One that is new, as under a tax that a policy sets free, counts from 1."""
    return {words: amount / usual for words, amount in now.items() if (usual := before.get(words, 1.0)) > 0}


def _balanced_accounts(at: Evaluation) -> Mask:
    """By slot: the incomes that are alone in a constraint, such as that of a treasury which a levy keeps at zero."""
    structure = at.conditions.structure
    rows, used, _ = structure.constraint.gradient(at.values)
    is_alone = np.zeros(len(at.state), bool)
    is_alone[used[np.bincount(rows)[rows] == 1]] = True
    return is_alone & structure.variables.is_income


def good_out_of_reach(point: EquilibriumPoint) -> str | None:
    """A short good, such as a permit for output, of which every maker needs more than it makes, whatever it does."""
    at = point.evaluation
    structure = at.conditions.structure
    variables = structure.variables
    is_owned = total_by(structure.endowment_good, at.endowment, variables.size) > 0
    suspects: list[int] = []
    # It may be short only at the start, since the solver can end where nobody makes or needs it.
    for each in (point, point.problem.evaluate(point.problem.start)):
        shortage = np.where(variables.is_price & ~is_owned, np.nan_to_num(-each.violations), 0.0)
        suspects += [good for good in np.argsort(-shortage)[:WORST_SHOWN] if shortage[good] > 0]
    for good in dict.fromkeys(suspects):
        state = point.problem.first.state.copy()
        state[good] = ENORMOUS_PRICE
        dear = Evaluation(at.conditions, state)
        # At that price, a unit's loss is the least that the activity can use of the good, net of what it makes.
        net_use = ((dear.left - dear.right) / ENORMOUS_PRICE)[variables.is_level]
        if net_use.max(initial=0) > 0 and (net_use >= -NEGLIGIBLE_AMOUNT * net_use.max()).all():
            return f"whoever makes {variables.names[good]} needs more of it than it makes, however much it substitutes"
    return None


def _final_demands(at: Evaluation) -> dict[str, float]:
    """What is made of each good that only consumers buy, such as utility or investment."""
    structure = at.conditions.structure
    variables = structure.variables
    forest = structure.forest
    good = forest.leaf_market
    agent = forest.owner[forest.leaf_nest]
    is_sold = at.conditions.ledger.leaf_side < 0
    is_input = ~is_sold & variables.is_level[agent]
    is_final = variables.is_price & (total_by(good, is_input.astype(float), variables.size) == 0)
    # An endowment that the equilibrium sets, such as what is taken off investment, is no supply of the good.
    is_given = at.conditions.endowment > 0
    is_final[structure.endowment_good[is_given]] = False
    made = total_by(good, at.flow * is_sold, variables.size)
    amounts = {}
    for each in np.flatnonzero(is_final & np.isin(np.arange(variables.size), good[is_sold])):
        buyers = np.unique(agent[(good == each) & ~is_sold])
        if len(buyers) == 0 and each in structure.endowment_good:
            amounts[f"the demand for {variables.names[each]} falls to zero"] = float(made[each])
        # A consumer with a choice may just turn to other goods.
        elif len(buyers) == 1 and (good[agent == buyers[0]] == each).all():
            amounts[_NOTHING_LEFT.format(variables.names[buyers[0]])] = float(made[each])
    return amounts


def _consumers_with_obligations(at: Evaluation) -> dict[str, float]:
    """What each can buy once it has met them."""
    structure = at.conditions.structure
    owing = np.unique(structure.endowment_owner[at.endowment < 0])
    owing = owing[~_balanced_accounts(at)[owing]]
    return {_NOTHING_LEFT.format(structure.variables.names[each]): float(at.level[each]) for each in owing}


def _prices_after_subsidy(at: Evaluation) -> dict[str, float]:
    """The least share of a good's price that a buyer still pays, where the equilibrium sets the rate of a tax on it."""
    ledger = at.conditions.ledger
    structure = at.conditions.structure
    leaves = ledger.taxes.leaf[ledger.varying_taxes]
    leaves = leaves[ledger.leaf_side[leaves] > 0]
    names = structure.variables.names
    return {
        f"the subsidy on {names[structure.forest.leaf_good[leaf]]} reaches its whole price": float(
            at.wedge[leaf]
        )
        for leaf in leaves[np.argsort(-at.wedge[leaves])]
    }
