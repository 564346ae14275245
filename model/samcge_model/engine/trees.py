"""Trees of CES nests as a modeller writes them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from samcge_model.engine.expressions import (
    NOTHING,
    Expression,
    Kind,
    Operand,
    Variable,
    as_expression,
    variables_in,
)
from samcge_model.engine.gauges import Gauge
from samcge_model.errors import ModelError

Pairs: TypeAlias = Mapping[Variable, Operand] | Iterable[tuple[Variable, Operand]]
Gauges: TypeAlias = Iterable[tuple[Gauge, Operand]]
NO_GOOD = Variable("price", np.array(NOTHING))


@dataclass(frozen=True, eq=False)
class Leaf:
    good: Variable
    quantity: Expression
    ref_price: Expression
    taxes: tuple[tuple[Variable, Expression], ...]
    meters: tuple[tuple[Variable, Expression], ...]
    gauges: tuple[tuple[Gauge, Expression], ...]
    is_traded: bool = True  # if not, only its taxes are paid


@dataclass(frozen=True, eq=False)
class Nest:
    sigma: Expression
    children: tuple[Tree, ...]
    each: int | None


Tree: TypeAlias = Leaf | Nest


def leaf(
    good: Variable,
    quantity: Operand,
    *,
    ref_price: Operand = 1.0,
    taxes: Pairs = (),
    meters: Pairs = (),
    gauges: Gauges = (),
) -> Leaf:
    """A flow of `quantity`, chosen at the price `ref_price`, tax included.

    `taxes` pairs a recipient with a rate. `meters` pairs a meter with what a unit of flow adds to it,
    and `gauges` does so for gauges, whose weights may use variables. Array arguments broadcast together.
    Their leading axes are those of the nest above, and further axes make siblings. A flow with a quantity
    of zero is left out. Raises `ModelError` if an argument is of the wrong kind.
    """
    require_kind(good, "price", "the good of a leaf")
    tax_pairs = [(require_kind(to, "income", "a tax's recipient"), rate) for to, rate in pairs(taxes)]
    meter_pairs = [(require_kind(on, "meter", "a leaf's meter"), weight) for on, weight in pairs(meters)]
    return Leaf(
        good,
        _without_variables(quantity, "a leaf's quantity"),
        _without_variables(ref_price, "a reference price"),
        tuple((to, without_meters(rate, "a tax rate")) for to, rate in tax_pairs),
        tuple((on, _without_variables(weight, "a meter's weight")) for on, weight in meter_pairs),
        tuple((_require_gauge(on), as_expression(weight)) for on, weight in gauges),
    )


def fee(good: Variable, quantity: Operand, *, to: Pairs, gauges: Gauges = ()) -> Leaf:
    """A payment that is indexed to a price, as a leaf for a nest with sigma 0. No good changes hands.

    `to` pairs a recipient with a rate: it gets that multiple of the value of `quantity` of the good, and
    a negative rate is a refund. The other arguments and the errors are those of `leaf`.
    """
    return replace(leaf(good, quantity, ref_price=0.0, taxes=to, gauges=gauges), is_traded=False)


def nest(sigma: Operand, *children: Tree, each: int | None = None) -> Nest:
    """A CES aggregate; among outputs, `sigma` is the elasticity of transformation.

    `each=n` makes n sibling nests along a new last axis, such as one import nest for each good.
    """
    for child in children:
        if not isinstance(child, Leaf | Nest):
            raise ModelError(
                f"A nest holds leaves and nests, not {type(child).__name__}. Use leaf(good, quantity)."
            )
    return Nest(_without_variables(sigma, "an elasticity"), children, each)


def tally(meter: Variable, quantity: Operand) -> Leaf:
    """A free by-product of a nest with sigma 0, such as emissions, that is added to a meter."""
    return leaf(NO_GOOD, quantity, ref_price=0.0, meters=[(meter, 1.0)])


def pairs(items: Pairs) -> list[tuple[Variable, Operand]]:
    return list(items.items() if isinstance(items, Mapping) else items)


def require_kind(variable: Variable, kind: Kind, role: str) -> Variable:
    found = variable.kind if isinstance(variable, Variable) else type(variable).__name__
    if found != kind:
        declared_by = {"price": "good", "level": "activity", "income": "consumer"}.get(kind, kind)
        raise ModelError(f"Expected what Economy.{declared_by} returns as {role}, but got: {found}.")
    return variable


def _require_gauge(gauge: object) -> Gauge:
    if not isinstance(gauge, Gauge):
        raise ModelError(f"Expected what Economy.gauge returns as a gauge, but got: {type(gauge).__name__}.")
    return gauge


def without_meters(operand: Operand, role: str) -> Expression:
    expression = as_expression(operand)
    if any(variable.kind == "meter" for variable in variables_in(expression)):
        raise ModelError(
            f"A meter cannot enter {role}. Tie an auxiliary to it with a constraint, and use that."
        )
    return expression


def _without_variables(operand: Operand, role: str) -> Expression:
    expression = as_expression(operand)
    if next(variables_in(expression), None) is not None:
        raise ModelError(f"Only numbers and parameters can enter {role}, not variables.")
    return expression
