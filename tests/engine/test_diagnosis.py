"""What the engine and `samcge solve` say when they cannot give an answer."""

import json

import numpy as np
import pytest

from samcge import InputError
from samcge.declared import solve_file
from samcge.readers import economy_file
from samcge_model import Economy, ModelError, Solution, SolveError, leaf, nest
from samcge_model.solver.continuation import follow_path
from samcge_model.solver.linear import DirectSolver
from samcge_model.solver.newton import Newton


def bakery(labour_supply=60):
    economy = Economy()
    bread, labour, land = economy.goods("bread", "labour", "land")
    people = economy.consumer("people", demand=leaf(bread, 100), endowments={labour: labour_supply, land: 40})
    baking = economy.activity(
        "baking", outputs=leaf(bread, 100), inputs=nest(0.5, leaf(labour, 60), leaf(land, 40))
    )
    return economy, bread, people, baking


def test_a_benchmark_that_does_not_replicate_names_its_gaps():
    with pytest.raises(ModelError, match=r"market for labour \(supply 66 and demand 60, a gap of 6\)"):
        bakery(66)[0].compile().replicate("bread")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda e, bread, h: e.good("salt"), "Nobody supplies or buys salt"),
        (lambda e, bread, h: e.endow(h, e.good("salt"), 1), "Nobody buys salt"),
        (
            lambda e, bread, h: e.activity("y", outputs=leaf(bread, 1), inputs=leaf(e.good("salt"), 1)),
            "Nobody supplies salt",
        ),
        (lambda e, bread, h: e.auxiliary("z"), "Nothing determines z"),
        (lambda e, bread, h: e.constrain(e.auxiliary("z"), h - 5), "Nothing determines z: it enters no"),
        (lambda e, bread, h: e.consumer("king"), "king demands nothing"),
        (
            lambda e, bread, h: e.consumer("k", demand=leaf(s := e.good("salt"), 1), endowments={s: 1}),
            "No trade links salt",
        ),
        (lambda e, bread, h: e.good("bread"), "'bread' is declared twice"),
        (
            lambda e, bread, h: e.consumer("k", demand=nest(-1, leaf(bread, 1), leaf(bread, 2))),
            "elasticity of k is negative",
        ),
    ],
)
def test_an_ill_formed_economy_is_named_before_iterating(spoil, message):
    economy, bread, people, _ = bakery()

    def attempt():
        spoil(economy, bread, people)
        economy.compile().residuals(bread)

    with pytest.raises(ModelError, match=message):
        attempt()


@pytest.mark.parametrize("numeraire", [None, "baking", {"bread": 0}, {"bread": 1, "land": 1}])
def test_one_numeraire_is_needed(numeraire):
    with pytest.raises(ModelError, match="exactly one price or income"):
        bakery()[0].compile().solve(numeraire)


def test_a_target_out_of_reach_raises_and_is_named():
    economy, bread, people, baking = bakery()
    gift = economy.auxiliary("gift")
    economy.endow(people, bread, gift)
    economy.constrain(gift, baking - 2)
    with pytest.raises(SolveError, match=r"got \d+% of the way.*the constraint of gift"):
        economy.compile().solve(bread)


def test_a_numeraire_that_becomes_free_is_named():
    economy = Economy()
    air, land = economy.goods("air", "land")
    economy.consumer("h", demand=nest(0, leaf(air, 1), leaf(land, 1)), endowments={air: 2, land: 1})
    with pytest.raises(SolveError, match="air is free, so it cannot be the numeraire"):
        economy.compile().solve(air)


FILE = json.dumps(
    {
        "parameters": {"s": 1},
        "goods": ["a", "b"],
        "consumers": {
            "h": {
                "demand": {
                    "sigma": "s",
                    "children": [{"good": "a", "quantity": 1}, {"good": "b", "quantity": 2}],
                },
                "endowments": [
                    {"good": "a", "quantity": "-2**2 + 2**-1*(3 + 9)"},
                    {"good": "b", "quantity": 2},
                ],
            }
        },
        "scenarios": [{"name": "=x", "numeraire": {"b": 1}}],
    }
)


