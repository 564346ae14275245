"""The exact finish: Newton's method on the dual.

Given multipliers λ, each cell's best move follows from its own pull, −Aᵀλ, and its bounds. What is
left is to find the λ at which the constraints hold: as many unknowns as constraints, not as cells.
A limit's slack, and a cell on the straight part of Huber's loss, have no curvature. They get a little,
centred on their last value, and the centre moves until it stops mattering (the proximal point method).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import splu

from samcge.balance.scaled import Scaled
from samcge_model.arrays import Floats, ratio

TARGET, NEAR = 1e-13, 1e-8  # relative gaps
MOST_STEPS = 400
STEPS_WITHOUT_GAIN = 60
SLACK_CURVATURE, HUBER_CURVATURE, LEAST_HUBER_CURVATURE = 1e-3, 1e-2, 1e-5
LONGEST_STEP = 1e6


@dataclass(frozen=True)
class Finish:
    moves: Floats
    multipliers: Floats


def loss_slope(scaled: Scaled, moves: Floats) -> Floats:
    """The derivative of each cell's loss."""
    problem = scaled.problem
    if problem.loss == "entropy":
        with np.errstate(divide="ignore"):
            return scaled.prior * np.log1p(np.maximum(moves / scaled.prior, -1))
    corner = problem.huber_threshold * np.abs(scaled.prior) if problem.loss == "huber" else np.inf
    return np.clip(moves, -corner, corner)


