"""Array-valued arithmetic on variables and parameters, with exact sparse derivatives."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from samcge_model.arrays import Floats, Ints, Mask

Kind = Literal["price", "level", "income", "auxiliary", "meter"]
Shape = tuple[int, ...]
Operand: TypeAlias = "Expression | ArrayLike"
Triplets = tuple[Ints, Ints, Floats]
# Given (row, element of the expression, weight), yields (row, variable, weight × derivative).
Pullback = Callable[[Ints, Ints, Floats], Iterator[Triplets]]

# Slot 0 of the state is always zero. Variables that were masked out point to it.
NOTHING = 0
SHAPES_REMEMBERED = 128


@dataclass(frozen=True)
class Values:
    """What an expression is evaluated at."""

    state: Floats
    parameters: Mapping[str, Floats]


class Expression:
    """An array of formulas, which `+ - * / **` make of variables, parameters and numbers.

    It broadcasts, indexes and sums as a numpy array does. `solution[expression]` is its value.

    Attributes:
        shape: The lengths of its axes.

    Examples:
        >>> from samcge_model import Economy
        >>> price = Economy().good("price", ["north", "south"], ["rice", "wheat", "maize"])
        >>> value = price * [10, 20, 30]
        >>> value.shape, value[0].shape
        ((2, 3), (3,))
    """

    __array_ufunc__ = None  # makes `array * expression` call __rmul__
    shape: Shape = ()
    operands: tuple[Expression, ...] = ()

    def _trace(self, values: Values) -> tuple[Floats, Pullback]:
        raise NotImplementedError

    def _support(self) -> Mask:
        """False where the value is zero whatever the variables and parameters are."""
        return np.ones(self.shape, bool)

    def sum(self, axis: int | None = None) -> Expression:
        """Adds up the elements.

        Args:
            axis: The axis to sum over. None is all of them.

        Returns:
            The sum.

        Examples:
            >>> value.sum(1).shape, value.sum().shape
            ((2,), ())
        """
        elements = _elements(self.shape)
        return _Gather(self, elements.ravel() if axis is None else np.moveaxis(elements, axis, -1))

    def __getitem__(self, key: Any) -> Expression:
        return _Gather(self, np.asarray(_elements(self.shape)[key])[..., None])

    def __add__(self, other: Operand) -> Expression:
        return _Sum(self, as_expression(other))

    def __sub__(self, other: Operand) -> Expression:
        return self + -as_expression(other)

    def __rsub__(self, other: Operand) -> Expression:
        return -self + other

    def __neg__(self) -> Expression:
        return self * -1.0

    def __mul__(self, other: Operand) -> Expression:
        return _Binary("*", self, as_expression(other))

    def __truediv__(self, other: Operand) -> Expression:
        return _Binary("/", self, as_expression(other))

    def __rtruediv__(self, other: Operand) -> Expression:
        return as_expression(other) / self

    def __pow__(self, other: Operand) -> Expression:
        return _Binary("**", self, as_expression(other))

    def __rpow__(self, other: Operand) -> Expression:
        return as_expression(other) ** self

    __radd__ = __add__
    __rmul__ = __mul__


class Constant(Expression):
    def __init__(self, value: ArrayLike) -> None:
        self.value = np.asarray(value, float)
        self.shape = self.value.shape

    def _trace(self, values: Values) -> tuple[Floats, Pullback]:
        return self.value, _no_derivative

    def _support(self) -> Mask:
        return np.asarray(self.value != 0)


class Parameter(Expression):
    """A number or array that each solve may set anew."""

    def __init__(self, name: str, shape: Shape) -> None:
        self.name = name
        self.shape = shape

    def _trace(self, values: Values) -> tuple[Floats, Pullback]:
        return values.parameters[self.name], _no_derivative


class Variable(Expression):
    """One price, level, income, auxiliary or meter, or an array of them. `Economy`'s declarations return it.

    Attributes:
        kind: Which of those five it is.

    Examples:
        >>> from samcge_model import Economy
        >>> economy = Economy()
        >>> wage = economy.good("wage", ["north", "south", "east"], where=[True, True, False])
        >>> wage.kind, wage[0].shape
        ('price', ())
    """

    def __init__(self, kind: Kind, slots: Ints) -> None:
        self.kind = kind
        self._slots = slots
        self.shape = slots.shape

    def __getitem__(self, key: Any) -> Variable:
        return Variable(self.kind, np.asarray(self._slots[key]))

    @property
    def exists(self) -> Mask:
        """False for each element that `where` left out.

        Examples:
            >>> wage.exists.tolist()
            [True, True, False]
        """
        return np.asarray(self._slots != NOTHING)

    def only(self, condition: ArrayLike) -> Variable:
        """Leaves out more elements. One that is left out counts as zero in a formula.

        Args:
            condition: True where to keep the variable. It broadcasts with it.

        Returns:
            This variable where the condition holds, and none elsewhere.

        Examples:
            >>> wage.only([False, True, True]).exists.tolist()
            [False, True, False]
        """
        return Variable(self.kind, np.where(condition, self._slots, NOTHING))

    def where(self, condition: ArrayLike, other: Variable) -> Variable:
        """Makes one array of two variables.

        Args:
            condition: True where to take this variable. All three broadcast.
            other: A variable of the same kind, to take elsewhere.

        Returns:
            The array.

        Examples:
            >>> wage.where(wage.exists, economy.good("common_wage")).exists.tolist()
            [True, True, True]
        """
        return Variable(self.kind, np.where(condition, self._slots, other._slots))

    def _trace(self, values: Values) -> tuple[Floats, Pullback]:
        def pullback(rows: Ints, elements: Ints, weights: Floats) -> Iterator[Triplets]:
            yield rows, self._slots.ravel()[elements], weights

        return np.asarray(values.state[self._slots]), pullback

    def _support(self) -> Mask:
        return self.exists


class _Sum(Expression):
    def __init__(self, left: Expression, right: Expression) -> None:
        # A long sum stays one node, so that evaluating it does not recurse once a term.
        self.operands = (*left.operands, right) if isinstance(left, _Sum) else (left, right)
        self.shape = common_shape(left.shape, right.shape)

    def _trace(self, values: Values) -> tuple[Floats, Pullback]:
        traces = [term._trace(values) for term in self.operands]

        def pullback(rows: Ints, elements: Ints, weights: Floats) -> Iterator[Triplets]:
            for value, inner in traces:
                if inner is not _no_derivative:
                    yield from inner(rows, spread(value.shape, self.shape)[elements], weights)

        return np.asarray(sum(value for value, _ in traces)), pullback

    def _support(self) -> Mask:
        support = np.zeros(self.shape, bool)
        for term in self.operands:
            support |= term._support()
        return support


_Rule = Callable[[Floats, Floats], Any]
# The value, then its derivatives by the left and by the right operand.
_RULES: dict[str, tuple[_Rule, _Rule, _Rule]] = {
    "*": (np.multiply, lambda a, b: b, lambda a, b: a),
    "/": (np.divide, lambda a, b: 1 / b, lambda a, b: -a / b**2),
    "**": (np.power, lambda a, b: b * a ** (b - 1), lambda a, b: a**b * np.log(a)),
}


class _Binary(Expression):
    def __init__(self, symbol: str, left: Expression, right: Expression) -> None:
        self.symbol = symbol
        self.operands = (left, right)
        self.shape = common_shape(left.shape, right.shape)

    def _trace(self, values: Values) -> tuple[Floats, Pullback]:
        operation, *partials = _RULES[self.symbol]
        traces = [operand._trace(values) for operand in self.operands]
        left = traces[0][0]
        right = traces[1][0]

        def pullback(rows: Ints, elements: Ints, weights: Floats) -> Iterator[Triplets]:
            for (value, inner), partial in zip(traces, partials, strict=True):
                if inner is not _no_derivative:
                    slopes = np.asarray(partial(left, right))
                    slope = slopes.ravel()[spread(slopes.shape, self.shape)[elements]]
                    yield from inner(rows, spread(value.shape, self.shape)[elements], weights * slope)

        return np.asarray(operation(left, right)), pullback

    def _support(self) -> Mask:
        left, right = self.operands
        if self.symbol == "*":
            return np.asarray(left._support() & right._support())
        return np.broadcast_to(left._support() | (self.symbol == "**"), self.shape)


class _Gather(Expression):
    """Each element is the sum of the operand's elements listed along the last axis of `picks`."""

    def __init__(self, operand: Expression, picks: Ints) -> None:
        self.operands = (operand,)
        self.picks = picks
        self.shape = picks.shape[:-1]

    def _trace(self, values: Values) -> tuple[Floats, Pullback]:
        value, inner = self.operands[0]._trace(values)
        width = self.picks.shape[-1]

        def pullback(rows: Ints, elements: Ints, weights: Floats) -> Iterator[Triplets]:
            picked = self.picks.reshape(math.prod(self.shape), width)[elements].ravel()
            yield from inner(rows.repeat(width), picked, weights.repeat(width))

        return np.asarray(value.ravel()[self.picks].sum(-1)), pullback

    def _support(self) -> Mask:
        return np.asarray(self.operands[0]._support().ravel()[self.picks].any(-1))


def as_expression(operand: Operand) -> Expression:
    return operand if isinstance(operand, Expression) else Constant(operand)


def variables_in(expression: Expression) -> Iterator[Variable]:
    if isinstance(expression, Variable):
        yield expression
    for operand in expression.operands:
        yield from variables_in(operand)


@lru_cache(maxsize=SHAPES_REMEMBERED)
def common_shape(*shapes: Shape) -> Shape:
    """The shape to which these broadcast. NumPy makes an array of each to find it, and every period asks again."""
    return np.broadcast_shapes(*shapes)


@lru_cache(maxsize=SHAPES_REMEMBERED)
def spread(shape: Shape, target: Shape) -> Ints:
    """For each element of `target`, the element of `shape` that broadcasts to it."""
    elements = np.broadcast_to(_elements(shape), target).ravel()
    elements.flags.writeable = False  # its callers share it
    return elements


def _elements(shape: Shape) -> Ints:
    return np.arange(math.prod(shape)).reshape(shape)


def _no_derivative(rows: Ints, elements: Ints, weights: Floats) -> Iterator[Triplets]:
    return iter(())
