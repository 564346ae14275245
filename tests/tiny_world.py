"""Two invented countries with Cobb-Douglas technology, as a benchmark and as equations written out by hand.

The equations use nothing of the engine or the economy, so they are an independent answer for every instrument.
Policies apply in the first country. Only manufactures are traded.
"""

from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
from scipy.optimize import root

from samcge_model.economy.benchmark import Benchmark, Technology
from samcge_model.economy.specification import Specification

REGIONS, GOODS = ["HOME", "AWAY"], ["COL", "GAS", "ELE", "MAN"]
SECTORS = [*GOODS, "dams"]
COAL, GAS, POWER, GOODS_SECTOR, HYDRO = range(5)
MAKES = np.eye(4)[[COAL, GAS, POWER, GOODS_SECTOR, POWER]]  # sector × good
HYDRO_SHARE, IMPORT_SHARE, ARMINGTON, LABOUR_TAX, LEISURE, TWH_PER_USD = 0.2, 0.25, 3.0, 0.25, 0.3, 10.0
# sector × (goods, labour, capital, resource)
COST_SHARES = np.array(
    [
        [0.00, 0.00, 0.05, 0.15, 0.30, 0.20, 0.30],
        [0.00, 0.00, 0.00, 0.10, 0.20, 0.30, 0.40],
        [0.35, 0.15, 0.00, 0.10, 0.15, 0.25, 0.00],
        [0.03, 0.02, 0.08, 0.27, 0.40, 0.20, 0.00],
        [0.00, 0.00, 0.00, 0.05, 0.15, 0.50, 0.30],
    ]
)
HOUSEHOLD, GOVERNMENT = np.array([10.0, 20, 50, 720]), np.array([0.0, 0, 0, 200])
CO2 = np.array([[12.0, 4, 0, 0], [20, 5, 0, 0]])  # region × good, in Mt a billion USD

_SPLIT = MAKES * np.array([1, 1, 1 - HYDRO_SHARE, 1, HYDRO_SHARE])[:, None]
OUTPUT = np.linalg.solve(np.eye(5) - _SPLIT @ COST_SHARES[:, :4].T, _SPLIT @ (HOUSEHOLD + GOVERNMENT))
BOUGHT = np.vstack([COST_SHARES[:, :4] * OUTPUT[:, None], HOUSEHOLD, GOVERNMENT])  # user × good
FACTORS = COST_SHARES[:, 4:] * OUTPUT[:, None] / [1 + LABOUR_TAX, 1, 1]
IMPORTED = np.array([0, 0, 0, IMPORT_SHARE])
EMITTED = BOUGHT * CO2[:, None]
HAS_RESOURCE = FACTORS[:, 2] > 0
WORK = FACTORS[:, 0].sum()
UTILITY = HOUSEHOLD.sum() + LEISURE * WORK


def benchmark():
    roles = {"coal": "COL", "gas": "GAS", "electricity": "ELE"}
    data = Benchmark.empty(
        REGIONS, GOODS, SECTORS, roles=roles, technology_of={"dams": Technology("ELE", "hydro")}
    )
    data.domestic[:, :-1], data.imported[:, :-1] = BOUGHT * (1 - IMPORTED), BOUGHT * IMPORTED
    data.co2_mt[:, :-1] = EMITTED
    data.output[...], data.factor[...], data.factor_tax[..., 0] = OUTPUT, FACTORS, LABOUR_TAX
    data.generation_twh[...] = OUTPUT * MAKES[:, POWER] * TWH_PER_USD
    data.trade[[0, 1], :, [1, 0]] = BOUGHT.sum(0) * IMPORTED
    data.sigma_domestic[...], data.sigma_imports[...] = ARMINGTON, ARMINGTON
    return data


def specification(**changes):
    making = "1(materials, labour, capital, resource)"
    trees = dict.fromkeys(["default", "technology"], making) | {"utility": "1(consumption, leisure)"}
    trees |= dict.fromkeys(["household", "government", "investment"], "1(materials)")
    supply = dict.fromkeys(["coal", "crude", "gas"], 1.0)
    settings = {"trees": trees, "elasticities": {}, "supply_elasticities": supply, "leisure_share": LEISURE}
    return Specification(**settings | changes)


@dataclass
class Policy:
    tax: float = 0.0  # USD a tonne
    cap: float | None = None  # a share of the benchmark's covered emissions
    rate: float | None = None  # a share of the benchmark's rate
    covers: np.ndarray = field(default_factory=lambda: np.ones((7, 4)))  # user × good
    recycle: str = ""
    border: bool = False
    rebate: bool = False
    hydro_share: float | None = None
    labour: float = 1.0
    capital: float = 1.0
    resource: np.ndarray = field(default_factory=lambda: np.ones(5))
    productivity: np.ndarray = field(default_factory=lambda: np.ones(5))
    efficiency: np.ndarray = field(default_factory=lambda: np.ones((7, 4)))


def _at_home(value, elsewhere):
    return np.array([value, np.broadcast_to(elsewhere, np.shape(value))], float)


def _embodied_in_goods():
    """By region, in Mt a billion USD of manufactures."""
    direct = EMITTED.sum(-1)
    in_power = direct[:, POWER] / (OUTPUT @ MAKES[:, POWER])
    return direct[:, GOODS_SECTOR] / OUTPUT[GOODS_SECTOR] + COST_SHARES[GOODS_SECTOR, POWER] * in_power


