"""The benchmark as an outcome of the model, which proves that it is an equilibrium."""

from __future__ import annotations

import hashlib
import pickle
from dataclasses import dataclass, field, fields
from functools import lru_cache

from samcge_model.economy.benchmark import Benchmark
from samcge_model.economy.drivers import Drivers
from samcge_model.economy.markets import declare_markets
from samcge_model.economy.measures import no_policy
from samcge_model.economy.mines import Mines
from samcge_model.economy.outcome import Outcome, Period
from samcge_model.economy.specification import Specification
from samcge_model.policy.indicators import for_reporting


@dataclass(frozen=True)
class _Inputs:
    """Two are equal if their contents are."""

    digest: bytes
    data: Benchmark = field(compare=False)
    spec: Specification = field(compare=False)
    mines: Mines | None = field(compare=False)


def replica(data: Benchmark, spec: Specification, mines: Mines | None) -> Outcome:
    """Raises `ModelError` unless the benchmark is an equilibrium as it stands.

    Scenarios mostly differ in their policy alone, so the last answer is kept. Callers must not change it.
    """
    content = [getattr(data, each.name) for each in fields(data)], spec.model_dump(), mines
    return _replica(_Inputs(hashlib.sha256(pickle.dumps(content)).digest(), data, spec, mines))


@lru_cache(maxsize=1)
def _replica(inputs: _Inputs) -> Outcome:
    markets = declare_markets(inputs.data, inputs.spec, Drivers(), inputs.mines)
    return for_reporting(inputs.data, Period(markets, no_policy(markets)).replicate())
