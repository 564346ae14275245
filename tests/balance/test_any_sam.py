"""Each method against Clarabel or the textbook iteration, the rules, and the command."""

import io

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from samcge import InputError, Rules, balance_sam, read_sam

METHODS = ["relative", "absolute", "huber", "entropy", "gras"]


def random_sam(seed, size=7, spread=1.0, noise=0.2):
    """A sum of cycles, which balances, with noise on it."""
    rng, cells = np.random.default_rng(seed), np.zeros((size, size))
    for length in [size, *rng.integers(2, size, size)]:
        cycle = rng.permutation(size)[:length]
        cells[cycle, np.roll(cycle, 1)] += rng.lognormal(3, spread)
    for row, column in np.argwhere((cells > 0) & (cells.T == 0))[:2]:  # a receipt as a negative payment
        cells[column, row], cells[row, column] = -cells[row, column], 0
    labels = [f"a{i}" for i in range(size)]
    return pd.DataFrame(cells * rng.lognormal(0, noise, cells.shape), labels, labels)


def assert_balanced(result, original):
    cells, before = result.to_numpy(), original.to_numpy()
    size = np.maximum(np.abs(cells).sum(0), np.abs(cells).sum(1))
    assert (np.abs(cells.sum(0) - cells.sum(1)) <= 1e-9 * size).all()
    assert (cells * before >= 0).all()
    assert not cells[before == 0].any()


def by_clarabel(sam, method, penalty=1.0, more=lambda cells: []):
    prior = sam.to_numpy()
    present, factor = prior != 0, cp.Variable(prior.shape, nonneg=True)
    cells, size = cp.multiply(prior, factor), np.abs(prior)
    loss = {
        "relative": cp.multiply(size, cp.square(factor - 1)),
        "absolute": cp.multiply(size**2, cp.square(factor - 1)),
        "huber": cp.multiply(size, cp.huber(factor - 1, 0.1)),
        "entropy": cp.multiply(size, cp.kl_div(factor, 1)),
    }[method]
    constraints = [cp.sum(cells, 0) == cp.sum(cells, 1), factor[~present] == 1, *more(cells)]
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(penalty, loss))), constraints)
    best, answer = problem.solve(cp.CLARABEL), cells.value

    def objective(ours):
        factor.value = np.divide(ours.to_numpy(), prior, out=np.ones(prior.shape), where=present)
        return problem.objective.value

    return best, answer, objective


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("method", METHODS[:4])
def test_the_objective_agrees_with_clarabel(method, seed):
    sam = random_sam(seed)
    ours, (best, _, objective) = balance_sam(sam, method).sam, by_clarabel(sam, method)
    assert_balanced(ours, sam)
    assert objective(ours) == pytest.approx(best, rel=1e-6)


def test_gras_agrees_with_the_scaling_iteration():
    """Junius and Oosterhaven (2003): positive cells are multiplied by r·s, and negative ones divided."""
    sam = random_sam(1, noise=0.05)
    positive, negative = sam.clip(lower=0).to_numpy(), -sam.clip(upper=0).to_numpy()
    totals, s = (sam.sum(axis=0) + sam.sum(axis=1)).to_numpy() / 2, np.ones(len(sam))

    def factor(p, n):
        return (totals + np.sqrt(totals**2 + 4 * p * n)) / (2 * p)

    for _ in range(5000):
        r = factor(positive @ s, negative @ (1 / s))
        s = factor(r @ positive, (1 / r) @ negative)
    result = balance_sam(sam, "gras")
    assert result.notes == ()
    np.testing.assert_allclose(result.sam, positive * np.outer(r, s) - negative / np.outer(r, s), rtol=1e-8)


def test_two_accounts_meet_at_a_known_mean():
    sam = pd.DataFrame([[5, 2], [8, 0]], list("ab"), list("ab"))
    means = {"relative": 3.2, "absolute": 5, "entropy": 4, "gras": 5}
    for method, mean in means.items():  # harmonic, arithmetic, geometric, arithmetic
        assert balance_sam(sam, method).sam.to_numpy().ravel() == pytest.approx([5, mean, mean, 0])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("method", METHODS)
def test_wild_tables_balance_and_then_stay_put(method, seed):
    sam = random_sam(seed, size=5 + 3 * seed, spread=3.0, noise=0.3)
    balanced = balance_sam(sam, method).sam
    assert_balanced(balanced, sam)
    assert balance_sam(balanced, method).sam.equals(balanced)


def test_rules_agree_with_clarabel():
    sam = random_sam(3)
    first, second, third = [(sam.index[i], sam.columns[j]) for i, j in np.argwhere(sam > 0)[[0, 5, 9]]]
    total, floor = 1.1 * sam.loc["a2"].sum(), 1.3 * sam.at[second]
    rules = Rules(
        penalties={"a1": 10, third: 0.5},
        reliabilities={"a4": 0.75},
        fixed=[first],
        bounds={second: (floor, None)},
        totals={"a2": total},
    )
    penalty, reliable = (pd.DataFrame(1.0, sam.index, sam.columns) for _ in range(2))
    penalty.loc["a1"] = penalty["a1"] = 10.0
    reliable.loc["a4"] = reliable["a4"] = 4.0
    penalty.at[third] = 0.5

    def more(cells):
        def at(cell):
            return cells[int(cell[0][1]), int(cell[1][1])]

        return [at(first) == sam.at[first], at(second) >= floor, cp.sum(cells[2]) == total]

    ours = balance_sam(sam, rules=rules).sam
    np.testing.assert_allclose(
        ours, by_clarabel(sam, "relative", (penalty * reliable).to_numpy(), more)[1], atol=1e-4
    )
    assert (ours.at[first], ours.at[second]) == (sam.at[first], floor)


