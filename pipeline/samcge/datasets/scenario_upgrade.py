"""Policies that spell out a shipped baseline as format 1 had it, instead of being based on it."""

from typing import Any

from samcge.datasets.scenario_settings import is_shared_with_baseline
from samcge.readers.settings_files import overlay

_FEEDSTOCK = ["model.trees.oil", "model.trees.gas_supply"]
_EFFICIENCY = ["dynamics.energy_efficiency_pct", "dynamics.power_efficiency_pct"]
# For each shipped baseline, the settings that differed in format 1, with their value then: None if it had none.
IN_FORMAT_1: dict[str, dict[str, Any]] = {
    "wind-bau": {"dynamics.power_efficiency_pct": None},
    "wind-provinces": dict.fromkeys([*_FEEDSTOCK, *_EFFICIENCY, "graded.wind.ceiling_pct"])
    | {"dynamics.energy_efficiency_pct": 1},
    "provinces-ccs-baseline": dict.fromkeys(
        [*_FEEDSTOCK, *_EFFICIENCY, "renewables.given", "renewables.given_in"]
    ),
    "baseline": dict.fromkeys(
        [
            "dynamics.interpolate",
            "dynamics.conventional_vintage_share",
            "bottom_up.statistics",
            "bottom_up.nuclear",
            "renewables.integration_usd_per_mwh",
            "renewables.ceilings_twh",
        ]
    ),
}


def upgrade_policy(policy: dict[str, Any], baseline: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The policy with what its shipped baseline has changed since format 1, and the names of those settings.

    Any other policy comes back as it is, so one that differs from its baseline is still refused.
    """
    changed = {
        name: former
        for name, former in IN_FORMAT_1.get(policy["baseline"], {}).items()
        if _at(baseline, name) != former
    }
    shared = [name for name in changed if is_shared_with_baseline(name)]
    if not shared or any(_at(policy, name) != changed[name] for name in shared):
        return policy, []
    # A section that the policy leaves out stays out.
    taken = [
        name
        for name, former in changed.items()
        if _at(policy, name) == former and (name in shared or _at(policy, name.rpartition(".")[0]))
    ]
    for name in taken:
        change = _at(baseline, name)
        for step in reversed(name.split(".")):
            change = {step: change}
        policy = overlay(policy, change)
    return policy, taken


def _at(settings: Any, dotted: str) -> Any:
    for step in dotted.split("."):
        settings = settings.get(step) if isinstance(settings, dict) else None
    return settings
