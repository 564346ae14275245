"""The docs' scenarios, the result tables and groups of regions, on the small synthetic dataset."""

import re
from pathlib import Path

import pytest
from workspaces import KEPT, solve

import samcge
from samcge import InputError
from samcge_model import ModelError, SolveError

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "scenarios.md").read_text()
EXAMPLES = re.findall(r"```toml\n(.*?)```", PAGE, re.S)


def example(heading):
    return re.search(r"```toml\n(.*?)```", PAGE[PAGE.index(f"# {heading}") :], re.S)[1]


def table(workspace, scenario, name):
    return samcge.open(workspace).results("small", scenario, name)


def add_to_dataset(workspace, text):
    with (workspace / "raw" / "small" / "dataset.toml").open("a") as file:
        file.write(text)


@pytest.mark.parametrize("text", EXAMPLES, ids=range(len(EXAMPLES)))
def test_each_example_solves_and_adds_up(small, text):
    result = solve(small, "example", text)
    assert result.at["WLD", "max_residual"] < 1e-8
    assert result.at["WLD", "co2_consumption_mt"] == pytest.approx(result.at["WLD", "co2_mt"], rel=1e-10)
    assert result.at["WLD", "exports_billion_usd"] == pytest.approx(
        result.at["WLD", "imports_billion_usd"], rel=1e-4
    )
    assert abs(result.at["WLD", "permit_sales_billion_usd"]) < 1e-6
    assert (result["welfare_change_pct"].abs().max() > 1e-4) == ("[[" in text)


def test_the_coal_cap_cuts_coal_alone(small):
    solve(small, "coal", example("A coal cap"))
    before, after = (
        table(small, name, "energy").query("region in @KEPT").groupby("good")["co2_mt"].sum()
        for name in ("benchmark", "coal")
    )
    assert after["COL"] / before["COL"] == pytest.approx(0.8)
    assert min(after["GAS"] / before["GAS"], after["OIL"] / before["OIL"]) > 0.98


def test_the_standard_is_met_and_certificates_are_traded(small):
    result = solve(small, "standard", example("A least share"))
    twh = result.loc[[*KEPT, "CHN"]].filter(regex="_twh$")
    clean = twh[["hydro_twh", "nuclear_twh", "wind_twh"]].sum(axis=1)
    assert clean["CHN"] / twh.loc["CHN"].sum() == pytest.approx(0.4)
    value = (clean - 0.4 * twh.sum(axis=1)) * result.at["CHN", "certificate_price_usd_per_mwh"] / 1e3
    assert list(result.loc[value.index, "certificate_sales_billion_usd"]) == pytest.approx(
        list(value), abs=1e-7
    )


def test_a_border_round_one_province_lowers_leakage(small):
    cap = '[[carbon]]\ninstrument = "cap"\nregions = ["GUD"]\ncut_pct = 15\n'
    open_border, adjusted = (
        solve(small, "cap", cap),
        solve(small, "border", cap + 'border = ["ELE", "NMM", "MSP"]'),
    )
    assert adjusted.at["WLD", "leakage_rate_pct"] < open_border.at["WLD", "leakage_rate_pct"]


def test_neutral_recycling_says_so(small):
    solve(small, "neutral", example("Recycling").split("\n\n")[1])
    solve(small, "leisure", example("Recycling"))
    neutral, leisure = (
        table(small, name, "notes").query("topic == 'recycling'") for name in ("neutral", "leisure")
    )
    assert "supply of labour is fixed" in neutral["note"].item()
    assert leisure.empty


def carbon(instrument, settings, regions='"CHN"'):
    return f'[[carbon]]\ninstrument = "{instrument}"\nregions = [{regions}]\n{settings}\n'


def standard(technologies, share=30, regions='"CHN"'):
    return f"[[standard]]\nregions = [{regions}]\ntechnologies = [{technologies}]\nshare_pct = {share}\n"


def shock(on, settings="", change=5):
    return f'[[shock]]\non = "{on}"\nregions = ["CHN"]\nchange_pct = {change}\n{settings}\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (carbon("rate", 'cut_pct = 5\nsectors = ["ELE", "household"]'), "household has none"),
        (carbon("rate", 'cut_pct = 5\nrecycle = "labour"'), "recycle cannot go with a rate"),
        (carbon("rate", 'cut_pct = 5\nborder = ["NMM"]'), "border cannot go with a rate"),
        (carbon("rate", 'cut_pct = 5\ntrading = true\nshare_by = "gdp"'), "share_by cannot go with a rate"),
        (carbon("rate", 'same_as = "benchmark"'), "same_as cannot go with a rate"),
        (carbon("cap", 'same_as = "benchmark"\nfuels = ["COL"]'), "cannot go with sectors or fuels"),
        (carbon("cap", 'cut_pct = 5\nfuels = ["ELE"]'), "no fuel 'ELE'"),
        (
            carbon("cap", 'cut_pct = 5\nfuels = ["COL", "CRU"]\nsectors = ["household"]'),
            "no emissions from 'CRU'",
        ),
        (carbon("cap", "cut_pct = 5\nborder_rebate = true"), "add border"),
        (carbon("cap", 'cut_pct = 5\nborder = ["STEEL"]'), "no good 'STEEL'"),
        (carbon("cap", 'cut_pct = 5\nborder = ["NMM"]', '"WLD"'), "border lists 'NMM', but none"),
        (
            carbon("cap", 'cut_pct = 5\nsectors = ["household"]\nborder = ["NMM"]\nborder_rebate = true'),
            "border_rebate falls on nothing",
        ),
        (
            carbon("tax", 'usd_per_t = 5\nrecycle = "labour"')
            + carbon("cap", 'cut_pct = 5\nrecycle = "capital"', '"SHX"'),
            "both 'labour' and 'capital' in SHX",
        ),
        (standard('"tidal"'), "technology 'tidal' is unknown. The economy has: hydro"),
        (standard('"nuclear"'), "cannot be met in BEJ, SHX, SIC, with no nuclear"),
        (standard('"hydro"', regions='"USA"'), "needs generation in TWh, which the data lacks for USA"),
        (standard('"hydro"', 100), "share_pct: Input should be less than 100"),
        (standard('"hydro"', "{ SIC = 80, TIB = 90 }"), "share_pct has no entry for BEJ, SHX, GUD"),
        (shock("labour", 'sectors = ["ELE"]'), "sectors cannot go with a shock on labour"),
        (shock("resource", 'sectors = ["COL", "TRD"]'), "shock on resource in TRD, CHN falls on nothing"),
        (shock("productivity", 'sectors = ["household"]'), "no sector 'household'"),
        (shock("world_price"), "needs fixed world prices"),
        (shock("capital", change=-100), "greater than -100"),
        (shock("capital", "start_year = 2010"), "needs a scenario with .dynamics."),
    ],
)
def test_a_setting_that_falls_on_nothing_or_clashes_is_refused(small, text, message):
    with pytest.raises((InputError, ModelError), match=message) as caught:
        solve(small, "bad", text)
    assert not isinstance(caught.value, SolveError)
