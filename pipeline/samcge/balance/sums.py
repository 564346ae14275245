"""Known sums over groups of cells, such as GDP, total exports or a cell of the macro SAM."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from samcge.balance.groups import Group, members
from samcge.balance.problem import Constraints, Problem
from samcge.errors import InputError
from samcge.readers.sam.table import Table
from samcge_model.arrays import Floats

Block = tuple[Group, Group]  # rows, columns


@dataclass(frozen=True)
class Sum:
    """What is known of the sum of the cells in some rows and columns. It goes in `Rules.sums`.

    Args:
        rows: A label, a pattern such as `"c*"`, a range such as `"first..last"`, or a list of these.
        columns: Likewise.
        plus: Further blocks to add, each as (rows, columns).
        minus: Blocks to subtract.
        value: What the sum must be.
        lower: The least that it may be.
        upper: The most that it may be.
        penalty: Makes `value` a target that may be missed. A miss costs this many times as much as the same move
            in one cell that is as large as all the sum's cells together.

    Examples:
        >>> import pandas as pd, samcge
        >>> sam = pd.DataFrame([[0, 2], [8, 0]], ["firms", "homes"], ["firms", "homes"])
        >>> rules = samcge.Rules(sums={"all payments": samcge.Sum("*", "*", value=12)})
        >>> print(samcge.balance_sam(sam, rules=rules).sam.at["homes", "firms"].round(6))
        6.0
    """

    rows: Group
    columns: Group
    _: KW_ONLY
    plus: Sequence[Block] = ()
    minus: Sequence[Block] = ()
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    penalty: float | None = None


class Sums:
    """A table's sums, as rows of coefficients on its cells. Raises `InputError` if one cannot be used."""

    def __init__(self, table: Table, sums: Mapping[str, Sum]) -> None:
        if not isinstance(sums, Mapping) or not all(isinstance(each, Sum) for each in sums.values()):
            raise InputError('Give the sums by name, as in Rules(sums={"GDP": Sum(...)}).')
        self._table = table
        self._sums = sums
        self._rows: dict[str, sparse.csr_array] = {}  # each is 1 × cells
        for name, each in sums.items():
            try:
                self._rows[name] = _coefficients(table, each)
                _check(each, self._rows[name].nnz > 0)
            except InputError as error:
                raise InputError(f"The sum {name!r}: {error}") from None

    def added_to(self, problem: Problem, is_absolute: bool) -> Problem:
        """Adds the sums to a problem in the table's cells.

        A sum with a penalty gets a cell of its own, after the table's, whose move is the miss.

        Args:
            problem: The problem.
            is_absolute: Whether a move costs the same in cells of any size.

        Returns:
            The larger problem.
        """
        constraints = problem.constraints
        penalties = []
        sizes = []
        own_rows = []
        for name, each in self._sums.items():
            row = self._rows[name]
            if each.lower is not None and each.lower > -math.inf:
                constraints += _one(f"{name} is at least {each.lower:.10g}", -row, -each.lower, is_limit=True)
            if each.upper is not None and each.upper < math.inf:
                constraints += _one(f"{name} is at most {each.upper:.10g}", row, each.upper, is_limit=True)
            if each.value is not None and each.penalty is None:
                constraints += _one(f"{name} is {each.value:.10g}", row, each.value)
            elif each.value is not None and row.nnz:
                # sum − value = own cell − its prior
                size = float((abs(row) @ np.abs(self._table.values))[0])
                sizes.append(size)
                penalties.append(each.penalty)
                own_rows.append(len(constraints.names))
                constraints += _one(f"{name} is near {each.value:.10g}", row, each.value - size)
        count = len(sizes)
        misses = sparse.csr_array(
            (-np.ones(count), (own_rows, range(count))), (len(constraints.names), count)
        )
        return replace(
            problem,
            prior=np.append(problem.prior, sizes),
            weight=np.append(problem.weight, np.array(penalties) / (1.0 if is_absolute else np.array(sizes))),
            lower=np.append(problem.lower, np.full(count, 0.0 if problem.loss == "entropy" else -np.inf)),
            upper=np.append(problem.upper, np.full(count, np.inf)),
            constraints=replace(
                constraints, matrix=sparse.hstack([constraints.matrix, misses], format="csr")
            ),
        )

    def outcome(self, cells: Floats) -> pd.DataFrame:
        """By name: how many non-zero cells each sum has, what it was, what it is at `cells`, and what was asked."""
        lines = [
            (row.nnz, (row @ self._table.values)[0], (row @ cells)[0], each.value, each.lower, each.upper)
            for row, each in zip(self._rows.values(), self._sums.values(), strict=True)
        ]
        columns = ["cells", "before", "after", "value", "lower", "upper"]
        return pd.DataFrame(lines, list(self._sums), columns, float).astype({"cells": int})


def _one(name: str, row: sparse.csr_array, target: float, is_limit: bool = False) -> Constraints:
    return Constraints(row, np.array([float(target)]), np.array([is_limit]), [name])


def _coefficients(table: Table, each: Sum) -> sparse.csr_array:
    coefficients = np.zeros(len(table.values))
    for sign, blocks in ((1, [(each.rows, each.columns), *each.plus]), (-1, each.minus)):
        for block in blocks:
            if isinstance(block, str) or len(block) != 2:
                raise InputError("plus and minus take lists of pairs, as in minus=[(rows, columns)].")
            in_rows = np.isin(table.rows, members(table.row_labels, block[0]))
            coefficients += sign * (in_rows & np.isin(table.columns, members(table.column_labels, block[1])))
    return sparse.csr_array(coefficients[None])


def _check(each: Sum, has_cells: bool) -> None:
    lower = -math.inf if each.lower is None else each.lower
    upper = math.inf if each.upper is None else each.upper
    if each.value is None and each.lower is None and each.upper is None:
        raise InputError("nothing is asked of it. Give it a value or a bound.")
    if each.value is not None and not math.isfinite(each.value):
        raise InputError(f"its value is {each.value}. It must be a finite number.")
    if each.penalty is not None and (each.value is None or not 0 < each.penalty < math.inf):
        raise InputError("a penalty must be a positive number, and needs a value to aim at.")
    if not (lower <= upper and lower < math.inf and upper > -math.inf):
        raise InputError(f"nothing lies between {lower:g} and {upper:g}. Correct the bounds.")
    if each.value is not None and each.penalty is None and not lower <= each.value <= upper:
        raise InputError(f"its value {each.value:g} lies outside its bounds. Drop one of them.")
    if not has_cells and (each.value or not lower <= 0 <= upper):
        raise InputError(
            "all its cells are zero, and zeros stay zero. Check that the rows receive and the columns pay, or enter a "
            "first estimate."
        )
