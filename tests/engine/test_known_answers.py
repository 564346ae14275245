"""The engine against closed forms and other solvers' answers. It also runs the docs' examples."""

import io
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import world_generator

from samcge.declared import solve_file
from samcge_model import Economy, leaf, nest
from samcge_model.solver.linear import BlockSolver, DirectSolver

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.S)


def test_the_tutorial():
    names = {}
    for code in blocks("engine.md", "python"):
        exec(code, names)
    # Half of income goes to each good, and farming keeps 80%. So it has 0.3/0.425 of labour and 0.1/0.475 of capital.
    farming, weaving = (
        (0.3 / 0.425 / 0.75) ** 0.75 * (0.1 / 0.475 / 0.25) ** 0.25,
        (0.125 / 0.425 / 0.25) ** 0.25,
    )
    weaving *= (0.375 / 0.475 / 0.75) ** 0.75
    assert names["taxed"]["farming"] == pytest.approx(farming, rel=1e-9)
    assert names["taxed"].welfare["people"] == pytest.approx((farming * weaving) ** 0.5, rel=1e-9)
    values = [names[solution][name] for solution in ("slack", "tight") for name in ("levy", "clean")]
    assert values == pytest.approx([0, 0, 0.4, 0.5], abs=1e-9)
    assert [names["priced"][names[name]] for name in ("power", "paid")] == pytest.approx([1.25, 25])
    assert (names["protected"].welfare > 1).tolist() == [True, False, False]


def test_the_balancing_example():
    names = {}
    exec(blocks("balance.md", "python")[0], names)
    # Every flow of the circle ends at the weighted harmonic mean of the three.
    assert names["result"].sam.at["labour", "firms"] == pytest.approx(12 / (1 / 98 + 10 / 100 + 1 / 105))


def test_the_example_file(tmp_path):
    (tmp_path / "bread.json").write_text(blocks("economy-files.md", "json")[0])
    values = {variable: value for _, variable, value in solve_file(tmp_path / "bread.json")}
    assert [values[name] for name in ("labour", "land", "people")] == pytest.approx([0.8, 1, 100])


def test_every_reference_economy(real_data, cli):
    paths = sorted((real_data.parent / "economies").glob("*.json"))
    if not paths:
        pytest.skip("there are no reference economies beside the published tables")
    for path in paths:
        result = cli("solve", path)
        assert result.returncode == 0, result.stderr
        ours = pd.read_csv(io.StringIO(result.stdout), keep_default_na=False)
        expected = pd.read_csv(path.with_suffix(".expected.csv"), keep_default_na=False)
        both = expected.merge(ours, "left", ["scenario", "variable"], suffixes=("", "_ours"))
        gap = (both["value_ours"] - both["value"]).abs() / both["value"].abs().clip(lower=1)
        assert both[~(gap <= both["tolerance"])].to_dict("records") == [], path.name


@pytest.mark.parametrize("sigma", [0.05, 0.5, 1 - 1e-12, 1, 1 + 1e-9, 3, 70])
def test_relative_prices_follow_the_elasticity(sigma):
    economy = Economy()
    a, b = economy.goods("a", "b")
    economy.consumer("h", demand=nest(sigma, leaf(a, 30), leaf(b, 70)), endowments={a: 45, b: 70})
    assert economy.compile().solve(b)[a] == pytest.approx(1.5 ** (-1 / sigma), rel=1e-8)


@pytest.mark.parametrize("eta", [0.5, 1, 4])
def test_a_transformation_frontier(eta):
    economy = Economy()
    a, b, land = economy.goods("a", "b", "land")
    owner = economy.consumer("h", demand=nest(1, leaf(a, 50), leaf(b, 50)), endowments={land: 100})
    sold = nest(eta, leaf(a, 50, taxes={owner: 0.2}), leaf(b, 50))
    economy.activity("farm", outputs=sold, inputs=leaf(land, 100))
    # Supply a/b = (0.8 p)^η meets demand 1/p.
    assert economy.compile().solve(b)[a] == pytest.approx(0.8 ** (-eta / (1 + eta)), rel=1e-9)


def test_bounds_zero_prices_and_rationing():
    economy = Economy()
    bread, air, labour = economy.goods("bread", "air", "labour")
    idle = economy.auxiliary("idle", lower=0, upper=1)
    economy.consumer("h", demand=leaf(bread, 1), endowments={air: 500, labour: 100 * (1 - idle)})
    cheap = economy.activity("cheap", outputs=leaf(bread, 1), inputs=nest(0, leaf(labour, 1), leaf(air, 1)))
    economy.constrain(idle, 60 - cheap)
    solution = economy.compile().solve(bread)
    assert [solution[x] for x in (air, labour, cheap, idle)] == pytest.approx([0, 1, 60, 0.4], abs=1e-9)


@pytest.mark.parametrize("start", [(1, 1, 1), (10, 1, 0.1), (0.01, 1, 30)])
def test_mathiesens_activity_analysis(start):
    """Mathiesen (1987). Its first linearisation has no solution from some starts."""
    economy = Economy()
    a, b, c = economy.goods("a", "b", "c")
    economy.consumer("h", demand=nest(1, leaf(a, 0.9), leaf(b, 0.1)), endowments={b: 5, c: 3})
    y = economy.activity("y", outputs=leaf(a, 1), inputs=nest(0, leaf(b, 1), leaf(c, 1)))
    solution = economy.compile().solve(b, start=dict(zip("abc", start, strict=True)))
    assert [solution[x] for x in (a, c, y)] == pytest.approx([6, 5, 3])


@pytest.mark.parametrize("start", [(1.2, 1, 0.9), (3, 1, 0.5), (0.2, 1, 4)])
def test_scarfs_exchange_economy_in_which_price_adjustment_circles_for_ever(start):
    economy = Economy()
    goods = economy.goods("a", "b", "c")
    for i in range(3):
        economy.consumer(
            f"h{i}", demand=nest(0, leaf(goods[i - 1], 1), leaf(goods[i], 1)), endowments={goods[i]: 1}
        )
    solution = economy.compile().solve("b", start=dict(zip("abc", start, strict=True)))
    assert [solution[good] for good in goods] == pytest.approx([1, 1, 1])


def test_block_gmres_agrees_with_a_direct_solve():
    economy, numeraire = world_generator.declare(world_generator.generate(12, 10))
    by_blocks, direct = economy.compile(), economy.compile()
    assert isinstance(by_blocks._linear, BlockSolver)
    direct._linear = DirectSolver()
    assert by_blocks.replicate(numeraire).iterations == 0
    ours, theirs = (
        model.solve(numeraire, parameters={"shock": 1}).variables for model in (by_blocks, direct)
    )
    np.testing.assert_allclose(ours["value"], theirs["value"], rtol=1e-8)
    assert (ours["value"] - 1).abs().max() > 0.1


def test_a_solution_starts_another_model_and_can_be_pickled():
    def model():
        economy, numeraire = world_generator.declare(world_generator.generate(12, 12))
        return economy.compile(), numeraire

    first, numeraire = model()
    start = first.solve(numeraire, parameters={"shock": 0.9})
    assert start._linear.has_preconditioner
    expected = first.solve(numeraire, parameters={"shock": 1.0}).variables["value"]
    for earlier in (start, pickle.loads(pickle.dumps(start))):
        other, numeraire = model()
        found = other.solve(numeraire, parameters={"shock": 1.0}, start=earlier).variables["value"]
        assert list(found) == pytest.approx(list(expected), rel=1e-7)