CIRCLE = pd.DataFrame([[0, 10, 0], [0, 0, 12], [11, 0, 0]], list("abc"), list("abc"))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("sam", "rules", "message"),
    [
        (CIRCLE, Rules(fixed=[("a", "b"), ("b", "c")]), "cannot all hold: .*b balances"),
        (CIRCLE, Rules(totals={"a": 10, "b": 12}), "a totals 10; b totals 12"),
        (CIRCLE.assign(d=0).T.assign(d=[1, 0, 0, 0]).T, None, "only out of, d\\. .*row d, column a"),
    ],
)
def test_conflicts_are_named(sam, rules, message, method):
    with pytest.raises(InputError, match=message):
        balance_sam(sam, method, rules)


@pytest.mark.parametrize(
    ("sam", "rules", "message"),
    [
        (CIRCLE, Rules(bounds={("a", "c"): (1, None)}), "zeros stay zero"),
        (CIRCLE, Rules(fixed=["a"], bounds={("a", "b"): (11, 12)}), "fixed at 10, outside its bounds"),
        (CIRCLE, Rules(penalties={"z": 2}), "names 'z'"),
        (CIRCLE, Rules(penalties={"a": 0}), "must be a positive number"),
        (CIRCLE, Rules(reliabilities={"a": 90}), "between 0 and 1"),
        (CIRCLE.replace(12, np.nan), None, "row b and column c is nan"),
        (CIRCLE.rename(index={"c": "a"}), None, "'a' appears twice"),
        (CIRCLE.rename(index={"c": "d"}), None, "not both: 'd', 'c'"),
    ],
)
def test_refusals(sam, rules, message):
    with pytest.raises(InputError, match=message):
        balance_sam(sam, rules=rules)


def test_an_input_output_table_balances_its_sectors():
    table = pd.DataFrame([[1, 2, 8], [3, 4, 5], [6, 7, 0]], ["a", "b", "wages"], ["a", "b", "final"])
    result = balance_sam(table, rules=Rules(totals={"final": 14}), io=True).sam
    assert list(result.sum(axis=1)) == pytest.approx(list(result.sum(axis=0)))
    assert result["final"].sum() == pytest.approx(14)


def test_the_command(tmp_path, cli):
    sam = CIRCLE.rename(index={"a": "=1+1"}, columns={"a": "=1+1"})
    sam.to_csv(tmp_path / "sam.csv")
    (tmp_path / "rules.csv").write_text("row,column,rule,value\nB,c,fixed,\n")
    result = cli("balance", "sam.csv", "--rules", "rules.csv", cwd=tmp_path)
    printed = pd.read_csv(io.StringIO(result.stdout), index_col=0)
    assert list(printed.index) == list(printed.columns) == ["'=1+1", "b", "c"]
    assert list(printed.sum()) == pytest.approx([12, 12, 12])
    assert "Largest gap before: 2 " in result.stderr
    for name in ("out.csv", "out.xlsx"):
        assert cli("balance", "sam.csv", "--out", name, cwd=tmp_path).stdout == ""
        pd.testing.assert_frame_equal(read_sam(tmp_path / name), balance_sam(sam).sam)
    assert load_workbook(tmp_path / "out.xlsx").active["A2"].data_type == "s"
    assert cli("balance", "sam.csv", "--out", "sam.csv", cwd=tmp_path).returncode == 1
    assert cli("balance", "sam.csv", "--method", "magic", cwd=tmp_path).returncode == 2


PUBLISHED = [
    ("kenya-2019.csv", None, 108, 1, None),
    ("japan-2005.csv", None, 12, 1, 0),
    ("mozambique-unbalanced.csv", None, 9, 3, 793),
    ("netherlands-long.csv", None, 18, 2, 10_830),
    ("pep-two-level.xls", None, 33, 4, 0),
    ("south-africa-2015.xlsx", "Micro SAM 2015", 195, 72, 0),
    ("south-africa-2015.xlsx", "Macro SAM 2015 + GDP", 14, 0, None),
]


@pytest.mark.parametrize(("name", "sheet", "accounts", "negative", "gap"), PUBLISHED)
def test_published_sams_balance_alike_in_any_unit(real_data, name, sheet, accounts, negative, gap):
    sam = read_sam(real_data / "sams" / name, sheet)
    assert (len(sam), (sam < 0).sum().sum()) == (accounts, negative)
    assert gap is None or (sam.sum(axis=0) - sam.sum(axis=1)).abs().max() == pytest.approx(gap, abs=0.5)
    for method in METHODS:
        balanced = balance_sam(sam, method).sam
        assert_balanced(balanced, sam)
        assert balanced.equals(sam) == (gap == 0)
        for unit in (1e-6, 1e9):
            np.testing.assert_allclose(balance_sam(sam * unit, method).sam / unit, balanced, rtol=1e-8)
