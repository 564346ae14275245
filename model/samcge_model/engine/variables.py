"""The register of an economy's variables: kinds, names, bounds, starts and blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, product

import numpy as np

from samcge_model.arrays import Floats, Ints, Mask
from samcge_model.engine.expressions import Kind, Variable
from samcge_model.errors import ModelError
from samcge_model.solver.problem import LINKING


@dataclass(frozen=True)
class Family:
    """The variables of one declaration."""

    name: str
    kind: Kind
    axes: Sequence[Sequence[str]]
    present: Mask
    lower: Floats
    upper: Floats
    start: Floats  # NaN leaves the choice to the solver
    block: Ints

    def names(self) -> list[str]:
        labels = compress(product(*self.axes), self.present.ravel())
        return [f"{self.name}[{','.join(label)}]" if label else self.name for label in labels]


class Register:
    """Flat arrays over the slots of the state vector. Slot 0 holds no variable."""

    def __init__(self, families: Sequence[Family]) -> None:
        self._families = tuple(families)
        counts = [1, *(len(family.start) for family in families)]
        self.size = sum(counts)
        self.kind = np.repeat(["", *(family.kind for family in families)], counts)
        self.lower = np.concatenate([[0.0], *(family.lower for family in families)])
        self.upper = np.concatenate([[0.0], *(family.upper for family in families)])
        self.start = np.concatenate([[0.0], *(family.start for family in families)])
        self.block = np.concatenate([[LINKING], *(family.block for family in families)])
        self.is_price: Mask = self.kind == "price"
        self.is_level: Mask = self.kind == "level"
        self.is_income: Mask = self.kind == "income"
        self.is_auxiliary: Mask = self.kind == "auxiliary"
        self.is_meter: Mask = self.kind == "meter"

    @cached_property
    def names(self) -> list[str]:
        return ["", *(name for family in self._families for name in family.names())]

    def has_names_of(self, other: Register) -> bool:
        """Whether each slot has the same name in both. It is quicker than spelling them out."""
        return len(self._families) == len(other._families) and all(
            ours.name == theirs.name
            and list(map(list, ours.axes)) == list(map(list, theirs.axes))
            and np.array_equal(ours.present, theirs.present)
            for ours, theirs in zip(self._families, other._families, strict=True)
        )

    @cached_property
    def _slot_of(self) -> dict[str, int]:
        return {name: slot for slot, name in enumerate(self.names) if slot}

    def slots(self, key: Variable | str) -> Ints:
        if isinstance(key, Variable):
            return key._slots
        if key not in self._slot_of:
            raise ModelError(
                f"There is no variable {key!r}. Use the name of a good, activity, consumer or auxiliary."
            )
        return np.array(self._slot_of[key])

    def describe(self, slot: int) -> str:
        """The condition that is paired with a variable, in words."""
        condition = {
            "price": "the market for",
            "level": "the zero profit of",
            "income": "the income of",
            "auxiliary": "the constraint of",
        }[self.kind[slot]]
        return f"{condition} {self.names[slot]}"
