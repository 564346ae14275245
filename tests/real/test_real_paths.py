"""The wind and DART studies on real data."""

import re

import pytest
from validation_paths import refining_over_crude
from workspaces import path_of, solve, write_scenario

import samcge
from samcge.datasets.dataset import SHIPPED
from samcge.runner.plan import Plan

WIND_TARGETS = dict(zip(range(2011, 2030, 2), [60, 80, 100, 140, 180, 220, 260, 300, 340, 380], strict=True))


def paths(real_data, workspace, dataset, source, region, *names):
    for name in names:
        solve(workspace, name, dataset=dataset, source=real_data / source)
        assert path_of(workspace, dataset, name, "WLD")["max_residual"].max() < 1e-8
    return [path_of(workspace, dataset, name, region) for name in names]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """For the tests that change no shipped scenario, so that a calibration or a baseline is made only once."""
    return tmp_path_factory.mktemp("paths")


def test_wind_tariffs(real_data, tmp_path):
    names = [
        "wind-carbon-price",
        "wind-uniform-fit",
        "wind-differentiated-fit",
        "wind-uniform-fit-fitted",
        "wind-uniform-fit-smooth",
    ]
    price_only, uniform, by_grade, fitted, smooth = paths(
        real_data, tmp_path, "china-wind-2007", "china-2007", "CHN", *names
    )
    assert len(uniform) == 12
    assert price_only.at[2029, "wind_gw"] == pytest.approx(40, rel=0.005)  # fitted
    # The paper implies about 3,750 Mtce, and China's CO2 grew 1.53-fold from 2007 to 2023.
    assert price_only.at[2029, "coal_mtce"] == pytest.approx(3750, rel=0.25)
    assert price_only.at[2023, "co2_mt"] / price_only.at[2007, "co2_mt"] == pytest.approx(1.53, rel=0.25)
    for year, target in WIND_TARGETS.items():
        for tariff in (uniform, by_grade, smooth):
            assert tariff.at[year, "wind_gw"] == pytest.approx(target)
            assert tariff.at[year, "carbon_price_usd_per_t"] < price_only.at[year, "carbon_price_usd_per_t"]
        assert 0 < by_grade.at[year, "subsidy_billion_usd"] < uniform.at[year, "subsidy_billion_usd"]
    assert fitted.at[2029, "carbon_price_usd_per_t"] == pytest.approx(
        uniform.at[2029, "carbon_price_usd_per_t"], rel=0.05
    )


def test_the_observed_baseline_follows_history(real_data, tmp_path):
    (world,) = paths(real_data, tmp_path, "world-2001", "world-2001", "WLD", "baseline-observed")
    # The Energy Institute's figures.
    assert world.at[2020, "co2_mt"] / world.at[2001, "co2_mt"] == pytest.approx(32_368 / 24_039, rel=0.05)
    assert list(world.loc[2020, ["wind_twh", "solar_twh"]]) == pytest.approx([1596, 857], rel=0.01)
    japan_and_korea = path_of(tmp_path, "world-2001", "baseline-observed", "JPN").loc[2001]
    assert japan_and_korea.filter(regex="_twh$").sum() == pytest.approx(1393, rel=0.01)


def test_district_heat_is_not_counted_as_generation(real_data, workspace):
    (world,) = paths(real_data, workspace, "world-2017", "world-2017", "WLD", "baseline-observed")
    # The Energy Institute's figures. GTAP's electricity and heat together are 29,600 TWh in 2017.
    generated = world.filter(regex="_twh$").sum(axis=1)
    assert list(generated[[2017, 2024]]) == pytest.approx([25_730, 31_256], rel=0.005)


def test_a_static_tax_leaves_the_datas_own_technologies_a_definite_mix(real_data, workspace):
    tax = '[[carbon]]\ninstrument = "tax"\nregions = ["WLD"]\nusd_per_t = 50\n'
    before, after = (
        solve(workspace, name, text, "world-2017", real_data / "world-2017").loc["WLD"]
        for name, text in (("benchmark", None), ("tax", tax))
    )
    growth = (after / before)[["wind_twh", "solar_twh", "hydro_twh", "nuclear_twh"]]
    assert growth.between(1.01, 1.6).all()


@pytest.mark.parametrize("dataset", ["world-2001", "world-2017"])
def test_dart(real_data, tmp_path, dataset):
    names = [
        "baseline",
        "carbon-tax-50",
        "contraction-convergence",
        "contraction-convergence-without-technologies",
    ]
    if dataset == "world-2001":  # half the periods test as much; `make validation` has them all
        shipped = (SHIPPED / dataset / "scenarios/baseline.toml").read_text()
        write_scenario(tmp_path, "baseline", re.sub(r"\b20[0-9]5, ", "", shipped), dataset)
    baseline, tax, cap, without = paths(real_data, tmp_path, dataset, dataset, "WLD", *names)
    assert (baseline["ccs_twh"] == 0).all()
    assert (cap.loc[:2020, "ccs_twh"] == 0).all()
    assert cap.at[2050, "ccs_twh"] > 0
    assert cap.at[2050, "co2_mt"] == pytest.approx(12_300)
    saving = without["carbon_price_usd_per_t"] - cap["carbon_price_usd_per_t"]
    assert saving[2050] > 10 * saving[2020] > 0
    # Learning is a benefit that no producer is paid for, so in the end a tax that brings it about can raise welfare.
    assert (tax.loc[2020:2040, "welfare_change_pct"] < 0).all()
    assert cap["biomass_twh"].max() <= 4000.01

    held = 'based_on = "baseline"\nbaseline = "baseline"\nrenewables.as_in_baseline = true\nccs.available = false'
    solve(tmp_path, "held", held, dataset, real_data / dataset)
    changes = samcge.open(tmp_path).results(dataset, "held").query("indicator.str.endswith('change_pct')")
    assert changes["value"].abs().max() / 100 < 1e-7
    ratios = refining_over_crude(Plan.of(tmp_path, dataset, real_data / dataset), "held")
    assert ratios["by_crude"].between(0.98, 1.02).all()

    taxed = f'{held}\n[[carbon]]\ninstrument = "tax"\nregions = ["WLD"]\nusd_per_t = 50\nstart_year = 2020'
    solve(tmp_path, "no-learning", taxed, dataset, real_data / dataset)
    assert (path_of(tmp_path, dataset, "no-learning", "WLD").loc[2020:, "welfare_change_pct"] < 0).all()


@pytest.mark.parametrize(
    ("dataset", "scenario", "region"),
    [("china-2017", "neutrality-2060", "CHN"), ("world-2017", "net-zero-2050", "WLD")],
)
def test_net_zero_is_reached_with_plausible_physics(real_data, workspace, dataset, scenario, region):
    (path,) = paths(real_data, workspace, dataset, dataset, region, scenario)
    assert path["co2_net_mt"].iloc[-1] == pytest.approx(0, abs=1e-3)
    assert set(samcge.open(workspace).results(dataset, scenario, "physics")["verdict"]) == {"plausible"}
    for name in (scenario, "baseline-observed"):
        power = path_of(workspace, dataset, name, region).loc[2024:, ["wind_twh", "solar_twh"]]
        assert (power >= power.loc[2024] - 1e-6).all(axis=None)
