"""What a user knows of a SAM: which cells to trust, to hold or to bound, and some totals."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from samcge.errors import InputError, suggest
from samcge.readers.records import Lookup, choices, read_records
from samcge_model.arrays import Floats, Mask

Cell = tuple[str, str]  # row, column
Place = str | Cell  # an account stands for its whole row and column


@dataclass(frozen=True, kw_only=True)
class Rules:
    """A cell's own entry goes before its accounts'. Of its two accounts, the one that moves it less counts."""

    penalties: Mapping[Place, float] = field(default_factory=dict)  # multiply the cost of a move
    reliabilities: Mapping[Place, float] = field(default_factory=dict)  # 0 to 1; a penalty of 1/(1 − r)
    fixed: Collection[Place] = ()
    bounds: Mapping[Cell, tuple[float | None, float | None]] = field(default_factory=dict)
    totals: Mapping[str, float] = field(default_factory=dict)

    def weights(self, sam: pd.DataFrame) -> tuple[Floats, Mask]:
        """Each cell's penalty, and whether it is held."""
        for place, penalty in self.penalties.items():
            if not 0 < penalty < math.inf:
                raise InputError(f"The penalty of {place} is {penalty:g}. It must be a positive number.")
        for place, reliability in self.reliabilities.items():
            if not 0 <= reliability <= 1:
                raise InputError(
                    f"The reliability of {place} is {reliability:g}. It must lie between 0 and 1."
                )
        doubt = 1 - _spread(sam, self.reliabilities, 0.0)
        held = (doubt == 0) | (_spread(sam, dict.fromkeys(self.fixed, 1.0), 0.0) > 0)
        return _spread(sam, self.penalties, 1.0) / np.where(held, 1.0, doubt), held

    def limits(self, sam: pd.DataFrame) -> tuple[Floats, Floats]:
        """Each cell's bounds, within those of its sign."""
        cells = sam.to_numpy(float)
        lower, upper = np.where(cells < 0, -np.inf, 0.0), np.where(cells > 0, np.inf, 0.0)
        for (row, column), (low, high) in self.bounds.items():
            at = position(sam.index, row), position(sam.columns, column)
            lower[at] = np.maximum(lower[at], -np.inf if low is None else low)
            upper[at] = np.minimum(upper[at], np.inf if high is None else high)
            if not lower[at] <= upper[at]:
                raise InputError(
                    f"The cell in row {row} and column {column} is {cells[at]:g}. It cannot lie between {low} and {high}, "
                    "since zeros stay zero and cells keep their signs. Change the bounds, or enter a first estimate."
                )
        return lower, upper


def position(labels: pd.Index, label: str) -> int:
    if label not in labels:
        raise InputError(
            f"A rule names {label!r}, which the table lacks there. {suggest(str(label), map(str, labels))}"
        )
    return int(labels.get_loc(label))


def _spread(sam: pd.DataFrame, values: Mapping[Place, float], default: float) -> Floats:
    spread = np.full(sam.shape, np.nan)
    for place, value in values.items():
        if not isinstance(place, tuple):
            position(sam.index.union(sam.columns, sort=False), place)
            inside = (sam.index == place)[:, None] | (sam.columns == place)
            spread[inside] = np.fmax(spread[inside], value)
    for place, value in values.items():
        if isinstance(place, tuple):
            spread[position(sam.index, place[0]), position(sam.columns, place[1])] = value
    return np.nan_to_num(spread, nan=default)


def read_rules(path: Path, sam: pd.DataFrame) -> Rules:
    """From the columns row, column, rule and value. A line with one label is for that account."""
    records = read_records(path, ["row", "column", "rule", "value"])
    kinds = records.resolve(
        "rule", choices(("penalty", "reliability", "fixed", "lower", "upper", "total"), "rule")
    )
    accounts = Lookup({label: label for label in (*sam.index, *sam.columns)}, "account", "")
    given: dict[str, dict[Any, float]] = {kind: {} for kind in kinds}
    places = []
    lines = zip(
        kinds, *map(records.labels, ("row", "column", "value")), records.numbers("value")[:, 0], strict=True
    )
    for record, (kind, row, column, text, value) in enumerate(lines):
        labels = [accounts.get(label, records.place(record, "row")) for label in filter(None, (row, column))]
        wanted = {"total": "one account", "lower": "a cell", "upper": "a cell"}.get(
            kind, "an account or a cell"
        )
        if len(labels) not in {"one account": (1,), "a cell": (2,)}.get(wanted, (1, 2)):
            raise InputError(
                f"{records.place(record, 'row')}: the rule {kind} is for {wanted}. Correct the labels."
            )
        if (kind == "fixed") == bool(text):
            remedy = "keeps the table's value. Leave this blank" if text else "needs a value. Fill it in"
            raise InputError(f"{records.place(record, 'value')}: the rule {kind} {remedy}.")
        places.append(place := tuple(labels) if len(labels) == 2 else labels[0])
        given[kind][place] = value
    records.refuse_repeats(zip(kinds, places, strict=True), "rule")
    lower, upper = given.get("lower", {}), given.get("upper", {})
    return Rules(
        penalties=given.get("penalty", {}),
        reliabilities=given.get("reliability", {}),
        fixed=list(given.get("fixed", {})),
        bounds={cell: (lower.get(cell), upper.get(cell)) for cell in lower | upper},
        totals=given.get("total", {}),
    )
