"""Solving an economy file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from samcge.errors import InputError, suggest
from samcge.readers.economy_file import read_economy
from samcge_model import ModelError, Solution

TIME_LIMIT = 60.0  # seconds a scenario


def solve_file(path: Path, names: Sequence[str] = ()) -> list[tuple[str, str, float]]:
    """(scenario, variable, value) for the named scenarios, or for all. One failure fails the whole."""
    economy = read_economy(path)
    for name in names:
        if name not in economy.scenarios:
            raise InputError(f"{path}: has no scenario {name!r}. {suggest(name, economy.scenarios)}")
    rows = []
    for name in dict.fromkeys(names or economy.scenarios):
        scenario = economy.scenarios[name]
        try:
            solution = economy.model.solve(
                scenario.numeraire,
                parameters=scenario.parameters,
                fix=scenario.fix,
                start=scenario.start,
                time_limit=TIME_LIMIT,
            )
        except ModelError as error:
            raise type(error)(f"{path}, scenario {name!r}: {error}") from None
        rows += [(name, variable, float(value)) for variable, value in _values(solution)]
    return rows


def _values(solution: Solution) -> Iterator[tuple[str, float]]:
    yield from solution.variables["value"].items()
    for flow in solution.flows.itertuples():
        yield (
            f"{flow.agent}.{flow.side}.{flow.good}",
            flow.quantity if flow.side == "demand" else flow.per_unit,
        )
    for consumer, welfare in solution.welfare.items():
        yield f"{consumer}.welfare", welfare
