"""Complementarity as equations, through the smoothed Fischer-Burmeister function."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats


@dataclass(frozen=True)
class Equations:
    """Φ, whose Jacobian is diag(by_variable) + diag(by_residual)·F'."""

    value: Floats
    by_variable: Floats
    by_residual: Floats

    @property
    def largest(self) -> float:
        return float(np.abs(self.value).max(initial=0.0))

    @property
    @np.errstate(over="ignore")
    def norm(self) -> float:
        return float(np.nan_to_num(np.linalg.norm(self.value), nan=np.inf, posinf=np.inf))


@np.errstate(all="ignore")
def reformulate(
    position: Floats, residual: Floats, lower: Floats, upper: Floats, smoothing: float
) -> Equations:
    """Φ = φ(x − lower, −φ(upper − x, −F)), which without smoothing is zero exactly at a solution."""
    inner, by_gap_above, by_inner_residual = _fischer_burmeister(upper - position, -residual, smoothing)
    value, by_gap_below, by_inner = _fischer_burmeister(position - lower, -inner, smoothing)
    return Equations(value, by_gap_below + by_inner * by_gap_above, by_inner * by_inner_residual)


def _fischer_burmeister(gap: Floats, residual: Floats, smoothing: float) -> tuple[Floats, Floats, Floats]:
    """φ = a + b − √(a² + b² + 2μ) and its two slopes. With no bound, a is infinite and φ = b."""
    value = residual.copy()
    by_gap = np.zeros_like(gap)
    by_residual = np.ones_like(gap)
    bounded = np.isfinite(gap)
    a = gap[bounded]
    b = residual[bounded]
    root = np.sqrt(a * a + b * b + 2 * smoothing)
    # The first form is the same number, but loses no digits where a dwarfs b.
    value[bounded] = np.where(a + b > 0, 2 * (a * b - smoothing) / (a + b + root), a + b - root)
    corner = np.sqrt(0.5)  # at a = b = 0, any point of the unit circle gives a valid slope
    by_gap[bounded] = 1 - np.where(root > 0, a / root, corner)
    by_residual[bounded] = 1 - np.where(root > 0, b / root, corner)
    return value, by_gap, by_residual
