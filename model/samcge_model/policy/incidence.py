"""Who pays: the indicators of each household, in each region and in groups of regions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from samcge_model.arrays import Floats
from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.households import total_name
from samcge_model.economy.measures import Totals
from samcge_model.errors import ModelError
from samcge_model.policy.selection import region_groups


class HouseholdIndicator(NamedTuple):
    """One row of the results by household."""

    region: str
    household: str
    indicator: str
    value: float


def household_indicators(data: Benchmark, totals: Totals, reference: Totals) -> Iterator[HouseholdIndicator]:
    """Changes against the reference, for the regions that are divided into households and the groups of those."""
    if data.households is None:
        return
    for region, members in region_groups(data).items():
        if (members & ~data.households.is_divided).any():
            continue
        for number, household in enumerate(data.households.names):
            now, base = (_amounts(each, number, members.astype(float)) for each in (totals, reference))
            if not base["consumption"]:
                continue
            gain = now["utility"] - base["utility"]
            spending = base["consumption"] + base["investment"]
            figures = {
                "welfare_change_pct": 100 * gain / spending,
                "welfare_change_of_consumption_pct": 100 * gain / base["consumption"],
                "welfare_change_billion_usd": gain,
                "consumption_change_pct": 100 * (now["consumption"] / base["consumption"] - 1),
                "relative_prices_change_pct": 100 * (now["living_cost"] / base["living_cost"] - 1),
                "transfers_change_billion_usd": now["transfers"] - base["transfers"],
                "spending_billion_usd": spending,
            }
            for name, value in figures.items():
                yield HouseholdIndicator(region, household, name, value)


def _amounts(totals: Totals, household: int, members: Floats) -> dict[str, float]:
    names = ("utility", "consumption", "investment", "living_cost", "transfers")
    return {name: float(totals[total_name(name, household)] @ members) for name in names}


def transfers_in(baseline: Totals | None, data: Benchmark) -> Floats | None:
    """region × household: the baseline's real transfers, on top of which a policy's lump sum comes.

    None without a baseline or without several households. Raises `ModelError` if the baseline has only one.
    """
    if baseline is None or data.households is None:
        return None
    keys = [total_name("transfers", number) for number in range(len(data.households.names))]
    if any(key not in baseline for key in keys):
        raise ModelError("The baseline has one household a region. Set model.several_households there too.")
    return np.column_stack([baseline[key] for key in keys])
