"""Flat columns of numbers, some of which are formulas of parameters or variables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samcge_model.arrays import Floats, Ints, Mask, masked
from samcge_model.engine.expressions import Constant, Expression, Triplets, Values, spread, variables_in


def join(parts: list[NDArray[Any]], dtype: type = np.intp) -> NDArray[Any]:
    return np.concatenate(parts, dtype=dtype) if parts else np.empty(0, dtype)


@dataclass(frozen=True)
class _Formula:
    expression: Expression
    elements: Ints  # which of the expression's elements
    rows: Ints  # go to which rows of the column

    def write(self, column: Floats, values: Values) -> None:
        column[self.rows] = self.expression._trace(values)[0].ravel()[self.elements]


@dataclass(frozen=True)
class Column:
    """One number a row. A row that a formula fills has zero among the constants."""

    constants: Floats
    of_parameters: tuple[_Formula, ...]
    of_variables: tuple[_Formula, ...]

    def bind(self, values: Values) -> Floats:
        """The column at these parameters, with zero in the rows that depend on variables."""
        return self._written(self.constants, self.of_parameters, values)

    def at(self, bound: Floats, values: Values) -> Floats:
        """The bound column at these variables."""
        return self._written(bound, self.of_variables, values)

    def gradient(self, values: Values) -> Triplets:
        """(row, variable, derivative); the same pair may appear twice."""
        parts = [
            triplets
            for formula in self.of_variables
            for triplets in formula.expression._trace(values)[1](
                formula.rows, formula.elements, np.ones(len(formula.rows))
            )
        ]
        return (
            join([rows for rows, _, _ in parts]),
            join([variables for _, variables, _ in parts]),
            join([slopes for _, _, slopes in parts], float),
        )

    def varying_rows(self) -> Ints:
        return join([formula.rows for formula in self.of_variables])

    def picked(self, rows: Ints) -> Column:
        """The column of these rows, in this order."""
        new_row = np.full(len(self.constants), -1)
        new_row[rows] = np.arange(len(rows))

        def moved(formulas: tuple[_Formula, ...]) -> tuple[_Formula, ...]:
            return tuple(
                _Formula(formula.expression, formula.elements[kept], new_row[formula.rows[kept]])
                for formula in formulas
                if (kept := new_row[formula.rows] >= 0).any()
            )

        return Column(self.constants[rows], moved(self.of_parameters), moved(self.of_variables))

    def known(self) -> Floats:
        """The constants, with NaN where there is a formula."""
        known = self.constants.copy()
        known[join([formula.rows for formula in self.of_parameters + self.of_variables])] = np.nan
        return known

    @staticmethod
    def _written(base: Floats, formulas: tuple[_Formula, ...], values: Values) -> Floats:
        column = base.copy() if formulas else base
        with np.errstate(all="ignore"):  # callers check the numbers, and can name the place
            for formula in formulas:
                formula.write(column, values)
        return column


class ColumnBuilder:
    def __init__(self) -> None:
        self.size = 0
        self._constants: list[Floats] = []
        self._of_parameters: list[_Formula] = []
        self._of_variables: list[_Formula] = []

    def append(self, expression: Expression, keep: Mask) -> None:
        """Adds the expression's elements, broadcast to the shape of `keep`, where that is true."""
        count = np.count_nonzero(keep)
        if isinstance(expression, Constant):
            self._constants.append(masked(expression.value, keep))
        elif count:
            self._constants.append(np.zeros(count))
            elements = spread(expression.shape, keep.shape)[keep.ravel()]
            varies = next(variables_in(expression), None) is not None
            formulas = self._of_variables if varies else self._of_parameters
            formulas.append(_Formula(expression, elements, self.size + np.arange(count)))
        self.size += int(count)

    def finish(self) -> Column:
        return Column(join(self._constants, float), tuple(self._of_parameters), tuple(self._of_variables))
