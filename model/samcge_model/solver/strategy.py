"""The order of attempts: plain Newton, swift smoothing, more careful smoothing, continuation, and patience."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from samcge_model.solver.continuation import PATH_SMOOTHING, PathEnd, follow_path
from samcge_model.solver.linear import LinearSolver, suits_blocks
from samcge_model.solver.newton import Aim, Iterate, Manner, Newton, PointT
from samcge_model.solver.problem import Problem

# The long step that closes one small plant leaves a large gap in its market, which the next step removes. Shortening
# that step would hold back every other variable too, so such a gap passes.
HEADLONG = Manner(damping=0.02, growth=1.3, memory=3, halvings=10, patience=5, leeway=0.5)
SWIFT = replace(HEADLONG, patience=8)
# Where steps are cheap, they need no damping. Unlike smoothing, this also finds an unstable solution near the start.
PATIENT = Manner(damping=0.0, growth=1.0, memory=4, halvings=12, patience=8)
BOLD = Manner(damping=0.02, growth=1.3, memory=3, halvings=10, patience=14, leeway=1e-2)
CAREFUL = Manner(damping=0.05, growth=1.0, memory=4, halvings=16, patience=20, leeway=1e-2, margin=0.1)
# Where many slivers of industries close one after another, each step gains only a few percent.
DOGGED = replace(CAREFUL, patience=80)

FIRST_SMOOTHING, LAST_SMOOTHING = 1e-3, 1e-15
# Most steps of a careful schedule go to finding each stage's answer, which the next stage then abandons.
SWIFT_SMOOTHING, SWIFT_SHRINK = 1e-5, 0.01
SWIFT_SLACK = 10.0
SWIFT_REACH = 1.0  # from further away, as under a tax of hundreds of dollars, it diverges
DOGGED_SMOOTHING = 1e-4


@dataclass(frozen=True)
class SolverResult(Generic[PointT]):
    solved: bool
    point: PointT  # the solution, or the point where continuation ended
    progress: float
    iterations: int
    timed_out: bool
    turning: int | None = None  # if continuation met a turning point, the variable that moved fastest there


def solve(
    problem: Problem[PointT],
    linear: LinearSolver,
    tolerance: float,
    time_limit: float,
    is_obstacle: Callable[[PointT], bool] = lambda point: False,
) -> SolverResult[PointT]:
    """Gives up early if continuation comes to a halt at a point that `is_obstacle`."""
    newton = Newton(problem, linear, tolerance, time_limit)
    start = newton.at(problem.start)
    end = PathEnd(start, 1.0)
    last = _try_quick_methods(newton, problem, start)
    if not newton.solution:
        _sharpen(newton, start, 3 * FIRST_SMOOTHING, 0.3, CAREFUL)
    if not newton.solution:
        # Smoothing itself can lead far away from a good start, where a limit is just about to bind.
        _sharpen(newton, start, FIRST_SMOOTHING / 100, 0.3, replace(CAREFUL, leeway=0.3))
    if not newton.solution:
        end = follow_path(newton, problem, start, is_obstacle)
        last = end.iterate
        if end.progress == 1:
            last = _sharpen(newton, last, PATH_SMOOTHING, 0.3, CAREFUL)
    if not newton.solution and not is_obstacle(last.point):
        _sharpen(newton, start, DOGGED_SMOOTHING, 0.3, DOGGED)
    if newton.solution:
        return SolverResult(True, newton.solution.point, 1.0, newton.iterations, False)
    return SolverResult(False, last.point, end.progress, newton.iterations, newton.timed_out, end.turning)


def solve_nearby(
    problem: Problem[PointT], linear: LinearSolver, tolerance: float, time_limit: float
) -> SolverResult[PointT]:
    """Only the quick methods, for a caller that answers a failure by moving the problem closer to its start."""
    newton = Newton(problem, linear, tolerance, time_limit)
    last = _try_quick_methods(newton, problem, newton.at(problem.start))
    if newton.solution:
        return SolverResult(True, newton.solution.point, 1.0, newton.iterations, False)
    return SolverResult(False, last.point, 0.0, newton.iterations, newton.timed_out)


def _try_quick_methods(
    newton: Newton[PointT], problem: Problem[PointT], start: Iterate[PointT]
) -> Iterate[PointT]:
    """Returns the best point of plain Newton, from which the smoothing starts."""
    last, _ = newton.run(start, Aim(), 0.0, HEADLONG if suits_blocks(problem.blocks) else PATIENT)
    nearness = newton.equations(last, Aim()).largest ** 2
    if not newton.solution and suits_blocks(problem.blocks) and nearness < SWIFT_REACH:
        _sharpen(newton, last, min(SWIFT_SMOOTHING, nearness), SWIFT_SHRINK, SWIFT, SWIFT_SLACK)
    if not newton.solution:
        _sharpen(newton, last, min(FIRST_SMOOTHING, nearness), 0.1, BOLD)
    return last


def _sharpen(
    newton: Newton[PointT],
    iterate: Iterate[PointT],
    smoothing: float,
    shrink: float,
    manner: Manner,
    slack: float = 1.0,
) -> Iterate[PointT]:
    """Rounds off the corners where activities shut down, and takes the rounding away stage by stage.

    A stage ends when its largest gap is `slack` times the radius of the rounding.
    """
    met = True
    while met and smoothing > LAST_SMOOTHING and not newton.solution:
        iterate, met = newton.run(iterate, Aim(smoothing), slack * np.sqrt(smoothing), manner)
        smoothing *= shrink if smoothing > 1e-6 else shrink**2
    return newton.run(iterate, Aim(), 0.0, manner)[0] if met or smoothing < 1e-8 else iterate
