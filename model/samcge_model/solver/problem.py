"""What the solver asks of a problem.

Find lower ≤ x ≤ upper such that each F(x) is zero, or positive with x at its lower bound, or negative
with x at its upper bound. Variables and residuals should be scaled so that a change of 1 is large.
"""

from __future__ import annotations

from typing import Protocol, TypeVar

from scipy import sparse

from samcge_model.arrays import Floats, Ints

# The block of a variable that is tied to many blocks.
LINKING = -1


class Jacobian(Protocol):
    def times(self, step: Floats) -> Floats: ...

    def matrix(self, within_blocks: bool) -> sparse.csr_array: ...


class Point(Protocol):
    @property
    def residual(self) -> Floats: ...

    @property
    def error(self) -> float:
        """The problem's own verdict. Only this decides whether a point is a solution."""

    def jacobian(self) -> Jacobian: ...


PointT_co = TypeVar("PointT_co", bound=Point, covariant=True)


class Problem(Protocol[PointT_co]):
    lower: Floats
    upper: Floats
    start: Floats
    blocks: Ints

    def evaluate(self, position: Floats) -> PointT_co: ...
