"""Growth, graded resources, renewables and CCS, on the small synthetic dataset."""

import numpy as np
import pytest
from workspaces import path_of, solve, write_scenario

import samcge
from samcge import InputError
from samcge.datasets.dataset import SHIPPED
from samcge_model import ModelError
from samcge_model.economy.capture import capture_fixed_factor
from samcge_model.economy.renewables import fixed_factor, learning_factor

SHORT_WIND = 'based_on = "wind-bau"\n[dynamics]\nyears = [2009, 2011]\n'
SHORT_DART = """
model.preset = "dart"
aggregate.provinces = true
bottom_up.table = "assumptions/technologies.csv"
dynamics = { years = [2020, 2025, 2030], growth = "accumulation", drivers = "assumptions/drivers.csv" }
renewables = { progress_ratios = { wind = 0.925, solar = 0.825, biomass = 0.95 }, given = ["hydro"] }
ccs.coal = { capital = 0.61, labour = 0.095, fuel = 0.105, markup = 1.1 }
"""


def with_policy(text):
    return f'based_on = "base"\nbaseline = "base"\n{text}'


def tariff(design="uniform", target="target_gw = { 2011 = 30 }", more=""):
    return with_policy(
        f'[feed_in]\nresource = "wind"\ndesign = "{design}"\nregions = ["CHN"]\n{target}\n{more}'
    )


def world_tax(rate):
    return with_policy(f'[[carbon]]\ninstrument = "tax"\nregions = ["WLD"]\nusd_per_t = {rate}\n')


def state(workspace, scenario, name):
    table = samcge.open(workspace).results("small", scenario, "state")
    return table[table["name"] == name].pivot(index="year", columns="region", values="value")


def test_formulas_against_values_worked_out_by_hand():
    assert learning_factor(8.0, 2.0, 0.825) == pytest.approx(0.680625)  # two doublings: 0.825²
    assert learning_factor(3.0, 1.0, 0.925) == pytest.approx(0.88376, abs=1e-5)
    assert fixed_factor(np.array([1.0, 32.0]), np.array([0.8, 0.8])) == pytest.approx([1, 16])
    # Never run, run below the trend, run above it.
    factor, trend = capture_fixed_factor(
        np.array([0.0, 1.0, 32.0]), np.array([0.0, 1.0, 32.0]), np.full(3, 0.8), np.full(3, 2.0), 2
    )
    assert factor == pytest.approx([2.10125, 2, 16])
    assert trend == pytest.approx([2.10125, 2, 2])


def test_a_baseline_follows_its_gdp_path_and_an_empty_policy_changes_nothing(small):
    solve(small, "base", SHORT_WIND)
    gdp = path_of(small, "small", "base", "CHN")["gdp_billion_usd"]
    assert gdp[2009] / gdp[2007] == pytest.approx(1.1 * (1.1 - 0.055 / 23), abs=1e-4)
    same = solve(small, "same", with_policy(""))
    assert same[["welfare_change_pct", "gdp_change_pct", "co2_change_pct"]].abs().max().max() < 1e-6


def test_tariffs_meet_the_target_and_the_differentiated_one_leaves_no_rent(small):
    solve(small, "base", SHORT_WIND)
    uniform, by_grade = (
        solve(small, design, tariff(design)).loc["CHN"] for design in ("uniform", "differentiated")
    )
    assert [uniform["wind_gw"], by_grade["wind_gw"]] == pytest.approx([30, 30])
    assert abs(by_grade["wind_rent_billion_usd"]) < 1e-8 < uniform["wind_rent_billion_usd"]
    assert 0 < by_grade["subsidy_billion_usd"] < uniform["subsidy_billion_usd"]


def test_the_tax_on_power_pays_exactly_for_the_tariff(small):
    from samcge.accounts.notes import Notes
    from samcge.pipeline.plan import Plan
    from samcge.scenarios.experiments import build_experiment
    from samcge.store.folders import read_tables
    from samcge_model.policy.experiment import solve_experiment

    solve(small, "base", SHORT_WIND)
    write_scenario(small, "fit", tariff())
    plan = Plan.of(small, "small")
    others = {"base": read_tables(plan.results / "base")}
    experiment = build_experiment(
        read_tables(plan.calibrated), plan.dataset, plan.scenario("fit"), others, Notes()
    )[0]
    solution = solve_experiment(experiment)[1][2011].solution
    flows = solution.flows.query("good in ['price[CHN,ELE]', 'import_price[CHN,ELE]']")
    flows = flows.assign(value=flows["quantity"] * [solution[good] for good in flows["good"]])
    used = flows[(flows["side"] == "in") & flows["agent"].str.contains("[CHN", regex=False)]["value"].sum()
    wind = flows[flows["agent"].str.startswith("wind_grade")]["value"].sum()
    assert solution["feed_in_fund_levy"] * used == pytest.approx(solution["feed_in_rate"] * wind, rel=1e-8)


