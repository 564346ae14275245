"""Sums over groups of cells, a user's own constraints, and cells with no way back."""

import io

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from samcge import InputError, Rules, Sum, balance_sam, read_sam
from samcge.balance.rule_files import read_rules
from samcge.readers.sam.table import Table

LABELS = ["a_food", "a_tools", "c_food", "c_tools", "work", "home", "world"]
SAM = pd.DataFrame(
    [
        [0, 0, 101, 0, 0, 0, 0],
        [0, 0, 4, 195, 0, 0, 0],
        [10, 21, 0, 0, 0, 72, 19],
        [31, 48, 0, 0, 0, 116, 43],
        [58, 133, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 188, 0, -3],
        [0, 0, 17, 41, 0, 0, 0],
    ],
    LABELS,
    LABELS,
    float,
)
GOODS, FIRMS, FINAL, WORLD = slice(2, 4), slice(0, 2), slice(5, 7), 6


def by_clarabel(sam, more, method="relative", cost=lambda cells: 0):
    """The problem as a textbook writes it, on the dense matrix."""
    prior = sam.to_numpy()
    rows, columns = prior.nonzero()
    factor, size = cp.Variable(len(rows), nonneg=True), np.abs(prior[rows, columns])
    spread = sparse.csc_array(
        (prior[rows, columns], (rows * len(prior) + columns, range(len(rows)))), (prior.size, len(rows))
    )
    cells = cp.reshape(spread @ factor, prior.shape, order="C")
    loss = {
        "relative": size @ cp.square(factor - 1),
        "absolute": size**2 @ cp.square(factor - 1),
        "huber": size @ cp.huber(factor - 1, 0.1),
        "entropy": 2 * size @ cp.kl_div(factor, 1),
    }[method]
    problem = cp.Problem(
        cp.Minimize(loss + cost(cells)), [cp.sum(cells, 0) == cp.sum(cells, 1), *more(cells)]
    )
    problem.solve(cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12)
    return cells.value


def gdp(cells):
    return cp.sum(cells[GOODS, FINAL]) - cp.sum(cells[WORLD, GOODS])


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("method", ["relative", "absolute", "huber", "entropy"])
def test_sums_agree_with_clarabel(method):
    sums = {
        "GDP": Sum("c_*", ["home", "world"], minus=[("world", "c_food..c_tools")], value=196),
        "exports": Sum("c_food|c_tools", "world", lower=65, upper=80),
        "inputs": Sum("c*", "a_food", plus=[("c*", "a_tools")], upper=104),
        "slack": Sum("*", "*", lower=0),
    }
    result = balance_sam(SAM, method, Rules(sums=sums))

    def more(cells):
        return [gdp(cells) == 196, cp.sum(cells[GOODS, WORLD]) >= 65, cp.sum(cells[GOODS, FIRMS]) <= 104]

    np.testing.assert_allclose(result.sam, by_clarabel(SAM, more, method), rtol=1e-5)
    assert result.sums.loc["GDP", ["cells", "before", "after"]].tolist() == pytest.approx([6, 192, 196])
    assert result.sums.loc[["exports", "inputs"], "after"].tolist() == pytest.approx([65, 104])
    assert result.certificate["imbalance"] < 1e-10


