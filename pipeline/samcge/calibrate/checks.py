"""Checks against reality: the benchmark's totals beside the published ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from samcge.accounts import published as totals
from samcge.accounts.published import EVERYTHING, PER_MILLION, TOGETHER
from samcge.accounts.sam import Sams
from samcge_model.arrays import ratio
from samcge_model.economy.benchmark import ENERGY, FINAL_USERS, HOUSEHOLD, Benchmark

AGREES, DIFFERS, NOT_JUDGED = "agrees", "differs", "not judged"
# Assumed limits on the gap, in percent.
NATIONAL_GDP, REGIONAL_GDP, SECTOR_TOTAL, QUANTITY, FUEL_PRICE = 1, 2, 3, 2, 15
ANOTHER_SOURCE = 25  # for national figures that the accounts were not made to fit


@dataclass(frozen=True)
class _Ours:
    data: Benchmark
    sams: Sams | None

    def value(self, measure: str, region: str, item: str) -> float:
        data = self.data
        inside = data.is_province if self.is_nation(region) else np.array(data.regions) == region
        if measure == totals.GDP:
            return float(data.gdp[inside].sum())
        if measure == totals.CO2:
            return float(data.co2_mt[inside].sum())
        if measure == totals.SPENDING:
            return self._spending(item)
        goods = [data.goods.index(name) for name in item.split(TOGETHER)]
        used = data.energy_mtce[inside][..., goods].sum()
        if measure == totals.ENERGY_USE:
            return float(used)
        if measure == totals.FUEL_PRICE:
            return float(PER_MILLION * ratio(data.purchases[inside][..., goods].sum(), used))
        assert self.sams is not None
        if measure == totals.POWER_PRICE:
            sales = totals.power_sales(self.sams, goods[0])[inside[data.is_province]].sum()
            return float(PER_MILLION * ratio(sales, data.generation_twh[inside].sum()))
        # As in the tables, with the taxes on foreign trade that the benchmark keeps apart.
        return float(self.sams.value_added[:, goods].sum())

    def _spending(self, user: str) -> float:
        assert self.sams is not None
        return float(self.sams.purchases[:, HOUSEHOLD + FINAL_USERS.index(user)].sum())

    def is_nation(self, region: str) -> bool:
        return bool(self.data.provinces) and region == self.data.nation

    def limit(self, measure: str, region: str, item: str, source: str) -> float | None:
        """None where the two figures are not meant to be the same, and stand side by side for the reader."""
        if source == totals.WORLD_DATA and self.is_nation(region):
            return ANOTHER_SOURCE
        if measure == totals.GDP:
            return NATIONAL_GDP if self.is_nation(region) else REGIONAL_GDP
        if measure in (totals.CO2, totals.ENERGY_USE):
            return QUANTITY
        if measure == totals.FUEL_PRICE:
            return FUEL_PRICE
        if measure == totals.POWER_PRICE:
            return ANOTHER_SOURCE if self.is_nation(region) else None
        if source == totals.NATIONAL_TABLE:
            return ANOTHER_SOURCE if measure == totals.SPENDING else None
        energy = {self.data.roles.get(role) for role in ENERGY}
        is_held = item != "investment" and energy.isdisjoint(item.split(TOGETHER))
        return SECTOR_TOTAL if is_held else None


def reality_checks(published: pd.DataFrame, data: Benchmark, sams: Sams | None) -> pd.DataFrame:
    """The table `checks`: our figure, the gap and a verdict for each published total.

    Args:
        published: rows of the table `published_totals`.
        data: the final benchmark.
        sams: the balanced SAMs, if the dataset has provinces.
    """
    ours, rows = _Ours(data, sams), []
    for row in published.itertuples():
        value = ours.value(row.measure, row.region, row.item)
        gap = 100 * (value - row.value) / abs(row.value)
        limit = ours.limit(row.measure, row.region, row.item, row.source)
        verdict = NOT_JUDGED if limit is None else AGREES if abs(gap) <= limit else DIFFERS
        rule = "" if limit is None else f"within {limit}%"
        rows.append(
            (row.measure, row.region, row.item, row.source, value, row.value, gap, row.unit, rule, verdict)
        )
    numbers = ["ours", "published", "gap_pct"]
    return pd.DataFrame(
        rows, columns=["measure", "region", "item", "source", *numbers, "unit", "limit", "verdict"]
    )


def disagreements(checks: pd.DataFrame) -> Iterator[str]:
    """A sentence for each row of the table `checks` that is beyond its limit."""
    for row in checks[checks["verdict"] == DIFFERS].itertuples():
        what = row.measure if row.item == EVERYTHING else f"{row.measure} ({row.item})"
        yield (
            f"{row.region}'s {what} is {row.ours:,.1f} {row.unit}, against {row.published:,.1f} in the "
            f"{row.source}: {row.gap_pct:+.1f}%, where it should be {row.limit}."
        )
