"""Finding and resolving scenario files."""

from __future__ import annotations

import copy
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from samcge.compat import copied_baselines
from samcge.datasets.dataset import SHIPPED, Dataset, check_name, dataset_folders, is_name, is_stray
from samcge.datasets.policy_lists import dropped_policies, take_choices, with_lists_joined
from samcge.datasets.scenario_settings import Scenario, is_shared_with_baseline
from samcge.errors import InputError, suggest
from samcge.readers.settings_files import overlay, read_toml, validate
from samcge_model.economy.specification import Closure, Specification

PRESETS = Path(__file__).resolve().parents[1] / "presets"
# What messages call a scenario that has no file. No file can have this name.
GIVEN_NAME = "the scenario given"
GIVEN_PLACE = Path("workspace.solve")


@dataclass(frozen=True)
class LoadedScenario:
    name: str
    path: Path
    settings: Scenario
    spec: Specification
    points: tuple[LoadedScenario, ...] = ()  # one for each value of the sweep
    warnings: tuple[str, ...] = ()  # where its settings are not what its files may seem to say

    def record(self) -> dict[str, Any]:
        """Every setting, defaults included."""
        model = self.spec.model_dump(mode="json")
        settings = self.settings.model_dump(mode="json")
        # Only these can be inf or nan. As null they would count as not set, and editing them would outdate no result.
        for dumped, instrument in zip(settings["instrument"], self.settings.instrument, strict=True):
            dumped["parameters"] = json.loads(
                to_json(instrument.parameters, fallback=repr), parse_constant=str
            )
        return settings | {"closure": model.pop("closure"), "model": model}


@dataclass(frozen=True)
class _Merged:
    """A scenario's settings laid over those of its bases, and not yet checked."""

    settings: dict[str, Any]
    path: Path
    warnings: tuple[str, ...] = ()
    limits: Mapping[str, Any] = field(default_factory=dict)  # those that an old copy among its files lacked

    def changed(self, settings: dict[str, Any], warnings: list[str]) -> _Merged:
        """The warnings get the name of the file."""
        named = [f"{self.path.name}: {text}" for text in warnings]
        return replace(self, settings=settings, warnings=(*self.warnings, *named))


def scenario_folders(dataset: Dataset) -> list[Path]:
    names = [dataset.name, *dataset.settings.scenarios_from]
    return [
        folder for name in names for folder in dataset_folders(dataset.workspace, check_name(name, "dataset"))
    ]


def scenario_paths(dataset: Dataset) -> dict[str, Path]:
    """The dataset's own go before those that it takes from others."""
    paths: dict[str, Path] = {}
    for folder in scenario_folders(dataset):
        for path in sorted((folder / "scenarios").glob("*.toml")):
            if not is_stray(path) and is_name(path.stem):
                paths.setdefault(path.stem, path)
    return paths


def scenario_table(dataset: Dataset, relative: str, scenario: LoadedScenario) -> Path:
    for folder in (*dataset.folders, *scenario_folders(dataset)):
        if (folder / relative).is_file():
            return folder / relative
    raise InputError(
        f"{scenario.path}: names the file {relative}, which is not in {dataset.folders[0]}. Correct the path."
    )


def specification(
    dataset: Dataset,
    changes: dict[str, Any] | None = None,
    place: Path | None = None,
    closure: Mapping[str, Any] | None = None,
) -> Specification:
    """The preset, then the dataset's changes, then the scenario's. A scenario's own preset starts afresh."""
    changes = changes or {}
    place = place or dataset.settings_path
    base = dataset.settings.model
    keeps_preset = changes.get("preset", base.get("preset")) == base.get("preset")
    model = overlay(base if keeps_preset else {}, changes)
    own_closure = dataset.settings.closure if keeps_preset else {}
    presets = {path.stem: path for path in sorted(PRESETS.glob("*.toml"))}
    name = str(model.pop("preset", "provincial"))
    if name not in presets:
        raise InputError(f"{place}: there is no preset {name!r}. {suggest(name, presets)}")
    preset = read_toml(presets[name])
    merged = overlay(preset, model)
    if "closure" in model:
        raise InputError(f"{place}: closure is a table of its own. Write [closure], and not [model.closure].")
    closure = overlay(overlay(preset.get("closure", {}), own_closure), dict(closure or {}))
    merged["closure"] = validate(Closure, closure, f"{place}, in [closure]")
    spec = validate(Specification, merged, f"{place}, in [model]")
    used = {sigma for tree in spec.trees for sigma in spec.tree(tree).elasticities()}
    for sigma in spec.elasticities:
        if sigma not in used and sigma not in preset["elasticities"]:
            raise InputError(
                f"{place}: no tree uses the elasticity {sigma!r}. {suggest(sigma, sorted(spec.elasticities.keys() & used))}"
            )
    return spec


