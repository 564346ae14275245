"""Checks that name what is wrong with an economy before any iteration."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from samcge_model.arrays import Floats, Ints, Mask, total_by
from samcge_model.engine.expressions import NOTHING, Values
from samcge_model.engine.forest import ABSENT
from samcge_model.engine.structure import Structure
from samcge_model.errors import ModelError

NAMES_SHOWN = 5


def _refuse(structure: Structure, slots: Ints, complaint: str) -> None:
    if len(slots):
        slots = np.unique(slots)
        names = ", ".join(structure.variables.names[slot] for slot in slots[:NAMES_SHOWN])
        more = f" and {len(slots) - NAMES_SHOWN} more" if len(slots) > NAMES_SHOWN else ""
        raise ModelError(complaint.format(names + more))


def _lacking(structure: Structure, wanted: Mask, *found: Ints) -> Ints:
    seen = np.zeros(structure.variables.size, bool)
    for slots in found:
        seen[slots] = True
    return np.flatnonzero(wanted & ~seen)


def check_structure(structure: Structure) -> None:
    """Every good needs both sides of a market, and every agent its trees."""
    forest = structure.forest
    variables = structure.variables
    sold = forest.side[forest.leaf_nest] < 0
    flexible = variables.is_price & (variables.lower < variables.upper)
    # An endowment given by a formula may turn out to have either sign.
    amounts = structure.endowment.constants
    endowed = structure.endowment_good
    for complaint, missing in (
        (
            "Nobody supplies or buys {}, so nothing determines the price. Remove the good, or use it.",
            _lacking(structure, flexible, forest.leaf_market, endowed),
        ),
        (
            "Nobody supplies {}. Make it an activity's output or a consumer's endowment.",
            _lacking(structure, flexible, forest.leaf_market[sold], endowed[amounts >= 0]),
        ),
        (
            "Nobody buys {}. Make it an activity's input or part of a consumer's demand.",
            _lacking(structure, flexible, forest.leaf_market[~sold], endowed[amounts <= 0]),
        ),
        (
            "The activity {} has no flows, so nothing determines its level. Give it inputs and outputs.",
            _lacking(structure, variables.is_level, forest.owner),
        ),
        (
            "The consumer {} demands nothing. Give it a demand tree with a positive quantity.",
            _lacking(structure, variables.is_income, forest.owner),
        ),
    ):
        _refuse(structure, missing, complaint)
    buyers = forest.owner[(forest.parent == ABSENT) & (forest.side > 0)]
    twice = np.flatnonzero(np.bincount(np.concatenate([buyers, structure.constrained])) > 1)
    _refuse(structure, twice, "{} has two demand trees or two constraints. Keep one.")
    unclaimed = forest.owner[forest.leaf_nest[forest.taxes.leaf[forest.taxes.account == NOTHING]]]
    _refuse(structure, unclaimed, "{} pays a tax to a consumer that `where` left out.")


def check_numbers(
    structure: Structure, quantity: Floats, ref_price: Floats, sigma: Floats, wedge: Floats, endowment: Floats
) -> None:
    forest = structure.forest

    def refuse_leaves(faulty: Mask, complaint: str) -> None:
        if faulty.any():
            leaf = int(np.argmax(faulty))
            names = structure.variables.names
            side = "sale" if forest.side[forest.leaf_nest[leaf]] < 0 else "purchase"
            owner = names[forest.owner[forest.leaf_nest[leaf]]]
            raise ModelError(f"The {side} of {names[forest.leaf_good[leaf]]} by {owner} {complaint}")

    def is_size(numbers: Floats) -> Mask:
        return (numbers >= 0) & (numbers < np.inf)

    complaint = "An elasticity of {} is negative or not finite. Use a number from 0 up."
    _refuse(structure, forest.owner[~is_size(sigma)], complaint)
    refuse_leaves(
        ~is_size(quantity), "has a negative or non-finite quantity. Put a negative flow on the other side."
    )
    refuse_leaves(~is_size(ref_price), "has a negative or non-finite reference price. Use a positive one.")
    refuse_leaves(~np.isfinite(wedge), "has a tax rate that is not a finite number.")
    _refuse(
        structure,
        structure.endowment_owner[~np.isfinite(endowment)],
        "An endowment of {} is not a finite number.",
    )
    if (ref_price == 0).any() or (wedge <= 0).any():
        substitutes = (sigma[forest.leaf_nest] != 0) & (quantity > 0)
        refuse_leaves(substitutes & ~forest.leaf_is_traded, "is a fee, which needs a nest with sigma 0.")
        refuse_leaves(
            substitutes & (ref_price == 0), "has a reference price of 0, which needs a nest with sigma 0."
        )
        is_constant = np.ones(len(wedge), bool)
        is_constant[forest.taxes.leaf[forest.taxes.weight.varying_rows()]] = False
        refuse_leaves(
            is_constant & forest.leaf_is_traded & (wedge < 0),
            "is taxed or subsidised by more than its whole price. Lower the rate.",
        )
    if (quantity == 0).any():
        bought = total_by(forest.owner[forest.leaf_nest], quantity, structure.variables.size)
        idle = forest.owner[bought[forest.owner] == 0]
        _refuse(
            structure,
            idle,
            "Every quantity of {} is zero, so nothing determines it. Remove it, or give it flows.",
        )


def check_auxiliaries(structure: Structure, values: Values, held: Mask) -> None:
    """An auxiliary that is not held needs a constraint, and must matter to something."""
    free = structure.variables.is_auxiliary & ~held
    with np.errstate(all="ignore"):
        rows, in_constraints, _ = structure.constraint.gradient(values)
        in_rates = structure.forest.taxes.weight.gradient(values)[1]
        in_endowments = structure.endowment.gradient(values)[1]
    live = ~held[structure.constrained[rows]]
    moves = ~held[in_constraints] | structure.variables.is_meter[in_constraints]
    _refuse(
        structure,
        _lacking(structure, free, structure.constrained[rows[moves]]),
        "Nothing determines {}: it has no constraint, or one without a free variable. Constrain it, or fix it.",
    )
    _refuse(
        structure,
        _lacking(structure, free, in_constraints[live], in_rates, in_endowments),
        "Nothing determines {}: it enters no tax rate, endowment or constraint. Use it, or fix it.",
    )


def find_islands(structure: Structure) -> Ints:
    """For each slot, the number of the group of variables that it trades with."""
    forest = structure.forest
    slots = structure.variables.size
    owner = forest.owner[forest.leaf_nest]
    first = np.concatenate([owner, structure.endowment_owner, owner[forest.taxes.leaf]])
    second = np.concatenate([forest.leaf_good, structure.endowment_good, forest.taxes.account])
    second = np.where(second == NOTHING, first, second)
    links = sparse.coo_array((np.ones(len(first), bool), (first, second)), shape=(slots, slots))
    islands: Ints = connected_components(links, directed=False)[1]
    return islands


def check_anchored(structure: Structure, islands: Ints, held: Mask) -> None:
    variables = structure.variables
    anchors = held & (variables.is_price | variables.is_income)
    _refuse(
        structure,
        np.flatnonzero(variables.is_price & ~np.isin(islands, islands[anchors])),
        "No trade links {} to the numeraire, so nothing determines their price level. Solve that part on its own.",
    )
