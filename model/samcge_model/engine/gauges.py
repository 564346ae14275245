"""Totals of flows that only results read. Unlike a meter, a gauge costs the solver nothing."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from samcge_model.arrays import Floats, Ints, Mask, masked, total_by
from samcge_model.engine.expressions import Expression, Values


class Gauge:
    """An array of totals, which `Economy.gauge` returns. Index it as an array to pick where a leaf adds."""

    def __init__(self, name: str, size: int, cells: Ints) -> None:
        self.name = name
        self.shape = cells.shape
        self._size = size
        self._cells = cells

    def __getitem__(self, key: Any) -> Gauge:
        return Gauge(self.name, self._size, np.asarray(self._cells[key]))


@dataclass(frozen=True)
class Reading:
    """What one declared array of leaves adds to a gauge. It stays unexpanded until it is asked for."""

    gauge: Gauge
    weight: Expression
    kept: Mask  # the array's leaves that have a flow
    first: int  # the number of the first of them, in the order of declaration


def read_gauge(gauge: Gauge, readings: Iterable[Reading], flow: Floats, values: Values) -> Floats:
    """`flow` is each leaf's, in the order of declaration."""
    totals = np.zeros(gauge._size)
    for reading in readings:
        if reading.gauge.name == gauge.name:
            cells = masked(reading.gauge._cells, reading.kept)
            weights = masked(reading.weight._trace(values)[0], reading.kept)
            totals += total_by(cells, weights * flow[reading.first :][: len(cells)], gauge._size)
    return totals[gauge._cells]
