"""The published tables, staged and balanced. Totals are those that the publishers print."""

import cvxpy as cp
import numpy as np
import pytest

from samcge.accounts.sam import Sams
from samcge.balance.provinces import SamBalancer
from samcge.balance.solve import solve
from samcge.store.benchmark_tables import read_benchmark
from samcge_model.economy.benchmark import ENERGY

DATASETS = ["china-2007", "china-2007-standalone", "china-2017"]
GDP_2007, CO2_2007 = 26_604 / 7.604, 6_427


def sams_of(tables):
    data = read_benchmark(tables)
    return Sams.from_table(tables["sam"], data.provinces, data.goods)


def assert_balanced(calibrated):
    sams, data = sams_of(calibrated), read_benchmark(calibrated)
    outflow, inflow = sams.paid_by(sams.other_provinces), sams.paid_to(sams.other_provinces)
    flows = data.trade[data.is_province][..., data.is_province]
    for left, right in (
        (sams.cells.sum(1), sams.cells.sum(2)),
        (outflow.sum(0), inflow.sum(0)),
        (flows.sum(0).T, outflow),
        (flows.sum(2), inflow),
    ):
        np.testing.assert_allclose(left, right, rtol=1e-9, atol=0)
    assert flows.min() >= 0
    assert not np.einsum("pgp->pg", flows).any()
    assert (outflow + sams.paid_by(sams.abroad) <= sams.output * (1 + 1e-9)).all()


@pytest.mark.parametrize("name", DATASETS)
def test_accounts_balance_and_keep_their_shape(published, name):
    _, staged, calibrated = published(name)
    assert_balanced(calibrated)
    before, after = sams_of(staged), sams_of(calibrated)
    assert min(before.cells.min(), after.cells.min()) >= 0
    assert not after.cells[before.cells == 0].any()
    assert (after.cells[before.cells > 0] == 0).mean() < 0.02
    np.testing.assert_array_equal(after.paid_by(after.abroad), before.paid_by(before.abroad))
    np.testing.assert_array_equal(after.paid_to(after.abroad), before.paid_to(before.abroad))


@pytest.mark.parametrize("name", DATASETS[:2])
def test_totals_of_2007(published, name):
    data = read_benchmark(published(name)[2])
    assert data.gdp[data.is_province].sum() == pytest.approx(GDP_2007, rel=0.05)
    assert data.co2_mt[data.is_province].sum() == pytest.approx(CO2_2007, rel=1e-3)
    # Even metal products, whose exports exceed the recorded outflows, are traded between provinces.
    assert data.inflow.sum(0).all()


def test_totals_of_2017_agree_with_the_world_data(published):
    data = read_benchmark(published("china-2017")[2])
    assert len(data.provinces) == 31
    assert [code for code, co2 in zip(data.regions, data.co2_mt, strict=True) if not co2.any()] == ["TIB"]
    assert data.gdp.sum() == pytest.approx(81_390, rel=0.01)
    assert data.co2_mt[data.is_province].sum() == pytest.approx(9_337, rel=0.03)


def test_a_province_agrees_with_clarabel(published):
    dataset, staged, _ = published("china-2007")
    sams, use = sams_of(staged), read_benchmark(staged)
    shanxi = sams.provinces.index("SHX")
    balancer = SamBalancer(sams, use.goods_of(*ENERGY), use.co2_mt > 0, dataset.settings.balance)
    ours = sams.cells[shanxi].copy()
    prior, present = ours.copy(), ours > 0
    ours[present] = solve(balancer.problem(slice(shanxi, shanxi + 1))).cells

    # The problem is stated afresh, from the documented equations.
    energy = np.array([name[2:] in ("COL", "CRU", "GAS", "OIL", "GDT", "ELE") for name in sams.accounts])
    weight = np.where(energy[:, None] | energy, 101, 1) / np.where(present, prior, np.inf)
    goods, abroad = sams.commodities, sams.abroad
    floor = np.zeros_like(prior)
    floor[goods, sams.users] = 0.25 * prior[goods, sams.users] * (use.co2_mt[shanxi].T > 0)
    x = cp.multiply(prior, cp.Variable(prior.shape, nonneg=True))
    rules = [
        cp.sum(x, 0) == cp.sum(x, 1),
        x >= floor,
        x[goods, abroad] == prior[goods, abroad],
        x[abroad, goods] == prior[abroad, goods],
        x[goods, abroad] + x[goods, sams.other_provinces] <= cp.diag(x[sams.activities, goods]),
    ]
    best = cp.Problem(cp.Minimize(cp.sum_squares(cp.multiply(np.sqrt(weight), x - prior))), rules)
    assert (weight * (ours - prior) ** 2).sum() == pytest.approx(best.solve(cp.CLARABEL), rel=1e-6)


def test_the_absolute_objective_balances_with_smaller_absolute_moves(published):
    _, staged, relative = published("china-2007")
    absolute = published("china-2007", '[balance]\nobjective = "absolute"')[2]
    assert_balanced(absolute)
    prior = sams_of(staged).cells
    assert ((sams_of(absolute).cells - prior) ** 2).sum() < ((sams_of(relative).cells - prior) ** 2).sum()


@pytest.mark.parametrize(
    "missing",
    [("energy", "customs", "generation"), ("emissions",), ("energy", "emissions", "national_io", "world")],
)
def test_fallbacks_stay_near_the_published_totals(published, missing):
    _, staged, calibrated = published("china-2007", f"without = {[f'sources.{name}' for name in missing]}")
    assert_balanced(calibrated)
    data = read_benchmark(calibrated)
    home, gdp = data.is_province, 27_675 / 7.604 if "national_io" in missing else GDP_2007
    assert data.gdp[home].sum() == pytest.approx(gdp, rel=0.05)
    assert data.co2_mt[home].sum() == pytest.approx(CO2_2007, rel=0.15 if "emissions" in missing else 1e-3)
    fallbacks = " ".join(staged["notes"].query("topic == 'fallback'")["note"])
    assert all(f"`{name}`" in fallbacks for name in missing)
    assert ("`customs`" in fallbacks) == ("customs" in missing)