@pytest.mark.parametrize("method", ["relative", "absolute"])
@pytest.mark.parametrize("value", [0, 30])
def test_a_penalty_agrees_with_clarabel(method, value):
    balance = Sum("c_*", "world", minus=[("world", "c_*")], value=value, penalty=7)
    weight = 7 / (19 + 43 + 17 + 41) if method == "relative" else 7

    def cost(cells):
        return weight * cp.square(cp.sum(cells[GOODS, WORLD]) - cp.sum(cells[WORLD, GOODS]) - value)

    ours = balance_sam(SAM, method, Rules(sums={"trade balance": balance})).sam
    np.testing.assert_allclose(ours, by_clarabel(SAM, lambda cells: [], method, cost), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("method", ["relative", "absolute", "huber", "entropy", "gras"])
def test_a_higher_penalty_comes_nearer_and_a_met_sum_moves_nothing(method):
    own = SAM + np.diag([0, 0, 0, 0, 0, 20, 0])

    def reached(penalty):
        rules = Rules(sums={"gifts": Sum("home", "home", value=21, penalty=penalty)})
        return balance_sam(own, method, rules).sam.at["home", "home"]

    assert 20 < reached(0.1) < reached(1) < reached(1e7) == pytest.approx(21, abs=1e-4)
    if method in ("relative", "absolute"):
        assert reached(1) == pytest.approx(20.5)
    balanced = balance_sam(SAM, method).sam
    sums = {"pay": Sum("work", "*", value=balanced.loc["work"].sum()), "all": Sum("*", "*", upper=1e4)}
    assert balance_sam(balanced, method, Rules(sums=sums)).sam.equals(balanced)


def test_the_south_african_sam_is_balanced_to_its_macro_sam(real_data):
    clean = read_sam(real_data / "sams/south-africa-2015.xlsx", "Micro SAM 2015")
    noisy = clean * np.random.default_rng(2015).lognormal(0, 0.1, clean.shape)
    prefixes = {"a": "activities", "c": "commodities", "flab": "labour", "hhd": "households"}
    macro = np.array(
        [
            next((name for start, name in prefixes.items() if label.startswith(start)), label)
            for label in clean.index
        ]
    )
    macro[clean.index == "atax"] = "atax"
    groups = {name: macro == name for name in dict.fromkeys(macro)}
    blocks = {(row, column): clean.loc[groups[row], groups[column]] for row in groups for column in groups}
    blocks = {names: block for names, block in blocks.items() if block.to_numpy().any()}
    sums = {
        str(names): Sum(block.index, block.columns, value=block.sum().sum())
        for names, block in blocks.items()
    }
    result = balance_sam(noisy, rules=Rules(sums=sums))
    for block in blocks.values():
        assert result.sam.loc[block.index, block.columns].sum().sum() == pytest.approx(
            block.sum().sum(), rel=1e-10
        )

    # In the variables z = (x − x₀)/√|x₀|, Clarabel gets the digits of the smallest cells too.
    prior = noisy.to_numpy()
    rows, columns = prior.nonzero()
    z, given = cp.Variable(len(rows)), prior[rows, columns]
    cells = given + cp.multiply(np.sqrt(np.abs(given)), z)
    accounts = np.arange(len(prior))[:, None]
    constraints = [sparse.csr_array((rows == accounts) * 1.0 - (columns == accounts)) @ cells == 0]
    constraints += [cp.multiply(1 / given, cells) >= 0]
    for (row, column), block in blocks.items():
        constraints += [(groups[row][rows] & groups[column][columns]) @ cells == block.sum().sum()]
    cp.Problem(cp.Minimize(cp.sum_squares(z)), constraints).solve(
        cp.CLARABEL, tol_gap_abs=1e-14, tol_gap_rel=1e-14
    )
    ours = result.sam.to_numpy()[rows, columns]
    np.testing.assert_allclose(ours, cells.value, rtol=1e-6)
    assert (result.sam - clean).abs().sum().sum() < (balance_sam(noisy).sam - clean).abs().sum().sum()


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        (Sum("x*", "home", value=1), "The sum 'it': The pattern 'x\\*' matches no label"),
        (Sum("c_fod", "home", value=1), "Did you mean 'c_food'"),
        (Sum("home..work", "home", value=1), "runs backwards"),
        (Sum([], "home", value=1), "is empty"),
        (Sum("c*", "home"), "nothing is asked"),
        (Sum("c*", "home", value=np.nan), "finite number"),
        (Sum("c*", "home", lower=2, upper=1), "nothing lies between 2 and 1"),
        (Sum("c*", "home", value=3, upper=1), "outside its bounds"),
        (Sum("c*", "home", lower=1, penalty=2), "needs a value"),
        (Sum("c*", "home", minus=("world", "c*"), value=1), "lists of pairs"),
        (Sum("home", "c*", value=188), "all its cells are zero"),
        (Sum("c*", "home", value=-5), "cannot all hold: .*it is -5"),
        (Sum("work", "*", minus=[("*", "work")], lower=9), "work balances; it is at least 9"),
    ],
)
def test_faulty_sums_are_named(wanted, message):
    with pytest.raises(InputError, match=message):
        balance_sam(SAM, rules=Rules(sums={"it": wanted}))


