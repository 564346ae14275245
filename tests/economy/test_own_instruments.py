"""Users' own instruments, against the built-in policies that do the same, and what they are told of a mistake."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import nbformat
import numpy as np
import pytest
from model_results import numeraire
from random_worlds import GOODS, carbon, random_world, tax, together
from short_paths import SHORT_DART, with_policy
from workspaces import path_of, solve, write_scenario

import samcge
from samcge import InputError
from samcge.scenarios.instrument_files import _function_in
from samcge_model import ModelError
from samcge_model.benchmark.accounts import HOUSEHOLD, LABOUR

WORLD = random_world(31, "mobile factors")
NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "your-own-instrument.ipynb"
REBATE = """\
def rebate(economy, sector, share=1.0):
    for region in economy.regions:
        subsidy = economy.auxiliary(f"subsidy in {region}")
        cost = -economy.tax("output", region, -subsidy, sectors=sector)
        economy.constrain(subsidy, cost - share * economy.carbon_payments(region, sector))
        economy.report("rebate_pct", region, 100 * subsidy, "%")
"""
SCENARIO = """
[[carbon]]
instrument = "tax"
regions = ["CHN"]
usd_per_t = 20

[[instrument]]
function = "rebate.py:rebate"
regions = ["CHN"]
parameters = { sector = "NMM" }
"""


def own(function, *regions, **settings):
    return {"instrument": [{"function": function, "regions": list(regions)} | settings]}


def rebate_in(source):
    names = {}
    exec(source, names)
    return names["rebate"]


def assert_same(found, expected):
    assert {key: found.summary[key] for key in expected.summary} == pytest.approx(expected.summary, abs=1e-6)
    assert found.output == pytest.approx(expected.output, rel=1e-7)
    for part, values in expected.welfare.items():
        assert found.welfare[part] == pytest.approx(values, abs=1e-6), part


@pytest.mark.parametrize(
    ("on", "chosen"),
    [
        ("output", {"sectors": ["ELE"]}),
        ("purchases", {"sectors": ["OIL"], "users": ["household", "MAN"]}),
        ("labour", {"sectors": ["MAN"]}),
        ("capital", {}),
        ("imports", {"sectors": ["MAN"]}),
    ],
)
@pytest.mark.parametrize(
    ("variant", "countries", "region"),
    [("mobile factors", (), "NATION"), ("leisure", None, "NATION"), ("equal returns", None, "UNION")],
)
def test_a_tax_that_raises_a_given_revenue_is_the_built_in_tax_at_its_rate(
    on, chosen, variant, countries, region
):
    provinces = {"provinces": ()} if region == "UNION" else {}
    world = random_world(32, variant, **provinces, **({} if countries is None else {"countries": countries}))

    def raise_revenue(economy):
        rate = economy.auxiliary("rate")
        economy.constrain(rate, economy.tax(on, region, rate, **chosen) - 2.0)
        economy.report("rate", region, rate, "share")

    found = world.solve(own(raise_revenue, region))
    assert found.summary[region, "own_rate"] > 1e-4
    assert_same(found, world.solve(tax(on, region, add=found.summary[region, "own_rate"], **chosen)))


def test_the_revenue_is_the_rate_times_the_value_of_sales():
    def levy(economy):
        revenue = economy.tax("output", "ISLE", 0.1, sectors="MAN")
        economy.report("revenue", "ISLE", revenue, "billion USD")
        economy.report(
            "sales", "ISLE", economy.price("ISLE", "MAN") * economy.output("ISLE", "MAN"), "billion USD"
        )

    found = WORLD.solve(own(levy, "ISLE")).summary
    assert found["ISLE", "own_revenue"] == pytest.approx(0.1 * found["ISLE", "own_sales"])


def test_the_notebooks_output_based_rebate_is_the_built_in_rate():
    # A rate is on net output, so the sector must buy none of its own good. Its tax on output takes the place of that cost.
    data = WORLD.data.copy()
    cell = data.regions.index("ISLE"), GOODS.index("MAN"), GOODS.index("MAN")
    for bought in (data.domestic, data.imported):
        bought[cell[0], HOUSEHOLD, cell[2]] += bought[cell]
        bought[cell] = 0
    data.output_tax[cell[:2]] = 1 - data.cost[cell[:2]] / data.output[cell[:2]]
    world = replace(WORLD, data=data)

    rate = world.solve(carbon("rate", "ISLE", sectors=["MAN"], cut_pct=15))
    price = rate.summary["ISLE", "carbon_price_usd_per_t"]
    taxed = carbon("tax", "ISLE", sectors=["MAN"], usd_per_t=price)
    cell_text = nbformat.read(NOTEBOOK, 4).cells[1].source
    rebate = rebate_in(cell_text[cell_text.index("def rebate") : cell_text.index("workspace =")])
    rebated = together(taxed, own(rebate, "ISLE", parameters={"sector": "MAN"}))
    assert_same(world.solve(rebated), rate)
    assert world.solve(taxed).output[cell[:2]] < 0.999 * rate.output[cell[:2]]
    with numeraire("wage", region=1, value=1.7):
        assert_same(world.solve(rebated), rate)


def test_an_unknown_at_its_bound_does_nothing():
    def floor(economy):
        subsidy = economy.auxiliary("subsidy", lower=0)
        economy.tax("output", "ISLE", -subsidy, sectors="MAN")
        economy.constrain(
            subsidy, economy.output("ISLE", "MAN") - economy.output("ISLE", "MAN", benchmark=True) / 2
        )

    taxed = carbon("tax", "BLOC", usd_per_t=30)
    assert_same(WORLD.solve(together(taxed, own(floor, "ISLE"))), WORLD.solve(taxed))


def test_money_has_one_unit_in_all_of_an_instruments_regions():
    def feebate(economy):
        subsidy = economy.auxiliary("subsidy")
        fee = economy.tax("output", "BLOC", 0.2, sectors="MAN")
        economy.constrain(subsidy, -economy.tax("output", "ISLE", -subsidy, sectors="MAN") - fee)
        economy.report("subsidy", "ISLE", subsidy, "share")
        for region in economy.regions:
            economy.report("sales", region, economy.price(region, "MAN") * economy.output(region, "MAN"), "")
            economy.report("due", region, economy.carbon_price(region) * economy.co2(region) / 1000, "")
            economy.report("paid", region, economy.carbon_payments(region), "")

    found = WORLD.solve(together(carbon("tax", "UNION", usd_per_t=60), own(feebate, "UNION"))).summary
    assert found["ISLE", "own_subsidy"] * found["ISLE", "own_sales"] == pytest.approx(
        0.2 * found["BLOC", "own_sales"]
    )
    for region in ("BLOC", "ISLE"):
        assert found[region, "own_due"] == pytest.approx(found[region, "own_paid"])
        assert found[region, "own_paid"] == pytest.approx(60 * found[region, "co2_mt"] / 1000)


def test_a_tax_cut_of_equal_yield_is_the_built_in_recycling():
    world = random_world(32, "leisure")

    def equal_yield(economy):
        shift = economy.auxiliary("shift")
        # Recycling moves the price that each buyer faces by one share, so each gets its own addition.
        rates = world.data.factor_tax[world.data.regions.index("ISLE"), :, LABOUR]
        for sector, rate in zip(economy.sectors, rates[: len(GOODS)], strict=True):
            economy.tax("labour", "ISLE", shift * (1 + rate), sectors=sector)
        economy.tax("labour", "ISLE", shift * (rates[-1] - rates[GOODS.index("ELE")]), sectors="dams")
        before = economy.government_surplus("ISLE", benchmark=True)
        economy.constrain(shift, economy.government_surplus("ISLE") - before)

    found = world.solve(together(carbon("tax", "ISLE", usd_per_t=40), own(equal_yield, "ISLE")))
    recycled = world.solve(carbon("tax", "ISLE", usd_per_t=40, recycle="labour"))
    assert found.output == pytest.approx(recycled.output, rel=1e-7)
    assert found.output != pytest.approx(world.solve(carbon("tax", "ISLE", usd_per_t=40)).output, rel=1e-4)
    with pytest.raises(ModelError, match="recycle already holds"):
        world.solve(together(carbon("tax", "ISLE", usd_per_t=40, recycle="labour"), own(equal_yield, "ISLE")))


def test_one_function_serves_two_instruments():
    def raise_revenue(economy, sector):
        rate = economy.auxiliary("rate")
        economy.constrain(rate, economy.tax("output", "ISLE", rate, sectors=sector) - 1.0)
        economy.report(
            sector.lower(), "ISLE", rate * economy.price("ISLE", sector) * economy.output("ISLE", sector), ""
        )

    both = [
        own(raise_revenue, "ISLE", parameters={"sector": each})["instrument"][0] for each in ("MAN", "OIL")
    ]
    found = WORLD.solve({"instrument": both}).summary
    assert [found["ISLE", "own_man"], found["ISLE", "own_oil"]] == pytest.approx([1, 1])


def test_a_tariff_can_fall_on_trade_within_a_group():
    found = WORLD.solve(own(lambda economy: economy.tax("imports", "UNION", 0.1, within=True), "UNION"))
    assert_same(found, WORLD.solve(tax("imports", "UNION", add=0.1, within=True)))


def test_a_user_who_emits_nothing_still_faces_the_carbon_price():
    data = WORLD.data.copy()
    data.co2_mt[:, data.sectors.index("dams")] = 0

    def read(economy):
        economy.report("price", "NATION", economy.carbon_price("NATION", "dams"), "")

    found = replace(WORLD, data=data).solve(
        together(carbon("tax", "NATION", usd_per_t=30), own(read, "NATION"))
    )
    assert found.summary["NATION", "own_price"] == pytest.approx(30)


@pytest.mark.parametrize(("sign", "is_met"), [(1, True), (-1, False)])
def test_a_formula_with_the_wrong_sign_is_warned_of(small, sign, is_met):
    def floor(economy):
        subsidy = economy.auxiliary("subsidy", lower=0)
        economy.tax("output", "CHN", -subsidy, sectors="NMM")
        index = economy.output("CHN", "NMM") / economy.output("CHN", "NMM", benchmark=True)
        economy.constrain(subsidy, sign * (index - 1.01))

    tables = samcge.open(small).solve("small", {"aggregate": {"provinces": True}} | own(floor, "CHN"))
    assert tables["notes"]["note"].str.contains("does not hold for 'subsidy'").any() != is_met


def test_the_readings_are_those_of_the_results():
    def read(economy):
        for name, formula in {
            "coal_co2": economy.co2("UNION", "ELE", "coal"),
            "first_co2": economy.co2("WLD", benchmark=True),
            "all_made": sum(economy.output("WLD", sector) for sector in economy.sectors),
            "made": economy.output(["BLOC", "ISLE"], ["OIL", "MAN"]),
            "growth": economy.gdp("nation") / economy.gdp("NATION", benchmark=True),
            "power_price": economy.carbon_price("ISLE", "ELE"),
            "home_price": economy.carbon_price("ISLE", "household"),
        }.items():
            economy.report(name, "wld", formula, "")

    found = WORLD.solve(together(carbon("tax", "UNION", sectors=["ELE"], usd_per_t=30), own(read, "UNION")))
    data = WORLD.data
    union = np.isin(data.regions, ["BLOC", "ISLE"])
    expected = {
        "coal_co2": found.co2_mt[union][:, [data.power_sector, len(GOODS)], 0].sum(),
        "first_co2": data.co2_mt.sum(),
        "all_made": found.output.sum(),
        "made": found.output[union][:, [GOODS.index("OIL"), GOODS.index("MAN")]].sum(),
        "growth": 1 + found.summary["NATION", "gdp_change_pct"] / 100,
        "power_price": 30,
        "home_price": 0,
    }
    assert {name: found.summary["WLD", f"own_{name}"] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("undefined", "line 3: NameError: name 'undefined' is not defined"),
        ("economy.output('ISEL')", "line 3: There is no region 'ISEL'. Did you mean ISLE"),
        ("economy.price('UNION', 'MAN')", "line 3: UNION has several regions"),
        ("economy.tax('exports', 'ISLE', x)", "line 3: There is no tax on 'exports'"),
        ("economy.tax('output', 'BLOC', x)", "line 3: BLOC is not among this instrument's regions"),
        ("economy.tax('output', 'ISLE', x, users='MAN')", "line 3: users goes with a tax on purchases"),
        ("economy.tax('output', 'ISLE', x, sectors=[])", "line 3: .* is no name or list of names"),
        ("economy.tax('output', 'ISLE', [0.1, 0.2])", "line 3: .* is not one finite number"),
        ("economy.constrain(x, x == 1)", "line 3: A formula has no value .* write left - right"),
        ("economy.constrain(x, 1)", "line 3: The equation of x holds no variable"),
        ("if economy.output('ISLE', 'MAN'): pass", "line 3: A formula has no value"),
        ("economy.output('ISLE', 'MAN') != 0", "line 3: A formula has no value"),
        ("max(0, x)", "line 3: A formula has no value"),
        ("__import__('numpy').log(x)", "line 3: A formula has no value"),
        ("economy.tax('output', 'ISLE', '0.1')", "line 3: '0.1' is not one finite number"),
        ("economy.tax('output', 0.1, 'ISLE')", "line 3: 0.1 is no name"),
        ("economy.price('ISLE', ['MAN', 'OIL'])", "line 3: .* is not one name"),
        ("economy.auxiliary('y', lower=None)", "line 3: start, lower and upper must be numbers"),
        ("economy.government_surplus('BLOC')", "line 3: BLOC is not among this instrument's regions"),
        ("economy.report('saved_twh', 'ISLE', x, '')", "line 3: The report would count saved_twh"),
        ("economy.constrain(2 * x, x)", "line 3: constrain needs an unknown"),
        ("economy.auxiliary('x')", "line 3: .* is declared twice"),
        ("economy.report('=SUM(A1)', 'ISLE', x, '')", "line 3: .* is no name for an indicator"),
        ("raise SystemExit", "line 3: SystemExit"),
        ("pass", "line 1: The unknown 'x' has no equation"),
        ("economy.constrain(x, x)", "line 1: The instrument changes and reports nothing"),
        ("economy.constrain(x, x); economy.report('y', 'ISLE', 1 / x, '')", "y for ISLE, and that is inf"),
    ],
)
def test_a_mistake_is_named_with_its_line(line, words):
    function = rebate_in(f"def rebate(economy):\n    x = economy.auxiliary('x')\n    {line}\n")
    with pytest.raises(ModelError, match=words):
        WORLD.solve(own(partial(function), "ISLE"))


def test_an_instrument_that_does_nothing_is_refused():
    with pytest.raises(ModelError, match="changes and reports nothing"):
        WORLD.solve(own(lambda economy: None, "ISLE"))


def test_an_infinite_parameter_counts_for_freshness(small):
    (small / "raw/small/rebate.py").write_text(REBATE.replace("share=1.0", "share=1.0, most=5"))
    text = "aggregate.provinces = true\n" + SCENARIO
    solve(small, "rebated", text)
    write_scenario(small, "rebated", text.replace("parameters = {", "parameters = { most = inf,"))
    with pytest.raises(InputError, match=r"out of date, because .*parameters\.most"):
        samcge.open(small).results("small", "rebated")


def test_the_file_counts_for_freshness_and_its_faults_name_its_line(small):
    file = small / "raw/small/rebate.py"
    file.write_text(REBATE)
    solve(small, "rebated", "aggregate.provinces = true\n" + SCENARIO)
    workspace = samcge.open(small)
    stored = workspace.results("small", "rebated").set_index(["region", "indicator"])["value"]
    assert stored["CHN", "own_rebate_pct"] > 0.1
    settings = {"based_on": "rebated"} | own(rebate_in(REBATE), "CHN", parameters={"sector": "NMM"})
    given = workspace.solve("small", settings | {"replaces": ["instrument"]})["summary"]
    assert given["value"].to_numpy() == pytest.approx(stored.to_numpy(), abs=1e-8)

    file.write_text(REBATE.replace("share=1.0", "share=0.5"))
    with pytest.raises(InputError, match=r"out of date, because rebate\.py changed"):
        workspace.results("small", "rebated")
    solve(small, "rebated")
    halved = workspace.results("small", "rebated").set_index(["region", "indicator"])["value"]
    assert halved["CHN", "own_rebate_pct"] == pytest.approx(stored["CHN", "own_rebate_pct"] / 2, rel=0.05)

    for text, error, words in (
        (REBATE.replace("100 * subsidy", "100 *"), ModelError, r"rebate\.py, line 6: SyntaxError"),
        (REBATE.replace("sector,", "sectors,"), ModelError, r"rebate\.py, line 1: TypeError: .*'sector'"),
        ("import missing_module\n", ModelError, r"rebate\.py, line 1: ModuleNotFoundError"),
        (
            REBATE.replace("def rebate", "def rebates"),
            InputError,
            "no function 'rebate'. Did you mean 'rebates'",
        ),
    ):
        file.write_text(text)
        with pytest.raises(error, match=words):
            solve(small, "rebated")
    write_scenario(small, "rebated", SCENARIO.replace(".py:rebate", ".py"))
    with pytest.raises(InputError, match="function must name a Python file and a function"):
        solve(small, "rebated")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_file_may_be_saved_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "fee.py").write_bytes('def unit():\r\n    return "Gebühr"\r\n'.encode(encoding))
    assert _function_in(tmp_path / "fee.py", "unit")() == "Gebühr"


def test_on_a_path_it_keeps_to_its_years_and_leaves_new_plants_alone(small):
    (small / "raw/small/rebate.py").write_text(REBATE)
    solve(small, "base", SHORT_DART)
    solve(small, "rebated", with_policy(SCENARIO + "start_year = 2025\n"))
    assert list(path_of(small, "small", "rebated", "CHN")["own_rebate_pct"].dropna().index) == [2025, 2030]
    settings = own(rebate_in(REBATE), "CHN", parameters={"sector": np.array(["NMM"])}, start_year=2025)
    settings |= {"based_on": "rebated", "replaces": ["instrument"]}
    given = samcge.open(small).solve("small", settings)["summary"].query("indicator == 'own_rebate_pct'")
    stored = path_of(small, "small", "rebated", "CHN")["own_rebate_pct"].dropna()
    assert given["value"].to_numpy() == pytest.approx(stored.to_numpy())
    with pytest.raises(ModelError, match="line 4: An instrument cannot read or tax the output of power"):
        solve(small, "rebated", with_policy(SCENARIO.replace("NMM", "ELE")))
