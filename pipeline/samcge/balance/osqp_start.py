"""A first answer from cvxpy and OSQP."""

import warnings

import numpy as np

from samcge.balance.scaled import Scaled
from samcge_model.arrays import Floats

# The exact finish needs only the neighbourhood, so more iterations here would be wasted.
ACCURACY, MOST_ITERATIONS = 1e-3, 50


def osqp_multipliers(scaled: Scaled) -> Floats:
    """The constraints' multipliers in the least-squares problem; zeros if OSQP has no answer."""
    import cvxpy as cp

    is_limit, movable = scaled.problem.constraints.is_limit, scaled.row_scale > 0
    equal, limited = np.flatnonzero(movable & ~is_limit), np.flatnonzero(movable & is_limit)
    moves = cp.Variable(len(scaled.free), bounds=[scaled.lower, scaled.upper])
    rows = [scaled.matrix[equal] @ moves == scaled.target[equal]] if len(equal) else []
    rows += [scaled.matrix[limited] @ moves <= scaled.target[limited]] if len(limited) else []
    multipliers = np.zeros(len(is_limit))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that the answer is inaccurate
            cp.Problem(cp.Minimize(cp.sum_squares(moves) / 2), rows).solve(
                cp.OSQP,
                eps_abs=ACCURACY,
                eps_rel=ACCURACY,
                max_iter=MOST_ITERATIONS,
                polishing=False,
                scaling=0,
            )
    except cp.SolverError:
        return multipliers
    if moves.value is not None:
        for positions, row in zip([part for part in (equal, limited) if len(part)], rows, strict=True):
            multipliers[positions] = row.dual_value
    return np.where(is_limit, np.maximum(multipliers, 0), multipliers)
