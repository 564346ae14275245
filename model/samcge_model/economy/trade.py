"""Trade between provinces and between countries, with a border effect, margins and taxes."""

from __future__ import annotations

import numpy as np

from samcge_model.arrays import Ints
from samcge_model.economy.markets import Markets
from samcge_model.engine.expressions import Variable
from samcge_model.engine.trees import Tree, leaf, nest


def declare_trade(markets: Markets) -> None:
    data, economy, gdp = markets.data, markets.economy, markets.gdp_flows
    provinces, countries = np.flatnonzero(data.is_province), np.flatnonzero(~data.is_province)
    by_region, sigma = markets.block[:, None], markets.sigma_domestic

    others = leaf(
        _origin_prices(markets, provinces),
        (data.trade * data.is_internal)[..., provinces],
        meters=[(gdp[provinces], 1.0), (gdp[:, None, None], -1.0)],
    )
    national = nest(
        markets.spec.local_multiple * sigma,
        leaf(markets.price, data.local_sales),
        nest(markets.spec.provincial_multiple * sigma, others),
    )
    foreign = nest(
        markets.sigma_imports,
        _deliveries(markets, countries),
        nest(markets.spec.export_origin_multiple * markets.sigma_imports, _deliveries(markets, provinces)),
        leaf(
            markets.foreign_money,
            data.open_imports,
            taxes=[(markets.household[:, None], markets.open_tariff)],
            meters=[(gdp[:, None], -1.0)],
        ),
    )
    for name, where, outputs, inputs in (
        (
            "mix",
            markets.has_mix,
            leaf(markets.home_price, markets.bought_at_home.sum(1)),
            nest(sigma, national, foreign),
        ),
        ("imports", markets.has_imports, leaf(markets.import_price, data.imported.sum(1)), foreign),
    ):
        economy.activity(
            name, data.regions, data.goods, where=where, block=by_region, outputs=outputs, inputs=inputs
        )
    economy.activity(
        "international_transport",
        where=data.margin.any(),
        outputs=leaf(markets.margin_price, data.margin_supply.sum()),
        inputs=nest(1, leaf(markets.price, data.margin_supply, meters=[(gdp[:, None], 1.0)])),
    )
    economy.endow(markets.household, markets.foreign_money, data.deficit)
    economy.endow(markets.household[:, None], markets.price, data.stock_withdrawal)


def _origin_prices(markets: Markets, origins: Ints) -> Variable:
    """good × origin."""
    return markets.price[origins, np.arange(len(markets.data.goods))[:, None]]


def _deliveries(markets: Markets, origins: Ints) -> Tree:
    """A nest for each origin abroad: the good and its transport, in fixed proportion."""
    data, gdp = markets.data, markets.gdp_flows
    importer, exporter = markets.household[:, None, None], markets.household[origins]
    export_tax, tariff = markets.export_tax[..., origins], markets.tariff[..., origins]
    on_board, duty = 1 + data.export_tax[..., origins], 1 + data.tariff[..., origins]
    good = leaf(
        _origin_prices(markets, origins),
        (data.trade * ~data.is_internal)[..., origins],
        ref_price=on_board * duty,
        taxes=[(exporter, export_tax), (importer, tariff * (1 + export_tax))],
        meters=[(gdp[origins], on_board), (gdp[:, None, None], -on_board)],
    )
    transport = leaf(
        markets.margin_price,
        data.margin[..., origins],
        ref_price=duty,
        taxes=[(importer, tariff)],
        meters=[(gdp[:, None, None], -1.0)],
    )
    return nest(0, good, transport, each=len(origins))
