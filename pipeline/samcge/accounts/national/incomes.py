"""Tracing factors' income and enterprises' saving to the households that they belong to."""

from __future__ import annotations

import numpy as np

from samcge.accounts.national.accounts import Accounts
from samcge.accounts.national.roles import CAPITAL_ACCOUNTS, FACTOR_ROLES, PASSING_ON
from samcge_model.arrays import Floats, ratio, shares


def trace_incomes(accounts: Accounts) -> tuple[Floats, Floats]:
    """What each household gets of a further dollar of each factor (household × factor), and what it saves.

    Factors, enterprises and transfer accounts pass on a further dollar as they do the average one. What they save
    belongs to those who get their payments. Direct taxes take their average share.
    """
    passing = accounts.has(*FACTOR_ROLES, *PASSING_ON)
    households = accounts.has("household")
    payments = np.maximum(accounts.cells, 0)
    np.fill_diagonal(payments, 0)
    split = shares(payments[:, passing], 0)  # account × passing account
    # How much of a dollar passes through each. The pseudo-inverse copes with accounts that only pay each other.
    passes = np.linalg.pinv(np.eye(passing.sum()) - split[passing])
    ends = split @ passes
    paid_out = ends[households]  # household × passing account
    owns = ratio(paid_out, ends[accounts.has("household", "government", "abroad")].sum(0))
    retained = (owns * split[accounts.has(*CAPITAL_ACCOUNTS)].sum(0)) @ passes

    income = accounts.cells[households].sum(1)
    kept = 1 - ratio(accounts.paid("household", "direct_tax", "government"), income)
    per_dollar = paid_out * kept[:, None] + retained
    earned = payments[passing][:, accounts.has("activity")].sum(1)
    of_factor = np.array([shares(earned * accounts.has(role)[passing]) for role in FACTOR_ROLES]).T

    saved = accounts.cells[accounts.has(*CAPITAL_ACCOUNTS)].sum(0)
    return np.maximum(per_dollar @ of_factor, 0), np.maximum(saved[households] + owns @ saved[passing], 0)
