"""Two invented provinces, small enough to work out by hand."""

import pandas as pd
import pytest

from samcge.datasets.dataset import load_dataset

CODES = ["01", "02", "03", "04", "05"]
# A balanced table in billion USD, with a GDP of 84.
TABLE = pd.DataFrame(
    [
        [20, 2, 2, 2, 4, 30, 10, 30, 0, 10, 10, 5, 5, 100],
        [4, 0, 0, 0, 6, 0, 0, 0, 0, 0, 0, 0, 0, 10],
        [2, 0, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 10],
        [10, 0, 0, 0, 0, 5, 0, 0, 0, 0, 0, 0, 0, 15],
        [10, 1, 0, 0, 0, 9, 0, 0, 0, 0, 0, 0, 0, 20],
        [30, 3, 2, 2, 3] + [0] * 9,
        [4, 1, 1, 1, 1] + [0] * 9,
        [10, 1, 2, 1, 3] + [0] * 9,
        [10, 2, 3, 1, 3] + [0] * 9,
    ],
    [*CODES, "VA001", "VA002", "VA003", "VA004"],
    [*CODES, "FU101", "FU103", "FU201", "FU202", "OF", "IF", "EX", "IM", "GO"],
    float,
)
SETTINGS = """
year = 2007
[provinces]
names = "provinces.csv"
nation = "ALL"
currency_per_usd = 1
fuels = "fuels.csv"
[sectors.roles]
coal = "COL"
crude = "CRU"
gas = "GAS"
oil = "OIL"
electricity = "ELE"
"""
LAYOUT = 'accounts = "accounts.csv"\nsectors = "sectors.csv"\nunits = { billion = 1e9 }'
SOURCES = {
    "io": f'files = "io/*.csv"\n{LAYOUT}',
    "national_io": f'files = "nation.csv"\n{LAYOUT}',
    "customs": 'files = "customs.csv"',
    "emissions": 'files = "co2/*.csv"\nusers = "users.csv"',
    "energy": 'files = "energy/*.csv"\nitems = "items.csv"\ncolumns = "columns.csv"',
    "fuel_prices": 'files = "prices.csv"\ncolumns.coal = { mine = "mine", delivered = "delivered" }',
}
FUELS = ["coal", "washed", "crude", "gas", "diesel", "power"]
ROLES = (
    "labour taxes depreciation surplus household government investment stocks outflow inflow exports imports"
)
FILES = {
    "provinces.csv": "code,name\nNOR,North\nSOU,South\nALL,Nation",
    "sectors.csv": "code,sector\n01,MAN\n02,COL\n03,CRU GAS\n04,OIL\n05,ELE",
    "accounts.csv": "code,role\nGO,output\n"
    + "\n".join(map(",".join, zip([*TABLE.index[5:], *TABLE.columns[5:-1]], ROLES.split(), strict=True))),
    "fuels.csv": "fuel,sector,price_per_tce,co2_t_per_tce\ncoal,COL,100,2.5\nwashed,COL,100,2.5\n"
    "crude,CRU,400,2\ngas,GAS,200,1.5\ndiesel,OIL,500,2\npower,ELE,500,0",
    "users.csv": "user,sector\nfactories,MAN\nplants and mines,ELE COL\nhomes,household",
    "items.csv": "item,flow,users\nmined,production,\ngenerating,transformation,ELE\n"
    "washing,transformation,COL\nrefining,transformation,OIL\nfactories,use,MAN\nhomes,use,household",
    "columns.csv": "column,fuel,unit,mtce_per_unit\n" + "\n".join(f"{f},{f},Mt,1" for f in FUELS),
}


def csv(table):
    return "in billion\n" + table.to_csv(index_label="code")


def edited(table=TABLE, **cells):
    """`c01_VA004=3` puts 3 in column 01 of row VA004."""
    table = table.copy()
    for place, value in cells.items():
        column, row = place[1:].split("_")
        table.loc[row, column] = value
    return table


def write_two_provinces(workspace, north=TABLE, south=TABLE, *, settings="", files=None, **sources):
    """Each further source is given as its files. `settings` follow the roles, and `files` replace the usual."""
    text = SETTINGS + settings + "".join(f"\n[sources.{name}]\n{SOURCES[name]}" for name in ("io", *sources))
    files = (
        FILES | {"io/North.csv": csv(north), "io/South.csv": csv(south), "dataset.toml": text} | (files or {})
    )
    for more in sources.values():
        files |= more
    for name, text in files.items():
        path = workspace / "raw" / "two" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return load_dataset(workspace, "two")


def energy_balance(**rows):
    """A sheet with the given items' amounts of each fuel, in Mtce."""
    items = ("mined", "generating", "washing", "refining", "factories", "homes")
    lines = [f"{item},{rows.get(item, '0,0,0,0,0,0')}" for item in items]
    return "\n".join([f"item,{','.join(FUELS)}", f"unit{',Mt' * len(FUELS)}", *lines])


def cells(tables, region="NOR"):
    values = tables["sam"].set_index(["region", "row", "column"])["value"]
    return lambda row, column: pytest.approx(values.get((region, row, column), 0.0), abs=1e-12)