def test_learning_fixed_factors_floors_and_hydro_along_a_path(small):
    solve(small, "base", SHORT_DART)
    solve(small, "tax", world_tax(80))
    level, production = (
        state(small, "tax", "level:wind"),
        samcge.open(small).results("small", "tax", "production"),
    )
    world = production.query("sector == 'ELE:wind'").groupby("year")["output_billion_usd"].sum()
    assert world[2025] > 1.1 * world[2007]
    assert state(small, "tax", "learning:wind").at[2030, "USA"] == pytest.approx(
        0.925 ** np.log2(world[2025] / world[2007])
    )
    assert list(state(small, "tax", "fixed_factor:wind").loc[2030]) == pytest.approx(
        list(level.loc[2025] ** 0.8)
    )
    assert state(small, "base", "level:solar").min().min() >= 1 - 1e-9
    assert (state(small, "base", "subsidy_rate:solar").loc[2020] > 0).all()
    assert state(small, "tax", "level:hydro").at[2030, "CHN"] == pytest.approx(3 ** (23 / 49), abs=1e-3)


def test_ccs_starts_only_after_2020_and_above_30_usd(small):
    solve(small, "base", SHORT_DART)
    assert solve(small, "at", world_tax(30)).at["WLD", "ccs_twh"] == 0
    solve(small, "above", world_tax(31))
    generated = path_of(small, "small", "above", "WLD")["ccs_twh"]
    assert generated[2020] == 0 < generated[2025]


def test_ccs_that_would_undercut_the_threshold_leaves_the_price_on_it(small):
    solve(small, "base", SHORT_DART)
    without, with_ccs = (
        solve(small, f"tax{n}", world_tax(rate)).at["WLD", "co2_mt"] for n, rate in enumerate((30, 30.001))
    )
    first = path_of(small, "small", "base", "WLD").at[2007, "co2_mt"]
    cut = 100 * (1 - (0.8 * without + 0.2 * with_ccs) / first)
    early = (
        world_tax(30)
        + f'[[carbon]]\ninstrument = "cap"\nregions = ["WLD"]\ntrading = true\ncut_pct = {cut}\nstart_year = 2030\n'
    )
    result = solve(small, "between", early.replace("usd_per_t = 30", "usd_per_t = 29.9")).loc["WLD"]
    assert result["carbon_price_usd_per_t"] == pytest.approx(30, abs=1e-4)
    assert result["ccs_twh"] > 0


def test_ccs_starts_only_on_a_fuel_that_is_priced(small):
    solve(
        small,
        "base",
        SHORT_DART + "ccs.gas = { capital = 0.318, labour = 0.052, fuel = 0.432, markup = 1.0 }",
    )
    solve(small, "all", world_tax(80))
    solve(small, "coal", world_tax(80) + 'fuels = ["coal"]\n' + world_tax(10).split("\n", 2)[2])
    running = {
        (name, fuel): bool(state(small, name, f"level:ccs_{fuel}").loc[2030].any())
        for name in ("all", "coal")
        for fuel in ("coal", "gas")
    }
    assert running == dict.fromkeys(running, True) | {("coal", "gas"): False}


EVERY_INSTRUMENT = """
[[carbon]]
instrument = "tax"
regions = ["CHN"]
usd_per_t = {size}
fuels = ["coal", "oil"]
recycle = "consumption"
border = ["OIL"]
border_rebate = true

[[standard]]
regions = ["CHN"]
technologies = ["wind"]
share_pct = {share}

[[shock]]
on = "capital"
regions = ["ROW"]
change_pct = {share}
"""


@pytest.mark.parametrize(("base", "share"), [(SHORT_WIND, 20), (SHORT_DART, 0.4)], ids=["wind", "dart"])
def test_every_instrument_runs_on_a_path_and_at_size_zero_returns_the_baseline(small, base, share):
    solve(small, "base", base)
    zero = solve(small, "zero", with_policy(EVERY_INSTRUMENT.format(size=0, share=0)))
    assert zero.filter(like="change_pct").abs().max().max() < 1e-7

    result = solve(small, "all", with_policy(EVERY_INSTRUMENT.format(size=3, share=share)))
    for name, column in (("trade", "value"), ("factors", "quantity"), ("taxes", "value")):
        baseline, ours = (samcge.open(small).results("small", each, name) for each in ("base", "all"))
        by_year = ours.groupby("year")["benchmark"].sum()
        assert list(by_year) == pytest.approx(list(baseline.groupby("year")[column].sum()))
    china = path_of(small, "small", "all", "CHN").iloc[1]
    assert china["wind_twh"] / china.filter(regex="_twh$").sum() == pytest.approx(share / 100)
    assert china["carbon_price_usd_per_t"] == pytest.approx(3)
    assert result.at["WLD", "co2_consumption_mt"] == pytest.approx(result.at["WLD", "co2_mt"], rel=1e-10)
    assert list(state(small, "all", "lump_sum")["CHN"]) == pytest.approx(
        list(state(small, "base", "lump_sum")["CHN"])
    )


