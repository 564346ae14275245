"""Reading why a branch of equilibria ends, from the last equilibria on it.

A branch is the equilibrium of an economy as some cause, such as a policy, grows from nothing.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from samcge_model.engine.diagnosis import margins, shares_left
from samcge_model.engine.problem import EquilibriumPoint, EquilibriumProblem
from samcge_model.engine.solution import Solution
from samcge_model.solver.linear import BlockSolver, DirectSolver, suits_blocks
from samcge_model.solver.newton import TIGHTEST_STEP
from samcge_model.solver.reformulation import Equations

NEARLY_GONE = 0.05  # of the benchmark's amount
ROUNDING = 1e-9  # of a variable's typical size
MOST_CORNERS = 10  # that are examined
STEEP = 10.0  # times a price's mean pace along the branch
LITTLE_TO_GO = 0.1  # of a price
NEAR_THE_TURN = 1e-3  # of the part that has been reached


@dataclass(frozen=True)
class Stage:
    part: float  # of the cause
    solution: Solution

    @property
    def point(self) -> EquilibriumPoint:
        return self.solution._point


def next_zero(branch: Sequence[Stage]) -> float:
    """The part at which the first margin would run out, at its present pace. The branch begins with the benchmark."""
    return min(_zeros(branch, *_margins_left(branch), below=np.inf).values(), default=np.inf)


def exhausted_margin(branch: Sequence[Stage], horizon: float) -> str | None:
    """The margin that runs out first, if it is nearly gone and does so before the part `horizon`."""
    zeros = _zeros(branch, *_margins_left(branch), horizon=horizon)
    return min(zeros, key=zeros.__getitem__, default=None)


def runaway_price(branch: Sequence[Stage], horizon: float) -> str | None:
    """A price that reaches zero or infinity before the part `horizon`. Of several, it is that of the largest market.

    A price that may be zero does not count as falling. Nor does one with a single buyer, such as a mine, which can close.
    """
    point = branch[-1].point
    conditions = point.evaluation.conditions
    variables = conditions.structure.variables
    bought = conditions.structure.forest.leaf_market[conditions.ledger.leaf_side > 0]
    has_buyers = np.bincount(bought, minlength=variables.size) > 1
    stays_positive = np.isfinite(point.problem.scaling.price_floor) & has_buyers
    usual, before, last = (_prices(branch[place]) for place in (0, -2, -1))
    turnover = _turnover(branch[0]), _turnover(branch[-1])

    falling = [name for name in np.array(variables.names)[stays_positive] if usual.get(name, 0) > 0]
    shares = (
        {name: prices[name] / usual[name] for name in falling if name in prices} for prices in (before, last)
    )
    fallen = _zeros(branch, *shares, horizon=horizon)
    # A price that was zero in the benchmark, such as a permit's, is measured against the numeraire.
    shares = (
        {name: (usual.get(name) or 1.0) / price for name, price in prices.items() if price > 0}
        for prices in (before, last)
    )
    if risen := _zeros(branch, *shares, horizon=horizon):
        new = [name for name in risen if not usual.get(name)]
        return f"the price of {max(new or risen, key=turnover[1].__getitem__)} rises without bound"
    if fallen:
        return f"the price of {max(fallen, key=turnover[0].__getitem__)} falls to zero"
    return None


def turning_point(branch: Sequence[Stage]) -> str | None:
    """Where a branch turns back, the part is a parabola in any price that moves, and the last stage is at its top."""
    if len(branch) < 4:
        return None
    usual, *prices = (_prices(branch[place]) for place in (0, -3, -2, -1))
    turnover = _turnover(branch[-1])
    names = [name for name in prices[2] if all(each.get(name, 0) > 0 for each in prices)]
    change = np.log([prices[2][name] / prices[1][name] for name in names])
    value = np.array([turnover[name] for name in names])
    moving = names[int(np.argmax(value * change**2))]
    price = np.array([each[moving] for each in prices])
    part = np.array([stage.part for stage in branch[-3:]])
    pace = np.diff(price) / np.diff(part)
    mean_pace = (price[2] - usual.get(moving, 0.0)) / part[2]
    if pace[0] * pace[1] <= 0 or abs(pace[1]) <= max(abs(pace[0]), STEEP * abs(mean_pace)):
        return None
    bend = (1 / pace[1] - 1 / pace[0]) / (price[2] - price[0])
    slope = 1 / pace[1] + bend * (price[2] - price[1])
    # A price that runs off to zero or infinity is steep too, but it still has far to go.
    to_go = abs(slope / (2 * bend))
    if to_go > LITTLE_TO_GO * price[2] or abs(bend) * to_go**2 > NEAR_THE_TURN * part[2]:
        return None
    # Where the numeraire's own region tips, all other prices move together, so the name is that of the odd one out.
    name = names[int(np.argmax(value * (change - np.average(change, weights=value)) ** 2))]
    return f"the economy reaches a tipping point where the price of {name} changes ever faster"


def turning_corner(branch: Sequence[Stage], horizon: float) -> str | None:
    """A branch can also turn back at a corner, where a variable such as unemployment meets or leaves its lower bound."""
    if len(branch) < 3:
        return None
    point = branch[-1].point
    before, last = (_distances_to_corners(stage.point, point.problem) for stage in branch[-2:])
    zeros = _zeros(
        branch, {name: far for name, far in before.items() if far > ROUNDING}, last, horizon=horizon
    )
    names = point.evaluation.conditions.structure.variables.names
    for name in sorted(zeros, key=zeros.__getitem__)[:MOST_CORNERS]:
        if _works_perversely(point, names.index(name)):
            return f"the economy reaches a tipping point where {name} is zero and the equilibria turn back"
    return None


def _distances_to_corners(point: EquilibriumPoint, scales: EquilibriumProblem) -> dict[str, float]:
    """By variable with a bound of zero: its value plus its condition's slack, of which one is zero in an equilibrium."""
    at = point.evaluation
    slots = scales.free[scales.lowest == 0]
    distance = at.state[slots] / scales.scaling.variable_knee[slots]
    distance += np.abs(at.left - at.right)[slots] / scales.scaling.condition_knee[slots]
    names = at.conditions.structure.variables.names
    return {names[slot]: float(far) for slot, far in zip(slots, distance, strict=True)}


