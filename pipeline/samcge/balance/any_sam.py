"""Balancing any SAM or input-output table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from samcge.balance.problem import Constraints, Loss, Problem, number_cells
from samcge.balance.rules import Rules, position
from samcge.balance.solve import solve
from samcge.errors import InputError, listing, suggest
from samcge_model.arrays import Floats, Ints, Mask, ratio

Method = Literal["relative", "absolute", "huber", "entropy", "gras"]
_LOSS: dict[Method, Loss] = {"huber": "huber", "entropy": "entropy", "gras": "entropy"}
ALREADY_BALANCED = 1e-11  # what printing and adding numbers leaves of a balance
WIDE_GAP = 0.5
SHOWN = 8


@dataclass(frozen=True)
class BalancedSam:
    """What `balance_sam` returns. Printing it gives the report."""

    sam: pd.DataFrame
    original: pd.DataFrame
    method: Method
    notes: tuple[str, ...]

    @property
    def gaps(self) -> pd.DataFrame:
        """Each account's receipts less its payments: before, after, and both relative to its size."""
        (before, relative_before), (after, relative_after) = (
            account_gaps(self.original),
            account_gaps(self.sam),
        )
        return pd.DataFrame(
            {
                "before": before,
                "after": after,
                "relative_before": relative_before,
                "relative_after": relative_after,
            }
        )

    @property
    def moves(self) -> pd.DataFrame:
        """The cells that changed, the largest change first: row, column, before, after, change."""
        before, after = self.original.to_numpy(float), self.sam.to_numpy(float)
        rows, columns = (before != after).nonzero()
        table = pd.DataFrame({"row": self.sam.index[rows], "column": self.sam.columns[columns]})
        table = table.assign(before=before[rows, columns], after=after[rows, columns])
        table["change"] = table["after"] - table["before"]
        return table.sort_values("change", key=abs, ascending=False, kind="stable", ignore_index=True)

    def __str__(self) -> str:
        gaps, moves = self.gaps, self.moves
        worst = gaps.abs().max()
        lines = [
            f"{len(gaps)} accounts, balanced by the method {self.method}.",
            f"Largest gap before: {worst['before']:.6g} (relative: {worst['relative_before']:.1e}).",
            f"Largest gap after: {worst['after']:.1e} (relative: {worst['relative_after']:.1e}).",
            *self.notes,
        ]
        if (wide := gaps["relative_before"].abs() > WIDE_GAP).any():
            lines.append(
                f"Warning: {listing(gaps.index[wide])} were off by more than half. Check the table's layout."
            )
        if moves.empty:
            return "\n".join([*lines, "It was balanced already, and no cell moved."])
        widest = gaps.loc[gaps["before"].abs().nlargest(SHOWN).index, ["before", "after"]].query(
            "before != 0"
        )
        lines += [
            "",
            "The largest gaps, as receipts less payments:",
            widest.to_string(float_format="{:.6g}".format),
        ]
        lines += [
            "",
            f"{len(moves):,} cells moved, {(moves['after'] == 0).sum():,} of them to zero. The largest moves:",
        ]
        return "\n".join([*lines, moves.head(SHOWN).to_string(index=False, float_format="{:.6g}".format)])


