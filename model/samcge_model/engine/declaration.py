"""Declaring an economy, one variable at a time or in whole arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from samcge_model.arrays import Floats, Ints
from samcge_model.engine.columns import ColumnBuilder, join
from samcge_model.engine.expressions import (
    NOTHING,
    Expression,
    Kind,
    Operand,
    Parameter,
    Values,
    Variable,
    as_expression,
)
from samcge_model.engine.forest import ForestBuilder
from samcge_model.engine.gauges import Gauge
from samcge_model.engine.model import Model
from samcge_model.engine.structure import Structure
from samcge_model.engine.trees import Pairs, Tree, fee, leaf, nest, pairs, require_kind, without_meters
from samcge_model.engine.variables import Family, Register
from samcge_model.errors import ModelError
from samcge_model.solver.problem import LINKING

Axis = Sequence[str]


def _flattened(basket: Pairs) -> Iterator[tuple[Variable, Expression]]:
    """Each array of goods along one axis, with its amounts."""
    for goods, amounts in pairs(basket):
        everywhere = np.ones(require_kind(goods, "price", "a basket's good").shape, bool)
        yield goods[everywhere], (as_expression(amounts) * goods.exists)[everywhere]


class Economy:
    """Goods, activities, consumers and auxiliary constraints. `compile` derives the equations.

    Each declaration takes a name and, for an array, the labels of its axes. `where` leaves out some
    of an array. `block` numbers groups of closely tied variables, such as regions, which lets the
    solver work block by block; a variable that ties all blocks together has none.
    """

    def __init__(self) -> None:
        self._families: dict[str, Family] = {}
        self._size = 1
        self._parameters: dict[str, Floats] = {}
        self._gauges: set[str] = set()
        self._forest = ForestBuilder()
        self._endowment_owner: list[Ints] = []
        self._endowment_good: list[Ints] = []
        self._endowment = ColumnBuilder()
        self._constrained: list[Ints] = []
        self._constraint = ColumnBuilder()

    def parameter(self, name: str, default: ArrayLike) -> Expression:
        """A number or array that `Model.solve` can set without compiling again."""
        self._claim(name)
        self._parameters[name] = np.array(default, float)
        return Parameter(name, self._parameters[name].shape)

    def good(
        self,
        name: str,
        *axes: Axis,
        where: ArrayLike = True,
        block: ArrayLike = LINKING,
        start: ArrayLike = np.nan,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
    ) -> Variable:
        """A good, standing for its price, which is complementary to its market's excess supply."""
        return self._declare("price", name, axes, where, block, start, lower, upper)

    def goods(self, *names: str) -> list[Variable]:
        """Several single goods."""
        return [self.good(name) for name in names]

    def unlimited(
        self,
        name: str,
        *axes: Axis,
        seller: Variable,
        basket: Pairs,
        real_price: Operand,
        quantity: Operand = 1.0,
        where: ArrayLike = True,
        block: ArrayLike = LINKING,
    ) -> Variable:
        """A good of which `seller` issues any amount, at no cost, for `real_price` baskets apiece.

        `basket` pairs goods with their amounts in it; an array of goods counts in full. `quantity` is
        roughly what will be bought. The activity `NAME_issue` is the multiple of that which is sold.
        Returns the good. Raises `ModelError` unless the real price is positive.
        """
        shape = tuple(len(axis) for axis in axes)
        unit_price = as_expression(real_price) * np.ones(shape)
        default_price = unit_price._trace(Values(np.zeros(self._size), self._parameters))[0]
        if not (default_price > 0)[np.broadcast_to(np.asarray(where, bool), shape)].all():
            raise ModelError(f"The real price of {name} must be positive. Use `where` to leave it out.")
        good = self.good(name, *axes, where=where, block=block, start=default_price)
        proceeds, recipient = (unit_price * quantity)[..., None], seller[..., None]
        payments = [
            fee(part, proceeds * amounts, to=[(recipient, 1.0)]) for part, amounts in _flattened(basket)
        ]
        self.activity(
            f"{name}_issue",
            *axes,
            where=where,
            block=block,
            outputs=leaf(good, quantity, ref_price=unit_price),
            inputs=nest(0, *payments),
        )
        return good

    def activity(
        self,
        name: str,
        *axes: Axis,
        outputs: Tree,
        inputs: Tree,
        where: ArrayLike = True,
        block: ArrayLike = LINKING,
        start: ArrayLike = np.nan,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
    ) -> Variable:
        """An activity, standing for its level, which is complementary to its unit loss."""
        level = self._declare("level", name, axes, where, block, start, lower, upper)
        self._plant(outputs, level, -1, f"The outputs of {name}")
        self._plant(inputs, level, 1, f"The inputs of {name}")
        return level

    def consumer(
        self,
        name: str,
        *axes: Axis,
        demand: Tree | None = None,
        endowments: Pairs = (),
        where: ArrayLike = True,
        block: ArrayLike = LINKING,
    ) -> Variable:
        """A consumer, standing for its income. `demand` and `endow` can also complete it later."""
        income = self._declare("income", name, axes, where, block, np.nan, -np.inf, np.inf)
        if demand is not None:
            self.demand(income, demand)
        for good, quantity in pairs(endowments):
            self.endow(income, good, quantity)
        return income

    def auxiliary(
        self,
        name: str,
        *axes: Axis,
        where: ArrayLike = True,
        block: ArrayLike = LINKING,
        start: ArrayLike = 0.0,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Variable:
        """A variable for tax rates and endowments to depend on. `constrain` determines it."""
        return self._declare("auxiliary", name, axes, where, block, start, lower, upper)

    def meter(self, name: str, *axes: Axis, where: ArrayLike = True) -> Variable:
        """A weighted total of flows, such as emissions, for constraints and results to read."""
        return self._declare("meter", name, axes, where, LINKING, 0.0, -np.inf, np.inf)

    def gauge(self, name: str, *axes: Axis) -> Gauge:
        """A weighted total of flows that only results read, as `solution[gauge]`. Leaves add to it.

        It takes no part in the solve, so it may be large. Raises `ModelError` if the name is taken.
        """
        self._claim(name)
        self._gauges.add(name)
        cells = np.arange(math.prod(map(len, axes))).reshape([len(axis) for axis in axes])
        return Gauge(name, cells.size, cells)

    def demand(self, consumer: Variable, tree: Tree) -> None:
        """Says what a consumer spends its income on."""
        self._plant(tree, require_kind(consumer, "income", "the buyer"), 1, "A consumer's demand")

    def endow(self, consumer: Variable, good: Variable, quantity: Operand) -> None:
        """Gives a consumer a quantity of a good. It may be negative, or depend on variables."""
        amount = without_meters(quantity, "an endowment")
        owners, goods, keep = np.broadcast_arrays(
            require_kind(consumer, "income", "an endowment's owner")._slots,
            require_kind(good, "price", "an endowment's good")._slots,
            amount._support(),
        )
        if (owners[keep] == NOTHING).any() or (goods[keep] == NOTHING).any():
            raise ModelError("An endowment has a quantity, but `where` left out its good or its owner.")
        self._endowment_owner.append(owners[keep])
        self._endowment_good.append(goods[keep])
        self._endowment.append(amount, keep)

    def constrain(self, auxiliary: Variable, constraint: Operand) -> None:
        """constraint = 0; or ≥ 0 with the auxiliary at its lower bound, or ≤ 0 at its upper."""
        slots = require_kind(auxiliary, "auxiliary", "the constrained variable")._slots
        keep = np.asarray(slots != NOTHING)
        self._constrained.append(slots[keep])
        self._constraint.append(as_expression(constraint), keep)

    def compile(self) -> Model:
        """Checks that the economy is well-formed, and returns it ready to solve."""
        return Model(
            Structure(
                Register(list(self._families.values())),
                dict(self._parameters),
                self._forest.finish(),
                join(self._endowment_owner),
                join(self._endowment_good),
                self._endowment.finish(),
                join(self._constrained),
                self._constraint.finish(),
            )
        )

    def _claim(self, name: str) -> None:
        if name in self._families or name in self._parameters or name in self._gauges:
            raise ModelError(f"The name {name!r} is declared twice. Rename one of them.")

    def _plant(self, tree: Tree, owner: Variable, side: int, place: str) -> None:
        try:
            self._forest.plant(tree, owner._slots, side)
        except (ModelError, ValueError) as error:
            raise ModelError(f"{place}: {error}.") from None

    def _declare(
        self,
        kind: Kind,
        name: str,
        axes: Sequence[Axis],
        where: ArrayLike,
        block: ArrayLike,
        start: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
    ) -> Variable:
        self._claim(name)
        if any(isinstance(axis, str) or len(set(axis)) < len(axis) for axis in axes):
            raise ModelError(f"Each axis of {name} must be a list of distinct labels.")
        present = np.broadcast_to(np.asarray(where, bool), tuple(len(axis) for axis in axes))

        def kept(values: ArrayLike, dtype: type) -> np.ndarray:
            return np.asarray(np.broadcast_to(np.asarray(values, dtype), present.shape)[present])

        labels = [[str(label) for label in axis] for axis in axes]
        family = Family(
            name,
            kind,
            labels,
            present,
            kept(lower, float),
            kept(upper, float),
            kept(start, float),
            kept(block, int),
        )
        if not (family.lower <= family.upper).all():
            raise ModelError(f"The lower bound of {name} lies above its upper bound.")
        if kind in ("price", "level") and (family.lower < 0).any():
            raise ModelError(f"The lower bound of {name} is negative, which no {kind} can be.")
        slots = np.full(present.shape, NOTHING)
        slots[present] = self._size + np.arange(len(family.start))
        self._families[name] = family
        self._size += len(family.start)
        return Variable(kind, slots)
