"""What every GTAP format is read into."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from samcge.readers.text import key
from samcge_model.arrays import Floats, ratio
from samcge_model.economy.benchmark import CAPITAL, FACTORS, Benchmark

MTCE_PER_MTOE = 1 / 0.7
# Published data holds to well within this. Accounts smaller than SLIVER of world GDP count at that size.
LARGEST_IMBALANCE, SLIVER = 0.02, 1e-6

_FACTOR_NAMES = {
    "capital": re.compile(r"cap|^k$"),
    "labour": re.compile(r"lab|^(un)?sk|^usk|^l$|^mgr|^tec|^cl(k|erk)|^srv|^serv|^off_|^ag_oth"),
    "resource": re.compile(r"land|^lnd|res|^fix|^wtr|^water|^aez"),
}


@dataclass
class World:
    """`accounts.energy_mtce` assumes the source's energy volumes are in Mtoe, as GTAP's are."""

    format: str
    accounts: Benchmark
    has_emissions: bool = False
    co2_by_fuel: Floats | None = None  # region × good, where the source names no users
    unknown_factors: list[str] = field(default_factory=list)  # counted as capital
    warnings: list[str] = field(default_factory=list)

    @property
    def co2_mt(self) -> float | None:
        emissions = self.accounts.co2_mt if self.co2_by_fuel is None else self.co2_by_fuel
        return float(emissions.sum()) if self.has_emissions else None

    def worst_imbalance(self) -> tuple[str, float]:
        return self.accounts.worst_imbalance(SLIVER * abs(self.accounts.gdp.sum()))

    def faults(self) -> list[str]:
        """Why the data cannot be used, if it cannot."""
        faults = []
        account, gap = self.worst_imbalance()
        if gap > LARGEST_IMBALANCE:
            faults.append(f"it is far from balance: the sides of '{account}' differ by {gap:.0%}")
        data = self.accounts
        rates = {
            "export tax": (data.export_tax, data.trade),
            "tariff": (data.tariff, data.trade),
            "purchase tax": (np.minimum(data.domestic_tax, data.imported_tax), data.domestic + data.imported),
            "factor tax": (data.factor_tax, data.factor),
        }
        for name, (rate, base) in rates.items():
            if (lowest := rate[base > 0].min(initial=0)) < -1:
                faults.append(f"{name} rates go down to {lowest:.2f}, a subsidy of more than the whole price")
        if (extreme := np.median(data.export_tax[data.trade > 0]) if data.trade.any() else 0) > 1:
            faults.append(f"the typical export subsidy rate (rtxs) is {-extreme:.2f}, which no economy has")
        return faults

    def set_factors(
        self, names: Sequence[str], market: Floats, paid: Floats, known: Mapping[str, str]
    ) -> None:
        """Adds the source's factors, given as region × sector × factor, up into the model's three."""
        given = {key(name): kind for name, kind in known.items()}
        joins = np.zeros((len(names), len(FACTORS)))
        for position, name in enumerate(names):
            guesses = (kind for kind, pattern in _FACTOR_NAMES.items() if pattern.search(key(name)))
            kind = given.get(key(name)) or next(guesses, None)
            joins[position, FACTORS.index(kind) if kind else CAPITAL] = 1
            if kind is None and market[..., position].any():
                self.unknown_factors.append(name)
        self.accounts.factor[...] = market @ joins
        self.accounts.factor_tax[...] = tax_rate(paid @ joins, self.accounts.factor)


def tax_rate(with_tax: Floats, without: Floats) -> Floats:
    return ratio(with_tax - without, without)
