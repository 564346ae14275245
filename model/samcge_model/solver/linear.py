"""Newton steps: a sparse factorisation for small problems, preconditioned GMRES for large ones."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy import sparse

from samcge_model.arrays import Floats, Ints
from samcge_model.solver.factorise import Inverse, block_inverse, sparse_inverse
from samcge_model.solver.problem import LINKING, Jacobian
from samcge_model.solver.reformulation import Equations

DIRECT_LIMIT = 400  # unknowns
# A new preconditioner costs about as much as this many iterations, so an old one may waste as many.
ALLOWANCE = 60
MOST_ITERATIONS = 150
# Keeps a factorisation defined where the solution is not unique, such as the price of an untraded good.
RIDGE = 1e-11


class LinearSolver(Protocol):
    def step(self, jacobian: Jacobian, equations: Equations, blocks: Ints, accuracy: float) -> Floats:
        """d with Φ'·d = −Φ, to a relative accuracy; NaN if there is none."""


def suits_blocks(blocks: Ints) -> bool:
    in_blocks = blocks[blocks != LINKING]
    return len(in_blocks) > DIRECT_LIMIT and len(np.unique(in_blocks)) > 1


def _newton_matrix(matrix: sparse.csr_array, equations: Equations) -> sparse.csr_array:
    return sparse.diags_array(equations.by_residual) @ matrix + sparse.diags_array(
        equations.by_variable + RIDGE
    )


class DirectSolver:
    def step(self, jacobian: Jacobian, equations: Equations, blocks: Ints, accuracy: float) -> Floats:
        return sparse_inverse(_newton_matrix(jacobian.matrix(within_blocks=False), equations))(
            -equations.value
        )


class BlockSolver:
    """GMRES on Jacobian-vector products, preconditioned by the blocks and the variables that link them.

    Trade fills in a factorisation of the whole matrix, but not of its blocks. The preconditioner is
    kept across steps and solves until the iterations that it wastes would have paid for a new one.
    """

    def __init__(self) -> None:
        self._inverse: Inverse | None = None
        self._blocks: Ints = np.empty(0, np.intp)
        self._fresh_pace = 0.0  # iterations for each digit gained, when the preconditioner was new
        self._wasted = 0.0  # iterations beyond that pace since

    def __reduce__(self) -> tuple[type[BlockSolver], tuple[()]]:
        return BlockSolver, ()  # a pickled solution leaves its preconditioner behind

    def __copy__(self) -> BlockSolver:
        twin = BlockSolver()
        vars(twin).update(vars(self))
        return twin

    @property
    def has_preconditioner(self) -> bool:
        return self._inverse is not None

    def step(self, jacobian: Jacobian, equations: Equations, blocks: Ints, accuracy: float) -> Floats:
        digits = -np.log10(accuracy)
        if self._inverse is not None and self._wasted < ALLOWANCE and np.array_equal(blocks, self._blocks):
            expected = self._fresh_pace * digits
            step, used = _gmres(jacobian, equations, self._inverse, accuracy, int(expected) + ALLOWANCE)
            self._wasted += max(used - expected, 0)
            if used < int(expected) + ALLOWANCE and np.isfinite(step).all():
                return step
        self._blocks = blocks
        self._wasted = 0
        self._inverse = block_inverse(_newton_matrix(jacobian.matrix(within_blocks=True), equations), blocks)
        step, used = _gmres(jacobian, equations, self._inverse, accuracy, MOST_ITERATIONS)
        self._fresh_pace = used / digits
        return step


@np.errstate(all="ignore")
def _gmres(
    jacobian: Jacobian, equations: Equations, inverse: Inverse, accuracy: float, most: int
) -> tuple[Floats, int]:
    """The step and the iterations used. Preconditioned from the right, so the accuracy is the true residual's.

    SciPy's gmres orthogonalises in a Python loop and ends with a spare product, which together cost a third more.
    """
    basis, steps = np.empty((2, most + 1, len(equations.value)))
    hessenberg = np.zeros((most + 1, most))
    basis[0] = -equations.value / equations.norm
    # The left null vector of the Hessenberg matrix. One over its norm is the relative residual.
    null = np.ones(most + 1)
    for j in range(most):
        steps[j] = inverse(basis[j])
        vector = (equations.by_variable + RIDGE) * steps[j] + equations.by_residual * jacobian.times(steps[j])
        for _ in range(2):  # Gram-Schmidt twice keeps the basis orthogonal
            overlap = basis[: j + 1] @ vector
            vector -= overlap @ basis[: j + 1]
            hessenberg[: j + 1, j] += overlap
        length = np.linalg.norm(vector)
        hessenberg[j + 1, j] = length
        if not np.isfinite(length):
            return np.full_like(vector, np.nan), j + 1
        basis[j + 1] = vector / length
        null[j + 1] = -(null[: j + 1] @ hessenberg[: j + 1, j]) / length
        if not np.linalg.norm(null[: j + 2]) < 1 / accuracy:
            break
    weights = np.linalg.lstsq(hessenberg[: j + 2, : j + 1], equations.norm * np.eye(j + 2)[0], rcond=1e-15)[0]
    return weights @ steps[: j + 1], j + 1
