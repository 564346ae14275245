"""The results in the IAMC format."""

import pandas as pd
import pytest
from clients import open_with_client
from reports import FORMULA
from workspaces import KEPT, summary

import samcge

pytestmark = pytest.mark.xdist_group("report")


def test_pyam_converts_the_units_and_finds_the_sums(workspace):
    folder = workspace / "results/small"
    table = pd.read_csv(folder / "iamc.csv")
    assert list(table.columns) == ["Model", "Scenario", "Region", "Variable", "Unit", "2007", "2009", "2011"]
    found = open_with_client(
        "iamc", folder / "iamc.csv", "CHN", "USA", "EUR", "ROW", "NA (region)", f"'{FORMULA}"
    )
    assert {"World", "NA (region)", "SHX"} <= set(found["regions"])
    assert {"GDP|MER", "Primary Energy|Coal", "Final Energy", "Final Energy|Gases"} <= set(found["summed"])
    assert "Secondary Energy|Electricity|Wind" in set(table["Variable"])
    # Only China has data on generation, so there is no figure for the world.
    assert set(table.loc[table["Variable"] == "Secondary Energy|Electricity", "Region"]) == {"CHN", *KEPT}
    assert found["wrong_regional_sums"] == found["wrong_totals"] == []
    world = summary(workspace, "small", "national-target").loc["WLD"]
    converted = {
        name.partition("/")[2]: value for name, value in found["world"].items() if "national-target/" in name
    }
    assert converted["Emissions|CO2|Energy"] == pytest.approx(world["co2_mt"] / 1000)
    assert converted["Primary Energy|Coal"] == pytest.approx(0.7 * world["coal_mtce"], rel=1e-4)  # in Mtoe
    assert 1 < converted["Price|Carbon"] / world["carbon_price_usd_per_t"] < 1.1  # three years' inflation


def test_iamc_prices_start_from_the_benchmarks_unit_values(workspace):
    opened = samcge.open(workspace)
    spent, used = (
        opened.calibrated("small", name).query("region == 'SHX' and good == 'COL'")
        for name in ("purchases", "fuel_use")
    )
    usd_per_tce = (
        1e3 * spent[["domestic_billion_usd", "imported_billion_usd"]].sum().sum() / used["energy_mtce"].sum()
    )
    table = pd.read_csv(workspace / "results/small/iamc.csv").set_index(["Scenario", "Region", "Variable"])
    assert table.at[("benchmark", "SHX", "Price|Primary Energy|Coal"), "2007"] == pytest.approx(
        usd_per_tce / 29.308, rel=0.01
    )
