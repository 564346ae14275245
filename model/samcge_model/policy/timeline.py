"""What a policy may know of other years and other scenarios."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from samcge_model.economy.outcome import Totals
from samcge_model.errors import ModelError

History = Mapping[int, Totals]


@dataclass(frozen=True)
class Timeline:
    year: int
    years: Sequence[int]  # the first is the benchmark's; a static scenario has only that
    past: History = field(default_factory=dict)
    others: Mapping[str, History] = field(default_factory=dict)

    def has_begun(self, start_year: int | None) -> bool:
        """On a path, the benchmark year is history, and nothing applies to it."""
        if len(self.years) == 1:
            if start_year is not None:
                raise ModelError("start_year needs a scenario with [dynamics]. Remove it, or add that.")
            return True
        return self.year > self.years[0] and self.year >= (start_year or 0)

    def before(self, start_year: int | None) -> int:
        """The last period without a policy that starts then."""
        return max((year for year in self.years if year < (start_year or 0)), default=self.years[0])

    def of(self, scenario: str) -> Totals:
        if self.year not in self.others[scenario]:
            raise ModelError(
                f"The scenario {scenario!r} has no results for {self.year}. Give both the same years."
            )
        return self.others[scenario][self.year]
