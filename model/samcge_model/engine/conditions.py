"""The equilibrium conditions in the economy's own units. Each reads left ≥ right.

| Variable  | left              | right                         |
|-----------|-------------------|-------------------------------|
| level     | unit cost         | unit revenue                  |
| price     | supply            | demand                        |
| income    | income            | endowments and taxes received |
| auxiliary | its constraint    | 0                             |
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from samcge_model.arrays import Floats, total_by
from samcge_model.engine.ces import Nests
from samcge_model.engine.expressions import Values
from samcge_model.engine.ledger import Ledger
from samcge_model.engine.structure import Structure
from samcge_model.engine.wellformed import check_numbers


class Conditions:
    """An economy at given parameter values."""

    def __init__(
        self,
        structure: Structure,
        ledger: Ledger,
        parameters: Mapping[str, Floats],
        earlier: Conditions | None,
    ) -> None:
        self.structure = structure
        self.ledger = ledger
        self.parameters = parameters
        forest = structure.forest
        values = Values(np.empty(0), parameters)
        self.tax_rate = forest.taxes.weight.bind(values)
        self.meter_weight = forest.meters.weight.bind(values)
        self.endowment = structure.endowment.bind(values)
        self.constraint = structure.constraint.bind(values)
        total_rate = total_by(forest.taxes.leaf, self.tax_rate, len(forest.leaf_nest))
        # By leaf: what is paid or received, as a multiple of the market price.
        self.wedge: Floats = forest.leaf_is_traded + ledger.leaf_side * total_rate

        shape = forest.quantity.bind(values), forest.ref_price.bind(values), forest.sigma.bind(values)
        check_numbers(structure, *shape, self.wedge, self.endowment)
        known = earlier.nests if earlier else None
        if known and all(map(_same, shape, (known.quantity, known.ref_price, known.sigma))):
            self.nests: Nests = known
        else:
            self.nests = Nests(forest, *shape)


def _same(new: Floats, old: Floats) -> bool:
    return new is old or np.array_equal(new, old)


class Evaluation:
    """The conditions at one state. `left`, `right` and `level` are by slot. Outside their domain some are NaN."""

    @np.errstate(all="ignore")
    def __init__(self, conditions: Conditions, state: Floats) -> None:
        structure = conditions.structure
        ledger = conditions.ledger
        forest = structure.forest
        variables = structure.variables
        slots = len(state)
        self.conditions = conditions
        self.state = state.copy()
        self.values = Values(self.state, conditions.parameters)

        self.tax_rate = forest.taxes.weight.at(conditions.tax_rate, self.values)
        self.wedge = conditions.wedge
        if len(varying := ledger.varying_taxes):
            taxed = ledger.taxes.leaf[varying]
            self.wedge = self.wedge.copy()
            np.add.at(self.wedge, taxed, ledger.leaf_side[taxed] * self.tax_rate[varying])
        self.unit = conditions.nests.choose(state[forest.leaf_good] * self.wedge)

        self.unit_cost = np.zeros(slots)
        revenue = np.zeros(slots)
        self.unit_cost[forest.owner[ledger.purchase_roots]] = self.unit.spending[ledger.purchase_roots]
        revenue[forest.owner[ledger.sale_roots]] = self.unit.spending[ledger.sale_roots]
        # A consumer is an activity that runs as far as its income reaches.
        self.level: Floats = np.where(variables.is_income, state / self.unit_cost, state)
        self.nest_level = self.level[forest.owner]

        taxes = ledger.taxes
        meters = ledger.meters
        self.unit_bookings = [  # each is nest × account; see ledger.py
            ledger.markets.by_nest(self.unit.flow),
            taxes.by_nest(self.tax_rate * state[taxes.good] * self.unit.flow[taxes.leaf]),
            meters.by_nest(conditions.meter_weight * self.unit.flow[meters.leaf]),
        ]
        accounts = sum(
            (booked.T @ self.nest_level for booked in self.unit_bookings if booked.nnz), np.zeros(2 * slots)
        )
        self.state[variables.is_meter] = accounts[:slots][variables.is_meter]

        self.endowment = structure.endowment.at(conditions.endowment, self.values)
        good = structure.endowment_good
        self.endowment_account = good + slots * (self.endowment >= 0)
        accounts += total_by(self.endowment_account, np.abs(self.endowment), 2 * slots)
        accounts += total_by(structure.endowment_owner, self.endowment * state[good], 2 * slots)

        self.left: Floats = np.where(variables.is_level, self.unit_cost, accounts[slots:])
        self.right: Floats = np.where(variables.is_level, revenue, accounts[:slots])
        self.left[variables.is_income] = state[variables.is_income]
        self.left[structure.constrained] = structure.constraint.at(conditions.constraint, self.values)

    @property
    def flow(self) -> Floats:
        """Each leaf's flow in total."""
        return self.unit.flow * self.nest_level[self.conditions.structure.forest.leaf_nest]
