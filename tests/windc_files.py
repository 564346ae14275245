"""Invented accounts of three states in WiNDC's layout, balanced by construction."""

import numpy as np
from gdx_files import write_gdx

STATES, HOUSEHOLDS, MARGINS = ["CA", "NV", "TX"], ["hh1", "hh2"], ["trn", "trd"]
GOODS = ["col", "cru", "gas", "oil", "ele", "trn", "con", "eint", "omnf", "osrv", "roe"]
FILE = "accounts.gdx"


def windc_arrays(seed=0):
    """Each parameter's axes after the state, and its values."""
    random, goods = np.random.default_rng(seed), len(GOODS)

    def some(size, *shape):
        return size * random.uniform(0.5, 1.5, (len(STATES), *shape))

    inputs, by_household = some(1, goods, goods), some(10, goods, 2)
    government, investment = some(4, goods), some(4, goods)
    use = inputs.sum(2) + by_household.sum(2) + government + investment
    sales_tax, tariff, output_tax = some(0.05, goods), some(0.02, goods), some(0.03, goods)
    margins, re_exports = some(0.5, 2, goods), some(0.3, goods) * (np.array(GOODS) == "omnf")
    needed = use * (1 - sales_tax) - margins.sum(1) + re_exports
    imports, from_pool = some(0.1, goods) * needed, some(0.3, goods) * needed
    from_state = needed - from_pool - imports * (1 + tariff)
    served = margins.sum(2)[:, None] * np.equal.outer(GOODS, ["trn", "roe"])  # state × good × margin
    sellers = some(1, goods) + 2
    to_pool = (from_pool + 0.4 * served.sum(2)).sum(0) * sellers / sellers.sum(0)
    exports = some(3, goods) + re_exports
    supply = exports - re_exports + to_pool + from_state + 0.6 * served.sum(2)
    make = supply[:, None] * (0.9 * np.eye(goods) + 0.1 * (np.array(GOODS) == "roe")[:, None])
    added, capital_tax = make.sum(2) * (1 - output_tax) - inputs.sum(1), np.full(len(STATES), 0.25)
    wages, capital = 0.6 * added, 0.4 * added / 1.25
    is_fuel = np.isin(GOODS, ["col", "gas", "oil"])
    by_good = {
        "ld0": wages,
        "kd0": capital,
        "cd0": by_household.sum(2),
        "g0": government,
        "i0": investment,
        "x0": exports,
        "rx0": re_exports,
        "m0": imports,
        "xn0": to_pool,
        "nd0": from_pool,
        "dd0": from_state,
        "ty0": output_tax,
        "ta0": sales_tax,
        "tm0": tariff,
        "resco2": 2 * by_household.sum(2) * is_fuel,
    }
    return {name: ([GOODS], values) for name, values in by_good.items()} | {
        "ys0": ([GOODS, GOODS], make),
        "id0": ([GOODS, GOODS], inputs),
        "md0": ([MARGINS, GOODS], margins),
        "nm0": ([GOODS, MARGINS], 0.4 * served),
        "dm0": ([GOODS, MARGINS], 0.6 * served),
        "tk0": ([], capital_tax),
        "secco2": ([GOODS, GOODS], 5 * inputs * is_fuel[:, None]),
        "cd0_h": ([GOODS, HOUSEHOLDS], by_household),
        "le0": ([STATES, HOUSEHOLDS], np.eye(3)[..., None] * wages.sum(1)[:, None, None] * [0.4, 0.6]),
        "ke0": ([HOUSEHOLDS], capital.sum(1)[:, None] * [0.1, 0.9]),
        "tl0": ([HOUSEHOLDS], np.tile([-0.05, 0.2], (3, 1))),
        "sav0": ([HOUSEHOLDS], some(1, 2) * [1, 20]),
        "pop": ([HOUSEHOLDS], np.tile([3.0, 1.0], (3, 1))),
    }


def records_of(arrays):
    """Each parameter as {labels: value}."""
    return {
        name: {
            tuple(axis[at] for axis, at in zip([STATES, *axes], place, strict=True)): values[tuple(place)]
            for place in np.argwhere(values)
        }
        for name, (axes, values) in arrays.items()
    }


def write_states(workspace, records=None, source=""):
    """The dataset `three`, based on the shipped one. `source` has further lines for [sources.windc]."""
    folder = workspace / "raw" / "three"
    (folder / "concordances").mkdir(parents=True, exist_ok=True)
    (folder / "concordances" / "states.csv").write_text(
        "code,name,latitude,longitude\nCA,California,39,-121\nNV,Nevada,39,-120\nTX,Texas,30,-98\n"
    )
    # The shipped address is never fetched: a test either gives its own, or has none.
    without = "" if source else 'without = ["sources.windc.url", "sources.windc.sha256"]\n'
    (folder / "dataset.toml").write_text(
        f'based_on = "us-states-2017"\n{without}[sources.windc]\nfiles = "{FILE}"\n{source}'
    )
    return write_gdx(folder / FILE, records or records_of(windc_arrays()))
