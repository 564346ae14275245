"""Chooses, from the economy's structure, the coordinates in which Newton's method does well.

Most variables are written x = knee·sinh(v), and most conditions asinh(left/knee) − asinh(right/knee).
Both are linear below the knee and logarithmic above it. A low knee suits what CES makes
log-linear: prices that must be positive, and the activities and markets that go with them. A knee at
the typical size suits what may reach zero.

A fixed factor is the exception: a given supply with a single buyer that substitutes for it, such as a
mine's reserves. The buyer's level is about rent^σ, so the rent falls by many orders of magnitude as the
mine closes. In v = rent^σ, and with the market multiplied by that, its condition is nearly v − level.
With σ ≥ 1 the buyer never closes, since a low enough rent makes any cost, and both are logarithmic.

No solution moves, and every choice is free of units.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from samcge_model.arrays import Floats, Mask, ratio, total_by
from samcge_model.engine.conditions import Conditions, Evaluation
from samcge_model.engine.expressions import NOTHING

LOW_KNEE = 1e-3  # of an activity's unit cost
# Demand under substitution is infinite at a price of zero, so this share of a typical price stands for it.
PRICE_FLOOR = 1e-14
# With a smaller σ, rent^σ hardly moves whatever the rent does, and Newton steps lose their digits.
LEAST_POWER = 1e-3
SLUGGISH = 0.01  # an elasticity of transformation
ROUNDING = 1e-12  # of a good's endowments
INCOME_KNEE = 0.1  # of a consumer's typical income
SMALLEST_MARKET = 0.1  # a market that dries up is judged against this share of its size at the start


@dataclass(frozen=True)
class Scaling:
    """Each is by slot, in the units of its variable or condition."""

    variable_knee: Floats  # for a fixed factor, its typical price
    power: Floats  # σ for a fixed factor, else 0
    condition_knee: Floats
    smallest_size: Floats  # a gap counts against its condition's larger side, or this if that is more
    price_floor: Floats


@dataclass(frozen=True)
class Roles:
    """What follows from the trees alone. Each is by slot."""

    stays_positive: Mask  # prices, and the levels that go with them
    never_closes: Mask  # levels
    power: Floats  # σ for a fixed factor, else 0
    reference_price: Floats  # the mean over a good's leaves
    telling_price: Floats  # at which a good rivals the rest of its buyers' costs


def find_roles(conditions: Conditions) -> Roles:
    structure = conditions.structure
    nests = conditions.nests
    ledger = conditions.ledger
    forest = structure.forest
    variables = structure.variables
    slots = structure.variables.size
    good = forest.leaf_market
    owner = forest.owner[forest.leaf_nest]
    sold = ledger.leaf_side < 0
    value = nests.quantity * nests.ref_price
    nest_value = nests.value[forest.leaf_nest]

    # A leaf is its nest's whole value when it is a sole output, or all that a buyer or a branch pays for.
    is_whole = (value > 0) & (value >= nest_value)
    can_vanish = (forest.ancestry.T @ np.abs(nests.elasticity) == 0) & (forest.depth > 0)
    positive = np.zeros(slots, bool)
    positive[good[(nests.leaf_elasticity != 0) | (is_whole & ~can_vanish[forest.leaf_nest])]] = True
    positive[NOTHING] = False

    makers = np.bincount(good[sold], minlength=slots)
    buyers = np.bincount(good[~sold], minlength=slots)
    # An endowment that is shared out with next to no transformation, as GTAP's natural resources are, is as good as fixed.
    is_shared_out = sold & (nests.leaf_elasticity < 0) & (nests.leaf_elasticity >= -SLUGGISH)
    is_fixed = makers == np.bincount(good[is_shared_out], minlength=slots)
    only = np.flatnonzero(
        (is_fixed & (buyers == 1))[good] & variables.is_level[owner] & (nests.leaf_elasticity > 0)
    )
    sigma = nests.leaf_elasticity[only]
    power = np.zeros(slots)
    power[good[only]] = np.where(sigma < 1, np.maximum(sigma, LEAST_POWER), 0.0)
    never_closes = np.zeros(slots, bool)
    never_closes[owner[only[sigma >= 1]]] = True
    # An obligation to buy the factor makes a second buyer, unless it is only what rounding left of owners' shares.
    owed = total_by(structure.endowment_good, np.maximum(-conditions.endowment, 0), slots)
    power[owed > ROUNDING * total_by(structure.endowment_good, np.abs(conditions.endowment), slots)] = 0

    # The only seller of a positive good follows that good's log-linear market.
    endowed = np.bincount(structure.endowment_good[conditions.endowment > 0], minlength=slots)
    positive[owner[sold & (positive & (makers + endowed == 1))[good]]] = True

    quantity = total_by(good, nests.quantity, slots)
    reference = ratio(total_by(good, value, slots), quantity)
    rivalled = ratio(total_by(good, nest_value, slots), quantity)
    telling = np.where((makers == 0) | (reference == 0), rivalled, reference)
    return Roles(positive, never_closes, power, reference, np.where(telling > 0, telling, 1.0))


def choose_scaling(at: Evaluation, roles: Roles) -> Scaling:
    """Scales for a solve that starts at this evaluation."""
    conditions = at.conditions
    state = at.state
    structure = conditions.structure
    ledger = conditions.ledger
    forest = structure.forest
    variables = structure.variables
    slots = structure.variables.size

    priced = variables.is_price & (roles.reference_price > 0) & (state > 0)
    price_level = float(np.median(state[priced] / roles.reference_price[priced])) if priced.any() else 1.0
    running = variables.is_level & (state > 0)
    usual_level = float(np.median(state[running])) if running.any() else 1.0
    usual_price = price_level * np.where(
        roles.reference_price > 0, roles.reference_price, roles.telling_price
    )
    price_size = np.where(roles.stays_positive, usual_price, price_level * roles.telling_price)
    typical = np.where(variables.is_price, price_size, np.maximum(state, usual_level))

    endowed = total_by(structure.endowment_good, np.abs(at.endowment), slots)
    typical_level = np.where(variables.is_level, typical, np.abs(at.level))
    booked = ledger.markets.by_nest(conditions.nests.quantity).T @ typical_level[forest.owner]
    market = np.where(
        (roles.power > 0) & (endowed > 0),
        endowed,
        np.maximum.reduce([booked[:slots], booked[slots:], endowed]),
    )
    wealth = total_by(
        structure.endowment_owner, np.abs(at.endowment) * usual_price[structure.endowment_good], slots
    )
    income = np.maximum.reduce([wealth, np.abs(state), at.unit_cost * usual_level])
    size = np.select(
        [variables.is_price, variables.is_level],
        [market, np.maximum(at.left, at.right)],
        INCOME_KNEE * income,
    )
    size = np.where(size > 0, size, 1.0)

    typical[variables.is_income] = size[variables.is_income]
    typical[variables.is_auxiliary] = _auxiliary_sizes(at, size)[variables.is_auxiliary]
    rows, used, slopes = structure.constraint.gradient(at.values)
    magnitude = np.where(variables.is_meter, np.abs(state), np.maximum(np.abs(state), typical))
    reach = total_by(rows, np.abs(slopes) * magnitude[used], len(structure.constrained))
    size[structure.constrained] = np.where((reach > 0) & np.isfinite(reach), reach, 1.0)

    is_rent = roles.power > 0
    log_price = roles.stays_positive & variables.is_price & ~is_rent
    return Scaling(
        variable_knee=typical
        * np.select(
            [log_price | roles.never_closes, roles.stays_positive & ~is_rent],
            [PRICE_FLOOR, SMALLEST_MARKET],
            1.0,
        ),
        power=roles.power,
        condition_knee=size * np.select([log_price, variables.is_level], [SMALLEST_MARKET, LOW_KNEE], 1.0),
        smallest_size=size
        * np.select([variables.is_price, variables.is_level], [SMALLEST_MARKET, LOW_KNEE], 1.0),
        price_floor=np.where(log_price | is_rent, typical * PRICE_FLOOR, -np.inf),
    )


def _auxiliary_sizes(at: Evaluation, market_size: Floats) -> Floats:
    """The change in each auxiliary that moves a tax rate by one, or an endowment by its whole market."""
    structure = at.conditions.structure
    effect = np.zeros(len(at.state))
    _, variables, slopes = structure.forest.taxes.weight.gradient(at.values)
    np.fmax.at(effect, variables, np.abs(slopes))
    rows, variables, slopes = structure.endowment.gradient(at.values)
    # Several owners may share one endowment.
    pairs, pair = np.unique(
        np.column_stack([variables, structure.endowment_good[rows]]), axis=0, return_inverse=True
    )
    np.fmax.at(
        effect, pairs[:, 0], total_by(pair.ravel(), np.abs(slopes), len(pairs)) / market_size[pairs[:, 1]]
    )
    return np.maximum(np.abs(at.state), ratio(1.0, np.where(np.isfinite(effect), effect, 0.0), otherwise=1.0))
