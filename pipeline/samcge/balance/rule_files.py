"""The file behind `--rules`: a rule a line, under row, column, rule, value and perhaps name."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from samcge.balance.groups import members
from samcge.balance.rules import Rules
from samcge.balance.sums import Block, Sum
from samcge.errors import InputError
from samcge.readers.records import Lookup, Records, choices, read_records
from samcge.readers.sam.table import Table
from samcge.readers.text import key

# What each rule is for, and how many labels that takes.
_EITHER = ("an account or a cell", (1, 2))
_CELL = ("a cell", (2,))
_ACCOUNT = ("one account", (1,))
_CELL_RULES = {
    "penalty": _EITHER,
    "reliability": _EITHER,
    "fixed": _EITHER,
    "lower": _CELL,
    "upper": _CELL,
    "total": _ACCOUNT,
}
_SUM_FIELDS = {"sum": "value", "sum_lower": "lower", "sum_upper": "upper", "sum_penalty": "penalty"}
_TERMS = ("add", "subtract")


@dataclass(frozen=True)
class _Line:
    records: Records
    number: int
    rule: str
    row: str
    column: str
    name: str
    value: float

    def fault(self, field: str, text: str) -> InputError:
        return InputError(f"{self.records.place(self.number, field)}: {text}")


def read_rules(path: Path, table: Table) -> Rules:
    """Reads a file of rules. See docs/balance.md.

    Args:
        path: A CSV file or workbook.
        table: The SAM, whose labels the rules name in any case and spacing.

    Returns:
        The rules.

    Raises:
        InputError: A line has an unknown rule or label, lacks a part, or repeats another.
    """
    records = read_records(path, ["row", "column", "rule", "value"], ["name"])
    kinds = records.resolve("rule", choices((*_CELL_RULES, *_SUM_FIELDS, *_TERMS), "rule"))
    fields = zip(
        kinds, *map(records.labels, ("row", "column", "name")), records.numbers("value")[:, 0], strict=True
    )
    lines = [_Line(records, number, *parts) for number, parts in enumerate(fields)]
    for line, text in zip(lines, records.labels("value"), strict=True):
        needs_value = line.rule not in ("fixed", *_TERMS)
        if needs_value != bool(text):
            remedy = "takes the table's value. Leave this blank" if text else "needs a value. Fill it in"
            raise line.fault("value", f"the rule {line.rule} {remedy}.")

    labels = (*table.row_labels, *table.column_labels)
    accounts = Lookup({label: label for label in labels}, "account", "")
    places = [_place(line, accounts) if line.rule in _CELL_RULES else _subject(line, table) for line in lines]
    records.refuse_repeats(
        (
            (line.rule, place, line.rule in _TERMS and _block(line, table))
            for line, place in zip(lines, places, strict=True)
        ),
        "rule",
    )
    given: dict[str, dict[Any, float]] = defaultdict(dict)
    of_sums: dict[object, list[_Line]] = defaultdict(list)
    for line, place in zip(lines, places, strict=True):
        if line.rule in _CELL_RULES:
            given[line.rule][place] = line.value
        else:
            of_sums[place].append(line)
    lower = given["lower"]
    upper = given["upper"]
    return Rules(
        penalties=given["penalty"],
        reliabilities=given["reliability"],
        fixed=list(given["fixed"]),
        bounds={cell: (lower.get(cell), upper.get(cell)) for cell in lower | upper},
        totals=given["total"],
        sums={
            own[0].name or f"{own[0].row} from {own[0].column}": _sum(own, table) for own in of_sums.values()
        },
    )


def _place(line: _Line, accounts: Lookup[str]) -> object:
    """The account or the cell that a rule is for."""
    labels = [
        accounts.get(label, line.records.place(line.number, side))
        for side, label in (("row", line.row), ("column", line.column))
        if label
    ]
    wanted, counts = _CELL_RULES[line.rule]
    if len(labels) not in counts:
        raise line.fault("row", f"the rule {line.rule} is for {wanted}. Correct the labels.")
    return tuple(labels) if len(labels) == 2 else labels[0]


def _subject(line: _Line, table: Table) -> object:
    """What tells a line's sum from the others: its name, or else its cells."""
    if line.rule in _TERMS and not line.name:
        raise line.fault(
            "rule", f"the rule {line.rule} needs the sum's name. Give it in a column called name."
        )
    return key(line.name) or _block(line, table)


def _block(line: _Line, table: Table) -> Block:
    sides = []
    for side, text, labels in (
        ("row", line.row, table.row_labels),
        ("column", line.column, table.column_labels),
    ):
        if not text:
            raise line.fault(side, f"is blank. Name the {side}s of the sum, or put * for all of them.")
        try:
            sides.append(tuple(labels[members(labels, text)]))
        except InputError as error:
            raise line.fault(side, str(error)) from None
    return sides[0], sides[1]


def _sum(lines: list[_Line], table: Table) -> Sum:
    """Any of a sum's lines may name its first block, and `add` and `subtract` name further ones."""
    block = partial(_block, table=table)
    asking = [line for line in lines if line.rule in _SUM_FIELDS]
    with_cells = [line for line in asking if line.row or line.column]
    for line in with_cells[1:]:
        if block(line) != block(with_cells[0]):
            raise line.fault(
                "row", f"the sum {line.name!r} has other cells above. Use the rule add, or another name."
            )
    added = [block(with_cells[0])] if with_cells else []
    added += [block(line) for line in lines if line.rule == "add"]
    if not added:
        raise lines[0].fault("row", f"the sum {lines[0].name!r} adds no cells. Name its rows and columns.")
    if not asking:
        raise lines[0].fault(
            "rule", f"nothing is asked of the sum {lines[0].name!r}. Give it a line with the rule sum."
        )
    first, *more = dict.fromkeys(added)
    asked: dict[str, Any] = {_SUM_FIELDS[line.rule]: float(line.value) for line in asking}
    return Sum(*first, plus=more, minus=[block(line) for line in lines if line.rule == "subtract"], **asked)
