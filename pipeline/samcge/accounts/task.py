"""What a step of the graph is given to work with."""

from __future__ import annotations

from dataclasses import dataclass, field

from samcge.accounts.notes import Notes
from samcge.datasets.dataset import Dataset
from samcge.errors import InputError
from samcge.store.folders import Tables
from samcge.store.manifest import Certificate


@dataclass
class Task:
    """It holds only the settings and tables that the step declares, so that the declaration cannot be wrong."""

    dataset: Dataset
    staged: Tables
    calibrated: Tables
    notes: Notes = field(default_factory=Notes)
    certificates: list[Certificate] = field(default_factory=list)

    def certify(self, check: str, value: float, limit: float | None) -> None:
        """A figure without a limit is only shown."""
        if limit is not None and not value <= limit:
            raise InputError(
                f"The dataset {self.dataset.name} fails the check '{check}': {value:.1e}, against a limit of "
                f"{limit:.0e}. Look for an extreme number in its files."
            )
        self.certificates.append((check, float(value), limit))
