"""A rate-based scheme, such as China's: sectors get permits for their output, and need them for their CO2."""

from __future__ import annotations

from samcge_model.arrays import Floats, ratio
from samcge_model.economy.benchmark import HOUSEHOLD
from samcge_model.economy.markets import Markets
from samcge_model.economy.measures import Credit, Producers
from samcge_model.engine.expressions import Variable
from samcge_model.policy.coverage import Coverage


def permits_for_output(
    markets: Markets, coverage: Coverage, price: Variable, allowed_mt: Floats, name: str
) -> Credit:
    """Each sector earns its own benchmark rate, less the cut that takes its region to `allowed_mt`.

    Plants with CCS earn the rate of the power sector that they belong to.
    """
    data = markets.data
    emitted = (data.co2_mt * coverage.purchases)[:, :HOUSEHOLD].sum(-1)
    rate = ratio(emitted, data.output) * ratio(allowed_mt, coverage.benchmark_mt)[:, None]  # Mt a billion USD

    def earned(producers: Producers) -> Floats:
        return rate[:, producers.sectors] * producers.output * producers.burns_fuel

    return Credit(price, earned, markets.economy.gauge(f"{name}_earned", data.regions))