class _Dual:
    """The variables are the cells' moves, followed by the limits' slacks."""

    def __init__(self, scaled: Scaled, moves: Floats) -> None:
        self.scaled, self.count = scaled, len(scaled.free)
        self.limits = np.flatnonzero(scaled.problem.constraints.is_limit)
        slacks = sparse.eye_array(len(scaled.target), format="csc")[:, self.limits]
        self.matrix = sparse.hstack([scaled.matrix, slacks], format="csr")
        self.transposed = sparse.csr_array(self.matrix.T)
        self.lower = np.concatenate([scaled.lower, np.zeros(len(self.limits))])
        self.upper = np.concatenate([scaled.upper, np.full(len(self.limits), np.inf)])
        room = np.maximum(scaled.target - scaled.matrix @ moves, 0)[self.limits]
        self.centre = np.concatenate([np.zeros(self.count), room])
        self._is_huber = scaled.problem.loss == "huber"
        self._corner = scaled.problem.huber_threshold * np.abs(scaled.prior)
        self._firmness, self._last_drift = HUBER_CURVATURE, np.inf
        self._curvature = np.full(len(self.centre), SLACK_CURVATURE)
        self._curvature[: self.count] = HUBER_CURVATURE * self._is_huber

    def recentre(self, value: Floats) -> None:
        """A cell that is far along the straight part, or slides slowly, is held less firmly."""
        if self._is_huber:
            if (drift := self.drift(value)) > self._last_drift / 2:
                self._firmness = max(self._firmness / 4, LEAST_HUBER_CURVATURE)
            self._last_drift = drift
            self._curvature[: self.count] = self._firmness / np.maximum(
                np.abs(value[: self.count]) / self._corner, 1
            )
        self.centre = value

    def respond(self, pull: Floats) -> tuple[Floats, Floats]:
        """Each variable's best value under its pull, and how fast that changes with the pull."""
        problem, count, prior = self.scaled.problem, self.count, self.scaled.prior
        value, slope = pull.copy(), np.ones_like(pull)
        if problem.loss == "entropy":
            exponent = np.minimum(pull[:count] / prior, 200)
            value[:count], slope[:count] = prior * np.expm1(exponent), np.exp(exponent)
        elif self._is_huber:
            corner, curvature = self._corner, self._curvature[:count]
            anchored = pull[:count] + curvature * self.centre[:count]
            beyond = np.abs(anchored) > corner * (1 + curvature)
            slope[:count] = 1 / np.where(beyond, curvature, 1 + curvature)
            value[:count] = (anchored - beyond * np.sign(anchored) * corner) * slope[:count]
        value[count:], slope[count:] = (
            self.centre[count:] + pull[count:] / SLACK_CURVATURE,
            1 / SLACK_CURVATURE,
        )
        return np.clip(value, self.lower, self.upper), slope * ((value >= self.lower) & (value <= self.upper))

    def drift(self, value: Floats) -> float:
        """How far the added curvature still bends the optimality conditions."""
        return float(np.abs(self._curvature * (value - self.centre)).max(initial=0))

    def direction(self, slope: Floats, gap: Floats) -> Floats:
        hessian = (self.matrix * slope) @ self.transposed
        # The constraints repeat one another, and a row whose cells all sit on bounds has no curvature.
        diagonal = hessian.diagonal()
        ridge = 1e-11 * np.where(diagonal > 0, diagonal, 1e3)
        hessian = hessian + sparse.diags_array(ridge)
        if hessian.nnz > 0.2 * len(gap) ** 2:
            return np.asarray(linalg.lu_solve(linalg.lu_factor(hessian.toarray(), check_finite=False), gap))
        factors = splu(
            hessian.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
        return np.asarray(factors.solve(gap))

    @np.errstate(over="ignore")  # a trial step of the entropy loss may be far too long
    def step_length(
        self, pull: Floats, change: Floats, value: Floats, ascent: float, longest: float
    ) -> float:
        """Where the dual stops rising along the direction."""

        def rise(length: float) -> float:
            return ascent - float(change @ (self.respond(pull + length * change)[0] - value))

        short, long = 0.0, 1.0
        while (slope := rise(long)) > 0.3 * ascent and long < longest:
            short, long = long, 4 * long
        if slope > -1e-3 * ascent:
            return long
        return float(brentq(rise, short, long, xtol=1e-300, rtol=1e-3, disp=False))


def finish(scaled: Scaled, moves: Floats, multipliers: Floats) -> Finish:
    """Starts from an approximate answer, or from zeros."""
    dual, constraints = _Dual(scaled, moves), scaled.problem.constraints
    multipliers, absolute = multipliers.copy(), abs(constraints.matrix)
    # The pull is updated in place, not derived anew from λ, so that tiny accounts keep their own digits.
    pull = -(dual.transposed @ multipliers)
    best, best_step = np.inf, 0
    result = Finish(np.zeros(dual.count), multipliers)
    for step in range(MOST_STEPS):
        value, slope = dual.respond(pull)
        cells = scaled.cells(value[: dual.count])
        gap = (constraints.matrix @ cells - constraints.target) * scaled.row_scale
        size = (absolute @ np.abs(cells) + np.abs(constraints.target)) * scaled.row_scale
        size[constraints.is_limit & (gap <= 0)] += 1  # a limit that holds needs only its slack to settle
        gap[dual.limits] += value[dual.count :]
        relative = np.abs(ratio(gap, size))
        worst, drift = relative.max(initial=0), dual.drift(value)
        if max(worst, drift) < best / 2:
            best, best_step = max(worst, drift), step
            result = Finish(value[: dual.count], multipliers.copy())
        patience = 3 if best < 1e3 * TARGET else STEPS_WITHOUT_GAIN
        if max(worst, drift) < TARGET or step - best_step > patience:
            break
        if drift > TARGET and np.abs(gap).max() < max(drift, 1e-9):
            dual.recentre(value)
            moved = dual.respond(pull)
            gap += dual.matrix @ (moved[0] - value)
            value, slope = moved
        else:
            gap[relative < 1e-2 * TARGET] = 0  # rounding in a large account would drown a small one's gap
        direction = dual.direction(slope, gap)
        change, ascent = -(dual.transposed @ direction), float(gap @ direction)
        # Near the end, the ascent is mostly rounding along constraints that repeat one another.
        longest = LONGEST_STEP if np.abs(ratio(gap, size)).max(initial=0) > NEAR else 1.0
        length = dual.step_length(pull, change, value, ascent, longest) if ascent > 0 else 0.0
        pull += length * change
        multipliers += length * direction
    return result
