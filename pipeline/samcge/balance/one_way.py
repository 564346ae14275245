"""Cells whose money cannot flow back. A table can balance only without them."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from samcge.errors import InputError, listing
from samcge.readers.sam.table import Table
from samcge_model.arrays import Floats, Ints, Mask, total_by

DUST = 1e-9  # of the largest cell: what a table without rounding counts as its unit
WHOLE = 1e-3 * DUST  # a number is a multiple of the unit if it misses one by less than this share
CELLS_IN_ERRORS = 6
CELLS_IN_NOTES = 20
MOSTLY = 0.9  # of the cells; a few may have been worked out from the others
TELLING_COUNT = 20  # fewer different values may all end in 0 by chance, or by design
LARGEST_SHARE = 0.01  # of the table; a larger cell is no matter of rounding, however coarse that is


def rounding_unit(values: Floats) -> float:
    """The power of ten to which the cells were rounded, as far as their digits show."""
    sizes = np.unique(np.abs(values))
    coarsest = int(np.log10(sizes[-1])) if len(sizes) >= TELLING_COUNT else 0
    dust = DUST * float(sizes[-1])
    for exponent in range(coarsest, int(np.floor(np.log10(dust))), -1):
        units = sizes / 10.0**exponent
        if np.mean(np.abs(units - units.round()) < WHOLE * units) >= MOSTLY:
            return 10.0**exponent
    return dust


def one_way_cells(table: Table, lower: Floats, upper: Floats, drop_all: bool, notes: list[str]) -> Mask:
    """Finds the cells that must be set to zero.

    An account can be so small that its entries on one side were all rounded to zero. Cells that rounding cannot
    explain point to a missing entry or a misspelt label, which setting them to zero would hide.

    Args:
        table: The table.
        lower: Each cell's lower bound.
        upper: Each cell's upper bound. A cell whose bounds are both zero is gone already.
        drop_all: Whether cells beyond the table's rounding may go too.
        notes: Gains the cells.

    Returns:
        For each cell, whether it is to be zero.

    Raises:
        InputError: Such a cell is too large, or a rule keeps it from zero.
    """
    # Lines without a partner are one account, which absorbs whatever the others leave.
    outside = len(table.accounts)
    receivers, payers = (np.where(ends < 0, outside, ends) for ends in table.ends())
    is_positive = table.values > 0
    stays = (lower < 0) | (upper > 0)
    sources = np.where(is_positive, payers, receivers)
    targets = np.where(is_positive, receivers, payers)
    graph = sparse.coo_array(
        (np.ones(stays.sum()), (sources[stays], targets[stays])), shape=(outside + 1,) * 2
    )
    circuit = connected_components(graph, connection="strong")[1]  # of each account
    is_one_way: Mask = stays & (circuit[sources] != circuit[targets])
    if not is_one_way.any():
        return is_one_way

    is_main = circuit == np.bincount(circuit[sources[stays]]).argmax()
    unit = rounding_unit(table.values)
    is_small = _within_rounding(table, unit, is_one_way, (sources, targets), is_main)
    is_kept = is_one_way & ((lower > 0) | (upper < 0))
    refused = is_kept if is_kept.any() or drop_all else is_one_way & ~is_small
    has_circuit = (stays & ~is_one_way).any()
    if refused.any() or not has_circuit:
        cells = np.flatnonzero(refused if refused.any() else is_one_way)
        ends = np.unique([sources[cells], targets[cells]])
        cut_off = ends[~is_main[ends] & (ends != outside)]
        names = table.accounts[cut_off] if cut_off.size else table.accounts[is_main[:outside]]
        remedy = "Add the missing entries, or correct a label."
        if is_kept.any():
            remedy = "A rule keeps them from zero. Drop it, or add the missing entries."
        elif has_circuit:
            remedy += " Or set them to zero with --drop-one-way (in Python, drop_one_way=True)."
        raise InputError(
            f"No balance is possible: money flows only into, or only out of, {listing(names)}. These cells have no "
            f"way back: {_listed(table, cells)}. {remedy}"
        )
    for dropped, why in (
        (is_small, f"lie within the table's rounding of {unit:g}"),
        (~is_small, "were to be dropped"),
    ):
        if (cells := np.flatnonzero(is_one_way & dropped)).size:
            notes.append(
                f"Set to zero, since they have no way back and {why}: {_listed(table, cells, CELLS_IN_NOTES)}."
            )
    return is_one_way


def _within_rounding(
    table: Table, unit: float, is_one_way: Mask, ends: tuple[Ints, Ints], is_main: Mask
) -> Mask:
    """A blank hides up to half a unit. So a line of n blanks may well hide √n/2 units, and at most n/2."""
    count = len(table.accounts)
    sizes = np.abs(table.values)
    largest = min(unit * max(1.0, np.sqrt(count) / 2), LARGEST_SHARE * sizes.sum())
    is_small: Mask = sizes <= largest * (1 + DUST)
    for accounts in ends:
        stranded = total_by(accounts[is_one_way], sizes[is_one_way], len(is_main))
        is_small &= (is_main | (stranded <= unit * count / 2 * (1 + DUST)))[accounts]
    return is_small


def _listed(table: Table, cells: Ints, most: int = CELLS_IN_ERRORS) -> str:
    return listing((f"{table.cell_name(cell)} ({table.values[cell]:.6g})" for cell in cells), most, "; ")