RULES = """row,column,rule,value,name
C_*,home | world,sum,196,GDP
world,c_food..c_tools,subtract,,GDP
c*,world,sum_lower,65,
c_food|c_tools,WORLD,sum_upper,80,
c*,a_food,add,,inputs
c*,a_tools,add,,inputs
,,sum,100,Inputs
,,sum_penalty,3,inputs
work,a_food,fixed,,
"""


def test_sums_in_a_file_of_rules(tmp_path, cli):
    SAM.to_csv(tmp_path / "sam.csv")
    (tmp_path / "rules.csv").write_text(RULES)
    result = cli("balance", "sam.csv", "--rules", "rules.csv", cwd=tmp_path)

    def more(cells):
        return [gdp(cells) == 196, cp.sum(cells[GOODS, WORLD]) >= 65, cells[4, 0] == 58]

    right = by_clarabel(SAM, more, cost=lambda cells: 3 / 110 * cp.square(cp.sum(cells[GOODS, FIRMS]) - 100))
    np.testing.assert_allclose(pd.read_csv(io.StringIO(result.stdout), index_col=0), right, rtol=1e-6)
    for words in ("c* from world", "OSQP: optimal", "Newton's finish"):
        assert words in result.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("z*,home,sum,1,", "cell A11 .*matches no label"),
        ("c*,,sum,1,", "cell B11 .*put \\* for all"),
        ("c*,home,add,,", "needs the sum's name"),
        ("c*,home,add,5,GDP", "Leave this blank"),
        ("c*,home,sum,,", "needs a value"),
        (",,sum,200,gdp", "repeats row 2"),
        ("c_food..c_tools,world,sum_lower,1,", "repeats row 4"),
        ("work,a*,sum_lower,1,GDP", "has other cells above"),
        (",,sum,1,GNP", "'GNP' adds no cells"),
        ("c*,home,add,,GNP", "nothing is asked of the sum 'GNP'"),
    ],
)
def test_faulty_lines_of_rules(tmp_path, line, message):
    (tmp_path / "rules.csv").write_text(RULES + line)
    with pytest.raises(InputError, match=message):
        read_rules(tmp_path / "rules.csv", Table.of(SAM))


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("method", ["relative", "entropy"])
def test_own_constraints_agree_with_clarabel(method):
    floors = np.array([[11, 0], [0, 52]])

    def ours(cells):
        return [
            cells["work", "a_food"] == 0.62 * cp.sum(cells[:, "a_food"]),
            cells[["c_tools", "c_food"], "world"] >= np.array([47, 5]),
            cells.loc["c_food":"c_tools", "a_*"] >= floors,
            cells["world", cells.columns.str.startswith("c_")] @ np.array([2, 1]) <= cp.Parameter(value=74),
            cells["work", "home"] <= np.inf,
        ]

    def theirs(cells):
        return [
            cells[4, 0] == 0.62 * cp.sum(cells[:, 0]),
            cells[3, WORLD] >= 47,
            cells[GOODS, FIRMS] >= floors,
            2 * cells[WORLD, 2] + cells[WORLD, 3] <= 74,
            gdp(cells) == 196,
        ]

    rules = Rules(sums={"GDP": Sum("c*", "home|world", minus=[("world", "*")], value=196)})
    result = balance_sam(SAM, method, rules, constraints=ours)
    np.testing.assert_allclose(result.sam, by_clarabel(SAM, theirs, method), rtol=1e-5)
    assert result.certificate["imbalance"] < 1e-10
    assert result.certificate["optimality"] < 1e-7


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (lambda cells: cp.square(cells["work", "a_food"]) <= 9, "constraint 1: is not a linear"),
        (lambda cells: [cells["work", "a_food"] / cells["work", "a_tools"] <= 1], "is not a linear"),
        (lambda cells: [cells["work", "a_food"] >= 1, True], "constraint 2: is not a linear"),
        (lambda cells: cells["work", "a_food"], "is not a linear"),
        (lambda cells: None, "is not a linear"),
        (lambda cells: [cells["work", "a_food"] == cp.Variable()], "no other cvxpy variable"),
        (lambda cells: [cells["work", "a_food"] == cp.Parameter()], "cannot be used"),
        (lambda cells: [cells["work", "a_food"] == np.inf], "constraint 1: "),
        (lambda cells: [cells["wrok", "a_food"] == 1], "Did you mean 'work'"),
        (lambda cells: [cells["work"] == 1], "by rows and columns"),
        (lambda cells: {"gifts": cells["home", "home"] >= 1}, "cannot all hold: gifts"),
        (lambda cells: {"cut": cells["c*", "a*"] <= np.array([[9, -1], [9, 9]])}, r"cut at \[0, 1\]"),
        ([], "as a function"),
    ],
)
def test_faulty_constraints_are_named(constraints, message):
    with pytest.raises(InputError, match=message):
        balance_sam(SAM, constraints=constraints)