def test_a_shock_shifts_the_level_from_its_start_and_does_not_compound(small):
    solve(small, "base", SHORT_DART)
    solve(
        small,
        "more",
        with_policy('[[shock]]\non = "labour"\nregions = ["USA"]\nchange_pct = 5\nstart_year = 2025'),
    )
    assert list(path_of(small, "small", "more", "USA")["employment_change_pct"]) == pytest.approx(
        [0, 0, 5, 5], abs=1e-7
    )


def test_a_baseline_with_a_policy_of_its_own_is_a_true_reference(small):
    policy = (
        EVERY_INSTRUMENT.format(size=40, share=0) + '[[tax]]\non = "exports"\nregions = ["CHN"]\nadd = 0.1\n'
    )
    solve(small, "base", SHORT_WIND)
    solve(small, "taxed", with_policy(policy))
    same = solve(small, "same", 'based_on = "taxed"\nbaseline = "taxed"')
    assert same.filter(like="change_pct").abs().max().max() < 1e-6


def test_lambda_is_fitted_to_a_target_and_one_out_of_reach_is_reported(small):
    solve(
        small,
        "free",
        SHORT_DART.replace("given =", "exponent = 0.5, given =").replace("wind = 0.925", "wind = 0.5"),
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
            "wind = 0.925", "wind = 0.5"
        ),
    )
    grows = state(small, "free", "subsidy_rate:wind").loc[2030] == 0
    assert grows.any()
    assert list(state(small, "fitted", "exponent:wind").loc[2030][grows]) == pytest.approx(
        [0.5] * grows.sum(), abs=0.05
    )
    missed = samcge.open(small).results("small", "fitted", "notes").query("topic == 'target missed'")["note"]
    assert [note.split()[0] for note in missed] == ["solar"]


@pytest.mark.parametrize(
    ("base", "text", "message"),
    [
        (
            SHORT_WIND,
            tariff(target="target_gw = { 2011 = 1e7 }"),
            r"10,000,000.0 GW in 2011 is not below the whole potential of [\d,.]+ GW",
        ),
        (SHORT_WIND, tariff(target="target_gw = { 2010 = 5 }"), "2010 falls on no period"),
        (
            SHORT_WIND,
            tariff("differentiated", more='[graded.wind]\nrepresentation = "local"'),
            "smooth curve has no grades",
        ),
        (SHORT_WIND, world_tax(5) + "start_year = 2012", "start_year is 2012, after the last period, 2011"),
        (
            SHORT_WIND,
            'based_on = "base"\n' + EVERY_INSTRUMENT.format(size=0, share=0).split("\n\n")[2],
            "add baseline",
        ),
        (SHORT_WIND, with_policy("model.elasticities.factors = 2"), "differs from that of its baseline"),
        (SHORT_WIND, 'based_on = "base"\n' + world_tax(5).split("\n", 2)[2], "add baseline"),
        (
            SHORT_DART.replace("2025", "2026"),
            'based_on = "base"',
            "no row for the region CHN and the year 2026",
        ),
        (SHORT_DART.replace("solar =", "tidal ="), 'based_on = "base"', "technology 'tidal' is unknown"),
        (SHORT_DART.replace("0.61", "0.9"), 'based_on = "base"', "ccs.coal: the cost shares add up to 1.1"),
    ],
)
def test_refusals(small, base, text, message):
    write_scenario(small, "base", base)
    with pytest.raises((InputError, ModelError), match=message):
        solve(small, "bad", text)


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("drivers", "USA,", "CAN,", "no row for the region USA"),
        ("technologies", "0.92,0.08", "0.92,0.28", "solar in CHN add up to 1.2, which exceeds one"),
        ("technologies", ",solar,", ",tidal,", "technology 'tidal' is unknown"),
    ],
)
def test_a_users_own_table_replaces_ours_and_is_checked(small, table, old, new, message):
    own = small / "raw" / "small" / "assumptions" / f"{table}.csv"
    own.parent.mkdir()
    own.write_text((SHIPPED / "sample" / "assumptions" / own.name).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        solve(small, "base", SHORT_DART)
