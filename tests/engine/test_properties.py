"""What must hold in any economy, on seeded random ones."""

import numpy as np
import pytest
from random_economies import random_economy

from samcge_model.engine.conditions import Evaluation

SEEDS = range(25)
NUMERAIRE = "H[a]"  # any price may fall to zero


def somewhere(seed):
    """A problem, and a position away from its solution and its bounds."""
    economy = random_economy(seed)
    problem = economy.model._problem(NUMERAIRE, economy.shock, None, None)
    moved = problem.start + np.random.default_rng(seed).uniform(0.02, 0.1, len(problem.start))
    return problem, moved


@pytest.mark.parametrize("seed", SEEDS)
def test_derivatives_match_differences(seed):
    problem, position = somewhere(seed)
    jacobian, steps = problem.evaluate(position).jacobian(), 1e-6 * np.eye(len(position))
    differences = np.column_stack(
        [
            (problem.evaluate(position + h).residual - problem.evaluate(position - h).residual) / 2e-6
            for h in steps
        ]
    )
    products = np.column_stack([jacobian.times(1e6 * h) for h in steps])
    for ours in (jacobian.matrix(within_blocks=False).toarray(), products):
        np.testing.assert_allclose(ours, differences, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_homogeneity_and_walras_law_away_from_equilibrium(seed):
    problem, position = somewhere(seed)
    at, kinds = problem.evaluate(position).evaluation, problem.conditions.structure.variables
    doubled = Evaluation(at.conditions, at.state * np.where(kinds.is_price | kinds.is_income, 2, 1))
    for ours, theirs in ((doubled.left, at.left), (doubled.right, at.right)):
        factor = np.where(kinds.is_level | kinds.is_income, 2, 1)
        np.testing.assert_allclose(ours, factor * theirs, rtol=1e-11, atol=1e-12)
    # The value of excess supply, and losses, are what consumers spend less than they get.
    gap, traded = at.left - at.right, kinds.is_price | kinds.is_level
    assert (at.state * gap)[traded].sum() == pytest.approx(-gap[kinds.is_income].sum(), rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_neither_the_unit_nor_the_numeraire_changes_a_real_result(seed):
    def real_results(unit, numeraire):
        economy = random_economy(seed, unit)
        assert economy.model.replicate(NUMERAIRE).iterations == 0
        solution = economy.model.solve(numeraire, parameters=economy.shock)
        assert solution.variables["residual"].max() <= 1e-10
        return [*solution.welfare, *(solution[f"Y{j}"] for j in range(economy.goods)), solution["swap"]]

    expected = real_results(1.0, NUMERAIRE)
    for unit, numeraire in ((1e-6, NUMERAIRE), (1e9, NUMERAIRE), (1.0, {"H[b]": 1e4})):
        assert real_results(unit, numeraire) == pytest.approx(expected, rel=1e-6, abs=1e-8)


def test_a_second_solve_compiles_nothing_and_forgets_the_first():
    economy = random_economy(0)
    nests = economy.model._conditions.nests
    assert economy.model.solve(NUMERAIRE, parameters=economy.shock).iterations > 0
    assert economy.model.solve(NUMERAIRE).iterations == 0
    assert economy.model._conditions.nests is nests
