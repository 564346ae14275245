"""Choosing one setting of a scenario so that one of its results comes out as stated."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from samcge.accounts.notes import WARNING, Notes
from samcge.datasets.scenario_files import LoadedScenario
from samcge.datasets.scenario_settings import FittedInput, is_shared_with_baseline
from samcge.errors import InputError, suggest
from samcge.store.folders import Tables

TOLERANCE = 0.005  # of the target
NARROWEST = 1e-5  # of the range: where the result jumps, the search ends at this width
_FITTED = "fitted:"  # before a setting's name, in the table `state`


def fitted_input(
    scenario: LoadedScenario,
    others: Mapping[str, Tables],
    summary_at: Callable[[float], pd.DataFrame],
    notes: Notes,
) -> float:
    """The value of the setting that the scenario's [fit] names. Raises `InputError` if that is faulty.

    `others` holds the results of the scenarios that it reads, and `summary_at` solves it at a value.
    """
    fit = scenario.settings.fit
    assert fit is not None
    if fit.fitted_in:
        return _lent(scenario, fit, others[fit.fitted_in]["state"], notes)
    return _found(scenario, fit, summary_at, notes)


def _found(
    scenario: LoadedScenario, fit: FittedInput, summary_at: Callable[[float], pd.DataFrame], notes: Notes
) -> float:
    """The value that meets the target, by Brent's method, or else the nearest that was tried, with a warning."""
    from scipy.optimize import brentq

    results: dict[float, float] = {}

    def gap(value: float) -> float:
        if value not in results:
            results[value] = _result(summary_at(value), fit, scenario)
        ratio = results[value] / fit.target
        # Far from the target this is a logarithm, which suits a result that grows by orders of magnitude.
        return 0.0 if abs(ratio - 1) < TOLERANCE else float(np.arcsinh(ratio) - np.arcsinh(1))

    low, high = fit.between
    if gap(low) * gap(high) < 0:
        brentq(gap, low, high, xtol=NARROWEST * (high - low))
    best = min(results, key=lambda value: abs(gap(value)))
    aim = f"{fit.indicator} of {fit.region} in {fit.year}" + (" under fit.carbon" if fit.carbon else "")
    if gap(best):
        notes.add(
            WARNING,
            f"No {fit.setting} between {low:g} and {high:g} makes {aim} {fit.target:g}. "
            f"The nearest is {best:.4g}, with {results[best]:,.4g}.",
        )
    notes.add(
        "fitted", f"{fit.setting} is FITTED at {best:.4g}, so {aim} ({results[best]:,.4g}) is no evidence."
    )
    return best


def _lent(scenario: LoadedScenario, fit: FittedInput, state: pd.DataFrame, notes: Notes) -> float:
    values = state.loc[state["name"] == _state_name(fit), "value"]
    if values.empty:
        raise InputError(
            f"{scenario.path}: the scenario {fit.fitted_in!r} does not fit {fit.setting}. Correct fit.fitted_in."
        )
    notes.add("fitted", f"{fit.setting} is {values.iloc[0]:.4g}, as FITTED in {fit.fitted_in}.")
    return float(values.iloc[0])


def fitted_in_baseline(
    scenario: LoadedScenario, others: Mapping[str, Tables], notes: Notes
) -> dict[str, float]:
    """The values that its baseline has fitted, by setting. A policy must share them."""
    baseline = scenario.settings.baseline
    if baseline is None:
        return {}
    state = others[baseline]["state"]
    rows = state[state["name"].str.startswith(_FITTED)]
    values = dict(zip(rows["name"].str.removeprefix(_FITTED), rows["value"].tolist(), strict=True))
    shared = {setting: value for setting, value in values.items() if is_shared_with_baseline(setting)}
    for setting, value in shared.items():
        notes.add("fitted", f"{setting} is {value:.4g}, as FITTED in {baseline}.")
    return shared


def with_input(state: pd.DataFrame, fit: FittedInput, value: float) -> pd.DataFrame:
    """The table `state`, with the value for other scenarios to read."""
    rows = state[["region", "year"]].drop_duplicates().assign(name=_state_name(fit), value=value)
    return pd.concat([state, rows], ignore_index=True)


def _state_name(fit: FittedInput) -> str:
    return _FITTED + fit.setting


def _result(summary: pd.DataFrame, fit: FittedInput, scenario: LoadedScenario) -> float:
    for column, wanted in (("region", fit.region), ("year", fit.year), ("indicator", fit.indicator)):
        found = summary[summary[column] == wanted]
        if found.empty:
            advice = suggest(str(wanted), map(str, summary[column].unique()))
            raise InputError(f"{scenario.path}: fit.{column} is {wanted!r}, which the results lack. {advice}")
        summary = found
    return float(summary["value"].iloc[0])
