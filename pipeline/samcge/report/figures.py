"""Figures and sections, and what a figure shows for a reader's choice. page.js does the same in the browser."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from samcge.report.charts import LABEL_SHARE, ROWS, Chart

SCENARIO_AND_YEAR = ("scenario", "year")
SCENARIO = ("scenario",)
SYNTHETIC_MARK = "SYNTHETIC DATA"
PADDING = 10  # pixels around a chart


@dataclass(frozen=True)
class Figure:
    name: str  # of its files
    title: str
    chart: Chart
    unit: str = ""
    follows: Sequence[str] = ()  # the page's choices that select its rows: scenario, year
    caption: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    figures: Sequence[Figure] = ()
    picks: Sequence[str] = ()  # columns of which the figures show one value, at first the first
    table: pd.DataFrame | None = None
    table_follows: Sequence[str] = ()
    hints: Mapping[str, str] = field(default_factory=dict)  # small print below a cell of the first column
    points: Sequence[str] = ()
    style: str = ""  # "headline", "warning" or "folded"

    @property
    def is_empty(self) -> bool:
        return not (self.figures or self.points or (self.table is not None and len(self.table)))

    def options(self) -> dict[str, list[str]]:
        """The values that a reader can pick, by column."""
        tables = [figure.chart.rows for figure in self.figures]
        return {
            pick: list(
                dict.fromkeys(value for rows in tables if pick in rows for value in rows[pick].unique())
            )
            for pick in self.picks
        }


@dataclass(frozen=True)
class Choice:
    """What a reader has chosen."""

    hidden: Sequence[str] = ()  # scenarios
    year: int | None = None  # a scenario that lacks it shows its nearest; None is its last
    picks: Mapping[str, str] = field(default_factory=dict)


def selected(figure: Figure, choice: Choice) -> tuple[pd.DataFrame, str]:
    """The rows that the figure shows, and a line that says what they are."""
    rows = figure.chart.rows
    if "scenario" in figure.follows:
        rows = rows[~rows["scenario"].isin(choice.hidden)]
    picks = {column: value for column, value in choice.picks.items() if column in rows}
    for column, value in picks.items():
        rows = rows[rows[column] == value]
    words = [figure.unit, *picks.values()]
    if "year" in figure.follows and len(rows):
        years = {
            scenario: _nearest(own["year"].unique().tolist(), choice.year)
            for scenario, own in rows.groupby("scenario", sort=False)
        }
        rows = rows[rows["year"] == rows["scenario"].map(years)]
        if len(set(years.values())) == 1:
            words.append(str(rows["year"].iloc[0]))
        else:
            words += [f"{name} in {year}" for name, year in years.items()]
    return rows, " · ".join(filter(None, words))


def _nearest(years: list[int], wanted: int | None) -> int:
    return max(years) if wanted is None else min(years, key=lambda year: (abs(year - wanted), -year))


def drawn(chart: Chart, rows: pd.DataFrame, title: str, width: float, synthetic: bool) -> dict[str, Any]:
    """The whole Vega-Lite spec for these rows, at most `width` pixels wide."""
    spec = copy.deepcopy(chart.spec)
    layout = chart.layout
    room = width - PADDING - min(layout.labels, LABEL_SHARE * width)
    panels = rows[chart.panel].nunique() if chart.panel else 1
    columns = max(1, min(panels, int(room // (layout.least + layout.gap))))
    panel_width = int(min(layout.most, room / columns - layout.gap))
    view = spec["spec"] if chart.panel else spec
    view["width"] = panel_width
    if layout.aspect:
        view["height"] = round(panel_width * layout.aspect)
    if chart.panel:
        spec["columns"] = columns
    series = rows[chart.series].unique().tolist() if chart.series else []
    values = {
        "page_width": width,
        "panel_width": panel_width,
        "series": series,
        "longest_series": max(map(len, series), default=0),
    }
    return spec | {
        "params": [{"name": name, "value": value} for name, value in values.items()],
        "title": {"text": title, "subtitle": SYNTHETIC_MARK if synthetic else ""},
        "datasets": {ROWS: rows.to_dict("records")},
    }
