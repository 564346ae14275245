"""What a scenario reads beyond its own file: tables, and other scenarios' results."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from samcge.datasets.dataset import Dataset
from samcge.datasets.scenario_files import LoadedScenario, scenario_paths, scenario_table
from samcge.datasets.scenario_settings import SHARED_WITH_BASELINE
from samcge.errors import InputError


def table_paths(dataset: Dataset, scenario: LoadedScenario) -> dict[str, Path]:
    """Those that are there. The solve names any that is not."""
    paths = {}
    for version in (scenario, *scenario.points):
        for table in version.settings.tables():
            with suppress(InputError):
                paths[table] = scenario_table(dataset, table, scenario)
    return paths


def in_order(
    names: Iterable[str], load: Callable[[str], LoadedScenario], dataset: Dataset, chain: tuple[str, ...] = ()
) -> list[str]:
    """The scenarios, each after those whose results it reads."""
    order: list[str] = []
    for name in names:
        scenario = load(name)
        if name in chain:
            raise InputError(
                f"{scenario.path}: it needs its own results, through {' -> '.join((*chain, name))}. Break the circle."
            )
        versions = (scenario, *scenario.points)
        needs = dict.fromkeys(needed for version in versions for needed in version.settings.needs())
        for needed in needs:
            if needed not in scenario_paths(dataset):
                raise InputError(
                    f"{scenario.path}: it names the scenario {needed!r}, which does not exist. Correct it."
                )
        order += [*in_order(needs, load, dataset, (*chain, name)), name]
        for version in versions:
            if version.settings.baseline:
                _check_baseline(version, load(version.settings.baseline))
    return list(dict.fromkeys(order))


def _check_baseline(scenario: LoadedScenario, baseline: LoadedScenario) -> None:
    ours = scenario.record()
    theirs = baseline.record()
    for section in SHARED_WITH_BASELINE:
        if ours[section] != theirs[section]:
            raise InputError(
                f"{scenario.path}: its [{section}] differs from that of its baseline {baseline.name!r}, "
                "so the changes would not be the policy's. Make that change in a baseline of its own."
            )
