"""Short baselines and policies for the small synthetic dataset."""

import samcge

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
