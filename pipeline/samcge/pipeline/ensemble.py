"""Ensembles: each draw is balanced, calibrated and solved anew, and kept in a file of its own until all are done."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from samcge.calibrate.calibration import calibrate
from samcge.calibrate.supply_curves import calibrate_curves
from samcge.datasets.scenario_files import specification
from samcge.errors import InputError
from samcge.pipeline.ensemble_files import FILES, RECORD
from samcge.pipeline.plan import STATE_FOLDER, Plan
from samcge.readers.text import as_text
from samcge.scenarios.draws import perturb_data, perturb_elasticities
from samcge.scenarios.solving import solve_scenario
from samcge.store.folders import Tables, read_tables
from samcge.store.manifest import FORMAT_VERSION, content_hash, hash_file, package_version
from samcge.store.whole_files import whole_file
from samcge_model.errors import ModelError

COLUMNS = ["draw", "region", "year", "indicator", "value"]
# Every so many draws are solved twice more, with one source of noise each, to tell the two apart.
SPLIT_EVERY = 5
VARIANTS = {"ensemble": (True, True), "data_only": (True, False), "elasticities_only": (False, True)}


@dataclass(frozen=True)
class Ensemble:
    plan: Plan
    scenarios: Sequence[str]
    seed: int

    @cached_property
    def _folders(self) -> dict[str, Path]:
        """A draw is reused only under the same data, code, scenario, seed and reliabilities."""
        plan, noise = self.plan, self.plan.dataset.settings.uncertainty.model_dump()
        root = plan.dataset.workspace / STATE_FOLDER / "draws" / plan.dataset.name
        return {
            name: root / f"{name}-{content_hash([plan.scenario_fingerprint(name), self.seed, noise])[:16]}"
            for name in plan.in_order(self.scenarios)
        }

    def _file(self, scenario: str, draw: int) -> Path:
        return self._folders[scenario] / f"{draw}.json"

    def missing(self, draws: Iterable[int]) -> list[int]:
        return [draw for draw in draws if not all(self._file(name, draw).exists() for name in self.scenarios)]

    def run(self, draws: Iterable[int]) -> Iterator[int]:
        """Yields each draw once it is stored."""
        with self.plan.lock:
            if not self.plan.is_calibrated():
                raise InputError(
                    f"The files of {self.plan.dataset.name} changed during the ensemble. Start it again."
                )
            staged, calibrated = read_tables(self.plan.staged), read_tables(self.plan.calibrated)
        for draw in self.missing(draws):
            outcomes = self._draw(staged, calibrated, draw)
            for name, outcome in outcomes.items():
                with whole_file(self._file(name, draw)) as file:
                    json.dump(outcome, file)
            yield draw

    def _draw(self, staged: Tables, calibrated: Tables, draw: int) -> dict[str, dict[str, object]]:
        """By scenario and variant: the summary's rows, or the reason that there are none."""
        dataset, noise = self.plan.dataset, self.plan.dataset.settings.uncertainty
        outcomes: dict[str, dict[str, object]] = {name: {} for name in self._folders}
        drawn: Tables | None = None
        for variant, (noisy_data, noisy_elasticities) in list(VARIANTS.items())[
            : 3 if draw % SPLIT_EVERY == 0 else 1
        ]:
            solved: dict[str, Tables] = {}
            for name in self._folders:
                scenario = self.plan.scenario(name)
                scenario = replace(scenario, settings=scenario.settings.model_copy(update={"sweep": None}))
                try:
                    if failed := [other for other in scenario.settings.needs() if other not in solved]:
                        raise InputError(
                            f"It needs {failed[0]}, which failed: {outcomes[failed[0]][variant]}"
                        )
                    if noisy_data and drawn is None:
                        perturbed = perturb_data(staged, noise, self.seed, draw)
                        drawn = calibrate(
                            perturbed, dataset.settings, specification(dataset).supply_elasticities
                        )
                        drawn |= calibrate_curves(perturbed, dataset)
                    if noisy_elasticities:
                        scenario = perturb_elasticities(scenario, noise, self.seed, draw)
                    others = {other: solved[other] for other in scenario.settings.needs()}
                    solved[name] = solve_scenario(
                        drawn if noisy_data and drawn else calibrated, dataset, scenario, others
                    )
                    outcomes[name][variant] = solved[name]["summary"][COLUMNS[1:]].to_numpy(object).tolist()
                except (InputError, ModelError) as error:
                    outcomes[name][variant] = str(error)
        return outcomes

    def assemble(self, scenario: str, count: int) -> int:
        """Writes the scenario's ensemble files, one draw at a time. Returns how many draws failed."""
        folder, failures = self.plan.results / scenario, []
        if lost := self.missing(range(count)):
            raise InputError(
                f"{len(lost)} draws are not done, from draw {lost[0]}. Run the same command again to resume."
            )
        with self.plan.lock:
            for variant in VARIANTS:
                with whole_file(folder / FILES[variant]) as file:
                    writer = csv.writer(file, lineterminator="\n")
                    writer.writerow(COLUMNS)
                    for draw in range(count):
                        outcome = json.loads(self._file(scenario, draw).read_text(encoding="utf-8")).get(
                            variant, []
                        )
                        if isinstance(outcome, str):
                            failures.append(
                                (draw, outcome if variant == "ensemble" else f"{variant}: {outcome}")
                            )
                            outcome = [("WLD", self.plan.dataset.settings.year, "draw_failed", 1.0)]
                        writer.writerows((draw, as_text(region), *rest) for region, *rest in outcome)
            with whole_file(folder / FILES["failures"]) as file:
                csv.writer(file, lineterminator="\n").writerows(
                    [("draw", "reason"), *((d, as_text(r)) for d, r in failures)]
                )
            failed = len({draw for draw, _ in failures})
            record = {
                "format_version": FORMAT_VERSION,
                "package_version": package_version(),
                "results": self.plan.scenario_fingerprint(scenario),
                "seed": self.seed,
                "draws": count,
                "failed": failed,
                "assumed_uncertainty": self.plan.dataset.settings.uncertainty.model_dump(),
                "files": {name: hash_file(folder / name) for name in FILES.values()},
            }
            with whole_file(folder / RECORD) as file:
                json.dump(record, file, indent=1)
        return failed
