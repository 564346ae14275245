"""A SAM as its non-zero cells. Most of a large one is empty."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from samcge_model.arrays import Floats, Ints, ratio, total_by


@dataclass(frozen=True)
class Table:
    """The column pays the row. `rows`, `columns` and `values` have an entry for each cell, row by row."""

    row_labels: pd.Index
    column_labels: pd.Index
    rows: Ints
    columns: Ints
    values: Floats

    @classmethod
    def of(cls, frame: pd.DataFrame) -> Table:
        """From a DataFrame of numbers."""
        cells = frame.to_numpy(float)
        rows, columns = cells.nonzero()
        return cls(frame.index, frame.columns, rows, columns, cells[rows, columns])

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.row_labels), len(self.column_labels)

    @property
    def accounts(self) -> pd.Index:
        """The labels that have both a row and a column."""
        return self.row_labels.intersection(self.column_labels, sort=False)

    def with_values(self, values: Floats) -> Table:
        """The same cells with other values, which may be zero."""
        return replace(self, values=values)

    def matrix(self) -> sparse.csr_array:
        """The cells as a sparse matrix."""
        return sparse.csr_array((self.values, (self.rows, self.columns)), shape=self.shape)

    def frame(self) -> pd.DataFrame:
        """The cells as a dense DataFrame."""
        return pd.DataFrame(self.matrix().toarray(), self.row_labels, self.column_labels, copy=False)

    def cell_name(self, cell: int) -> str:
        """The labels of the cell with this number, for a message."""
        return f"row {self.row_labels[self.rows[cell]]}, column {self.column_labels[self.columns[cell]]}"

    def ends(self) -> tuple[Ints, Ints]:
        """Each cell's receiver and payer among the accounts; −1 for a line without a partner."""
        accounts = self.accounts
        receivers = accounts.get_indexer(self.row_labels)[self.rows]
        payers = accounts.get_indexer(self.column_labels)[self.columns]
        return receivers, payers

    def totals(self) -> tuple[pd.Series, pd.Series]:
        """Each account's receipts, and its payments."""
        receipts = pd.Series(total_by(self.rows, self.values, self.shape[0]), self.row_labels)
        payments = pd.Series(total_by(self.columns, self.values, self.shape[1]), self.column_labels)
        return receipts.loc[self.accounts], payments.loc[self.accounts]

    def gaps(self) -> tuple[pd.Series, pd.Series]:
        """Each account's receipts less its payments; and that over the mean size of its row and column."""
        receipts, payments = self.totals()
        row_size, column_size = self.with_values(np.abs(self.values)).totals()
        gap = receipts - payments
        return gap, pd.Series(ratio(gap, (row_size + column_size) / 2), gap.index)