def load_scenario(dataset: Dataset, name: str) -> LoadedScenario:
    """The scenario file of that name. Raises `InputError` if there is none, or for a faulty setting."""
    return _resolved(dataset, name, _merged(dataset, check_name(name, "scenario"), ()))


def scenario_from(dataset: Dataset, settings: Mapping[str, Any]) -> LoadedScenario:
    """A scenario from what its file would hold. Raises `InputError` for a faulty setting."""
    if not isinstance(settings, Mapping):
        raise InputError(
            f"{GIVEN_PLACE}: takes a scenario as a dict, not as {type(settings).__name__}. "
            'For a scenario file, give {"based_on": NAME}.'
        )
    own = _as_in_a_file(settings)
    return _resolved(dataset, GIVEN_NAME, _on_its_base(dataset, own, GIVEN_PLACE, ()))


def _as_in_a_file(value: Any) -> Any:
    """A copy with the types of TOML, for tuples and for numpy's numbers and arrays."""
    if isinstance(value, Mapping):
        return {str(key): _as_in_a_file(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_as_in_a_file(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _resolved(dataset: Dataset, name: str, merged: _Merged) -> LoadedScenario:
    merged = _in_step_with_baseline(dataset, merged)
    settings = merged.settings
    path = merged.path
    _drop_excluded(settings, dataset)

    def checked(values: dict[str, Any], points: tuple[LoadedScenario, ...] = ()) -> LoadedScenario:
        scenario = validate(Scenario, values, path)
        spec = specification(dataset, scenario.model, path, scenario.closure)
        return LoadedScenario(name, path, scenario, spec, points, merged.warnings)

    sweep = checked(settings).settings.sweep
    return checked(
        settings,
        tuple(checked(_with(settings, sweep.setting, value, path)) for value in sweep.values)
        if sweep
        else (),
    )


def _in_step_with_baseline(dataset: Dataset, policy: _Merged) -> _Merged:
    """A policy that spells out its baseline gets what an upgrade gave that, or its changes would not be the policy's."""
    settings = policy.settings
    paths = scenario_paths(dataset) if "baseline" in settings else {}
    name = str(settings.get("baseline"))
    if name not in paths:
        return policy
    if paths[name].resolve().is_relative_to(SHIPPED):
        baseline = read_toml(paths[name])
        policy = policy.changed(
            *copied_baselines.on_shipped_baseline(settings, baseline, is_shared_with_baseline)
        )
    return policy.changed(*copied_baselines.with_limits(policy.settings, _merged(dataset, name, ()).limits))


def _merged(dataset: Dataset, name: str, chain: tuple[str, ...]) -> _Merged:
    paths = scenario_paths(dataset)
    if name not in paths:
        asker = f"{paths[chain[-1]]}: " if chain else ""
        raise InputError(
            f"{asker}The dataset {dataset.name} has no scenario {name!r}. {suggest(name, paths)}"
        )
    own = read_toml(paths[name])
    limits = copied_baselines.missing_limits(name, own)
    merged = _on_its_base(dataset, own, paths[name], (*chain, name))
    if limits:
        return replace(merged, limits=limits).changed(*copied_baselines.with_limits(own, limits))
    return merged


def _on_its_base(dataset: Dataset, settings: dict[str, Any], path: Path, chain: tuple[str, ...]) -> _Merged:
    """`chain` has the files that have led here."""
    adds_to, replaces = take_choices(settings, path)
    base_name = settings.pop("based_on", None)
    if base_name is None:
        return _Merged(settings, path)
    if not isinstance(base_name, str) or base_name in chain:
        raise InputError(f"{path}: based_on must name another scenario, and not lead back to this one.")
    merged = _merged(dataset, base_name, chain)
    base = merged.settings
    base.pop("description", None)
    # Adding to a list leaves the base's entries as they are, and so any that it fitted.
    replacing = {name: value for name, value in settings.items() if name not in adds_to}
    if isinstance(fit := base.pop("fit", None), dict) and _inherits(replacing, str(fit.get("setting"))):
        # The base's fitted value carries over. Only a scenario with a [fit] of its own fits again.
        base["fit"] = {**fit, "fitted_in": None} if "fit" in settings else {"fitted_in": base_name} | fit
    settings = with_lists_joined(base, settings, adds_to)
    return replace(merged, path=path).changed(
        overlay(base, settings), dropped_policies(base, settings, replaces) + _idle_ccs(base, settings)
    )


def _idle_ccs(base: dict[str, Any], settings: dict[str, Any]) -> list[str]:
    """A warning if `[ccs]` is laid over a base whose new plants it does not govern."""
    plants = overlay(base, settings).get("new_plants") if "new_plants" in base else None
    if "ccs" not in settings or not isinstance(plants, dict) or not plants.get("available", True):
        return []
    return [
        "[ccs] has no effect, since new plants have their own CCS. To rule that out, set coal_ccs and gas_ccs in "
        "new_plants.most_built_pct to 0, in the baseline too."
    ]


def _inherits(settings: dict[str, Any], dotted: str) -> bool:
    """Whether these settings take over their base's fit of that one."""
    if "baseline" in settings and is_shared_with_baseline(dotted):
        return False  # the value is their baseline's
    if isinstance(own := settings.get("fit"), dict):
        return bool(own.get("setting", dotted) == dotted)
    return not _replaces(settings, dotted)


def _replaces(settings: dict[str, Any], dotted: str) -> bool:
    """Whether these settings give or sweep that one, or replace the list with it."""
    inside: Any = settings
    for step in dotted.split("."):
        if not isinstance(inside, dict):
            break
        if step not in inside:
            return isinstance(sweep := settings.get("sweep"), dict) and sweep.get("setting") == dotted
        inside = inside[step]
    return True


def with_setting(scenario: LoadedScenario, dotted: str, value: float) -> LoadedScenario:
    """The scenario and its sweep's points with this value. Raises `InputError` unless the setting can take it."""
    path = scenario.path
    spec = scenario.spec
    settings = validate(
        Scenario, _with(scenario.settings.model_dump(exclude_unset=True), dotted, value, path), path
    )
    if dotted.startswith("model."):
        spec = validate(
            Specification, _with({"model": spec.model_dump()}, dotted, value, path)["model"], path
        )
    points = tuple(with_setting(point, dotted, value) for point in scenario.points)
    return replace(scenario, settings=settings, spec=spec, points=points)


def _drop_excluded(settings: dict[str, Any], dataset: Dataset) -> None:
    """A table by province may list provinces that this dataset leaves out."""
    excluded = dataset.settings.provinces.exclude if dataset.settings.provinces else []
    # The settings are not yet checked, so anything may have the wrong type.
    sections = [settings.get(name) for name in ("carbon", "standard")]
    policies = [policy for section in sections if isinstance(section, list) for policy in section]
    values = [value for policy in policies if isinstance(policy, dict) for value in policy.values()]
    for table in values:
        if isinstance(table, dict):
            for code in excluded:
                table.pop(code, None)


def _with(settings: dict[str, Any], dotted: str, value: Any, path: Path) -> dict[str, Any]:
    changed = copy.deepcopy(settings)
    *steps, last = dotted.split(".")
    inside: Any = changed
    try:
        for step in steps:
            inside = inside[int(step)] if isinstance(inside, list) else inside.setdefault(step, {})
        inside[int(last) if isinstance(inside, list) else last] = value
    except (ValueError, IndexError, TypeError, AttributeError):
        raise InputError(
            f"{path}: the setting to sweep or fit is {dotted!r}, which is no setting. Write it like carbon.0.cut_pct."
        ) from None
    return changed
