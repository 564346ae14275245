"""Unit costs and unit flows of all nests: one vectorised pass up the trees and one down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from samcge_model.arrays import Floats, Ints, Mask, ratio, total_by
from samcge_model.engine.forest import ABSENT, Forest

LARGEST_EXPONENT = 700.0  # e to a power above 709 is too large for a float


@dataclass(frozen=True)
class _Stage:
    """The nests of one depth that are Leontief, or those that are not, and their children."""

    nests: Ints
    children: Ints  # into the leaves followed by the nests
    parent: Ints  # of each child, into `nests`
    weights: sparse.csr_array  # nests × children
    exponent: Floats | None  # 1 − s of each nest; None for Leontief


@dataclass(frozen=True)
class UnitChoices:
    """What one unit of each tree's root buys or sells."""

    flow: Floats  # by leaf
    spending: Floats  # by nest, taxes included


class Nests:
    """The forest at given quantities, reference prices and elasticities."""

    def __init__(self, forest: Forest, quantity: Floats, ref_price: Floats, sigma: Floats) -> None:
        self.quantity = quantity
        self.ref_price = ref_price
        self.sigma = sigma
        self._forest = forest
        self._downward = forest.ancestry.T
        count = len(sigma)
        leaf_value = quantity * ref_price
        # These are by nest, or by leaf where their names say so. Among outputs, an elasticity is negative.
        self.value: Floats = forest.ancestry @ total_by(forest.leaf_nest, leaf_value, count)

        has_parent = forest.parent != ABSENT
        parents = np.concatenate([forest.leaf_nest, forest.parent])
        # A nest with one child substitutes nothing. As Leontief, it lets that child's price reach zero.
        choices = np.bincount(parents[parents != ABSENT], minlength=count)
        self.elasticity: Floats = np.where((choices > 1) & (self.value > 0), sigma * forest.side, 0.0)
        self.leaf_elasticity: Floats = self.elasticity[forest.leaf_nest]
        self.elasticity_step: Floats = self.elasticity - np.where(
            has_parent, self.elasticity[forest.parent], 0
        )
        self._is_flat: Mask = self.elasticity_step == 0

        # A nest with no reference value, such as one of permits alone, counts in money.
        self._unit = np.where(self.value > 0, self.value, 1.0)
        substitutes = (self.leaf_elasticity != 0) & (leaf_value > 0)
        self._over_ref_price = np.where(substitutes, ratio(1.0, ref_price), 0.0)
        self._one_if_fixed = 1.0 - substitutes
        self._stages = self._plan(
            parents, np.concatenate([leaf_value, self.value]), np.concatenate([quantity, self._unit])
        )

    def _plan(self, parents: Ints, values: Floats, amounts: Floats) -> list[_Stage]:
        """The deepest nests come first, and at each depth the Leontief ones: stages of even number."""
        depth = self._forest.depth
        nest_stage = (2 * (depth.max(initial=0) - depth) + (self.elasticity != 0)).astype(np.int16)
        child_stage = np.where(parents == ABSENT, -1, nest_stage[parents])
        position = np.empty(len(depth), np.intp)
        stages = []
        for number in np.flatnonzero(np.bincount(nest_stage)):
            nests = np.flatnonzero(nest_stage == number)
            children = np.flatnonzero(child_stage == number)
            position[nests] = np.arange(len(nests))
            parent = position[parents[children]]
            is_ces = bool(number % 2)
            weights = (values if is_ces else amounts)[children] / self._unit[nests][parent]
            by_child = sparse.csc_array(
                (weights, parent.astype(np.int32), np.arange(len(children) + 1, dtype=np.int32)),
                shape=(len(nests), len(children)),
            )
            exponent = 1 - self.elasticity[nests] if is_ces else None
            stages.append(_Stage(nests, children, parent, by_child.tocsr(), exponent))
        return stages

    def choose(self, leaf_price: Floats) -> UnitChoices:
        """The cheapest purchases and dearest sales at these prices, taxes included."""
        leaves = len(leaf_price)
        price = np.empty(leaves + len(self.value))
        log_price = np.empty_like(price)
        price[:leaves] = leaf_price
        np.log(leaf_price * self._over_ref_price + self._one_if_fixed, out=log_price[:leaves])
        index = price[leaves:]
        log_index = log_price[leaves:]
        for stage in self._stages:
            if stage.exponent is None:
                cost = stage.weights @ price[stage.children]
                index[stage.nests] = cost
                log_index[stage.nests] = np.where(self.value[stage.nests] > 0, np.log(cost), 0.0)
            else:
                log_cost = _log_ces(stage, stage.exponent, log_price[stage.children])
                log_index[stage.nests] = log_cost
                index[stage.nests] = np.exp(log_cost)

        # A flow is its quantity times (I_parent / I_child)^s at every step down from the root.
        pull = self._downward @ np.where(self._is_flat, 0.0, self.elasticity_step * log_index)
        flow = pull[self._forest.leaf_nest]
        flow -= self.leaf_elasticity * log_price[:leaves]
        np.exp(flow, out=flow)
        flow *= self.quantity
        nest_level = np.exp(pull - np.where(self.elasticity == 0, 0.0, self.elasticity * log_index))
        return UnitChoices(flow, nest_level * self._unit * index)


def _log_ces(stage: _Stage, exponent: Floats, log_price: Floats) -> Floats:
    """log (Σ θ·I^ρ)^(1/ρ), as the Cobb-Douglas mean plus a correction.

    The correction is exactly zero at ρ = 0, and its sum is never negative, so that no digits cancel
    at any elasticity or price level. At an elasticity in the hundreds, a term of that sum can overflow, so the largest
    is then taken out of it first.
    """
    mean = stage.weights @ log_price
    log_price -= mean[stage.parent]
    log_price *= exponent[stage.parent]
    if log_price.max() > LARGEST_EXPONENT:
        largest = np.zeros(len(mean))
        np.maximum.at(largest, stage.parent, log_price)
        is_huge = largest > LARGEST_EXPONENT
        by_largest = largest + np.log(stage.weights @ np.exp(log_price - largest[stage.parent]))
        correction = np.where(is_huge, by_largest, np.log1p(stage.weights @ np.expm1(log_price)))
    else:
        correction = np.log1p(stage.weights @ np.expm1(log_price, out=log_price))
    result: Floats = mean + correction / np.where(exponent == 0, 1.0, exponent)
    return result