def test_formulas_follow_the_usual_precedence_and_names_stay_text(tmp_path, cli):
    (tmp_path / "e.json").write_text(FILE)
    lines = [line.split(",") for line in cli("solve", tmp_path / "e.json").stdout.splitlines()]
    assert (lines[0], lines[1][:2]) == (["scenario", "variable", "value"], ["'=x", "a"])
    assert float(lines[1][2]) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"sigma": "s"', '"sigma": -1', r"at consumers.h.demand.sigma: -1 is negative"),
        ('"sigma": "s"', '"sigma": "-s"', "elasticity of h is negative"),
        ('"sigma": "s"', '"sigma": NaN', "demand.sigma: expected a finite number"),
        ('"sigma": "s"', '"sigma": "1e999"', "not a finite number"),
        ('"sigma": "s"', '"sigma": "9**9**9"', "elasticity of h is negative or not finite"),
        ('"sigma": "s"', '"sigma": "t"', "'t' is unknown"),
        ('"sigma": "s"', '"sigma": "a"', "'a' is a good"),
        ('"sigma": "s"', '"sigma": "s.real"', r"unexpected '\.' at character 2"),
        ('"sigma": "s"', '"sigma": "s(1)"', r"unexpected '\('"),
        ('"sigma": "s"', f'"sigma": "{"(" * 500}1{")" * 500}"', "deeper than the limit of 60"),
        ('"sigma": "s"', '"sigma": 1, "sigma": 2', "'sigma' appears twice"),
        ('["a", "b"]', '["a", "b", "s"]', r"goods\[2\]: 's' is already the name of a parameter"),
        ('"quantity": 1', '"quantiy": 1', "unknown key 'quantiy'. Did you mean 'quantity'"),
        ('{"b": 1}', "{}", "numeraire must be exactly one"),
        ('{"s": 1},', '{"s": 1}', "line 1, column 25: not valid JSON"),
        ('{"good": "a", "quantity": 1}', '{"sigma": 1, "children": [' * 150 + "]}" * 150, "limit of 100"),
        ('{"s": 1}', "[" * 100_000, "limit of 100"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, old, new, message):
    (tmp_path / "e.json").write_text(FILE.replace(old, new))
    with pytest.raises(InputError, match=message):
        solve_file(tmp_path / "e.json")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "e.json").open("wb") as file:
        file.truncate(economy_file.LARGEST_FILE + 1)
    with pytest.raises(InputError, match="limit of 50 MB"):
        solve_file(tmp_path / "e.json")


def rate_economy(cut):
    """Power needs a permit for each unit of fuel. With σ = 1/2 and a cost share of 1/4, it needs 1/4 of its fuel at least."""
    economy = Economy()
    power, fuel, labour, permit = economy.goods("power", "fuel", "labour", "permit")
    economy.consumer("people", demand=leaf(power, 100), endowments={labour: 100})
    economy.activity("mining", outputs=leaf(fuel, 25), inputs=leaf(labour, 25))
    burnt = nest(0, leaf(fuel, 25), leaf(permit, 10, ref_price=0.0))
    economy.activity(
        "plant",
        outputs=nest(0, leaf(power, 100), leaf(permit, 10 * (1 - cut), ref_price=0.0)),
        inputs=nest(0.5, leaf(labour, 75), burnt),
    )
    return economy.compile()


def test_a_rate_below_what_substitution_allows_is_named_as_the_obstacle():
    assert rate_economy(0.7).solve("labour")["permit"] > 0
    with pytest.raises(SolveError, match="whoever makes permit needs more of it than it makes"):
        rate_economy(0.8).solve("labour")


def saving_economy(tribute):
    """Half of the hours go to bread. What the other half earns pays for a tribute, and the rest is invested."""
    economy = Economy()
    bread, machines, labour = economy.goods("bread", "machines", "labour")
    economy.consumer("people", demand=leaf(bread, 50), endowments={labour: 50})
    economy.consumer("lord", demand=leaf(bread, 10), endowments={labour: tribute})
    invested = economy.auxiliary("invested", start=40)
    bank = economy.consumer("bank", demand=leaf(bread, 1), endowments={labour: 50 - tribute})
    economy.endow(bank, machines, -invested)
    economy.constrain(invested, bank)
    economy.activity("baking", outputs=leaf(bread, 60), inputs=leaf(labour, 60))
    economy.activity("building", outputs=leaf(machines, 40), inputs=leaf(labour, 40))
    return economy


