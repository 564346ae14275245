"""Carbon taxes, caps and intensity targets. Each is a permit that every covered tonne needs."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from samcge_model.arrays import Floats, Mask, ratio, shares
from samcge_model.economy.markets import Markets
from samcge_model.economy.outcome import Reporter, Totals
from samcge_model.engine.expressions import Expression, Variable
from samcge_model.engine.solution import Solution
from samcge_model.engine.trees import NO_GOOD, leaf, nest
from samcge_model.errors import ModelError
from samcge_model.policy.selection import by_region, select_members, select_regions
from samcge_model.policy.settings import CarbonPolicy
from samcge_model.policy.timeline import Timeline
from samcge_model.solver.problem import LINKING

USD_PER_T = 1e3  # one billion USD per Mt
SPECK = 2.0**-50


class _Carbon:
    def __init__(self, markets: Markets, policy: CarbonPolicy, name: str, timeline: Timeline) -> None:
        self.markets, self.policy, self.name, self.timeline = markets, policy, name, timeline
        self.data = data = markets.data
        self.named = select_regions(data, policy.regions)
        self.users = select_members(data.users, policy.sectors, "sector or final user")
        self.benchmark: Floats = data.co2_mt.sum(-1) @ self.users * self.named
        self.covered: Mask = self.benchmark > 0
        if not self.covered.any():
            raise ModelError(
                f"The {policy.instrument} on {', '.join(policy.regions)} covers no emissions. Widen it."
            )
        self.deflator = markets.price_index(self.named)

    def per_region(self, amount: float | Mapping[str, float], what: str) -> Floats:
        if isinstance(amount, Mapping):
            return by_region(self.data, amount, self.covered, what)
        return np.where(self.covered, amount, 0.0)

    def tax(self) -> Variable:
        """Each region issues any number of permits at the tax, in real terms.

        A permit is made from a speck of the consumer basket, too small to register in its market, which is
        taxed up to that price. The solver finds this much easier than a quantity that a price constrains.
        """
        assert self.policy.usd_per_t is not None
        markets, economy, regions = self.markets, self.markets.economy, self.data.regions
        rate = self.per_region(self.policy.usd_per_t, "usd_per_t") / USD_PER_T
        price = economy.good(self.name, regions, where=rate > 0, block=markets.block, start=rate)
        revenue, taxes = (rate * self.benchmark)[:, None], [(markets.household[:, None], 1 / SPECK - 1)]
        basket = [
            leaf(part[None], SPECK * revenue * weight, ref_price=1 / SPECK, taxes=taxes)
            for part, weight in markets.basket(self.named)
        ]
        economy.activity(
            f"{self.name}_issue",
            regions,
            where=rate > 0,
            block=markets.block,
            outputs=leaf(price, self.benchmark * (rate > 0), ref_price=rate),
            inputs=nest(0, *basket),
        )
        return price

    def limit(self) -> Variable:
        markets, economy, policy = self.markets, self.markets.economy, self.policy
        allowed = self._allowed()
        axes = () if policy.trading else (self.data.regions,)
        where, block = (True, LINKING) if policy.trading else (self.covered, markets.block)
        price = economy.good(self.name, *axes, where=where, block=block).where(self.named, NO_GOOD)
        share = self._shares(allowed) if policy.trading else 1.0

        own: Expression | Floats = allowed
        total: Expression | Floats = np.asarray(allowed.sum()) if policy.trading else allowed
        if policy.instrument == "intensity":
            gdp = self.data.gdp * self.named
            # One target for traders applies to their GDP together; separate targets apply each to its own.
            pooled = policy.trading and not isinstance(policy.cut_pct, Mapping)
            own = markets.real_gdp * (
                allowed.sum() / gdp.sum() * self.named if pooled else ratio(allowed, gdp)
            )
            total = economy.auxiliary(
                f"{self.name}_issued", *axes, where=where, block=block, start=np.asarray(total)
            )
            economy.constrain(total, total - (own.sum() if policy.trading else own))
        economy.endow(markets.household, price, total * share)
        return price

    def _allowed(self) -> Floats:
        """By region, in Mt; for an intensity target, at benchmark GDP."""
        policy, timeline = self.policy, self.timeline
        if policy.cut_pct is not None:
            return self.benchmark * (1 - self.per_region(policy.cut_pct, "cut_pct") / 100)
        if policy.annual_cut_pct is not None:
            return self.benchmark * (1 - policy.annual_cut_pct / 100) ** (timeline.year - timeline.years[0])
        if policy.final_mt is not None:
            first = self._at_start()
            return shares(first) * float(first.sum() + self._progress() * (policy.final_mt - first.sum()))
        assert policy.same_as is not None
        other = timeline.of(policy.same_as)
        emitted, gdp = other["co2_mt"] * self.named, other["gdp_billion_usd"] * self.named
        if policy.instrument == "cap":
            return emitted
        if not policy.trading:
            return emitted * ratio(self.data.gdp, gdp)
        return np.asarray(emitted * (self.data.gdp @ self.named) / gdp.sum())

    def _progress(self) -> float:
        """0 in the last period before the policy, and 1 in the last of all."""
        first, last = self.timeline.before(self.policy.start_year), self.timeline.years[-1]
        return (self.timeline.year - first) / (last - first) if last > first else 1.0

    def _at_start(self) -> Floats:
        earlier = self.timeline.past.get(self.timeline.before(self.policy.start_year))
        return self.benchmark if earlier is None else earlier["co2_mt"] * self.covered

    def _shares(self, allowed: Floats) -> Floats:
        rule = self.policy.share_by or (
            "targets" if isinstance(self.policy.cut_pct, Mapping) else "emissions"
        )
        if isinstance(rule, Mapping):
            weights = by_region(self.data, rule, self.covered, "share_by")
        elif rule == "convergence":
            people = self.markets.drivers.population_million
            if people is None:
                raise ModelError('share_by = "convergence" needs population, from the drivers of [dynamics].')
            weights = (1 - self._progress()) * shares(self._at_start()) + self._progress() * shares(
                people * self.named
            )
        else:
            weights = {"emissions": self.benchmark, "gdp": self.data.gdp * self.named, "targets": allowed}[
                rule
            ]
        if not weights.any():
            raise ModelError("share_by gives every region nothing. Give at least one a positive weight.")
        return shares(weights)


def declare_carbon(markets: Markets, policy: CarbonPolicy, name: str, timeline: Timeline) -> Reporter:
    carbon = _Carbon(markets, policy, name, timeline)
    price = carbon.tax() if policy.instrument == "tax" else carbon.limit()
    permit = price[:, None].where(carbon.users, NO_GOOD)
    if policy.usd_per_t is None:
        markets.limits.append(permit)
    else:
        markets.carbon_tax += carbon.per_region(policy.usd_per_t, "usd_per_t")[:, None] * carbon.users
    markets.permits.append(permit)
    markets.carbon_prices.append(permit * USD_PER_T / carbon.deflator)
    return _coverage(carbon.named)


def _coverage(regions: Mask) -> Reporter:
    def report(solution: Solution) -> Totals:
        return {"carbon_policies": regions.astype(float)}

    return report
