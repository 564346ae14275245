"""Sweep points that are solved apart from their scenario, so that many workers can share a long sweep."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from samcge.errors import InputError
from samcge.pipeline.plan import STATE_FOLDER, Plan
from samcge.scenarios.solving import solve_scenario
from samcge.store.folders import read_tables
from samcge.store.whole_files import whole_file


def _folder(plan: Plan, scenario: str) -> Path:
    return plan.dataset.workspace / STATE_FOLDER / "sweeps" / plan.scenario_fingerprint(scenario)[:16]


def missing_points(plan: Plan, scenario: str) -> list[int]:
    points, folder = plan.scenario(scenario).points, _folder(plan, scenario)
    if not points:
        raise InputError(f"{plan.scenario(scenario).path}: has no [sweep]. Add one, or use `samcge run`.")
    return [number for number in range(len(points)) if not (folder / f"{number}.json").exists()]


def solve_points(plan: Plan, scenario: str, numbers: Iterable[int]) -> Iterator[int]:
    with plan.lock:
        needed = plan.in_order([scenario])[:-1]
        if not plan.is_calibrated() or not all(map(plan.is_solved, needed)):
            raise InputError(f"The files of {plan.dataset.name} changed during the sweep. Start it again.")
        calibrated, others = (
            read_tables(plan.calibrated),
            {name: read_tables(plan.results / name) for name in needed},
        )
    for number in numbers:
        point = plan.scenario(scenario).points[number]
        point = replace(point, settings=point.settings.model_copy(update={"sweep": None}))
        with whole_file(_folder(plan, scenario) / f"{number}.json") as file:
            json.dump(
                solve_scenario(calibrated, plan.dataset, point, others)["summary"].to_dict("list"), file
            )
        yield number


def solved_points(plan: Plan, scenario: str) -> dict[int, pd.DataFrame]:
    paths = _folder(plan, scenario).glob("[0-9]*.json")
    return {int(path.stem): pd.DataFrame(json.loads(path.read_text(encoding="utf-8"))) for path in paths}
