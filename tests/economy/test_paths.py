"""Growth, graded resources, renewables and CCS, on the small synthetic dataset."""

import numpy as np
import pytest
from workspaces import KEPT, path_of, solve, summary, write_scenario

import samcge
from samcge import InputError
from samcge.datasets.dataset import SHIPPED
from samcge.scenarios.assumption_tables import read_drivers
from samcge_model import ModelError
from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.capture import idle_trend
from samcge_model.economy.fixed_factor import fixed_factor
from samcge_model.economy.renewables import learning_factor, output_a_year_ago

SHORT_WIND = 'based_on = "wind-bau"\n[dynamics]\nyears = [2009, 2011]\nenergy_efficiency_pct = 1\n'
SHORT_DART = """
model.preset = "dart"
aggregate.provinces = true
bottom_up.table = "assumptions/technologies.csv"
dynamics = { years = [2020, 2025, 2030], growth = "accumulation", drivers = "assumptions/drivers.csv" }
renewables = { progress_ratios = { wind = 0.925, solar = 0.825, biomass = 0.95 }, exponent = 0.3, given = ["hydro"] }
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


def warnings(workspace, scenario):
    return list(
        samcge.open(workspace).results("small", scenario, "notes").query("topic == 'warning'")["note"]
    )


def test_formulas_against_values_worked_out_by_hand():
    assert learning_factor(8.0, 2.0, 0.825) == pytest.approx(0.680625)  # two doublings: 0.825²
    assert learning_factor(3.0, 1.0, 0.925) == pytest.approx(0.88376, abs=1e-5)
    assert output_a_year_ago({2000: 1.0, 2002: 4.0}, 2005) == pytest.approx(16)
    assert output_a_year_ago({2000: 1.0, 2001: 4.0}, 2002) == 4
    # Never run, run below the trend, run above it. With annual steps, this period's use does not matter.
    level = np.array([0.0, 1.0, 32.0])
    trend = idle_trend(np.full(3, 2.0), level > 0, 2)
    assert trend == pytest.approx([2.10125, 2, 2])
    rule = fixed_factor(np.full(3, 0.8), level, np.full(3, 2.0), 1, trend)
    assert rule.at(np.full(3, 7.0)) == pytest.approx([2.10125, 2, 16])


@pytest.mark.parametrize("years", [2, 5, 10])
def test_a_long_step_gives_what_the_papers_rule_gives_year_by_year(years):
    exponent, first, first_use, last_use = np.random.default_rng(years).uniform(
        [[0], [1], [1], [1]], [[0.95], [50], [3], [3]], (4, 20)
    )
    level, started = first, last_use * 1.5
    for year in range(1, years):
        level = level**exponent * first_use * (last_use / first_use) ** (year / years)
        started = started**exponent * last_use if year > 1 else started
    assert fixed_factor(exponent, first, first / first_use, years).at(last_use) == pytest.approx(
        level**exponent
    )
    from_nothing = fixed_factor(exponent, 0 * first, first, years, 1.5).at(last_use)
    assert from_nothing == pytest.approx(np.maximum(started**exponent, 1.5))


def test_a_baseline_follows_its_gdp_path_and_an_empty_policy_changes_nothing(small):
    solve(small, "base", SHORT_WIND)
    gdp = path_of(small, "small", "base", "CHN")["gdp_billion_usd"]
    assert gdp[2009] / gdp[2007] == pytest.approx(1.1 * (1.1 - 0.055 / 23), abs=1e-4)
    same = solve(small, "same", with_policy(""))
    assert same[["welfare_change_pct", "gdp_change_pct", "co2_change_pct"]].abs().max().max() < 1e-6


def test_tariffs_meet_the_target_and_the_differentiated_one_pays_no_rent(small):
    solve(small, "base", SHORT_WIND)
    uniform, by_grade = (
        solve(small, design, tariff(design)).loc["CHN"] for design in ("uniform", "differentiated")
    )
    assert [uniform["wind_gw"], by_grade["wind_gw"]] == pytest.approx([30, 30])
    assert 0 <= by_grade["wind_rent_billion_usd"] < uniform["wind_rent_billion_usd"]
    assert 0 < by_grade["subsidy_billion_usd"] < uniform["subsidy_billion_usd"]
    # What the one budget saves is the rent that the other creates.
    saved = (uniform - by_grade)[["subsidy_billion_usd", "wind_rent_billion_usd"]]
    assert saved.iloc[0] == pytest.approx(saved.iloc[1], rel=0.1)


def test_a_tariff_that_does_not_bind_says_so_and_pays_nothing(small):
    solve(small, "base", SHORT_WIND)
    tax = world_tax(40).split("\n", 2)[2]
    alone = solve(small, "alone", world_tax(40)).loc["CHN"]
    slack = solve(small, "slack", tariff("differentiated", "target_gw = { 2011 = 0.1 }", tax)).loc["CHN"]
    assert slack["subsidy_billion_usd"] == 0 < slack["wind_rent_billion_usd"]
    assert list(slack) == pytest.approx(list(alone), abs=1e-6, nan_ok=True)
    assert any("tariff does not bind in 2011" in note for note in warnings(small, "slack"))


def test_a_ceiling_holds_each_province_to_a_share_of_its_generation(small):
    solve(small, "base", 'based_on = "wind-provinces"\ndynamics.years = [2009]\ngraded.wind.ceiling_pct = 3')
    solve(small, "tax", world_tax(150))
    first = summary(small, "small", "tax", 2007).loc[KEPT]
    wind = first["wind_twh"] + state(small, "tax", "wind_new:twh").loc[2009, KEPT]
    share = wind / first.filter(regex="_twh$").sum(axis=1)
    assert share.max() == pytest.approx(0.03)
    with pytest.raises(ModelError, match=r"lies above what graded.wind.ceiling_pct allows"):
        solve(small, "bad", tariff(target="target_gw = { 2009 = 30 }"))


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


def test_years_may_have_a_decimal_point(tmp_path):
    (tmp_path / "drivers.csv").write_text("region,year,gdp\nWLD,2007.0,1.0\nWLD,2009.0,4.0\n")
    gdp = read_drivers(tmp_path / "drivers.csv", Benchmark.empty(["A"], ["x"]), [2008], ["gdp"], True)["gdp"]
    assert gdp[2008] == pytest.approx([2])


def test_given_technologies_may_follow_a_table_of_their_own(small):
    text = 'based_on = "provinces-ccs-baseline"\ndynamics.years = [2012]'
    solve(small, "base", text)
    hydro = path_of(small, "small", "base", "CHN")["hydro_twh"]
    # The table has 485 for 2007, and steady growth from 711 in 2010 to 1,115 in 2015.
    assert hydro[2012] / hydro[2007] == pytest.approx(711 * (1115 / 711) ** (2 / 5) / 485)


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
    a_year_ago = world[2025] * (world[2025] / world[2020]) ** (4 / 5)
    assert state(small, "tax", "learning:wind").at[2030, "USA"] == pytest.approx(
        0.925 ** np.log2(a_year_ago / world[2007])
    )
    factor = state(small, "tax", "fixed_factor:wind")
    rule = fixed_factor(
        np.full(factor.shape[1], 0.3), level.loc[2025].to_numpy(), factor.loc[2025].to_numpy(), 5
    )
    assert list(factor.loc[2030]) == pytest.approx(
        list(rule.at((level / factor).loc[2030].to_numpy())), rel=1e-5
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
    solve(small, "base", SHORT_DART.replace("markup = 1.1", "markup = 0.8, efficiency_pct = 60"))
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


ADDITIONS = SHORT_DART.replace(
    "given =", "integration_usd_per_mwh = 25, ceilings_twh.biomass = 400, given ="
).replace("growth =", "conventional_vintage_share = 0.6, interpolate = true, growth =")


@pytest.mark.parametrize(
    "switch",
    ["", "renewables.as_in_baseline = true", "ccs.available = false"],
    ids=["none", "held", "no CCS"],
)
def test_no_policy_returns_the_baseline_whatever_the_switches(small, switch):
    solve(small, "base", ADDITIONS.replace("wind = 0.925", "wind = 0.7"))
    assert state(small, "base", "level:wind").loc[2030].max() > 2
    solve(small, "same", with_policy(switch))
    changes = samcge.open(small).results("small", "same").query("indicator.str.endswith('change_pct')")
    assert changes["value"].abs().max() < 1e-6


def test_integration_the_ceiling_and_vintages_under_a_high_tax(small):
    solve(small, "base", ADDITIONS)
    result = solve(small, "tax", world_tax(150) + "start_year = 2025")
    assert result.at["WLD", "biomass_twh"] <= 400 * (1 + 1e-6)
    assert (
        result.at["WLD", "biomass_twh"] > 1.2 * path_of(small, "small", "tax", "WLD").at[2007, "biomass_twh"]
    )

    # The cost of integration, by quadrature of the marginal costs along the line from the benchmark's shares.
    usa, energy = path_of(small, "small", "tax", "USA"), samcge.open(small).results("small", "tax", "energy")
    used = energy.query("region == 'USA' and good == 'ELE'").groupby("year")["energy_mtce"].sum()
    system = usa.loc[2007].filter(regex="_twh$").sum() * used / used[2007]
    first, last = (
        usa.loc[year, ["wind_twh", "solar_twh"]].to_numpy() / system[year] for year in (2007, 2030)
    )
    line = first + (np.arange(1000)[:, None] + 0.5) / 1000 * (last - first)
    marginal = 25 / 0.3**2 * (np.linalg.norm(line, axis=1)[:, None] * line - np.linalg.norm(first) * first)
    expected = marginal.mean(0) @ (last - first) * system[2030] / 1e3
    assert usa.at[2030, "integration_cost_billion_usd"] == pytest.approx(expected, rel=0.05)

    # The fleet grows with its sector until the tax, and then only retires.
    size = state(small, "tax", "fleet_size")["CHN"]
    assert size[2020] == pytest.approx(
        0.6
        * path_of(small, "small", "tax", "CHN")["conventional_twh"].pipe(lambda twh: twh[2020] / twh[2007])
    )
    assert size[2030] == pytest.approx(size[2020] * 0.95**10)


def test_annual_and_five_year_steps_agree(small):
    results = []
    for years in (list(range(2008, 2026)), [2010, 2015, 2020, 2025]):
        solve(small, "base", ADDITIONS.replace("[2020, 2025, 2030]", str(years)).replace("0.3, ", "0.6, "))
        results.append(solve(small, "tax", world_tax(25)).loc["WLD", ["wind_twh", "co2_mt"]])
    assert results[0]["wind_twh"] > 1.5 * path_of(small, "small", "tax", "WLD").at[2007, "wind_twh"]
    assert list(results[1]) == pytest.approx(list(results[0]), rel=0.1)


def physics(workspace, scenario, check):
    table = samcge.open(workspace).results("small", scenario, "physics")
    return table.loc[table["check"].str.contains(check), "value"]


def test_feedstock_is_spared_wherever_a_tree_puts_it_and_ccs_has_its_heat_rate(small):
    named = 'model.trees.oil = "0(materials, crude, 0(factors(labour, capital, resource), 0(energy)))"\n'
    solve(small, "base", named + SHORT_DART.replace("markup = 1.1", "markup = 1.1, efficiency_pct = 33"))
    solve(small, "tax", world_tax(80))
    # A switch between home and foreign crude can lose a little. The trend alone would gain 26%.
    assert physics(small, "tax", "fuel in of OIL").between(0.9, 1.001).sum() == 12
    efficiency = physics(small, "tax", "ccs_coal")
    assert efficiency.median() == pytest.approx(0.33, abs=0.002)
    assert efficiency.between(0.28, 0.3301).all()


def test_an_implausible_path_warns_and_an_impossible_one_fails(small):
    solve(small, "base", SHORT_DART.replace("growth =", "power_efficiency_pct = 5, growth ="))
    assert any("the efficiency of conventional plants" in note for note in warnings(small, "base"))
    loose = 'model.trees.oil = "0(materials, 3(factors(labour, capital, resource), 0(energy)))"\n'
    with pytest.raises(
        ModelError, match=r"physically impossible: in \w+ in 20\d\d, the fuel out per fuel in of OIL"
    ):
        solve(small, "base", loose + SHORT_DART)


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


@pytest.mark.parametrize(("base", "share"), [(SHORT_WIND, 20), (SHORT_DART, 2)], ids=["wind", "dart"])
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
