"""What a dataset's outputs should be made from, and whether they are. It reads no table, so it is quick."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock

from samcge.datasets.dataset import Dataset, load_dataset
from samcge.datasets.scenario_files import (
    LoadedScenario,
    load_scenario,
    scenario_paths,
    scenario_table,
    specification,
)
from samcge.errors import InputError
from samcge.store.manifest import content_hash, fingerprint, hash_file, is_current, read_manifest

STATE_FOLDER = ".samcge"
_SCENARIO_SETTINGS = {"description", "default_scenarios", "scenarios_from", "model", "uncertainty"}
_SHARED_WITH_BASELINE = ("model", "aggregate", "dynamics", "bottom_up")


def last_source(workspace: Path, name: str) -> Path | None:
    """The folder that the dataset was last read from, if that was not its own."""
    manifest = read_manifest(workspace / "staged" / name)
    return Path(manifest["source"]) if manifest and manifest["source"] else None


class Plan:
    """The fingerprints are taken once, so a plan describes the files at one moment."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.staged, self.calibrated, self.results = (
            dataset.workspace / layer / dataset.name for layer in ("staged", "calibrated", "results")
        )
        self._scenarios: dict[str, LoadedScenario] = {}

    @classmethod
    def of(cls, workspace: Path, name: str, source: Path | None = None) -> Plan:
        return cls(load_dataset(workspace, name, source))

    @cached_property
    def lock(self) -> BaseFileLock:
        """Held while anything of this dataset is written. One process can take it twice; the system frees it if that dies."""
        folder = self.dataset.workspace / STATE_FOLDER / "locks"
        folder.mkdir(parents=True, exist_ok=True)
        return FileLock(folder / f"{self.dataset.name}.lock", is_singleton=True)

    def input_files(self) -> dict[str, Path]:
        root = self.dataset.source
        sources = [path for paths in self.dataset.source_files().values() for path in paths]
        names = {
            (path.relative_to(root) if path.is_relative_to(root) else path).as_posix(): path
            for path in sources
        }
        return names | self.dataset.settings_files()

    def hash_inputs(self) -> dict[str, str]:
        return {name: hash_file(path) for name, path in self.input_files().items()}

    @cached_property
    def inputs(self) -> dict[str, str]:
        return self.hash_inputs()

    @cached_property
    def staged_fingerprint(self) -> str:
        return fingerprint(self.inputs, self.dataset.settings.model_dump(exclude=_SCENARIO_SETTINGS))

    @cached_property
    def calibrated_fingerprint(self) -> str:
        return fingerprint(self.staged_fingerprint, specification(self.dataset).supply_elasticities)

    def scenario(self, name: str) -> LoadedScenario:
        if name not in self._scenarios:
            self._scenarios[name] = load_scenario(self.dataset, name)
        return self._scenarios[name]

    def in_order(self, names: Iterable[str], chain: tuple[str, ...] = ()) -> list[str]:
        """The scenarios, each after those whose results it reads."""
        order: list[str] = []
        for name in names:
            scenario = self.scenario(name)
            if name in chain:
                raise InputError(
                    f"{scenario.path}: it needs its own results, through {' -> '.join((*chain, name))}. Break the circle."
                )
            needs = [
                needed for version in (scenario, *scenario.points) for needed in version.settings.needs()
            ]
            for needed in needs:
                if needed not in scenario_paths(self.dataset):
                    raise InputError(
                        f"{scenario.path}: it names the scenario {needed!r}, which does not exist. Correct it."
                    )
            order += [*self.in_order(dict.fromkeys(needs), (*chain, name)), name]
            for version in (scenario, *scenario.points):
                self._check_baseline(version)
        return list(dict.fromkeys(order))

    def _check_baseline(self, scenario: LoadedScenario) -> None:
        if scenario.settings.baseline:
            ours, theirs = scenario.record(), self.scenario(scenario.settings.baseline).record()
            for section in _SHARED_WITH_BASELINE:
                if ours[section] != theirs[section]:
                    raise InputError(
                        f"{scenario.path}: its [{section}] differs from that of its baseline {scenario.settings.baseline!r}, "
                        "so the changes would not be the policy's. Make that change in a baseline of its own."
                    )

    def scenario_inputs(self, name: str) -> dict[str, str]:
        scenario = self.scenario(name)
        tables = {table for version in (scenario, *scenario.points) for table in version.settings.tables()}
        return {table: hash_file(scenario_table(self.dataset, table, scenario)) for table in sorted(tables)}

    def scenario_hash(self, name: str) -> str:
        """Of the scenario's own settings and tables, and those of the scenarios that it reads."""
        return content_hash(
            [
                ({**self.scenario(each).record(), "description": ""}, self.scenario_inputs(each))
                for each in self.in_order([name])
            ]
        )

    def scenario_fingerprint(self, name: str) -> str:
        return fingerprint(self.calibrated_fingerprint, self.scenario_hash(name))

    def is_calibrated(self) -> bool:
        return is_current(self.staged, self.staged_fingerprint) and is_current(
            self.calibrated, self.calibrated_fingerprint
        )

    def is_solved(self, name: str) -> bool:
        return is_current(self.results / name, self.scenario_fingerprint(name))

    def stored_scenarios(self) -> dict[str, bool]:
        """Each scenario with stored results, and whether those are current."""
        return {
            path.parent.name: self._still_solved(path.parent.name)
            for path in sorted(self.results.glob("[!.]*/manifest.json"))
        }

    def _still_solved(self, name: str) -> bool:
        try:
            return self.is_solved(name)
        except InputError:  # its file has gone, or is being edited
            return False

    def report_fingerprint(self) -> str:
        stored, settings = self.stored_scenarios(), self.dataset.settings
        current = {
            name: (self.scenario_fingerprint(name), self.scenario(name).settings.description)
            for name in stored
            if stored[name]
        }
        ensembles = [hash_file(path) for path in sorted(self.results.glob("[!.]*/ensemble.json"))]
        return fingerprint(
            self.calibrated_fingerprint,
            stored,
            current,
            ensembles,
            settings.description,
            settings.default_scenarios,
        )

    def is_done(self, names: Iterable[str]) -> bool:
        solved = self.is_calibrated() and all(map(self.is_solved, self.in_order(names)))
        return solved and is_current(self.results, self.report_fingerprint())

    def record(self, fingerprint: str, **more: Any) -> dict[str, Any]:
        """What every manifest of this dataset holds."""
        dataset = self.dataset
        is_own = dataset.source == (dataset.workspace / "raw" / dataset.name).resolve()
        return {
            "dataset": dataset.name,
            "synthetic": dataset.settings.synthetic is not None,
            "fingerprint": fingerprint,
            "source": None if is_own else str(dataset.source),
            "inputs": self.inputs,
            "settings": dataset.settings.model_dump(mode="json"),
        } | more
