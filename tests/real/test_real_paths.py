"""The wind and DART studies on real data."""

import pytest
from workspaces import path_of, solve

WIND_TARGETS = dict(zip(range(2011, 2030, 2), [60, 80, 100, 140, 180, 220, 260, 300, 340, 380], strict=True))


def paths(real_data, workspace, dataset, source, region, *names):
    for name in names:
        solve(workspace, name, dataset=dataset, source=real_data / source)
        assert path_of(workspace, dataset, name, "WLD")["max_residual"].max() < 1e-8
    return [path_of(workspace, dataset, name, region) for name in names]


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
    for year, target in WIND_TARGETS.items():
        binds = price_only.at[year, "wind_gw"] < target
        for tariff in (uniform, by_grade):
            assert tariff.at[year, "wind_gw"] >= target - 1e-6
            if binds:
                assert tariff.at[year, "wind_gw"] == pytest.approx(target)
                assert (
                    tariff.at[year, "carbon_price_usd_per_t"] < price_only.at[year, "carbon_price_usd_per_t"]
                )
        assert smooth.at[year, "wind_gw"] >= target - 1e-4
        assert abs(by_grade.at[year, "wind_rent_billion_usd"]) < 1e-7
        assert by_grade.at[year, "subsidy_billion_usd"] < uniform.at[year, "subsidy_billion_usd"]
    assert fitted.at[2029, "carbon_price_usd_per_t"] == pytest.approx(
        uniform.at[2029, "carbon_price_usd_per_t"], rel=0.05
    )


@pytest.mark.parametrize("dataset", ["world-2001", "world-2017"])
def test_dart(real_data, tmp_path, dataset):
    names = [
        "baseline",
        "carbon-tax-50",
        "contraction-convergence",
        "contraction-convergence-without-technologies",
    ]
    baseline, _, cap, without = paths(real_data, tmp_path, dataset, dataset, "WLD", *names)
    assert (baseline["ccs_twh"] == 0).all()
    assert (cap.loc[:2020, "ccs_twh"] == 0).all()
    assert cap.at[2050, "ccs_twh"] > 0
    assert cap.at[2050, "co2_mt"] == pytest.approx(12_300)
    saving = without["carbon_price_usd_per_t"] - cap["carbon_price_usd_per_t"]
    assert saving[2050] > 10 * saving[2020] > 0