def account_gaps(sam: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Receipts less payments, for the accounts that have both a row and a column; and that over their mean size."""
    accounts = sam.index.intersection(sam.columns, sort=False)
    gap = sam.sum(axis=1)[accounts] - sam.sum(axis=0)[accounts]
    size = (sam.abs().sum(axis=1)[accounts] + sam.abs().sum(axis=0)[accounts]) / 2
    return gap, pd.Series(ratio(gap, size), accounts)


def balance_sam(
    sam: pd.DataFrame,
    method: Method = "relative",
    rules: Rules | None = None,
    *,
    io: bool = False,
    huber_threshold: float = 0.1,
) -> BalancedSam:
    """Moves the cells as little as possible until each account's row equals its column. See docs/balance.md.

    With `io`, rows and columns that have no partner need not balance. Raises `InputError` if no balance is possible.
    """
    if method not in get_args(Method):
        raise InputError(f"There is no method {method!r}. {suggest(str(method), get_args(Method))}")
    if not 0 < huber_threshold < np.inf:
        raise InputError(
            f"The Huber threshold is {huber_threshold:g}. It must be a positive share of a cell."
        )
    sam, rules, notes = _checked(sam, io), rules or Rules(), list[str]()
    cells, (penalty, held), (lower, upper) = sam.to_numpy(), rules.weights(sam), rules.limits(sam)
    for row, column in np.argwhere(held & ((cells < lower) | (cells > upper)))[:1]:
        raise InputError(
            f"The cell in row {sam.index[row]} and column {sam.columns[column]} is fixed at {cells[row, column]:g}, "
            "outside its bounds. Drop one of the two rules."
        )
    present = cells != 0
    table = _Table(sam, present)
    table.refuse_one_way_flows((lower < 0) | (upper > 0))
    prior = cells[present]
    problem = Problem(
        "The table",
        prior,
        penalty[present] / (1.0 if method == "absolute" else np.abs(prior)),
        np.where(held, cells, lower)[present],
        np.where(held, cells, upper)[present],
        table.balances() + table.totals(dict(rules.totals)),
        _LOSS.get(method, "squares"),
        huber_threshold,
    )
    within_bounds = ((problem.lower <= prior) & (prior <= problem.upper)).all()
    result = cells.copy()
    if not within_bounds or np.abs(problem.constraints.gaps(prior)).max() > ALREADY_BALANCED:
        result[present] = _gras(problem, table, rules, notes) if method == "gras" else solve(problem).cells
    return BalancedSam(pd.DataFrame(result, sam.index, sam.columns), sam, method, tuple(notes))


def _checked(sam: pd.DataFrame, io: bool) -> pd.DataFrame:
    """As numbers, with the columns of a SAM in the order of its rows."""
    for labels, side in ((sam.index, "row"), (sam.columns, "column")):
        if labels.has_duplicates:
            raise InputError(
                f"The {side} label {labels[labels.duplicated()][0]!r} appears twice. Rename one."
            )
    lone = sam.index.symmetric_difference(sam.columns, sort=False)
    if len(lone) and not io:
        raise InputError(
            f"These have a row or a column, but not both: {listing(map(repr, lone))}. Make the labels agree, or for an "
            "input-output table pass io=True."
        )
    if len(sam.index.intersection(sam.columns)) < 2:
        raise InputError("The table has fewer than two accounts. Give its rows and columns the same labels.")
    sam = sam if len(lone) else sam[sam.index]
    cells = sam.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    for row, column in np.argwhere(~np.isfinite(cells))[:1]:
        raise InputError(
            f"The cell in row {sam.index[row]} and column {sam.columns[column]} is {sam.iat[row, column]}, which is not "
            "a finite number. If blanks mean zero, use fillna(0)."
        )
    return pd.DataFrame(cells, sam.index, sam.columns)


class _Table:
    """Turns statements about a table's accounts into constraints on its non-zero cells."""

    def __init__(self, sam: pd.DataFrame, present: Mask) -> None:
        self.sam, self._cell, self._count = sam, number_cells(present), int(present.sum())
        self.accounts = sam.index.intersection(sam.columns, sort=False)

    def _lines(self, labels: pd.Index, side: str) -> Ints:
        if side == "row":
            return np.asarray(self._cell[self.sam.index.get_indexer(labels)])
        return np.asarray(self._cell.T[self.sam.columns.get_indexer(labels)])

    def balances(self) -> Constraints:
        number = np.arange(len(self.accounts))[:, None]
        return Constraints.of(
            [f"{account} balances" for account in self.accounts],
            self._count,
            (number, self._lines(self.accounts, "row"), 1.0),
            (number, self._lines(self.accounts, "column"), -1.0),
        )

    def totals(self, totals: dict[str, float]) -> Constraints:
        """An account's row is enough, since its column equals that."""
        for label, total in totals.items():
            position(self.sam.index.union(self.sam.columns, sort=False), label)
            if not np.isfinite(total):
                raise InputError(f"The total of {label} is {total}. It must be a finite number.")
        of_rows = pd.Index([label for label in totals if label in self.sam.index])
        of_columns = pd.Index([label for label in totals if label not in self.sam.index])
        labels, number = [*of_rows, *of_columns], np.arange(len(totals))[:, None]
        return Constraints.of(
            [f"{label} totals {totals[label]:.10g}" for label in labels],
            self._count,
            (number[: len(of_rows)], self._lines(of_rows, "row"), 1.0),
            (number[len(of_rows) :], self._lines(of_columns, "column"), 1.0),
            target=np.array([totals[label] for label in labels]),
        )

    def refuse_one_way_flows(self, may_stay: Mask) -> None:
        """Money that cannot flow back could balance only by vanishing, which would hide a missing cell."""
        sam, outside = self.sam, len(self.accounts)
        rows, columns = ((sam.to_numpy() != 0) & may_stay).nonzero()
        # Lines without a partner are one account, which absorbs whatever the others leave.
        receivers = self.accounts.get_indexer(sam.index)[rows] % (outside + 1)
        payers = self.accounts.get_indexer(sam.columns)[columns] % (outside + 1)
        is_positive = sam.to_numpy()[rows, columns] > 0
        ends = np.where(is_positive, payers, receivers), np.where(is_positive, receivers, payers)
        graph = sparse.coo_array((np.ones(len(rows)), ends), shape=(outside + 1,) * 2)
        group = connected_components(graph, connection="strong")[1]
        if (one_way := np.flatnonzero(group[payers] != group[receivers])).size:
            main = np.bincount(group[ends[0]]).argmax()
            cut_off = {*payers[one_way], *receivers[one_way]} - {outside, *np.flatnonzero(group == main)}
            names = self.accounts[sorted(cut_off)] if cut_off else self.accounts[group[:outside] == main]
            cells = (f"row {sam.index[rows[i]]}, column {sam.columns[columns[i]]}" for i in one_way)
            raise InputError(
                f"No balance is possible: money flows only into, or only out of, {listing(names)}. These cells have no "
                f"way back: {listing(cells, 6, '; ')}. Add the missing entries, correct a label, or set these to zero."
            )


def _gras(problem: Problem, table: _Table, rules: Rules, notes: list[str]) -> Floats:
    """Entropy with every total given. One that is not known is the mean of the account's row and column."""
    means = (table.sam.sum(axis=1) + table.sam.sum(axis=0))[table.accounts] / 2
    unknown = {account: mean for account, mean in means.items() if account not in rules.totals}
    try:
        cells = solve(replace(problem, constraints=problem.constraints + table.totals(unknown))).cells
    except InputError:
        cells = solve(problem).cells
        notes.append(
            "The means of the row and column totals cannot all be met, so the totals that were not given are left free. "
            "The result is that of the method entropy."
        )
    return cells
