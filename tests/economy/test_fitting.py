"""Inputs fitted to a target, on the small synthetic dataset."""

import pytest
from short_paths import SHORT_DART, state, warnings, with_policy, world_tax
from workspaces import solve

import samcge
from samcge import InputError

FIT = """
[fit]
setting = "carbon.0.usd_per_t"
between = [1, 40]
indicator = "co2_change_pct"
region = "CHN"
year = 2009
target = -10
"""


ONE_PERIOD = """
based_on = "wind-bau"
dynamics = { years = [2009], energy_efficiency_pct = 1 }
graded.wind.representation = "fitted"
"""


def test_a_baseline_is_fitted_to_a_result_under_a_policy_and_its_policies_take_the_value(small):
    cap = 'instrument = "intensity"\nregions = ["CHN"]\ntrading = true\nannual_cut_pct = 8\n'
    policy = with_policy(f"[[carbon]]\n{cap}")
    solve(small, "base", ONE_PERIOD.replace("= 1 ", "= 3 "))
    known = solve(small, "cap", policy).loc["CHN"]

    price = known["carbon_price_usd_per_t"]
    aim = f'between = [0, 5]\nindicator = "carbon_price_usd_per_t"\nyear = 2009\ntarget = {price}\n'
    solve(small, "base", f"{ONE_PERIOD}[fit]\n{aim}[[fit.carbon]]\n{cap}")
    assert state(small, "base", "fitted:dynamics.energy_efficiency_pct").iloc[0, 0] == pytest.approx(
        3, abs=0.05
    )
    names = ["carbon_price_usd_per_t", "co2_change_pct", "welfare_change_pct"]
    assert list(solve(small, "cap", policy).loc["CHN", names]) == pytest.approx(list(known[names]), rel=0.02)
    # It need not be based on its baseline.
    apart = solve(small, "apart", f'baseline = "base"\n{ONE_PERIOD}[[carbon]]\n{cap}').loc["CHN"]
    assert apart["carbon_price_usd_per_t"] == pytest.approx(price, rel=0.005)
    with pytest.raises(InputError, match=r"fit.carbon is for a baseline"):
        solve(small, "bad", f"{policy}{FIT}[[fit.carbon]]\n{cap}")


def test_one_input_is_fitted_and_scenarios_based_on_it_take_the_value(small):
    solve(small, "base", ONE_PERIOD)
    fitted = solve(small, "fitted", world_tax(1) + FIT).loc["CHN"]
    assert fitted["co2_change_pct"] == pytest.approx(-10, rel=0.005)
    more = '[[shock]]\non = "labour"\nregions = ["CHN"]\nchange_pct = 5'
    heir = solve(small, "heir", f'based_on = "fitted"\n{more}').loc["CHN"]
    assert heir["carbon_price_usd_per_t"] == pytest.approx(fitted["carbon_price_usd_per_t"])
    own = solve(small, "own", world_tax(3).replace('based_on = "base"', 'based_on = "heir"'))
    assert own.at["CHN", "carbon_price_usd_per_t"] == pytest.approx(3)
    solve(small, "far", 'based_on = "heir"\nfit.target = -90')
    assert any("No carbon.0.usd_per_t between 1 and 40" in note for note in warnings(small, "far"))
    with pytest.raises(InputError, match=r"fit.indicator is 'co2_change'.*co2_change_pct"):
        solve(small, "bad", 'based_on = "fitted"\nfit.indicator = "co2_change"')


def test_lambda_is_fitted_to_a_target_and_one_out_of_reach_is_reported(small):
    solve(
        small,
        "free",
        SHORT_DART.replace("exponent = 0.3", "exponent = 0.5").replace("wind = 0.925", "wind = 0.8"),
    )
    output = (
        samcge.open(small)
        .results("small", "free", "production")
        .query("year == 2030 and sector.str.startswith('ELE')")
    )
    output = output.pivot(index="region", columns="sector", values="output_billion_usd")
    share = output["ELE:wind"] / output.sum(axis=1)
    (small / "raw" / "small" / "targets.csv").write_text(
        "region,technology,share\nWLD,solar,0.5\n"
        + "".join(f"{region},wind,{value}\n" for region, value in share.items())
    )
    solve(
        small,
        "fitted",
        SHORT_DART.replace("given =", 'targets = "targets.csv", given =').replace(
            "wind = 0.925", "wind = 0.8"
        ),
    )
    grows = state(small, "free", "subsidy_rate:wind").loc[2030] == 0
    assert grows.any()
    assert list(state(small, "fitted", "exponent:wind").loc[2030][grows]) == pytest.approx(
        [0.5] * grows.sum(), abs=0.05
    )
    missed = samcge.open(small).results("small", "fitted", "notes").query("topic == 'target missed'")["note"]
    assert [note.split()[0] for note in missed] == ["solar"]
