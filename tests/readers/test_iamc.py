"""IAMC tables, wide and long."""

import pytest
from openpyxl import Workbook

from samcge import InputError
from samcge.readers.iamc import read_iamc
from samcge.readers.iamc_units import conversion

VARIABLES = {"co2": "Emissions|CO2", "wind": "Secondary Energy|Electricity|Wind", "gdp": "GDP|MER"}
WIDE = """Model,Scenario,Region,Variable,Unit,2010,2020
M,base,North,Emissions|CO2,Mt C/yr,3,4.5
M,base,North,Secondary Energy|Electricity|Wind,EJ/yr,,0.36
M,base,North,Price|Carbon,furlongs,-1,many
M,base,South,Emissions|CO2,kt CO2/yr,0,N/A
"""
RIGHT = {
    ("North", "co2", 2010): 11,
    ("North", "co2", 2020): 16.5,
    ("North", "wind", 2020): 100,
    ("South", "co2", 2010): 0,
}
LONG = """model,scenario,region,variable,unit,year,value
M,base,North,Emissions|CO2,Mt C/yr,2010,3
M,base,North,Emissions|CO2,Mt C/yr,2020,4.5
M,base,North,Secondary Energy|Electricity|Wind,EJ/yr,2020,0.36
M,base,South,Emissions|CO2,kt CO2/yr,2010,0
"""


def figures(path, **run):
    return read_iamc(path, VARIABLES, **run).set_index(["region", "variable", "year"])["value"].to_dict()


def written(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    return tmp_path / "table.csv"


@pytest.mark.parametrize(
    "text", [WIDE, LONG, WIDE.replace(",", ";").replace(".", ","), WIDE.replace(",20", ",X20").upper()]
)
def test_layouts(tmp_path, text):
    found = {
        (region.title(), *rest): value for (region, *rest), value in figures(written(tmp_path, text)).items()
    }
    assert found == pytest.approx(RIGHT)


def test_a_workbook_with_several_runs(tmp_path):
    workbook = Workbook()
    workbook.active.append(["About this download"])
    sheet = workbook.create_sheet("data")
    sheet.append(["Model", "Scenario", "Region", "Variable", "Unit", 2010, "Notes"])
    for scenario, value in (("base", 1.5), ("net zero", 0.5)):
        sheet.append(["M", scenario, "North", "Emissions|CO2", "Gt CO2/yr", value, "text"])
    workbook.save(tmp_path / "runs.xlsx")
    assert figures(tmp_path / "runs.xlsx", scenario="Net Zero") == {("North", "co2", 2010): 500}
    with pytest.raises(InputError, match="holds 2 scenarios: base, net zero"):
        figures(tmp_path / "runs.xlsx")
    with pytest.raises(InputError, match=r"no scenario 'bas'. Did you mean 'base'"):
        figures(tmp_path / "runs.xlsx", scenario="bas")


@pytest.mark.parametrize(
    ("variable", "unit", "factor", "ours"),
    [
        ("gdp", "billion US$2005/yr", 1, "billion USD2005"),
        ("gdp", "million USD_2010/yr", 1e-3, "billion USD2010"),
        ("population", "thousand people", 1e-3, "million"),
        ("solar", "PJ/yr", 0.2777778, "TWh"),
        ("co2", "Gt C per year", 3666.667, "Mt CO2"),
    ],
)
def test_units(variable, unit, factor, ours):
    assert conversion(variable, unit, "here") == (pytest.approx(factor), ours)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EJ/yr", "GW", r"cell E3.*the unit 'GW' cannot be converted for wind"),
        ("Mt C/yr", "Mt CO2-equiv/yr", "the unit 'Mt CO2-equiv/yr'"),
        ("Mt C/yr", "", "the unit ''"),
        ("South", "north", "this repeats row 2"),
        ("South", "", "Fill in the region"),
        ("4.5", "-4.5", "cell G2.*cannot be negative"),
        ("4.5", "4.5 (est.)", "cell G2.*is not a number"),
        ("2020", "2010", "2010 is a column twice"),
        ("2020", "2020-2025", "'2020-2025' is not a year"),
        ("2010,2020", "then,now", "has no years"),
        (",0,N/A\n", ",0", "the last line is cut short"),
        ("|", "/", "has none of the variables"),
        ("N/A\n", "1\nM,base,A,GDP|MER,billion USD2010/yr,1,1\nM,base,B,GDP|MER,billion USD2005/yr,1,1\n", "prices differ"),
    ],
)  # fmt: skip
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        figures(written(tmp_path, WIDE.replace(old, new)))
