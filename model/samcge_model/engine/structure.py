"""A compiled economy: everything that does not change when a parameter does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from samcge_model.arrays import Floats, Ints
from samcge_model.engine.columns import Column
from samcge_model.engine.forest import Forest
from samcge_model.engine.variables import Register


@dataclass(frozen=True)
class Structure:
    variables: Register
    parameters: Mapping[str, Floats]
    forest: Forest
    endowment_owner: Ints  # a slot for each endowment, as is the next
    endowment_good: Ints
    endowment: Column  # the quantities
    constrained: Ints  # the auxiliary of each constraint
    constraint: Column
