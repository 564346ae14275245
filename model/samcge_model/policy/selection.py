"""Regions, users and goods as a scenario names them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from samcge_model.arrays import Floats, Mask
from samcge_model.economy.benchmark import TECHNOLOGY_MARK, Benchmark
from samcge_model.errors import ModelError

WORLD = "WLD"


def region_groups(data: Benchmark) -> dict[str, Mask]:
    """Each region, then the provinces together, then the world."""
    groups = {region: np.array(data.regions) == region for region in data.regions}
    return (
        groups
        | ({data.nation: data.is_province} if data.provinces else {})
        | {WORLD: np.ones(len(groups), bool)}
    )


def _select(names: Iterable[str] | None, groups: Mapping[str, Mask], what: str) -> Mask:
    known = {name.casefold(): mask for name, mask in groups.items()}
    chosen = np.full_like(next(iter(groups.values())), names is None)
    for name in names or ():
        if name.casefold() not in known:
            near = get_close_matches(name.upper(), groups, n=3)
            advice = f"Did you mean {' or '.join(near)}? " if near else ""
            raise ModelError(f"There is no {what} {name!r}. {advice}The dataset has: {', '.join(groups)}.")
        chosen |= known[name.casefold()]
    return chosen


def select_regions(data: Benchmark, names: Iterable[str] | None) -> Mask:
    return _select(names, region_groups(data), "region")


def select_members(members: Sequence[str], names: Iterable[str] | None, what: str) -> Mask:
    """A sector's name also selects its technologies."""
    goods = np.array([member.split(TECHNOLOGY_MARK)[0] for member in members])
    return _select(
        names, {member: (goods == member) | (np.array(members) == member) for member in members}, what
    )


def by_region(data: Benchmark, table: Mapping[str, float], regions: Mask, what: str) -> Floats:
    """The table over the regions. A region's own entry goes before that of a group that holds it."""
    values = np.full(len(data.regions), np.nan)
    for name in sorted(table, key=lambda name: -select_regions(data, [name]).sum()):
        values[select_regions(data, [name])] = table[name]
    if (missing := regions & np.isnan(values)).any():
        raise ModelError(f"{what} has no entry for {', '.join(np.array(data.regions)[missing])}. Add one.")
    return np.where(regions, values, 0.0)
