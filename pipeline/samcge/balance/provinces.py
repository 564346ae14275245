"""Balancing the provincial SAMs: each alone, then all together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from samcge.accounts.sam import Sams
from samcge.balance.problem import Constraints, Problem, number_cells
from samcge.balance.solve import Balanced, solve
from samcge.datasets.settings import BalanceSettings
from samcge_model.arrays import Floats, Mask

# A purchase that bears CO2 keeps at least this share of its staged value, so that no tonne loses its
# purchase.
KEPT_OF_EMITTING_PURCHASE = 0.25


class SamBalancer:
    def __init__(
        self, sams: Sams, energy_goods: Sequence[int], emits: Mask, settings: BalanceSettings
    ) -> None:
        """`emits` is province × user × good."""
        self._sams, self._settings = sams, settings
        self._penalty = np.where(sams.cells_of(energy_goods), 1 + settings.energy_penalty, 1.0)
        self._floor = np.zeros_like(sams.cells)
        self._floor[:, sams.commodities, sams.users] = (
            KEPT_OF_EMITTING_PURCHASE * sams.purchases * emits
        ).transpose(0, 2, 1)
        # The weights stay those of the staged cells, so that a cell which the first step empties can refill.
        self._size = sams.cells.copy()
        self._fixed = np.zeros(sams.cells.shape[1:], bool)
        self._fixed[sams.commodities, sams.abroad] = self._fixed[sams.abroad, sams.commodities] = True

    def problem(self, provinces: slice, crowded: Mask | None = None) -> Problem:
        """With `crowded` (province × good), trade must clear, and those inflows fit the others' outflows."""
        sams, names = self._sams, self._sams.provinces[provinces]
        present = self._size[provinces] > 0
        prior, cell = sams.cells[provinces][present], number_cells(present)

        def per_cell(values: Floats | Mask) -> Floats:
            return np.broadcast_to(values, present.shape)[present].astype(float)

        weight = per_cell(self._penalty)
        if self._settings.objective == "relative":
            weight /= per_cell(self._size[provinces])
        fixed = per_cell(self._fixed) > 0

        account = np.arange(present[..., 0].size).reshape(present.shape[:2])
        constraints = Constraints.of(
            [f"{account} balances in {province}" for province in names for account in sams.accounts],
            len(prior),
            (account[:, :, None], cell, 1.0),
            (account[:, None, :], cell, -1.0),
        )
        outflow, inflow = (
            cell[:, sams.commodities, sams.other_provinces],
            cell[:, sams.other_provinces, sams.commodities],
        )
        market = np.arange(outflow.size).reshape(outflow.shape)
        constraints += Constraints.of(
            [
                f"{province} sends out no more {good} than it makes"
                for province in names
                for good in sams.sectors
            ],
            len(prior),
            (market, outflow, 1.0),
            (market, cell[:, sams.commodities, sams.abroad], 1.0),
            (market, np.einsum("pii->pi", cell[:, sams.activities, sams.commodities]), -1.0),
            is_limit=True,
        )
        if crowded is not None:
            constraints += Constraints.of(
                [f"domestic trade in {good} clears" for good in sams.sectors],
                len(prior),
                (market[0], outflow, 1.0),
                (market[0], inflow, -1.0),
            )
            # No province trades with itself, so what it takes in must fit within what the others send out.
            buyers, goods = crowded.nonzero()
            limit, others = np.arange(len(buyers)), np.arange(len(names))[:, None] != buyers
            constraints += Constraints.of(
                [
                    f"{names[buyer]} takes in no more {sams.sectors[good]} than the others send"
                    for buyer, good in zip(buyers, goods, strict=True)
                ],
                len(prior),
                (limit, inflow[buyers, goods], 1.0),
                (limit, np.where(others, outflow[:, goods], -1), -1.0),
                is_limit=True,
            )
        return Problem(
            "Balancing all provinces together" if crowded is not None else f"Balancing {names[0]}",
            prior,
            weight,
            np.where(fixed, prior, per_cell(self._floor[provinces])),
            np.where(fixed, prior, np.inf),
            constraints,
        )

    def _apply(self, provinces: slice, crowded: Mask | None = None) -> Balanced:
        balanced = solve(self.problem(provinces, crowded))
        self._sams.cells[provinces][self._size[provinces] > 0] = balanced.cells
        return balanced

    def balance_each(self) -> list[Balanced]:
        with self._sams.adjusting(
            "provincial balance", "Least squares makes each province's rows equal its columns."
        ):
            return [self._apply(slice(i, i + 1)) for i in range(len(self._sams.provinces))]

    def _crowded(self, share: float) -> Mask:
        """Where a province's inflow is more than this share of what the others send out."""
        sams = self._sams
        outflow, inflow = sams.paid_by(sams.other_provinces), sams.paid_to(sams.other_provinces)
        return np.asarray(inflow > share * (outflow.sum(0) - outflow))

    def balance_jointly(self) -> Balanced:
        """The limits on inflows tie all provinces together, which is slow, and few of them bind.

        Each joins only once it is near or broken. An optimum that meets the rest is optimal for all.
        """
        sams, prior, crowded = self._sams, self._sams.cells.copy(), self._crowded(0.6)
        with sams.adjusting("joint balance", "Least squares clears each good's trade between provinces."):
            while True:
                balanced = self._apply(slice(None), crowded)
                if not (self._crowded(1.0) & ~crowded).any():
                    return balanced
                crowded |= self._crowded(0.6)
                sams.cells[...] = prior
