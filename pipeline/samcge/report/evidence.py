"""The report's sections on the data behind the results."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from samcge.accounts.notes import WARNING
from samcge.calibrate.checks import AGREES, DIFFERS
from samcge.errors import listing
from samcge.report.charts import Charts
from samcge.report.page import Section
from samcge.report.study import Study
from samcge_model.economy.supply_curve import SmoothCurve
from samcge_model.engine.model import TOLERANCE

LARGEST_MOVES = 12


def trade_chart(trade: pd.DataFrame, charts: Charts) -> bytes:
    order = list(dict.fromkeys([*trade["destination"], *trade["origin"]]))
    flows = trade.pivot_table(index="origin", columns="destination", values="value", aggfunc="sum")
    return charts.matrix(flows.reindex(index=order, columns=order), "origin", "destination", "billion USD")


def steps_line(steps: pd.DataFrame) -> pd.Series:
    """Cost against cumulative potential."""
    ends = steps["potential_twh"].cumsum().to_numpy()
    return pd.Series(steps["cost"].to_numpy().repeat(2), np.concatenate([[0], ends.repeat(2)[:-1]]))


def supply_chart(curves: pd.DataFrame, fits: pd.DataFrame | None, charts: Charts) -> bytes:
    """For each resource, the curve of the region with the most potential, which is the nation."""
    panels = {}
    for resource, rows in curves.groupby("resource"):
        region = rows.groupby("region")["potential_twh"].sum().idxmax()
        own = rows[rows["region"] == region]
        lines = {
            f"{kind} ({len(steps)} grades)": steps_line(steps)
            for kind, steps in own.groupby("representation", sort=False)
        }
        costs, most = np.linspace(own["cost"].min(), own["cost"].max(), 200), own["potential_twh"].sum() * 0.6
        for fit in () if fits is None else fits[fits["resource"] == resource].itertuples():
            supply = SmoothCurve(fit.cost, fit.generation_twh, fit.resource_share, fit.sigma).supply(costs)
            lines[fit.method] = pd.Series(costs, supply)[supply <= most]
        panels[f"{resource} in {region}: delivered cost of a kWh"] = lines
    return charts.lines(panels, "TWh a year")


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            yield from _flattened(
                dict(zip(map(str, range(len(value))), value, strict=True)), f"{prefix}{name}."
            )
        elif value not in (None, [], ""):
            yield prefix + name, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def assumptions_table(study: Study) -> pd.DataFrame:
    """A setting that all scenarios share stands once."""
    each = {name: dict(_flattened(settings)) for name, settings in study.scenarios.items()}
    shared = {
        k: v
        for k, v in next(iter(each.values()), {}).items()
        if all(own.get(k) == v for own in each.values())
    }
    rows = [("dataset", *item) for item in _flattened(study.settings)] + [
        ("all scenarios", *item) for item in shared.items()
    ]
    rows += [
        (name, key, value) for name, own in each.items() for key, value in own.items() if key not in shared
    ]
    return pd.DataFrame(rows, columns=["of", "setting", "value"])


def against_reality(study: Study) -> Iterator[Section]:
    """The nation's and the world's checks, with the warnings. The provinces' are folded away, unless they fail."""
    checks = study.calibrated["checks"]
    table = checks.replace({"region": study.region_names}).rename(columns={"gap_pct": "gap, %"})
    is_detail = checks["region"].isin(study.provinces) & (checks["verdict"] != DIFFERS)
    verdicts = checks["verdict"].value_counts()
    text = (
        f"Our accounts beside the published figures: {verdicts.get(AGREES, 0)} agree within their limits, and "
        f"{verdicts.get(DIFFERS, 0)} do not. The others are not meant to be the same."
    )
    if study.provinces:
        text += (
            " The provincial tables are scaled to the national GDP. Their totals, and the CO2 and energy, go into "
            "the accounts, so only the national table's other figures and the world data's are independent evidence."
        )
    yield Section(
        "Checks against reality", text, table=table[~is_detail], points=_notes(study, warnings=True)
    )
    if is_detail.any():
        yield Section("Checks by province", table=table[is_detail], folded=True)


def _notes(study: Study, warnings: bool) -> list[str]:
    notes = pd.concat([study.staged["notes"], study.calibrated["notes"]])
    return list(dict.fromkeys(notes.loc[(notes["topic"] == WARNING) == warnings, "note"]))


def evidence(study: Study, charts: Charts) -> Iterator[Section]:
    calibrated = study.calibrated
    scenarios_of = defaultdict(list)
    for name, tables in study.results.items():
        for note in tables["notes"]["note"]:
            scenarios_of[note].append(name)
    if scenarios_of:
        points = [f"{note} ({listing(names, 4)})" for note, names in scenarios_of.items()]
        yield Section("Notes on the results", points=points)
    yield from against_reality(study)
    if "supply_curves" in calibrated and any(settings["graded"] for settings in study.scenarios.values()):
        yield Section(
            "Supply curves",
            charts=[supply_chart(calibrated["supply_curves"], calibrated.get("supply_fits"), charts)],
        )
    if len(calibrated["trade"]):
        text = "All goods in the benchmark. Flows between provinces are estimates." if study.provinces else ""
        yield Section("Trade flows", text, [trade_chart(calibrated["trade"], charts)])
    if "sam" in calibrated:
        keys = ["region", "row", "column"]
        cells = (
            study.staged["sam"]
            .merge(calibrated["sam"], "outer", keys, suffixes=(" staged", " balanced"))
            .fillna(0)
        )
        cells["move"] = cells["value balanced"] - cells["value staged"]
        share = (
            100
            * cells["move"].abs().groupby(cells["region"]).sum()
            / cells.groupby("region")["value staged"].sum()
        )
        chart = charts.bars(
            share[study.provinces].rename(index=study.region_names).to_frame(), "moves, % of all cells"
        )
        largest = cells.loc[cells["move"].abs().nlargest(LARGEST_MOVES).index]
        yield Section(
            "Where balancing moved the data", "In billion USD. The column pays the row.", [chart], largest
        )

    checks = [
        (row.check, f"{row.value:.0e}", f"{row.limit:.0e}" if np.isfinite(row.limit) else "none")
        for row in calibrated["certificates"].itertuples()
    ]
    checks += [
        (f"{name}: equilibrium", f"{study.path(name, 'WLD')['max_residual'].max():.0e}", f"{TOLERANCE:.0e}")
        for name in study.results
    ]
    yield Section(
        "Certificates",
        "The worst relative gaps.",
        table=pd.DataFrame(checks, columns=["check", "worst", "limit"]),
    )
    yield Section("Notes on the data", points=_notes(study, warnings=False))
    yield Section("What recalibration moved", points=study.changes)
    sources = [
        f"{name}: {source['publisher']}"
        for name, source in [
            *study.settings["sources"].items(),
            *study.settings["sources"]["potential"].items(),
        ]
        if source and "files" in source
    ]
    yield Section(
        "Sources",
        "All files are synthetic, in these publishers' layouts." if study.synthetic else "",
        points=sources,
    )
    text = "Every setting behind these results. The dataset's and the preset's files mark which are assumed."
    yield Section("Assumptions", text, table=assumptions_table(study), folded=True)
