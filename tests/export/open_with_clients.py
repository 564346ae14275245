"""Runs in .venv/clients. Opens an export with pymrio or pyam, and prints what it finds as JSON."""

import json
import sys


def mrio(folder):
    import pymrio

    system = pymrio.load_all(folder).calc_all()
    footprints = system.emissions.D_cba_reg.loc["CO2"]
    return {
        "footprints": footprints.to_dict(),
        "territorial": system.emissions.D_pba_reg.loc["CO2"].to_dict(),
        "description": system.meta.description,
    }


def iamc(path, *parts):
    """`parts` are the regions that make up the world."""
    import pyam

    data = pyam.IamDataFrame(path)
    conversions = {
        "Mt CO2/yr": "Gt CO2/yr",
        "EJ/yr": "Mtoe/yr",
        "billion USD_2007/yr": "million USD_2010/yr",
        "USD_2007/t": "USD_2010/t",
        "USD_2007/GJ": "USD_2007/MWh",
        "Mtce/yr": "PJ/yr",
        "TWh/yr": "GWh/yr",
        "%": "dimensionless",
    }
    converted = data.filter(region="World")
    for unit, other in conversions.items():
        converted = converted.convert_unit(unit, to=other)
    of_world = data.filter(region="World", unit=["Mt CO2/yr", "EJ/yr", "billion USD_2007/yr"]).variable
    amounts = data.filter(variable=of_world)
    totals = [name for name in ("Final Energy", "Secondary Energy|Electricity") if name in data.variable]
    wrong = amounts.check_aggregate_region(amounts.variable, subregions=list(parts), atol=1e-6)
    world = converted.filter(year=2007).data
    return {
        "regions": data.region,
        "units": converted.unit,
        "summed": amounts.variable,
        "wrong_regional_sums": [] if wrong is None else [str(index) for index in wrong.index],
        "wrong_totals": [name for name in totals if data.check_aggregate(name) is not None],
        "world": {f"{row.scenario}/{row.variable}": row.value for row in world.itertuples()},
    }


if __name__ == "__main__":
    print(json.dumps({"mrio": mrio, "iamc": iamc}[sys.argv[1]](*sys.argv[2:])))
