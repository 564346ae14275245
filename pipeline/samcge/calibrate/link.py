"""Putting the provinces in their nation's place in the world data."""

from __future__ import annotations

import numpy as np

from samcge.accounts.sam import Sams
from samcge.datasets.settings import Assumptions
from samcge_model.arrays import Floats, ratio, shares
from samcge_model.economy.benchmark import (
    ARRAY_AXES,
    CAPITAL,
    INVESTMENT,
    LABOUR,
    RESOURCE,
    TECHNOLOGY_MARK,
    Benchmark,
)


def link_provinces(
    sams: Sams, flows: Floats, fuel_use: Benchmark, world: Benchmark | None, assumptions: Assumptions
) -> Benchmark:
    """`flows` is the trade between provinces. Without a world, foreign trade is at fixed prices."""
    abroad = [region for region in world.regions if region != fuel_use.nation] if world else []
    technologies = [sector for sector in world.sectors if TECHNOLOGY_MARK in sector] if world else []
    data = Benchmark.empty(
        [*sams.provinces, *abroad],
        sams.sectors,
        [*sams.sectors, *technologies],
        sams.provinces,
        fuel_use.nation,
        fuel_use.roles,
    )
    provinces = fuel_use.copy()
    _fill_from_sams(provinces, sams, flows)
    exports, imports = sams.paid_by(sams.abroad), sams.paid_to(sams.abroad)
    if world is None:
        provinces.open_exports[...], provinces.open_imports[...] = exports, imports
        provinces.sigma_domestic[...], provinces.income_elasticity[...] = assumptions.sigma_domestic, 1.0
        provinces.sigma_imports[...] = 2 * assumptions.sigma_domestic
        rent_share = np.zeros(len(sams.sectors))
        for role, share in assumptions.resource_share_of_capital.items():
            rent_share[provinces.goods_of(role)] = share
    else:
        rent_share = _inherit_from_nation(provinces, world)
    provinces.factor[..., RESOURCE] = provinces.factor[..., CAPITAL] * rent_share
    provinces.factor[..., CAPITAL] *= 1 - rent_share

    _copy_into(data, provinces)
    if world is not None:
        _copy_into(data, world)
        _share_bilateral_trade(data, world, shares(exports, 0), shares(imports, 0))
    return data


def _fill_from_sams(provinces: Benchmark, sams: Sams, flows: Floats) -> None:
    purchases = sams.purchases
    purchases[:, INVESTMENT] += sams.paid_by(sams.stocks)
    # The tables do not say who buys the imports, so every user buys the province's mix.
    import_share = ratio(sams.paid_to(sams.abroad), purchases.sum(1))
    import_share = np.where(import_share > 1 - 1e-11, 1.0, import_share)[:, None]
    provinces.domestic[...], provinces.imported[...] = (
        purchases * (1 - import_share),
        purchases * import_share,
    )
    provinces.factor[..., LABOUR] = sams.cells[:, sams.labour, sams.activities]
    provinces.factor[..., CAPITAL] = sams.cells[:, sams.capital, sams.activities]
    net_tax = sams.cells[:, sams.taxes, sams.activities] - sams.cells[:, sams.activities, sams.taxes]
    provinces.output[...], provinces.output_tax[...] = sams.output, ratio(net_tax, sams.output)
    provinces.stock_withdrawal[...], provinces.trade[...] = sams.paid_to(sams.stocks), flows


def _inherit_from_nation(provinces: Benchmark, world: Benchmark) -> Floats:
    """Copies the nation's elasticities, and returns each sector's share of rent in its capital income."""
    home, goods = world.regions.index(provinces.nation), [world.goods.index(good) for good in provinces.goods]
    for name in ("sigma_domestic", "sigma_imports", "income_elasticity"):
        getattr(provinces, name)[...] = getattr(world, name)[home, goods]
    paid = (world.product == np.array(goods)[:, None]) @ world.factor[home]
    rent_share = ratio(paid[:, RESOURCE], paid[:, RESOURCE] + paid[:, CAPITAL])
    # Rent in the power sector belongs to hydro and nuclear plants, which get theirs when they are split out.
    rent_share[provinces.goods_of("electricity")] = 0
    return rent_share


def _copy_into(target: Benchmark, source: Benchmark) -> None:
    for name, axes in ARRAY_AXES.items():
        shared = [[label for label in source.labels(axis) if label in target.labels(axis)] for axis in axes]
        to, of = (
            np.ix_(
                *(
                    [data.labels(axis).index(label) for label in labels]
                    for axis, labels in zip(axes, shared, strict=True)
                )
            )
            for data in (target, source)
        )
        getattr(target, name)[to] = getattr(source, name)[of]


def _share_bilateral_trade(
    data: Benchmark, world: Benchmark, export_share: Floats, import_share: Floats
) -> None:
    """Each province has the nation's mix of partners, taxes and margins."""
    home, count = world.regions.index(data.nation), len(data.provinces)
    abroad = [world.regions.index(region) for region in data.regions[count:]]
    goods = [world.goods.index(good) for good in data.goods]
    for name in ("trade", "margin", "export_tax", "tariff"):
        is_value = name in ("trade", "margin")
        ours, theirs = getattr(data, name), getattr(world, name)[:, goods]
        ours[count:, :, :count] = (
            theirs[abroad, :, home][..., None] * (export_share if is_value else export_share > 0).T
        )
        ours[:count, :, count:] = (
            theirs[home][:, abroad] * (import_share if is_value else import_share > 0)[..., None]
        )
    data.margin_supply[:count] = world.margin_supply[home, goods] * export_share
