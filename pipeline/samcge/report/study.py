"""What a report is made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from samcge.store.folders import Tables


@dataclass(frozen=True)
class Study:
    name: str
    description: str
    synthetic: bool
    settings: dict[str, Any]
    staged: Tables
    calibrated: Tables
    results: dict[str, Tables]  # the current scenarios, the default ones first
    scenarios: dict[str, dict[str, Any]]  # their settings
    region_names: dict[str, str]
    stale: list[str]
    changes: list[str]
    ensembles: dict[str, Tables]

    @property
    def provinces(self) -> list[str]:
        return list(self.calibrated["members"].query("role == 'province'")["name"])

    @property
    def focus(self) -> str:
        """The nation, or else the world."""
        return str(self.settings["provinces"]["nation"]) if self.settings["provinces"] else "WLD"

    def path(self, scenario: str, region: str) -> pd.DataFrame:
        """year × indicator."""
        table = self.results[scenario]["summary"]
        return table[table["region"] == region].pivot(index="year", columns="indicator", values="value")

    def last_year(self, scenario: str) -> pd.DataFrame:
        """region × indicator."""
        table = self.results[scenario]["summary"]
        return table[table["year"] == table["year"].max()].pivot(
            index="region", columns="indicator", values="value"
        )
