"""A compiled economy, to be solved at any parameter values."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from samcge_model.arrays import Floats
from samcge_model.engine import wellformed
from samcge_model.engine.conditions import Conditions
from samcge_model.engine.diagnosis import good_out_of_reach, obstacle, worst_gaps
from samcge_model.engine.expressions import NOTHING, Variable
from samcge_model.engine.ledger import Ledger
from samcge_model.engine.problem import EquilibriumProblem
from samcge_model.engine.scaling import Roles, choose_scaling, find_roles
from samcge_model.engine.solution import Solution, variable_table
from samcge_model.engine.start import starting_point
from samcge_model.engine.structure import Structure
from samcge_model.errors import (
    ModelError,
    OutOfReachError,
    SolveError,
    TimeLimitError,
    TurningPointError,
    UnproducibleError,
)
from samcge_model.solver.linear import BlockSolver, DirectSolver, LinearSolver, suits_blocks
from samcge_model.solver.strategy import solve, solve_nearby

if TYPE_CHECKING:
    import pandas as pd

Settings: TypeAlias = Mapping[Any, ArrayLike]  # keyed by a variable or its name
Start: TypeAlias = Solution | Settings | Sequence[Solution | Settings]
Numeraire: TypeAlias = Variable | str | Settings

TOLERANCE = 1e-8
BENCHMARK_TOLERANCE = 1e-9
TIME_LIMIT = 300.0  # seconds


class Model:
    """What `Economy.compile` returns. It can be solved any number of times.

    Examples:
        >>> from samcge_model import Economy, leaf, nest
        >>> economy = Economy()
        >>> bread, labour, land = economy.goods("bread", "labour", "land")
        >>> owned = {labour: economy.parameter("hours", 50), land: 50}
        >>> people = economy.consumer("people", demand=leaf(bread, 100), endowments=owned)
        >>> inputs = nest(1, leaf(labour, 50), leaf(land, 50))
        >>> baking = economy.activity("baking", outputs=leaf(bread, 100), inputs=inputs)
        >>> model = economy.compile()
    """

    def __init__(self, structure: Structure) -> None:
        wellformed.check_structure(structure)
        self._structure = structure
        self._ledger = Ledger(structure)
        self._islands = wellformed.find_islands(structure)
        self._conditions = Conditions(structure, self._ledger, structure.parameters, None)
        self._roles: Roles = find_roles(self._conditions)
        # It outlives a solve, so that a sweep keeps its preconditioner.
        self._linear: LinearSolver = (
            BlockSolver() if suits_blocks(structure.variables.block) else DirectSolver()
        )

    def solve(
        self,
        numeraire: Numeraire | None = None,
        *,
        parameters: Mapping[str, ArrayLike] | None = None,
        fix: Settings | None = None,
        start: Start | None = None,
        tolerance: float = TOLERANCE,
        time_limit: float = TIME_LIMIT,
    ) -> Solution:
        """Finds an equilibrium.

        Args:
            numeraire: A price or an income, held at 1, or `{variable: value}`. A variable's name will do too.
            parameters: By name, values for this solve in place of the defaults.
            fix: Variables to hold at given values. Their conditions are dropped.
            start: An earlier solution, or values for some variables, or a list of these in which later
                entries go before earlier ones.
            tolerance: The largest relative gap that any condition may keep. The solver aims at a hundredth of
                it, and settles for less only where it stalls.
            time_limit: In seconds.

        Returns:
            The equilibrium, certified to `tolerance`.

        Raises:
            SolveError: None was found.
            ModelError: An argument is faulty, or part of the economy is undetermined.

        Examples:
            >>> crowded = model.solve(labour, parameters={"hours": 200})
            >>> print(crowded[baking].round(6), crowded[land].round(6))
            2.0 4.0
        """
        problem = self._problem(numeraire, parameters, fix, start)
        self._inherit_preconditioner(start)
        deadline = time.monotonic() + time_limit
        outcome = solve(problem, self._linear, tolerance, time_limit, lambda point: bool(obstacle(point)))
        if outcome.solved:
            return Solution(outcome.point, outcome.iterations, self._linear)
        if not outcome.timed_out and (good := good_out_of_reach(outcome.point)):
            # That holds at any prices, so how far the solver got would tell nothing.
            raise UnproducibleError(
                f"No equilibrium was found, because {good}. Ease the target or the shock."
            )
        if not outcome.timed_out and (found_obstacle := obstacle(outcome.point)):
            raise OutOfReachError(
                f"No equilibrium was found, because {found_obstacle}. The solver got {outcome.progress:.0%} of "
                "the way from the start. Ease the target or the shock."
            )
        variables = self._structure.variables
        iterations = outcome.iterations
        # With a price held, the others can run off to infinity and leave only its own market unmet.
        may_retry = variables.is_price[problem.numeraire] and not outcome.timed_out
        if may_retry and (attempt := self._with_an_income_held(problem, parameters, fix, start)):
            other = solve(attempt, self._linear, tolerance, deadline - time.monotonic())
            if other.solved:
                found = Solution(other.point, 0)
                price = variables.names[problem.numeraire]
                if found[price] <= max(attempt.scaling.price_floor[problem.numeraire], 0):
                    raise SolveError(
                        f"In the equilibrium that was found, {price} is free, so it cannot be the numeraire. "
                        "Choose another price, or an income."
                    )
                rescaled = self._problem(numeraire, parameters, fix, found)
                if (last := solve(rescaled, self._linear, tolerance, deadline - time.monotonic())).solved:
                    return Solution(last.point, iterations + other.iterations + last.iterations)
        if outcome.turning is not None and not outcome.timed_out:
            fastest = variables.names[problem.free[outcome.turning]]
            raise TurningPointError(
                f"No equilibrium was found. The solver got {outcome.progress:.0%} of the way from the start, to a tipping "
                f"point where {fastest} changes ever faster and the way turns back. Still unmet: "
                f"{worst_gaps(outcome.point, tolerance)}. Ease the target or the shock."
            )
        reason = f"the time limit of {time_limit:g} s" if outcome.timed_out else f"{iterations} iterations"
        error = TimeLimitError if outcome.timed_out else SolveError
        raise error(
            f"No equilibrium was found within {reason}. The solver got {outcome.progress:.0%} of the way from "
            f"the start. Still unmet: {worst_gaps(outcome.point, tolerance)}. "
            "A target may be out of reach: ease it, or start nearer the answer."
        )

    def _solve_nearby(self, numeraire: Numeraire, *, fix: Settings, start: Start) -> Solution:
        """As `solve`, but it gives up as soon as the quick methods fail, and does not ask why."""
        problem = self._problem(numeraire, None, fix, start)
        self._inherit_preconditioner(start)
        outcome = solve_nearby(problem, self._linear, TOLERANCE, TIME_LIMIT)
        if not outcome.solved:
            raise (TimeLimitError if outcome.timed_out else SolveError)(
                "No equilibrium was found near the start."
            )
        return Solution(outcome.point, outcome.iterations, self._linear)

    def _with_an_income_held(
        self,
        problem: EquilibriumProblem,
        parameters: Mapping[str, ArrayLike] | None,
        fix: Settings | None,
        start: Start | None,
    ) -> EquilibriumProblem | None:
        """The same problem with the largest income that can serve as its numeraire. None if there is none."""
        variables = self._structure.variables
        incomes = problem.first.state
        for slot in sorted(np.flatnonzero(variables.is_income), key=lambda slot: -incomes[slot]):
            # An account that a constraint keeps at zero cannot, since holding it leaves that constraint no variable.
            with suppress(ModelError):
                held = {variables.names[slot]: max(incomes[slot], TOLERANCE)}
                return self._problem(held, parameters, fix, start)
        return None

    def residuals(
        self,
        numeraire: Numeraire | None = None,
        *,
        parameters: Mapping[str, ArrayLike] | None = None,
        fix: Settings | None = None,
        start: Start | None = None,
    ) -> pd.DataFrame:
        """How far each condition is from holding at the start, with no iteration.

        Args:
            numeraire: As for `solve`.
            parameters: As for `solve`.
            fix: As for `solve`.
            start: As for `solve`.

        Returns:
            The table of `Solution.variables`.

        Raises:
            ModelError: As for `solve`.

        Examples:
            >>> print(model.residuals(labour, parameters={"hours": 60}).at["labour", "slack"].round(6))
            10.0
        """
        problem = self._problem(numeraire, parameters, fix, start)
        return variable_table(problem.evaluate(problem.start))

    def replicate(
        self,
        numeraire: Numeraire | None = None,
        *,
        parameters: Mapping[str, ArrayLike] | None = None,
        fix: Settings | None = None,
        tolerance: float = BENCHMARK_TOLERANCE,
    ) -> Solution:
        """Checks that the benchmark is an equilibrium, with no iteration. Do this before any policy.

        Args:
            numeraire: As for `solve`.
            parameters: As for `solve`.
            fix: As for `solve`.
            tolerance: The largest relative gap that passes.

        Returns:
            The benchmark, as a solution.

        Raises:
            ModelError: It is no equilibrium. The message has the worst gaps.

        Examples:
            >>> print(model.replicate(labour)[people])
            100.0
        """
        problem = self._problem(numeraire, parameters, fix, None)
        point = problem.evaluate(problem.start)
        if point.error > tolerance:
            raise ModelError(
                f"The benchmark does not replicate. The worst gaps: {worst_gaps(point, tolerance)}. "
                "Balance these accounts, and check that reference prices include the benchmark's taxes."
            )
        return Solution(point, 0)

    def _inherit_preconditioner(self, start: Start | None) -> None:
        """A path's next period, or a draw, is another model. The start's preconditioner suits it all the same."""
        if isinstance(self._linear, BlockSolver) and not self._linear.has_preconditioner:
            for layer in _layers(start):
                if isinstance(layer, Solution) and isinstance(layer._linear, BlockSolver):
                    self._linear = copy(layer._linear)

    def _problem(
        self,
        numeraire: Numeraire | None,
        parameters: Mapping[str, ArrayLike] | None,
        fix: Settings | None,
        start: Start | None,
    ) -> EquilibriumProblem:
        variables = self._structure.variables
        anchor, anchor_value = self._numeraire(numeraire)
        self._bind(parameters or {})
        fixed = self._spread(fix or {})
        given = np.full(variables.size, np.nan)
        for layer in _layers(start):
            values = self._carry_over(layer) if isinstance(layer, Solution) else self._spread(layer)
            given = np.where(np.isnan(values), given, values)
        at = starting_point(self._conditions, self._roles, given, fixed, anchor, anchor_value)
        held = ~np.isnan(fixed) | variables.is_meter | (variables.lower == variables.upper)
        held[anchor] = True
        wellformed.check_anchored(self._structure, self._islands, held)
        wellformed.check_auxiliaries(self._structure, at.values, held)
        return EquilibriumProblem(at, choose_scaling(at, self._roles), held, anchor)

    def _numeraire(self, numeraire: Numeraire | None) -> tuple[int, float]:
        variables = self._structure.variables
        if numeraire is not None and not isinstance(numeraire, Mapping):
            numeraire = {numeraire: 1.0}
        values = self._spread(numeraire or {})
        slots = np.flatnonzero(~np.isnan(values))
        if (
            len(slots) != 1
            or not (variables.is_price | variables.is_income)[slots[0]]
            or values[slots[0]] <= 0
        ):
            raise ModelError(
                "Only relative prices are determined. Name exactly one price or income as the numeraire, "
                "with a positive value."
            )
        return int(slots[0]), float(values[slots[0]])

    def _bind(self, overrides: Mapping[str, ArrayLike]) -> None:
        values = dict(self._structure.parameters)
        for name, value in overrides.items():
            if name not in values:
                raise ModelError(
                    f"There is no parameter {name!r}. The economy has: {', '.join(values) or 'none'}."
                )
            try:
                values[name] = np.broadcast_to(np.array(value, float), values[name].shape)
            except ValueError:
                raise ModelError(
                    f"The parameter {name!r} needs numbers of shape {values[name].shape}."
                ) from None
        earlier = self._conditions
        if not all(np.array_equal(value, earlier.parameters[name]) for name, value in values.items()):
            self._conditions = Conditions(self._structure, self._ledger, values, earlier)
            if self._conditions.nests is not earlier.nests:
                self._roles = find_roles(self._conditions)

    def _spread(self, settings: Settings) -> Floats:
        """The settings by slot, with NaN elsewhere."""
        variables = self._structure.variables
        values = np.full(variables.size, np.nan)
        for key, value in settings.items():
            slots = variables.slots(key)
            if not np.isfinite(value).all():
                raise ModelError(
                    f"The value given for {variables.names[slots.max()]} is not a finite number."
                )
            values[slots] = value
        values[NOTHING] = np.nan
        return values

    def _carry_over(self, earlier: Solution) -> Floats:
        """An earlier solution's values, matched by name if it is another model's."""
        if earlier._variables.has_names_of(self._structure.variables):
            return earlier._values.state
        known = dict(zip(earlier._variables.names, earlier._values.state, strict=True))
        return np.array([known.get(name, np.nan) for name in self._structure.variables.names])


def _layers(start: Start | None) -> Sequence[Solution | Settings]:
    return start if isinstance(start, Sequence) else [start or {}]
