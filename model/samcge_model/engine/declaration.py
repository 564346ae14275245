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
BUYING = 1  # a tree's side
SELLING = -1


def _flattened(basket: Pairs) -> Iterator[tuple[Variable, Expression]]:
    """Each array of goods along one axis, with its amounts."""
    for goods, amounts in pairs(basket):
        everywhere = np.ones(require_kind(goods, "price", "a basket's good").shape, bool)
        yield goods[everywhere], (as_expression(amounts) * goods.exists)[everywhere]


class Economy:
    """Goods, activities, consumers and auxiliary constraints. `compile` derives the equations.

    Each declaration takes a name and, for an array, the labels of its axes. It returns a `Variable`: a good
    stands for its price, an activity for its level and a consumer for its income.

    Examples:
        >>> from samcge_model import Economy, leaf, nest
        >>> economy = Economy()
        >>> bread, labour = economy.goods("bread", "labour")
        >>> people = economy.consumer("people", demand=leaf(bread, 100), endowments={labour: 100})
        >>> baking = economy.activity("baking", outputs=leaf(bread, 100), inputs=leaf(labour, 100))
        >>> print(economy.compile().solve(labour)[people])
        100.0
    """

    def __init__(self) -> None:
        self._families: dict[str, Family] = {}
        self._size = 1  # of the state, whose first slot holds no variable
        self._parameters: dict[str, Floats] = {}
        self._gauges: set[str] = set()
        self._forest = ForestBuilder()
        self._endowment_owner: list[Ints] = []
        self._endowment_good: list[Ints] = []
        self._endowment = ColumnBuilder()
        self._constrained: list[Ints] = []
        self._constraint = ColumnBuilder()

    def parameter(self, name: str, default: ArrayLike) -> Expression:
        """A number or array that `Model.solve` can set without compiling again.

        Args:
            name: What `Model.solve(parameters=...)` calls it.
            default: Its value where a solve gives none. It also sets the shape.

        Returns:
            The parameter, for use in quantities, rates, elasticities and constraints.

        Raises:
            ModelError: The name is taken.

        Examples:
            >>> economy.endow(people, labour, economy.parameter("newcomers", 0))
            >>> print(economy.compile().solve(labour, parameters={"newcomers": 20})[baking].round(6))
            1.2
        """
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
        """A good, standing for its price, which is complementary to its market's excess supply.

        Args:
            name: A name that nothing else in the economy has.
            *axes: For an array of goods, the labels along each axis. The other arguments broadcast to its shape.
            where: False for the elements to leave out.
            block: Numbers groups of closely tied variables, such as regions, which lets the solver work block by
                block. A variable that ties all blocks together keeps the default, and has none.
            start: Where the solver starts. NaN leaves that to it.
            lower: The least price. At it, supply may exceed demand.
            upper: The highest price. At it, demand may exceed supply.

        Returns:
            The price.

        Raises:
            ModelError: The name is taken, an axis repeats a label, or `lower` is negative or above `upper`.

        Examples:
            >>> economy.good("crop", ["north", "south"], ["rice", "wheat", "maize"]).shape
            (2, 3)
        """
        return self._declare("price", name, axes, where, block, start, lower, upper)

    def goods(self, *names: str) -> list[Variable]:
        """Several single goods.

        Args:
            *names: One for each.

        Returns:
            Their prices, in that order.

        Raises:
            ModelError: A name is taken.

        Examples:
            >>> land, capital = economy.goods("land", "capital")
            >>> land.kind
            'price'
        """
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
        """A good of which `seller` issues any amount at no cost, as a government does permits under a carbon tax.

        The activity `NAME_issue` is the multiple of `quantity` that is sold.

        Args:
            name: The good's name.
            *axes: As for `good`.
            seller: The consumer who gets the proceeds.
            basket: Pairs of a good and its amount in the basket. An array of goods counts in full.
            real_price: The price of a unit, in baskets.
            quantity: Roughly what will be bought.
            where: As for `good`.
            block: As for `good`.

        Returns:
            The good's price.

        Raises:
            ModelError: The real price is not positive, or as for `good`.

        Examples:
            >>> permit = economy.unlimited("permit", seller=people, basket={labour: 1}, real_price=0.5)
            >>> guests = economy.consumer("guests", demand=leaf(permit, 1), endowments={labour: 10})
            >>> solution = economy.compile().solve(labour)
            >>> print(solution[permit].round(6), solution["permit_issue"].round(6))
            0.5 20.0
        """
        shape = tuple(len(axis) for axis in axes)
        unit_price = as_expression(real_price) * np.ones(shape)
        default_price = unit_price._trace(Values(np.zeros(self._size), self._parameters))[0]
        if not (default_price > 0)[np.broadcast_to(np.asarray(where, bool), shape)].all():
            raise ModelError(f"The real price of {name} must be positive. Use `where` to leave it out.")
        good = self.good(name, *axes, where=where, block=block, start=default_price)
        proceeds = (unit_price * quantity)[..., None]
        recipient = seller[..., None]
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
        """An activity, standing for its level, which is complementary to its unit loss.

        Args:
            name: A name that nothing else in the economy has.
            *axes: As for `good`. They are the leading axes of both trees.
            outputs: What it sells at a level of 1: a `leaf` or a `nest`.
            inputs: What it buys at a level of 1.
            where: As for `good`.
            block: As for `good`.
            start: The level at which the solver starts: 0 for one that is idle in the benchmark.
            lower: The least level. At it, the activity may make a loss.
            upper: The highest level. At it, the activity may make a profit.

        Returns:
            The level.

        Raises:
            ModelError: A tree does not fit the axes, or as for `good`.

        Examples:
            >>> by_hand = economy.activity("by_hand", outputs=leaf(bread, 1), inputs=leaf(labour, 2), start=0)
            >>> print(economy.compile().solve(labour)[by_hand].round(6))  # it costs more, so it stays idle
            0.0
        """
        level = self._declare("level", name, axes, where, block, start, lower, upper)
        self._plant(outputs, level, SELLING, f"The outputs of {name}")
        self._plant(inputs, level, BUYING, f"The inputs of {name}")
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
        """A consumer, standing for its income. `demand` and `endow` can also complete it later.

        Args:
            name: A name that nothing else in the economy has.
            *axes: As for `good`.
            demand: What it spends its income on: a `leaf` or a `nest`.
            endowments: Pairs of a good and the quantity that it owns.
            where: As for `good`.
            block: As for `good`.

        Returns:
            The income.

        Raises:
            ModelError: As for `good`, `demand` and `endow`.

        Examples:
            >>> guests = economy.consumer("guests", demand=leaf(bread, 10), endowments={labour: 10})
            >>> print(economy.compile().solve(labour)[guests].round(6))
            10.0
        """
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
        """A variable for tax rates and endowments to depend on. `constrain` determines it.

        Args:
            name: A name that nothing else in the economy has.
            *axes: As for `good`.
            where: As for `good`.
            block: As for `good`.
            start: Where the solver starts.
            lower: Its least value. At it, the constraint may be positive.
            upper: Its highest value. At it, the constraint may be negative.

        Returns:
            The variable.

        Raises:
            ModelError: The name is taken, an axis repeats a label, or `lower` is above `upper`.

        Examples:
            >>> overtime = economy.auxiliary("overtime", lower=0)
            >>> economy.endow(people, labour, overtime)
            >>> economy.constrain(overtime, baking - 1.1)
            >>> print(economy.compile().solve(labour)[overtime].round(6))
            10.0
        """
        return self._declare("auxiliary", name, axes, where, block, start, lower, upper)

    def meter(self, name: str, *axes: Axis, where: ArrayLike = True) -> Variable:
        """A weighted total of flows, such as emissions, for constraints and results to read. Leaves add to it.

        Args:
            name: A name that nothing else in the economy has.
            *axes: As for `good`.
            where: As for `good`.

        Returns:
            The total.

        Raises:
            ModelError: The name is taken, or an axis repeats a label.

        Examples:
            >>> calories = economy.meter("calories")
            >>> eaten = leaf(bread, 10, meters={calories: 250})
            >>> guests = economy.consumer("guests", demand=eaten, endowments={labour: 10})
            >>> print(economy.compile().solve(labour)[calories].round(3))
            2500.0
        """
        return self._declare("meter", name, axes, where, LINKING, 0.0, -np.inf, np.inf)

    def gauge(self, name: str, *axes: Axis) -> Gauge:
        """A weighted total of flows that only results read. Leaves add to it.

        It takes no part in the solve, so it may be large, and its weights may use variables.

        Args:
            name: A name that nothing else in the economy has.
            *axes: As for `good`.

        Returns:
            The gauge. Index it to pick where a leaf adds, and read it as `solution[gauge]`.

        Raises:
            ModelError: The name is taken.

        Examples:
            >>> spent = economy.gauge("spent")
            >>> eaten = leaf(bread, 10, gauges=[(spent, bread)])
            >>> guests = economy.consumer("guests", demand=eaten, endowments={labour: 10})
            >>> print(economy.compile().solve({labour: 2})[spent].round(6))
            20.0
        """
        self._claim(name)
        self._gauges.add(name)
        cells = np.arange(math.prod(map(len, axes))).reshape([len(axis) for axis in axes])
        return Gauge(name, cells.size, cells)

    def demand(self, consumer: Variable, tree: Tree) -> None:
        """Says what a consumer spends its income on. It is for trees that can only be written after the consumer.

        Args:
            consumer: What `consumer` returned.
            tree: A `leaf` or a `nest`. Its quantities give a welfare of 1.

        Raises:
            ModelError: `consumer` is none, or the tree does not fit its axes.

        Examples:
            >>> guests = economy.consumer("guests", endowments={labour: 10})
            >>> economy.demand(guests, leaf(bread, 5))
            >>> print(economy.compile().solve(labour).welfare["guests"].round(6))
            2.0
        """
        self._plant(tree, require_kind(consumer, "income", "the buyer"), BUYING, "A consumer's demand")

    def endow(self, consumer: Variable, good: Variable, quantity: Operand) -> None:
        """Gives a consumer a quantity of a good. Several gifts of one good add up, and arrays broadcast.

        Args:
            consumer: The owner.
            good: What it owns.
            quantity: How much. It may depend on variables other than meters. A negative one is an obligation.

        Raises:
            ModelError: An argument is of the wrong kind, or `where` left out the good or its owner.

        Examples:
            >>> economy.endow(people, labour, 50)
            >>> print(economy.compile().solve(labour)[baking].round(6))
            1.5
        """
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
        """Gives an auxiliary the condition that determines it.

        Args:
            auxiliary: What `auxiliary` returned.
            constraint: A formula that must be zero; or positive with the auxiliary at its lower bound, or
                negative with it at its upper.

        Raises:
            ModelError: `auxiliary` is none.

        Examples:
            >>> root = economy.auxiliary("root", start=1)
            >>> economy.constrain(root, root**2 - people)
            >>> print(economy.compile().solve(labour)[root].round(6))
            10.0
        """
        slots = require_kind(auxiliary, "auxiliary", "the constrained variable")._slots
        keep = np.asarray(slots != NOTHING)
        self._constrained.append(slots[keep])
        self._constraint.append(as_expression(constraint), keep)

    def compile(self) -> Model:
        """Derives the equations.

        Returns:
            The economy as it now stands, ready to solve.

        Raises:
            ModelError: It is ill-formed, as with a good that nobody supplies or buys. The message names the variable.

        Examples:
            >>> model = economy.compile()
            >>> model.replicate(labour).iterations
            0
        """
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
