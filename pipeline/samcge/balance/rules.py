"""What a user knows of a SAM: which cells to trust, to hold or to bound, and some totals and sums."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from samcge.balance.groups import position
from samcge.balance.problem import sign_bounds
from samcge.balance.sums import Sum
from samcge.errors import InputError
from samcge.readers.sam.table import Table
from samcge_model.arrays import Floats, Mask

Cell = tuple[str, str]  # row, column
Place = str | Cell  # an account stands for its whole row and column


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What is known of a SAM beyond its cells. See docs/balance.md.

    A cell's own entry goes before its accounts'. Of its two accounts, the one that moves it less counts.

    Args:
        penalties: For an account or a (row, column) cell, what the cost of a move is multiplied by.
        reliabilities: Likewise, from 0 to 1: a penalty of 1/(1 − r).
        fixed: The accounts and cells that keep their values.
        bounds: For a cell, its (lower, upper) bounds. Either may be None.
        totals: For an account, the sum of its row.
        sums: By a name of your choice, a `Sum` over groups of cells.

    Examples:
        >>> import pandas as pd, samcge
        >>> sam = pd.DataFrame([[0, 2], [8, 0]], ["firms", "homes"], ["firms", "homes"])
        >>> rules = samcge.Rules(fixed=[("homes", "firms")], bounds={("firms", "homes"): (1, 9)})
        >>> print(samcge.balance_sam(sam, rules=rules).sam.at["firms", "homes"].round(6))
        8.0
    """

    penalties: Mapping[Place, float] = field(default_factory=dict)
    reliabilities: Mapping[Place, float] = field(default_factory=dict)
    fixed: Collection[Place] = ()
    bounds: Mapping[Cell, tuple[float | None, float | None]] = field(default_factory=dict)
    totals: Mapping[str, float] = field(default_factory=dict)
    sums: Mapping[str, Sum] = field(default_factory=dict)

    def weights(self, sam: pd.DataFrame) -> tuple[Floats, Mask]:
        """What these rules make of each cell's weight.

        Args:
            sam: The table.

        Returns:
            Each cell's penalty, and whether it is held. Both are row × column.

        Raises:
            InputError: A rule is faulty, or names no account of the table.

        Examples:
            >>> penalty, held = rules.weights(sam)
            >>> held.tolist()
            [[False, False], [True, False]]
        """
        penalty, held = cell_weights(self, _every_cell(sam))
        return penalty.reshape(sam.shape), held.reshape(sam.shape)

    def limits(self, sam: pd.DataFrame) -> tuple[Floats, Floats]:
        """What these rules, and its own sign, make of each cell's bounds.

        Args:
            sam: The table.

        Returns:
            Each cell's lower and upper bound. Both are row × column.

        Raises:
            InputError: A bound leaves a cell no room, or names no account of the table.

        Examples:
            >>> lower, upper = rules.limits(sam)
            >>> print(lower[0, 1], upper[0, 1])
            1.0 9.0
        """
        lower, upper = cell_limits(self, _every_cell(sam))
        return lower.reshape(sam.shape), upper.reshape(sam.shape)


def _every_cell(sam: pd.DataFrame) -> Table:
    rows, columns = np.indices(sam.shape).reshape(2, -1)
    return Table(sam.index, sam.columns, rows, columns, sam.to_numpy(float).ravel())


def cell_weights(rules: Rules, table: Table) -> tuple[Floats, Mask]:
    """Each of the table's cells' penalty, and whether it is held. Raises `InputError` on a faulty rule."""
    for place, penalty in rules.penalties.items():
        if not 0 < penalty < math.inf:
            raise InputError(f"The penalty of {place} is {penalty:g}. It must be a positive number.")
    for place, reliability in rules.reliabilities.items():
        if not 0 <= reliability <= 1:
            raise InputError(f"The reliability of {place} is {reliability:g}. It must lie between 0 and 1.")
    doubt = 1 - _spread(table, rules.reliabilities, 0.0)
    held = (doubt == 0) | (_spread(table, dict.fromkeys(rules.fixed, 1.0), 0.0) > 0)
    return _spread(table, rules.penalties, 1.0) / np.where(held, 1.0, doubt), held


def cell_limits(rules: Rules, table: Table) -> tuple[Floats, Floats]:
    """Each of the table's cells' bounds, within those of its sign. Raises `InputError` if they leave no room."""
    lower, upper = sign_bounds(table.values)
    for (row, column), (low, high) in rules.bounds.items():
        at = _find(table, (row, column))
        least = np.maximum(0.0 if at is None else lower[at], -np.inf if low is None else low)
        most = np.minimum(0.0 if at is None else upper[at], np.inf if high is None else high)
        if not least <= most:
            raise InputError(
                f"The cell in row {row} and column {column} is {0 if at is None else table.values[at]:g}. It cannot lie "
                f"between {low} and {high}, since zeros stay zero and cells keep their signs. Change the bounds, or "
                "enter a first estimate."
            )
        if at is not None:
            lower[at] = least
            upper[at] = most
    return lower, upper


def _find(table: Table, cell: Cell) -> int | None:
    """The cell's number; None if it is zero."""
    row = position(table.row_labels, cell[0])
    column = position(table.column_labels, cell[1])
    start, end = np.searchsorted(table.rows, [row, row + 1])
    at = int(start + np.searchsorted(table.columns[start:end], column))
    return at if at < end and table.columns[at] == column else None


def _spread(table: Table, values: Mapping[Place, float], default: float) -> Floats:
    of_accounts = {place: value for place, value in values.items() if not isinstance(place, tuple)}
    labels = table.row_labels.union(table.column_labels, sort=False)
    for account in of_accounts:
        position(labels, account)
    by_row, by_column = (
        np.array([of_accounts.get(label, np.nan) for label in side], float)
        for side in (table.row_labels, table.column_labels)
    )
    spread = np.fmax(by_row[table.rows], by_column[table.columns])
    for place, value in values.items():
        if isinstance(place, tuple) and (at := _find(table, place)) is not None:
            spread[at] = value
    return np.asarray(np.nan_to_num(spread, nan=default))
