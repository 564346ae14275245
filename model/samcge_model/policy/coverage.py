"""The emissions that a carbon policy reaches."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats, Mask
from samcge_model.economy.benchmark import Benchmark
from samcge_model.errors import ModelError
from samcge_model.policy.selection import by_region, select_members, select_regions
from samcge_model.policy.settings import CarbonPolicy


@dataclass(frozen=True)
class Coverage:
    data: Benchmark
    regions: Mask  # those that the policy names
    users: Mask
    fuels: Mask  # by good

    @property
    def purchases(self) -> Mask:
        """region × user × good."""
        return np.asarray(self.regions[:, None, None] & self.users[:, None] & self.fuels)

    @property
    def benchmark_mt(self) -> Floats:
        """By region."""
        return np.asarray((self.data.co2_mt * self.purchases).sum((1, 2)))

    @property
    def emitters(self) -> Mask:
        """The regions in which the policy covers something."""
        return self.benchmark_mt > 0

    def per_region(self, amount: float | Mapping[str, float], setting: str) -> Floats:
        """A number or a table, over the emitters. Raises `ModelError` if the table leaves one out."""
        if isinstance(amount, Mapping):
            return by_region(self.data, amount, self.emitters, setting)
        return np.where(self.emitters, amount, 0.0)


def find_coverage(data: Benchmark, policy: CarbonPolicy) -> Coverage:
    """Raises `ModelError` for an unknown name, and for a policy that covers no emissions."""
    users = select_members(data.users, policy.sectors, "sector or final user")
    coverage = Coverage(data, select_regions(data, policy.regions), users, np.ones(len(data.goods), bool))
    if not coverage.emitters.any():
        raise ModelError(
            f"The {policy.instrument} on {', '.join(policy.regions)} covers no emissions. Widen it."
        )
    return coverage
