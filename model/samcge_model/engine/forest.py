"""All of an economy's trees as flat arrays."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samcge_model.arrays import Floats, Ints, Mask, masked
from samcge_model.engine.columns import Column, ColumnBuilder, join
from samcge_model.engine.expressions import NOTHING, Expression, Variable, common_shape
from samcge_model.engine.gauges import Reading
from samcge_model.engine.trees import NO_GOOD, Leaf, Nest, Tree, nest
from samcge_model.errors import ModelError

ABSENT = -1
NarrowInts = NDArray[np.int32]


@dataclass(frozen=True)
class Postings:
    """Taxes or meter readings, in the order of their leaves: each posts weight × flow to an account."""

    leaf: Ints
    account: Ints
    weight: Column


@dataclass(frozen=True)
class Forest:
    """Nests, parents before children, and leaves in the order of their nests."""

    # By nest.
    parent: Ints  # ABSENT for a root
    depth: Ints
    owner: Ints  # the activity or consumer
    side: Floats  # +1 among purchases, -1 among sales
    sigma: Column
    ancestry: sparse.csr_array  # 1 at (a, n) where nest a is n or lies above it
    # By leaf.
    leaf_nest: Ints
    leaf_good: Ints  # whose price the leaf pays
    leaf_is_traded: Mask  # false for a fee
    quantity: Column
    ref_price: Column

    taxes: Postings
    meters: Postings
    readings: tuple[Reading, ...]
    as_declared: Ints  # the leaves in the order of their declaration

    @property
    def leaf_market(self) -> Ints:
        """The good that each leaf takes from its market or brings to it."""
        return np.where(self.leaf_is_traded, self.leaf_good, NOTHING)


class _PostingsBuilder:
    def __init__(self) -> None:
        self.leaves: list[NarrowInts] = []
        self.accounts: list[NarrowInts] = []
        self.weight = ColumnBuilder()

    def append(self, leaves: Ints, account: Variable, weight: Expression) -> None:
        keep = np.asarray((leaves != ABSENT) & weight._support())
        if not keep.any():
            return
        self.leaves.append(_narrow(leaves[keep]))
        self.accounts.append(_narrow(masked(account._slots, keep)))
        self.weight.append(weight, keep)

    def finish(self, new_leaf: Ints) -> Postings:
        leaves = new_leaf[join(self.leaves)]
        order = np.argsort(leaves, kind="stable")
        return Postings(leaves[order], join(self.accounts)[order], self.weight.finish().picked(order))


class ForestBuilder:
    def __init__(self) -> None:
        self._nests: list[Ints] = []  # rows of parent, owner, side
        self._sigma = ColumnBuilder()
        self._leaf_nest: list[NarrowInts] = []
        self._leaf_good: list[NarrowInts] = []
        self._leaf_is_traded: list[Mask] = []
        self._readings: list[Reading] = []
        self._quantity = ColumnBuilder()
        self._ref_price = ColumnBuilder()
        self._taxes = _PostingsBuilder()
        self._meters = _PostingsBuilder()

    def plant(self, tree: Tree, owners: Ints, side: int) -> None:
        root = tree if isinstance(tree, Nest) and tree.each is None else nest(0.0, tree)
        filled: dict[int, Mask] = {}
        _mark_filled(root, np.asarray(owners != NOTHING), filled)
        self._add_nest(root, np.full(owners.shape, ABSENT), owners, side, filled)

    def _add_nest(self, node: Nest, parents: Ints, owners: Ints, side: int, filled: dict[int, Mask]) -> None:
        keep = filled[id(node)]
        if not keep.any():
            return
        parents = _extend(parents, keep.shape)
        owners = _extend(owners, keep.shape)
        numbers = _number(keep, self._sigma.size)
        self._nests.append(np.array([parents[keep], owners[keep], np.full(np.count_nonzero(keep), side)]))
        self._sigma.append(node.sigma, keep)
        for child in node.children:
            if isinstance(child, Nest):
                self._add_nest(child, numbers, owners, side, filled)
            else:
                self._add_leaf(child, numbers, filled[id(child)])

    def _add_leaf(self, node: Leaf, parents: Ints, keep: Mask) -> None:
        if not keep.any():
            return
        goods = masked(node.good._slots, keep)
        if node.good is not NO_GOOD and (goods == NOTHING).any():
            where = np.argwhere(keep)[np.argmax(goods == NOTHING)].tolist()
            raise ModelError(f"the leaf at position {where} has a quantity, but `where` left out its good")
        numbers = _number(keep, self._quantity.size)
        self._leaf_nest.append(_narrow(_extend(parents, keep.shape)[keep]))
        self._leaf_good.append(_narrow(goods))
        self._leaf_is_traded.append(np.full(len(goods), node.is_traded))
        self._readings += [Reading(*pair, keep, self._quantity.size) for pair in node.gauges]
        self._quantity.append(node.quantity, keep)
        self._ref_price.append(node.ref_price, keep)
        for recipient, rate in node.taxes:
            self._taxes.append(numbers, recipient, rate)
        for meter, weight in node.meters:
            self._meters.append(numbers, meter, weight)

    def finish(self) -> Forest:
        parent, owner, side = np.hstack(self._nests) if self._nests else np.empty((3, 0), np.intp)
        sigma = self._sigma.finish()
        leaf_nest = join(self._leaf_nest)
        kept, stand_in = _without_idle_nests(parent, leaf_nest, sigma.known())
        parent = np.where(parent == ABSENT, ABSENT, stand_in[parent])[kept]
        leaf_nest = stand_in[leaf_nest]
        order = np.argsort(leaf_nest, kind="stable")
        new_leaf = np.empty_like(order)
        new_leaf[order] = np.arange(len(order))
        ancestry = _ancestry(parent)
        return Forest(
            parent=parent,
            depth=np.bincount(ancestry.indices, minlength=len(parent)) - 1,
            owner=owner[kept],
            side=side[kept].astype(float),
            sigma=sigma.picked(kept),
            ancestry=ancestry,
            leaf_nest=leaf_nest[order],
            leaf_good=join(self._leaf_good)[order],
            leaf_is_traded=join(self._leaf_is_traded, bool)[order],
            quantity=self._quantity.finish().picked(order),
            ref_price=self._ref_price.finish().picked(order),
            taxes=self._taxes.finish(new_leaf),
            meters=self._meters.finish(new_leaf),
            readings=tuple(self._readings),
            as_declared=new_leaf,
        )


def _without_idle_nests(parent: Ints, leaf_nest: Ints, sigma: Floats) -> tuple[Ints, Ints]:
    """The nests that matter, and for every nest the one among them that takes its children.

    A nest changes nothing if it has its parent's elasticity, or one child. Arrays make many such.
    """
    has_parent = parent != ABSENT
    children = np.bincount(np.concatenate([leaf_nest, parent[has_parent]]), minlength=len(parent))

    def nearest_kept(idle: Mask) -> Ints:
        nearest = np.arange(len(parent))
        while (rising := idle[nearest]).any():
            nearest[rising] = parent[nearest[rising]]
        return nearest

    idle = has_parent & (children == 1) & (sigma >= 0)
    idle |= has_parent & (sigma == sigma[nearest_kept(idle)[parent]])
    return np.flatnonzero(~idle), (np.cumsum(~idle) - 1)[nearest_kept(idle)]


def _mark_filled(node: Tree, present: Mask, filled: dict[int, Mask]) -> Mask:
    """Notes where each node has a flow beneath it, and returns that in the shape of its parent."""
    if isinstance(node, Leaf):
        parts = [node.good, node.quantity, node.ref_price, *chain(*node.taxes, *node.meters)]
        gauged = [shape for gauge, weight in node.gauges for shape in (gauge.shape, weight.shape)]
        shape = common_shape(*(part.shape for part in parts), *gauged)
        if len(shape) <= present.ndim:
            shape = common_shape(shape, present.shape)
        else:
            shape = common_shape(shape[: present.ndim], present.shape) + shape[present.ndim :]
        if shape[: present.ndim] != present.shape:
            raise ModelError(f"a leaf of shape {shape} does not fit a nest of shape {present.shape}")
        mask = np.asarray(_extend(present, shape) & node.quantity._support())
    else:
        own = present if node.each is None else _extend(present, (*present.shape, node.each))
        mask = np.zeros(own.shape, bool)
        for child in node.children:
            mask |= _mark_filled(child, own, filled)
    if id(node) in filled and filled[id(node)].shape != mask.shape:
        raise ModelError("one leaf or nest is used in nests of different shapes; make it anew for each")
    filled[id(node)] = mask
    return np.asarray(mask.any(tuple(range(present.ndim, mask.ndim))))


def _extend(array: Ints | Mask, shape: tuple[int, ...]) -> np.ndarray:
    """Broadcasts along new trailing axes."""
    if array.shape == shape:
        return array
    return np.broadcast_to(array.reshape(array.shape + (1,) * (len(shape) - array.ndim)), shape)


def _narrow(numbers: Ints) -> NarrowInts:
    """A builder outlives `finish`, so it holds half the bytes. A forest's own are wide, which index faster."""
    return numbers.astype(np.int32)


def _number(keep: Mask, first: int) -> Ints:
    numbers = np.full(keep.shape, ABSENT)
    numbers[keep] = first + np.arange(np.count_nonzero(keep))
    return numbers


def _ancestry(parent: Ints) -> sparse.csr_array:
    """nest × nest, as `Forest.ancestry`. Each pass climbs one step from every nest."""
    above = np.arange(len(parent))
    below = np.arange(len(parent))
    rows = []
    columns = []
    while len(below):
        rows.append(above)
        columns.append(below)
        above = parent[above]
        below = below[above != ABSENT]
        above = above[above != ABSENT]
    entries = join(rows, np.int32), join(columns, np.int32)
    return sparse.csr_array((np.ones(len(entries[0])), entries), shape=(len(parent),) * 2)
