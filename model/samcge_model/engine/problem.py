"""An economy as the solver sees it: free variables in scaled coordinates, and a certificate."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from samcge_model.arrays import Floats, Mask
from samcge_model.engine.conditions import Conditions, Evaluation
from samcge_model.engine.derivatives import Derivatives
from samcge_model.engine.scaling import Scaling


class EquilibriumProblem:
    """`held` variables keep their start. Their conditions are dropped, except that the numeraire's,
    which Walras' law implies, still counts in the certificate."""

    def __init__(self, start: Evaluation, scaling: Scaling, held: Mask, numeraire: int) -> None:
        self.conditions: Conditions = start.conditions
        self.scaling = scaling
        self.numeraire = numeraire
        self.first = start
        variables = self.conditions.structure.variables
        free = np.flatnonzero(~held)
        self.free = free  # their slots. The arrays below are by free variable
        self.knee = scaling.variable_knee[free]
        self.rents = np.flatnonzero(scaling.power[free])  # the fixed factors' places among them
        self.power = scaling.power[free][self.rents]  # by fixed factor
        self.lowest = np.maximum(variables.lower, scaling.price_floor)[free]
        self.highest = variables.upper[free]
        self.lower = self.position(self.lowest)
        self.upper = self.position(self.highest)
        self.blocks = variables.block[free]
        self.start = self.position(np.clip(start.state[free], self.lowest, self.highest))
        self._starts_inside = bool((start.state[free] >= self.lowest).all())

    def position(self, values: Floats) -> Floats:
        """The free variables in the solver's coordinates, which scaling.py explains."""
        position = np.arcsinh(values / self.knee)
        # A rent is linear above its typical size, where a high power of v would overshoot.
        rent = (values / self.knee)[self.rents]
        position[self.rents] = np.where(rent < 1, rent**self.power, 1 + (rent - 1) * self.power)
        return position

    def evaluate(self, position: Floats) -> EquilibriumPoint:
        if position is self.start and self._starts_inside:
            return EquilibriumPoint(self, self.first)
        with np.errstate(over="ignore"):
            values = np.sinh(position)
            rent = position[self.rents]
            values[self.rents] = np.where(rent < 1, rent ** (1 / self.power), 1 + (rent - 1) / self.power)
            values *= self.knee
        state = self.first.state.copy()
        state[self.free] = np.select(
            [position == self.lower, position == self.upper], [self.lowest, self.highest], values
        )
        return EquilibriumPoint(self, Evaluation(self.conditions, state))


@dataclass
class EquilibriumPoint:
    problem: EquilibriumProblem
    evaluation: Evaluation

    @cached_property
    def _rent_weight(self) -> Floats:
        """What multiplies a fixed factor's excess supply. It stops growing at the typical rent."""
        problem = self.problem
        slots = problem.free[problem.rents]
        rent = self.evaluation.state[slots] / problem.knee[problem.rents]
        return np.minimum(rent, 1) ** problem.power / problem.scaling.condition_knee[slots]

    @cached_property
    def residual(self) -> Floats:
        at = self.evaluation
        free = self.problem.free
        rents = self.problem.rents
        knee = self.problem.scaling.condition_knee[free]
        with np.errstate(all="ignore"):
            residual = np.arcsinh(at.left[free] / knee) - np.arcsinh(at.right[free] / knee)
            residual[rents] = self._rent_weight * (at.left - at.right)[free[rents]]
        return residual

    def jacobian(self) -> Derivatives:
        at = self.evaluation
        problem = self.problem
        knee = problem.scaling.condition_knee
        rents = problem.rents
        slots = problem.free[problem.rents]
        left = 1 / np.hypot(at.left, knee)
        right = 1 / np.hypot(at.right, knee)
        own = np.zeros(len(knee))
        left[slots] = self._rent_weight
        right[slots] = self._rent_weight
        own[slots] = (
            self.residual[rents] * problem.power / at.state[slots] * (at.state[slots] < problem.knee[rents])
        )
        step_scale = np.hypot(at.state[problem.free], problem.knee)
        typical = problem.knee[rents]
        step_scale[rents] = (
            typical / problem.power * np.minimum(at.state[slots] / typical, 1) ** (1 - problem.power)
        )
        return Derivatives(at, problem.free, (left, right, own), step_scale)

    @cached_property
    def violations(self) -> Floats:
        """Each condition's signed gap in the original units, over its size. Slack at a bound is no gap."""
        at = self.evaluation
        problem = self.problem
        free = self.problem.free
        size = np.maximum.reduce([np.abs(at.left), np.abs(at.right), problem.scaling.smallest_size])
        with np.errstate(all="ignore"):
            gap = (at.left - at.right) / size
        violations = np.zeros(len(gap))
        violations[problem.numeraire] = gap[problem.numeraire]
        value = at.state[free]
        gap = gap[free]
        slack = ((value <= problem.lowest) & (gap > 0)) | ((value >= problem.highest) & (gap < 0))
        violations[free] = np.where(slack, 0.0, gap)
        return violations

    @property
    def error(self) -> float:
        return float(np.nan_to_num(np.abs(self.violations).max(), nan=np.inf))