def test_investment_that_would_have_to_be_negative_is_named_as_the_obstacle():
    assert saving_economy(49.5).compile().solve("labour")["invested"] == pytest.approx(0.5)
    with pytest.raises(SolveError, match="because the demand for machines falls to zero"):
        saving_economy(70).compile().solve("labour")


def test_nearly_perfect_substitutes_at_very_different_prices_do_not_overflow():
    economy = Economy()
    power, coal, water, labour = economy.goods("power", "coal", "water", "labour")
    people = economy.consumer("people", demand=leaf(power, 100), endowments={labour: 100})
    economy.activity("mining", outputs=leaf(coal, 90), inputs=leaf(labour, 90))
    economy.activity("damming", outputs=leaf(water, 10), inputs=leaf(labour, 10))
    dear = leaf(coal, 90, taxes=[(people, 3.0)], ref_price=1.0)
    economy.activity("pooling", outputs=leaf(power, 100), inputs=nest(1000, dear, leaf(water, 10)))
    # Only water is used, so the CES index is its share to the power 1 / (1 − σ).
    assert economy.compile().solve(labour)[power] == pytest.approx(0.1 ** (1 / (1 - 1000)), rel=1e-8)


def test_a_failure_is_not_blamed_on_an_account_that_starts_as_the_richest():
    economy = Economy()
    bread = economy.good("bread")
    economy.consumer("people", demand=leaf(bread, 10), endowments={bread: 10})
    fund = economy.consumer("fund", demand=leaf(bread, 1), endowments={bread: 100})
    levy = economy.auxiliary("levy")
    economy.endow(fund, bread, -levy)
    economy.constrain(levy, fund)
    impossible = economy.auxiliary("impossible", start=1)
    economy.constrain(impossible, impossible * impossible + 1)
    with pytest.raises(SolveError, match="No equilibrium was found"):
        economy.compile().solve(bread)


def with_equation(formula):
    economy = Economy()
    bread = economy.good("bread")
    economy.consumer("people", demand=leaf(bread, 1), endowments={bread: 1})
    x = economy.auxiliary("x", start=2)
    economy.constrain(x, formula(x))
    return economy.compile()


def test_a_turning_point_is_named_with_how_far_it_lets_the_solver_get():
    with pytest.raises(SolveError, match=r"got 7\d% of the way.*tipping point where x changes ever faster"):
        with_equation(lambda x: x * x + 1).solve("bread")  # from 5 at the start, it can fall only to 1


def test_continuation_passes_two_turning_points_to_the_only_root():
    problem = with_equation(lambda x: x * x * x - 3 * x + 3)._problem("bread", None, None, None)
    newton = Newton(problem, DirectSolver(), 1e-8, 60)
    end = follow_path(newton, problem, newton.at(problem.start), lambda point: False)
    (root,) = [each.real for each in np.roots([1, 0, -3, 3]) if not each.imag]
    assert end.progress == 1
    assert Solution(end.iterate.point, 0)["x"] == pytest.approx(root, abs=0.2)


def test_a_mine_whose_reserves_are_shared_out_sluggishly_closes_in_a_few_steps():
    economy = Economy()
    fuel, labour, reserves, *sites = economy.goods("fuel", "labour", "reserves", "seam", "well")
    people = economy.consumer("people", demand=leaf(fuel, 200), endowments={labour: 160, reserves: 40})
    shared = nest(0.001, *(leaf(site, 20) for site in sites))
    economy.activity("sharing", outputs=shared, inputs=leaf(reserves, 40))
    for name, site, tax in zip(("mine", "rig"), sites, (3.0, 0.0), strict=True):
        work = leaf(labour, 80, taxes=[(people, tax)], ref_price=1.0)
        economy.activity(name, outputs=leaf(fuel, 100), inputs=nest(0.3, work, leaf(site, 20)))
    economy.activity("solar", outputs=leaf(fuel, 100), inputs=leaf(labour, 150))
    solution = economy.compile().solve(labour, start={"solar": 0})
    # Even with free reserves, its cost is 4 × 0.8 ** (1 / 0.7) = 2.9, and solar fuel costs 1.5.
    assert solution["fuel"] == pytest.approx(1.5)
    assert solution["mine"] == pytest.approx(0, abs=1e-8)
    assert solution.iterations < 25
