"""A user's own linear constraints, written in cvxpy on a table's labelled cells."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import sparse

from samcge.balance.groups import members, position
from samcge.balance.problem import Constraints
from samcge.errors import InputError
from samcge.readers.sam.table import Table

_LINEAR = (cp.constraints.Equality, cp.constraints.Inequality, cp.Zero, cp.NonNeg, cp.NonPos)


class Cells:
    """The balanced table, as cvxpy expressions. `cells[rows, columns]` picks by label, as `DataFrame.loc` does.

    A label gives one line. A list, a slice of labels, a mask, a pattern or a range gives several, so the result is a
    scalar, a vector or a matrix. Cells that are zero in the table are the constant zero. A label that the table lacks
    raises `InputError`.

    Attributes:
        index: The labels of the rows.
        columns: The labels of the columns.
    """

    def __init__(self, table: Table, variable: cp.Variable) -> None:
        self.index = table.row_labels
        self.columns = table.column_labels
        self._variable = variable
        self._numbers = table.with_values(np.arange(1.0, len(table.values) + 1)).matrix()  # from 1

    @property
    def loc(self) -> Cells:
        """The same, so that `cells.loc[rows, columns]` works too."""
        return self

    def __getitem__(self, where: tuple[Any, Any]) -> cp.Expression:
        if not isinstance(where, tuple) or len(where) != 2:
            raise InputError("Pick cells by rows and columns, as in cells['lab', 'agr'] or cells['lab', :].")
        rows = _pick(self.index, where[0])
        columns = _pick(self.columns, where[1])
        block = self._numbers[np.atleast_1d(rows)][:, np.atleast_1d(columns)].tocoo()
        places = np.ravel_multi_index(block.coords, block.shape), block.data.astype(int) - 1
        picker = sparse.csc_array((np.ones(block.nnz), places), (np.prod(block.shape), self._variable.size))
        return cp.reshape(picker @ self._variable, (*np.shape(rows), *np.shape(columns)), order="C")


OwnConstraints = Callable[[Cells], Any]


def _pick(labels: pd.Index, wanted: Any) -> int | list[int]:
    if isinstance(wanted, slice):
        first = 0 if wanted.start is None else position(labels, wanted.start)
        last = len(labels) - 1 if wanted.stop is None else position(labels, wanted.stop)
        picked = list(range(first, last + 1))[:: wanted.step]
    elif isinstance(wanted, str):
        return position(labels, wanted) if wanted in labels else members(labels, wanted)
    elif isinstance(wanted, tuple) or not isinstance(wanted, Iterable):
        return position(labels, wanted)
    else:
        items = list(wanted)
        is_mask = len(items) == len(labels) and all(isinstance(item, bool | np.bool_) for item in items)
        picked = np.flatnonzero(items).tolist() if is_mask else [position(labels, item) for item in items]
    if not picked:
        raise InputError(f"A constraint picks no cells with {wanted!r}. Correct the labels.")
    return picked


def own_constraints(table: Table, write: OwnConstraints) -> Constraints:
    """Turns cvxpy constraints into rows of coefficients, so that they are solved and certified like any other.

    Args:
        table: The table, whose non-zero cells are the variables.
        write: Takes the `Cells`, and returns a constraint, a list of them, or a dict of them by name.

    Returns:
        A row for each element of each constraint.

    Raises:
        InputError: A constraint is not linear in the cells, or holds a number that is not finite.
    """
    if not callable(write):
        raise InputError(
            "Give the constraints as a function, as in constraints=lambda cells: [cells['a', 'b'] >= 1]."
        )
    variable = cp.Variable(len(table.values))
    given = write(Cells(table, variable))
    if not isinstance(given, Mapping):
        listed = given if isinstance(given, Iterable) and not isinstance(given, cp.Expression) else [given]
        given = {f"constraint {number}": constraint for number, constraint in enumerate(listed, 1)}
    found = Constraints(sparse.csr_array((0, variable.size)), np.zeros(0), np.zeros(0, bool), [])
    for name, constraint in given.items():
        found += _as_rows(str(name), constraint, variable)
    return found


def _as_rows(name: str, constraint: Any, variable: cp.Variable) -> Constraints:
    if not isinstance(constraint, _LINEAR) or not constraint.expr.is_affine():
        raise InputError(
            f"{name}: is not a linear cvxpy constraint. Compare sums of cells with ==, <= or >=; write a ratio "
            "a/b <= r as a <= r * b, and an absolute value as two bounds."
        )
    if [each.id for each in constraint.variables()] != [variable.id]:
        raise InputError(f"{name}: must hold the table's cells, and no other cvxpy variable.")
    try:
        data = cp.Problem(cp.Minimize(0), [constraint]).get_problem_data(cp.CLARABEL, ignore_dpp=True)[0]
    except (cp.error.ParameterError, cp.error.SolverError, ValueError) as error:
        raise InputError(f"{name}: cannot be used ({error})") from None
    # cvxpy's form is matrix·x = target in its first rows, and matrix·x ≤ target in the rest.
    matrix = sparse.csr_array(data["A"])
    target = np.asarray(data["b"], float)
    is_limit = np.arange(len(target)) >= data["dims"].zero
    binds = np.flatnonzero(~(is_limit & (target == np.inf)))
    if not (np.isfinite(matrix.data).all() and np.isfinite(target[binds]).all()):
        raise InputError(f"{name}: holds a number that is not finite. Correct it.")
    matrix.eliminate_zeros()
    places = (np.unravel_index(row, constraint.shape, order="F") for row in binds)
    names = [f"{name} at {[int(at) for at in place]}" if constraint.size > 1 else name for place in places]
    return Constraints(matrix[binds], target[binds], is_limit[binds], names)