def _works_perversely(point: EquilibriumPoint, slot: int) -> bool:
    """Whether raising the variable lowers its own condition's slack, once the rest of the economy has adjusted.

    The Jacobian's determinant then has opposite signs on the corner's two sides, so both lie before the corner.
    """
    problem = point.problem
    position = problem.position(point.evaluation.state[problem.free])
    is_own = problem.free == slot
    is_held = ~is_own & (
        np.clip(position - point.residual, problem.lower, problem.upper) != position - point.residual
    )
    equations = Equations(-1.0 * is_own, by_variable=1.0 * is_held, by_residual=1.0 * ~is_held)
    linear = BlockSolver() if suits_blocks(problem.blocks) else DirectSolver()
    return bool(linear.step(point.jacobian(), equations, problem.blocks, TIGHTEST_STEP)[is_own][0] < 0)


def _margins_left(branch: Sequence[Stage]) -> tuple[dict[str, float], dict[str, float]]:
    """At the last two stages, as shares of the benchmark's."""
    usual, before, last = (margins(branch[place].point.evaluation) for place in (0, -2, -1))
    return shares_left(before, usual), shares_left(last, usual)


def _zeros(
    branch: Sequence[Stage],
    before: Mapping[str, float],
    last: Mapping[str, float],
    *,
    below: float = NEARLY_GONE,
    horizon: float = np.inf,
) -> dict[str, float]:
    """The part at which each small and falling share reaches zero, on the line through the last two stages."""
    stride = branch[-1].part - branch[-2].part
    zeros = {
        name: branch[-1].part + stride * share / (before[name] - share)
        for name, share in last.items()
        if share < min(below, before.get(name, -np.inf))
    }
    return {name: part for name, part in zeros.items() if part <= horizon}


def _prices(stage: Stage) -> dict[str, float]:
    at = stage.point.evaluation
    variables = at.conditions.structure.variables
    return {variables.names[slot]: float(at.state[slot]) for slot in np.flatnonzero(variables.is_price)}


def _turnover(stage: Stage) -> dict[str, float]:
    at = stage.point.evaluation
    return dict(zip(at.conditions.structure.variables.names, at.state * at.left, strict=True))