def with_tiny_account(cells, unit=1.0):
    sam = SAM.reindex(index=[*LABELS, "tiny", "tinier"], columns=[*LABELS, "tiny", "tinier"], fill_value=0.0)
    for cell, value in cells.items():
        sam.at[cell] = value
    return sam * unit


@pytest.mark.parametrize("method", ["relative", "absolute", "huber", "entropy", "gras"])
@pytest.mark.parametrize("unit", [1, 0.1, 0.001])
@pytest.mark.parametrize(
    "cells",
    [
        {("tiny", "home"): 1},
        {("work", "tiny"): 1, ("c_food", "tiny"): 1},
        {("tiny", "home"): -1},
        {("tiny", "tinier"): 1, ("tinier", "a_food"): 1},
    ],
)
def test_cells_within_the_rounding_are_set_to_zero(cells, unit, method):
    result = balance_sam(with_tiny_account(cells, unit), method)
    np.testing.assert_allclose(result.sam, balance_sam(with_tiny_account({}, unit), method).sam, rtol=1e-9)
    for row, column in cells:
        assert f"row {row}, column {column}" in result.notes[0]
    assert f"rounding of {unit:g}" in str(result)


@pytest.mark.parametrize(
    "cells",
    [
        {("tiny", "home"): 4},
        {("tiny", "home"): 1, ("work", "a_food"): 58.1, ("c_food", "home"): 72.4, ("c_food", "world"): 19.3},
        {("tiny", label): 1 for label in LABELS},
    ],
)
def test_larger_cells_need_the_option(cells):
    with pytest.raises(InputError, match=r"only out of, tiny\. .*--drop-one-way"):
        balance_sam(with_tiny_account(cells))
    result = balance_sam(with_tiny_account(cells), drop_one_way=True)
    assert not result.sam.loc["tiny"].any()
    assert result.gaps["relative_after"].abs().max() < 1e-10
    assert "row tiny, column home" in result.notes[0]


def test_a_cell_that_a_rule_holds_is_never_dropped():
    for rules in (Rules(fixed=["tiny"]), Rules(bounds={("tiny", "home"): (0.5, None)})):
        with pytest.raises(InputError, match="A rule keeps them from zero"):
            balance_sam(with_tiny_account({("tiny", "home"): 1}), rules=rules, drop_one_way=True)


def test_the_option_on_the_command_line(tmp_path, cli):
    with_tiny_account({("tiny", "home"): 30}).to_csv(tmp_path / "sam.csv")
    result = cli("balance", "sam.csv", "--drop-one-way", cwd=tmp_path)
    assert "\ntiny" + ",0.0" * 9 in result.stdout
    assert "row tiny, column home (30)" in result.stderr


def test_rules_still_spread_over_a_whole_frame():
    rules = Rules(
        penalties={"home": 2, ("home", "work"): 5}, fixed=["world"], bounds={("work", "a_food"): (1, 60)}
    )
    penalty, held = rules.weights(SAM)
    lower, upper = rules.limits(SAM)
    assert penalty[5].tolist() == [2, 2, 2, 2, 5, 2, 2]
    assert (held.sum(), lower[4, 0], upper[4, 0], lower[5, 6], upper[0, 0]) == (13, 1, 60, -np.inf, 0)
