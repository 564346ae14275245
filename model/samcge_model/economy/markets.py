"""The prices, households and meters of the multi-region economy, which its agents and policies share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from samcge_model.arrays import Floats, Mask, ratio, shares
from samcge_model.economy.benchmark import (
    CAPITAL,
    ENERGY,
    FINAL_USERS,
    HOUSEHOLD,
    LABOUR,
    RESOURCE,
    Benchmark,
)
from samcge_model.economy.drivers import Drivers
from samcge_model.economy.specification import Mobility, Specification
from samcge_model.engine.declaration import Economy
from samcge_model.engine.expressions import Expression, Variable, as_expression
from samcge_model.engine.trees import NO_GOOD, Tree, leaf, nest, tally
from samcge_model.errors import ModelError
from samcge_model.solver.problem import LINKING


def free_share(spending: Floats, income_elasticity: Floats, frisch: float) -> Floats:
    """The share of each good that lies above subsistence, in a linear expenditure system.

    It is η/|Frisch|, with the income elasticities η scaled to Engel's condition, and at most 1.
    """
    elasticity = np.maximum(income_elasticity, 0)
    mean = (shares(spending) * elasticity).sum(-1, keepdims=True)
    return np.minimum(ratio(elasticity, mean) / -frisch, 1)


class Markets:
    """Policies add to `permits` and to the tax rates before the agents are declared."""

    def __init__(self, data: Benchmark, spec: Specification, drivers: Drivers) -> None:
        self.data, self.spec, self.drivers = data, spec, drivers
        self.economy = economy = Economy()
        regions, goods = data.regions, data.goods
        self.block = np.arange(len(regions))
        by_region = self.block[:, None]

        self.household = economy.consumer("household", regions, block=self.block)
        supplied = data.production + data.stock_withdrawal > 0
        sold_at_home = data.local_sales + data.trade.sum(0).T + data.margin_supply > 0
        self.price = economy.good("price", regions, goods, where=supplied & sold_at_home, block=by_region)
        self.has_price: Mask = supplied & sold_at_home
        # All of a province's users buy the same mix of sources, so one activity makes it for them.
        pooled = data.is_province[:, None]
        self.has_mix: Mask = pooled & (data.inflow + data.imported.sum(1) > 0)
        mix = economy.good("mix_price", regions, goods, where=self.has_mix, block=by_region)
        self.home_price = mix.where(self.has_mix, self.price)
        self.has_imports: Mask = ~pooled & (data.imported.sum(1) > 0)
        self.import_price = economy.good(
            "import_price", regions, goods, where=self.has_imports, block=by_region
        )
        self.bought_at_home: Floats = data.domestic + data.imported * pooled[..., None]
        self._bought_abroad: Floats = data.imported * ~pooled[..., None]
        self.final_value: Floats = data.purchases[:, HOUSEHOLD:].sum(-1)
        self.final_price = economy.good(
            "final_price", regions, FINAL_USERS, where=self.final_value > 0, block=by_region
        )
        self.consumer_price = self.final_price[:, 0]
        spending = data.purchases[:, HOUSEHOLD]
        self.free_share = np.ones_like(spending)
        if spec.frisch is not None:
            self.free_share = free_share(spending, data.income_elasticity, spec.frisch)
        self._subsistence = (spending * (1 - self.free_share)).sum(1)
        self.subsistence_price = economy.good(
            "subsistence_price", regions, where=self._subsistence > 0, block=self.block
        )
        self.margin_price = economy.good("margin_price", where=data.margin.any())

        # Deficits are owed in one good, whatever the numeraire is.
        self.is_open = bool(data.open_exports.any() or data.open_imports.any())
        self.anchor = int(np.argmax(data.gdp))
        self.foreign_money = (
            economy.good("foreign_exchange") if self.is_open else self.consumer_price[self.anchor]
        )

        self.wage = self._factor_market("wage", spec.labour_mobility, data.factor[..., LABOUR].sum(1) > 0)
        self.rental = self._factor_market(
            "rental", spec.capital_mobility, data.factor[..., CAPITAL].sum(1) > 0
        )
        self.has_resource: Mask = data.factor[..., RESOURCE] > 0
        self.rent = economy.good("rent", regions, data.sectors, where=self.has_resource, block=by_region)

        self.energy_goods = data.goods_of(*ENERGY)
        axes = regions, data.users, [goods[i] for i in self.energy_goods]
        self._volume = economy.meter("energy_volume", *axes, where=data.purchases[..., self.energy_goods] > 0)
        # For power technologies that the benchmark lacks.
        is_power = np.isin(data.users, [goods[i] for i in data.goods_of("electricity")])[:, None]
        self.new_co2 = economy.meter("new_co2", *axes, where=is_power)
        self.new_energy = economy.meter("new_energy", *axes, where=is_power)
        self.gdp_flows = economy.meter("gdp_flows", regions)
        self.sold = economy.meter("output", regions, data.sectors)
        self.purchase_value = data.purchases
        self.growth = self._growth()

        self.sigma_domestic = self._armington(data.sigma_domestic, spec.sigma_domestic)
        self.sigma_imports = self._armington(data.sigma_imports, spec.sigma_imports)

        self.guesses: dict[Variable, Floats] = {}  # starts that are better than the last period's values
        self.permits: list[Variable] = []  # each region × user; absent where the policy does not reach
        # A recipient by region, and a rate by region × user × good that is added to the benchmark's.
        self.purchase_taxes: list[tuple[Variable, Expression]] = []
        self.carbon_prices: list[Expression] = []  # each region × user, in real USD a tonne
        self.carbon_tax: Floats = np.zeros(data.co2_mt.shape[:2])  # the part of their sum that is given
        self.limits: list[Variable] = []  # the permits whose price is not
        self.output_subsidy: Expression = as_expression(np.zeros_like(data.output))
        self.output_tax: Floats = data.output_tax
        self.domestic_tax: Floats = data.domestic_tax
        self.imported_tax: Floats = data.imported_tax
        self.tariff: Floats = data.tariff
        self.open_tariff: Floats = np.zeros_like(data.open_imports)
        self.export_tax: Floats = data.export_tax
        self.factor_tax: Floats = data.factor_tax

    def _factor_market(self, name: str, mobility: Mobility, used: Mask) -> Variable:
        data = self.data
        pooled = {"region": np.zeros_like(used), "nation": data.is_province, "world": np.ones_like(used)}[
            mobility
        ]
        own = self.economy.good(name, data.regions, where=used & ~pooled, block=self.block)
        return self.economy.good(f"common_{name}", where=pooled.any(), block=LINKING).where(pooled, own)

    def _armington(self, values: Floats, overrides: dict[str, float]) -> Floats:
        values = values.copy()
        for good, sigma in overrides.items():
            if good not in self.data.goods:
                raise ModelError(
                    f"An Armington elasticity is set for {good!r}. The goods are: {', '.join(self.data.goods)}."
                )
            values[:, self.data.goods.index(good)] = sigma
        return values * self.spec.scale("armington")

    def _growth(self) -> Expression:
        """What multiplies every endowment of a region."""
        target = self.drivers.gdp_billion_usd
        if target is None:
            return as_expression(np.ones(len(self.block)))
        growth = self.economy.auxiliary("growth", self.data.regions, block=self.block, start=1.0)
        self.economy.constrain(growth, self.real_gdp - target)
        return growth

    @property
    def real_gdp(self) -> Expression:
        """By region: final demand and net exports at benchmark prices."""
        return self.gdp_flows - np.asarray(self.data.stock_withdrawal.sum(1))

    @property
    def energy_use(self) -> Expression:
        """region × user × energy good, in Mtce."""
        return (
            self._volume * ratio(self.data.energy_mtce, self.purchase_value)[..., self.energy_goods]
            + self.new_energy
        )

    @property
    def emissions(self) -> Expression:
        """region × user × energy good, in Mt CO2."""
        return (
            self._volume * ratio(self.data.co2_mt, self.purchase_value)[..., self.energy_goods] + self.new_co2
        )

    def purchases(
        self, users: Sequence[int], goods: Sequence[int], scale: Floats, efficiency: float = 1.0
    ) -> Tree:
        """A nest for each good, as these users buy it: from home or abroad, with taxes and permits.

        `scale` (region × user × any good) multiplies the benchmark purchases, and `efficiency` what is
        needed of them for the same service.
        """
        data, pick = self.data, (slice(None), np.array(users)[:, None], np.array(goods))
        scale = scale[..., goods] if scale.ndim == 3 else scale[..., None]
        is_final = (np.array(users) >= len(data.sectors))[:, None]
        recipient = self.household[:, None, None]
        policy_taxes = [(to[:, None, None], rate[pick]) for to, rate in self.purchase_taxes]
        sources = [
            leaf(
                price[:, None, goods],
                value[pick] * scale * efficiency,
                ref_price=(1 + tax[pick]) / efficiency,
                taxes=[(recipient, rate[pick]), *policy_taxes],
                meters=[(self.gdp_flows[:, None, None], (1 + tax[pick]) * is_final)],
            )
            for price, value, tax, rate in (
                (self.home_price, self.bought_at_home, data.domestic_tax, self.domestic_tax),
                (self.import_price, self._bought_abroad, data.imported_tax, self.imported_tax),
            )
        ]
        sigma = self.sigma_domestic[:, None, goods]
        if not set(goods) & set(self.energy_goods):
            return nest(sigma, *sources, each=len(goods))
        volume = self._volume[:, users][:, :, [self.energy_goods.index(good) for good in goods]]
        used = scale * efficiency
        needed = [permit[:, users, None] for permit in self.permits]
        permits = [
            leaf(permit, data.co2_mt[pick] * used * permit._support(), ref_price=0.0) for permit in needed
        ]
        return nest(
            0,
            nest(sigma, *sources),
            *permits,
            tally(volume, self.purchase_value[pick] * used),
            each=len(goods),
        )

    def fund(self, name: str, regions: Mask, pooled: bool, size: Floats) -> tuple[Variable, Variable]:
        """An account that a levy keeps at zero: the recipient and the levy's rate, both by region.

        `size` is the levy's base, which tells the solver what a small gap is.
        """
        axes = () if pooled else (self.data.regions,)
        where, block = (regions.any(), LINKING) if pooled else (regions, self.block)
        typical = 0.01 * (np.asarray(size @ regions) if pooled else size)
        account = self.economy.consumer(
            name, *axes, demand=leaf(self.foreign_money, typical), where=where, block=block
        )
        levy = self.economy.auxiliary(f"{name}_levy", *axes, where=where, block=block)
        self.economy.constrain(levy, account)
        return account.where(regions, NO_GOOD), levy.where(regions, NO_GOOD)

    @property
    def regional_price_index(self) -> Expression:
        """Each region's consumer prices, subsistence included."""
        needs = self._subsistence / self.final_value[:, 0]
        index: Expression = self.consumer_price * (1 - needs) + self.subsistence_price * needs
        return index

    def basket(self, regions: Mask) -> list[tuple[Variable, Floats]]:
        """What consumers in these regions together buy with one benchmark dollar, as prices and weights by region."""
        weight, needs = shares(self.final_value[:, 0] * regions), self._subsistence / self.final_value[:, 0]
        return [(self.consumer_price, weight * (1 - needs)), (self.subsistence_price, weight * needs)]

    def price_index(self, regions: Mask) -> Expression:
        chosen, needed = (price * weight for price, weight in self.basket(regions))
        return (chosen + needed).sum()
