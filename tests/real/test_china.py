"""From China's published tables to results."""

import json

import pandas as pd
import pytest
from provincial_bridge import on_authors_accounts
from shortcuts import read_tables
from workspaces import solve, summary

from samcge.datasets.dataset import SHIPPED
from samcge.readers.settings_files import read_toml
from samcge.runner.plan import Plan

pytestmark = pytest.mark.xdist_group("china")
TARGETS = read_toml(SHIPPED / "china-2007/scenarios/provincial-targets.toml")["carbon"][0]["cut_pct"]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return tmp_path_factory.mktemp("china")


@pytest.fixture(scope="module")
def result(real_data, workspace, cli):
    source = real_data / "china-2007"
    run = cli("run", "china-2007", "--source", source, cwd=workspace)
    assert run.returncode == 0, run.stderr
    assert "SYNTHETIC" not in run.stdout
    assert "Warning: Shaanxi (SHA): negative capital income" in run.stderr
    written = pd.read_csv(workspace / "results/china-2007/national-target/summary.csv")
    assert list(written.columns) == ["region", "year", "indicator", "value", "unit"]
    return lambda name: solve(workspace, name, dataset="china-2007", source=source)


def welfare(result, name):
    return result(name).at["CHN", "welfare_change_pct"]


def test_the_benchmark_has_the_published_gdp_and_co2(result):
    china = result("benchmark").loc["CHN"]
    assert china["gdp_billion_usd"] == pytest.approx(26_604 / 7.604, rel=1e-4)
    assert china["co2_mt"] == pytest.approx(6_427, rel=0.03)


@pytest.mark.parametrize(("kind", "name"), [("har", "china-har"), ("gdx", "china.gdx")])
def test_inspect_reads_the_exports_back(result, workspace, cli, kind, name):
    world = result("benchmark").loc["WLD"]
    exported = cli("export", "china-2007", "--format", kind, "--out", name, cwd=workspace)
    assert exported.returncode == 0, exported.stderr
    facts = json.loads(cli("inspect", name, "--json", cwd=workspace).stdout)
    assert facts["balanced"]
    assert len(facts["regions"]) == 36
    assert facts["gdp_usd"] == pytest.approx(1e9 * world["gdp_billion_usd"], rel=1e-5)
    assert facts["co2_mt"] == pytest.approx(world["co2_mt"], rel=1e-5)


def test_the_targets_are_met(result):
    provincial, national = result("provincial-targets"), result("national-target")
    for code, cut in TARGETS.items():
        assert code == "TIB" or provincial.at[code, "co2_intensity_change_pct"] == pytest.approx(-cut)
    achieved = provincial.at["CHN", "co2_intensity_change_pct"]
    assert achieved == pytest.approx(-17.4, abs=0.3)
    assert national.at["CHN", "co2_intensity_change_pct"] == pytest.approx(achieved)
    assert -20.5 < provincial.at["CHN", "co2_change_pct"] < -17.5


def test_the_papers_findings(result):
    base = welfare(result, "provincial-targets")
    assert base < welfare(result, "national-target") < 0
    for dearer in (
        "provincial-targets-high-vintage",
        "fixed-power-price-all",
        "fixed-power-price-households",
    ):
        assert welfare(result, dearer) < base
    assert welfare(result, "national-target-high-vintage") < welfare(result, "national-target")
    assert welfare(result, "provincial-targets-high-gas-supply") == pytest.approx(base, abs=0.05)
    provincial = result("provincial-targets")
    assert provincial.at["WLD", "leakage_rate_pct"] > 0
    assert "SHX" in provincial["welfare_change_pct"].nsmallest(5).index


@pytest.mark.parametrize("name", sorted(path.stem for path in SHIPPED.glob("china-2007/scenarios/*.toml")))
def test_every_shipped_scenario_solves(result, name):
    assert result(name).at["WLD", "max_residual"] < 1e-8


@pytest.mark.parametrize(
    ("dataset", "source"),
    [("china-2017", "china-2017"), ("china-2007-standalone", "china-2007"), ("china-2007-26", "china-2007")],
)
def test_other_datasets_need_only_settings(real_data, tmp_path, dataset, source):
    national = solve(tmp_path, "national-target", dataset=dataset, source=real_data / source)
    provincial = summary(tmp_path, dataset, "provincial-targets")
    assert provincial.at["GUD", "co2_intensity_change_pct"] == pytest.approx(-19.5)
    assert national.at["CHN", "co2_intensity_change_pct"] == pytest.approx(
        provincial.at["CHN", "co2_intensity_change_pct"]
    )
    assert max(national.at["WLD", "max_residual"], provincial.at["WLD", "max_residual"]) < 1e-8


@pytest.mark.usefixtures("result")
def test_on_the_authors_accounts_the_model_is_near_the_paper(real_data, workspace):
    """The published figures, within a tenth."""
    plan = Plan.of(workspace, "china-2007", real_data / "china-2007")
    authors = on_authors_accounts(real_data, plan.dataset, read_tables(plan.calibrated))
    assert authors.provincial.at["CHN", "utility_change_pct"] == pytest.approx(-1.46, rel=0.1)
    assert authors.national.at["CHN", "utility_change_pct"] == pytest.approx(-1.2, rel=0.1)
    assert authors.national.at["CHN", "carbon_price_usd_per_t"] == pytest.approx(30, rel=0.1)
    assert authors.saving_pct == pytest.approx(20, rel=0.1)
