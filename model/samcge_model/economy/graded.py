"""Power from a resource of many grades, such as wind sites: as steps, or as one smooth curve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from samcge_model.arrays import Floats, ratio
from samcge_model.economy.benchmark import CAPITAL, LABOUR
from samcge_model.economy.markets import Markets
from samcge_model.economy.measures import Measures, Producers
from samcge_model.economy.producers import declare_producers, hire_for_new_plants
from samcge_model.economy.revenue import Taxes
from samcge_model.economy.supply_curve import SmoothCurve, SupplyCurve
from samcge_model.engine.expressions import Expression, Variable
from samcge_model.engine.trees import leaf, nest
from samcge_model.errors import ModelError

# At its foot a fitted curve is all but flat, and Newton's method cannot leave from there.
REFERENCE_RENT_SHARE = 0.05
UNIT_SHARE = 1e-3  # of a region's benchmark electricity: the most that a grade makes at a level of 1


@dataclass(frozen=True)
class GradedResource:
    name: str
    curves: Mapping[str, SupplyCurve]  # by region, with costs as delivered
    power_price: float  # the benchmark price of electricity, in the curves' currency per kWh
    usd_per_kwh: float  # the same in USD
    labour_share: float
    smooth: Mapping[str, SmoothCurve] | None = None
    ceiling: float | None = None  # a share of each region's generation

    def within_ceiling(
        self, regions: Sequence[str], generation_twh: Floats, built_twh: Floats
    ) -> GradedResource:
        """With the curves cut off where they reach the ceiling. The arrays are by region.

        `built_twh` is what plants outside the curves already make of this resource.
        """
        if self.ceiling is None:
            return self
        room = dict(zip(regions, self.ceiling * generation_twh - built_twh, strict=True))
        curves = {name: curve.up_to(room[name]) for name, curve in self.curves.items() if room[name] > 0}
        if not curves:
            raise ModelError(f"graded.{self.name}.ceiling_pct leaves no room for a new plant. Raise it.")
        return replace(self, curves=curves)


@dataclass(frozen=True)
class Plants:
    """Each is region × grade. Values are nominal."""

    generation_twh: Expression
    capacity_gw: Expression | None  # a smooth curve knows none
    sales: Expression  # at the market price
    rent: Expression
    level: Variable
    site_price: Variable
    sites: Floats  # the endowment
    full_level: Floats
    potential_twh: Floats
    markup: Floats  # cost over the benchmark price


def declare_graded(
    markets: Markets, measures: Measures, resource: GradedResource, taxes: Taxes, rent_owner: Variable
) -> Plants:
    """A grade is an idle plant that starts when the price covers its cost, and earns rent once it is full."""
    data = markets.data
    economy = markets.economy
    power = markets.data.goods_of("electricity")[0]
    smooth = resource.smooth
    width = 1 if smooth else max(len(curve.cost) for curve in resource.curves.values())
    cost, twh, gw, rent_share, sigma = np.zeros((5, len(data.regions), width))
    for name, curve in resource.curves.items():
        row = data.regions.index(name), slice(len(curve.cost))
        if smooth:
            fit = smooth[name].rebased(REFERENCE_RENT_SHARE)
            cost[row] = fit.cost
            twh[row] = fit.generation_twh
            rent_share[row] = fit.resource_share
            sigma[row] = fit.sigma
        else:
            cost[row] = curve.cost
            twh[row] = curve.potential_twh
            gw[row] = curve.capacity_gw
    # The potential can dwarf the market. A small unit keeps the solver's smoothing from running every idle grade.
    unit = UNIT_SHARE * data.production[:, [power]] / resource.usd_per_kwh
    units = np.ones_like(twh) if smooth else np.maximum(ratio(twh, unit), 1)
    twh = twh / units
    gw = gw / units
    value = twh * resource.usd_per_kwh
    markup = cost / resource.power_price
    grades = [str(grade + 1) for grade in range(width)]

    site = economy.good(
        f"{resource.name}_site", data.regions, grades, where=twh > 0, block=markets.block[:, None]
    )
    sites = value * markup * rent_share if smooth else value
    economy.endow(rent_owner[:, None], site, sites * units)
    factors = [
        hire_for_new_plants(markets, measures, factor, value * markup * (1 - rent_share) * share)
        for factor, share in ((LABOUR, resource.labour_share), (CAPITAL, 1 - resource.labour_share))
    ]
    level = declare_producers(
        markets,
        measures,
        f"{resource.name}_grade",
        grades,
        Producers([data.power_sector] * width, [resource.name] * width, value, twh, burns_fuel=False),
        nest(
            sigma,
            nest(markets.spec.elasticities.get("factors", 1.0), *factors),
            leaf(site, sites, ref_price=1.0 if smooth else 0.0),
        ),
        taxes,
        start=1.0 if smooth else 0.0,
    )
    return Plants(
        level * twh,
        None if smooth else level * gw,
        level * value * markets.price[:, [power]],
        site * (sites * units),
        level,
        site,
        sites * units,
        units,
        twh * units,
        markup,
    )
