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
    """A flow of one good, at the end of a tree's branch.

    Array arguments broadcast together. Their leading axes are those of the nest above, and further axes make
    siblings. Pairs are given as a dict or as a list of tuples.

    Args:
        good: What is bought or sold.
        quantity: How much, at a level of 1 and the reference prices. A flow of zero is left out.
        ref_price: The price, tax included, at which `quantity` is chosen. 0 needs a nest with sigma 0.
        taxes: Pairs of a recipient and a rate. With t their sum, a buyer pays p(1 + t) and a seller gets p(1 − t).
        meters: Pairs of a meter and what a unit of the flow adds to it.
        gauges: The same for gauges, as a list. Their weights may use variables.

    Returns:
        A tree, for a nest, an activity or a consumer.

    Raises:
        ModelError: An argument is of the wrong kind, such as a quantity that depends on a variable.

    Examples:
        >>> from samcge_model import Economy, leaf
        >>> economy = Economy()
        >>> bread, labour = economy.goods("bread", "labour")
        >>> people = economy.consumer("people", demand=leaf(bread, 100), endowments={labour: 100})
        >>> taxed = leaf(labour, 100, taxes={people: 0.25})
        >>> baking = economy.activity("baking", outputs=leaf(bread, 100), inputs=taxed)
        >>> print(economy.compile().solve(labour)[bread].round(6))
        1.25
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
    """A payment that is indexed to a price. No good changes hands.

    Args:
        good: The good whose price it follows.
        quantity: The amount of that good whose value is paid.
        to: Pairs of a recipient and the multiple of that value which it gets. A negative one is a refund.
        gauges: As for `leaf`.

    Returns:
        A leaf for a nest with sigma 0.

    Raises:
        ModelError: As for `leaf`.

    Examples:
        >>> from samcge_model import Economy, fee, leaf, nest
        >>> economy = Economy()
        >>> bread, labour = economy.goods("bread", "labour")
        >>> people = economy.consumer("people", demand=leaf(bread, 100), endowments={labour: 100})
        >>> inputs = nest(0, leaf(labour, 100), fee(labour, 10, to={people: 1}))
        >>> baking = economy.activity("baking", outputs=leaf(bread, 100), inputs=inputs)
        >>> print(economy.compile().solve(labour)[bread].round(6))
        1.1
    """
    return replace(leaf(good, quantity, ref_price=0.0, taxes=to, gauges=gauges), is_traded=False)


def nest(sigma: Operand, *children: Tree, each: int | None = None) -> Nest:
    """A CES aggregate of leaves and other nests.

    Args:
        sigma: The elasticity of substitution; among outputs, of transformation. 0 is fixed proportions, and 1
            is Cobb-Douglas. It may use parameters.
        *children: The leaves and nests in it.
        each: Makes this many sibling nests along a new last axis, such as one import nest for each good.

    Returns:
        A tree, for another nest, an activity or a consumer.

    Raises:
        ModelError: A child is neither a leaf nor a nest, or `sigma` depends on a variable.

    Examples:
        >>> from samcge_model import Economy, leaf, nest
        >>> economy = Economy()
        >>> tea, coffee = economy.goods("tea", "coffee")
        >>> drinks = nest(2, leaf(tea, 1), leaf(coffee, 1))
        >>> people = economy.consumer("people", demand=drinks, endowments={tea: 4, coffee: 1})
        >>> print(economy.compile().solve(tea)[coffee].round(6))  # 4 to the power 1/σ
        2.0
    """
    for child in children:
        if not isinstance(child, Leaf | Nest):
            raise ModelError(
                f"A nest holds leaves and nests, not {type(child).__name__}. Use leaf(good, quantity)."
            )
    return Nest(_without_variables(sigma, "an elasticity"), children, each)


def tally(meter: Variable, quantity: Operand) -> Leaf:
    """A free by-product, such as emissions, that is added to a meter.

    Args:
        meter: What `Economy.meter` returned.
        quantity: How much there is at a level of 1.

    Returns:
        A leaf for a nest with sigma 0.

    Raises:
        ModelError: `meter` is none, or the quantity depends on a variable.

    Examples:
        >>> from samcge_model import Economy, leaf, nest, tally
        >>> economy = Economy()
        >>> bread, labour = economy.goods("bread", "labour")
        >>> smoke = economy.meter("smoke")
        >>> people = economy.consumer("people", demand=leaf(bread, 100), endowments={labour: 200})
        >>> inputs = nest(0, leaf(labour, 100), tally(smoke, 7))
        >>> baking = economy.activity("baking", outputs=leaf(bread, 100), inputs=inputs)
        >>> print(economy.compile().solve(labour)[smoke].round(6))
        14.0
    """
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