def _state(unknowns, policy):
    """Every price and flow, and the conditions. HOME's wage is the numeraire."""
    price, level, rents, rental, utility, away_wage = np.split(np.exp(unknowns[:-3]), [8, 18, 24, 26, 28])
    permit, shift, certificate = unknowns[-3:]
    price, level, wage = price.reshape(2, 4), level.reshape(2, 5), np.append(1.0, away_wage)
    rent = np.ones((2, 5))
    rent[:, HAS_RESOURCE] = rents.reshape(2, 3)

    charge = permit * _embodied_in_goods()[::-1] * [policy.border, -1 * policy.rebate]  # by importer
    import_price = price[::-1] + charge[:, None] * (IMPORTED > 0)
    mix = ((1 - IMPORTED) * price ** (1 - ARMINGTON) + IMPORTED * import_price ** (1 - ARMINGTON)) ** (
        1 / (1 - ARMINGTON)
    )
    paid = mix[:, None] + _at_home(permit * CO2[0] * policy.covers, 0)  # region × user × good
    service = paid / _at_home(policy.efficiency, 1)
    cuts = {
        name: _at_home(shift * (policy.recycle == name), 0) for name in ("labour", "capital", "consumption")
    }
    factor_price = np.stack(np.broadcast_arrays(wage[:, None], rental[:, None], rent), -1)
    factor_wedge = np.stack([1 + cuts["labour"], 1 + cuts["capital"], np.ones(2)], -1)[:, None]
    effective = factor_price * factor_wedge / _at_home(policy.productivity, 1)[..., None]
    cost = (np.concatenate([service[:, :5], effective], -1) ** COST_SHARES).prod(-1)

    consumer_price = (service[:, 5] ** (HOUSEHOLD / HOUSEHOLD.sum())).prod(-1)
    living, on_goods = consumer_price * (1 + cuts["consumption"]), HOUSEHOLD.sum() / UTILITY
    spending = utility * UTILITY * living**on_goods * wage ** (1 - on_goods)
    consumed = on_goods * spending / (1 + cuts["consumption"])  # before the tax on consumption
    budgets = np.column_stack([cost * level, consumed / HOUSEHOLD.sum(), mix[:, GOODS_SECTOR]])
    bought = budgets[..., None] * BOUGHT / paid
    hired = (cost * level)[..., None] * FACTORS / (factor_price * factor_wedge)
    local = bought * (1 - IMPORTED) * (mix / price)[:, None] ** ARMINGTON
    imports = bought * IMPORTED * (mix / import_price)[:, None] ** ARMINGTON
    co2, output, leisure = bought * CO2[:, None], level * OUTPUT, (1 - on_goods) * spending / wage

    covered = (co2[0] * policy.covers).sum()
    free_permits = (policy.rate or 0) * (EMITTED[0] * policy.covers)[:5].sum(1) / OUTPUT
    certificates = TWH_PER_USD * (np.eye(5)[HYDRO] - (policy.hydro_share or 0) * MAKES[:, POWER])
    revenue = price @ MAKES.T + _at_home(permit * free_permits + certificate * certificates, 0)
    border = charge * imports[..., GOODS_SECTOR].sum(1)
    taxes = (hired * factor_price * (factor_wedge * [1 + LABOUR_TAX, 1, 1] - 1)).sum((1, 2))
    taxes += consumed * cuts["consumption"] + [
        permit * (covered - free_permits @ output[0]) + border.sum(),
        0,
    ]
    surplus = taxes - GOVERNMENT.sum() * mix[:, GOODS_SECTOR]
    time = (1 + LEISURE) * WORK * _at_home(policy.labour, 1)
    capital, resource = (
        FACTORS[:, 1].sum() * _at_home(policy.capital, 1),
        FACTORS[:, 2] * _at_home(policy.resource, 1),
    )

    if policy.cap is not None:
        on_permits = covered / (EMITTED[0] * policy.covers).sum() - policy.cap
    elif policy.rate is not None:
        on_permits = covered / (free_permits @ output[0]) - 1
    else:
        on_permits = permit - policy.tax / 1e3 * consumer_price[0]
    conditions = [
        np.log(cost / revenue),
        np.log((output @ MAKES) / (local.sum(1) + imports.sum(1)[::-1])),
        np.log(hired[..., 2][:, HAS_RESOURCE] / resource[:, HAS_RESOURCE]),
        np.log(hired[..., 1].sum(1) / capital),
        np.log(spending / (wage * time + rental * capital + (rent * resource).sum(1) + surplus)),
        np.log((hired[1, :, 0].sum() + leisure[1]) / time[1]),
        on_permits,
        (surplus[0] / consumer_price[0] - (LABOUR_TAX * WORK - GOVERNMENT.sum())) / WORK
        if policy.recycle
        else shift,
        certificate if policy.hydro_share is None else certificates @ output[0] / OUTPUT[POWER],
    ]
    return SimpleNamespace(
        conditions=np.concatenate([np.ravel(condition) for condition in conditions]),
        output=output,
        price=price,
        local=local,
        imports=imports,
        co2=co2,
        hired=hired,
        leisure=leisure,
        gain=(utility - 1) * UTILITY,
        real_wage=wage / living,
        consumer_price=consumer_price,
        carbon_price=1e3 * permit / consumer_price[0],
        certificate_price=1e3 * certificate / consumer_price[0],
        taxes=taxes / consumer_price,
        border_revenue=border.sum() / consumer_price[0],
    )


def solve_by_hand(policy):
    found = root(lambda unknowns: _state(unknowns, policy).conditions, np.zeros(32), method="lm", tol=1e-14)
    state = _state(found.x, policy)
    assert np.abs(state.conditions).max() < 1e-11
    return state
