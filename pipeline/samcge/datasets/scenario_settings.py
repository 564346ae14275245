"""The schema of a scenario file. docs/scenarios.md and docs/dynamics.md explain each setting."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from samcge_model.economy.schema import NonNegative, Positive, Schema, Share
from samcge_model.policy.settings import Percent, Policies

Exponent = Annotated[float, Field(ge=0, lt=1, strict=True)]


class Aggregate(Schema):
    provinces: bool = False  # into their nation
    rest: str | None = None  # one region for all the others, except those that `regions` lists
    regions: dict[str, list[str]] = Field(default_factory=dict)
    sectors: dict[str, list[str]] = Field(default_factory=dict)


class Sweep(Schema):
    setting: str
    values: list[float | str | bool] = Field(min_length=1, max_length=1000)


class Dynamics(Schema):
    years: list[int] = Field(min_length=1)
    growth: Literal["gdp", "accumulation"]
    drivers: str
    energy_efficiency_pct: Percent = 1.0
    power_efficiency_pct: Percent | None = None  # in making electricity, if that differs
    vintage_depreciation_pct: Percent = 5.0
    net_return_pct: Positive = 8.0
    emissions_path: str | None = None

    @model_validator(mode="after")
    def _check_years(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise(self.years)):
            raise ValueError("years must rise")
        return self


class Graded(Schema):
    representation: Literal["steps", "fitted", "naive", "local", "full-range"] = "steps"
    labour_share: Share = 0.25


class BottomUpSplit(Schema):
    table: str | None = None  # without one, the data must have technologies of its own
    usd_per_kwh: Positive = 0.07  # where the data has no generation


class RenewableSettings(Schema):
    progress_ratios: dict[str, Annotated[float, Field(gt=0, le=1, strict=True)]]
    given: list[str] = Field(default_factory=list)  # each follows the drivers' column of its name
    exponent: Exponent = 0.8
    targets: str | None = None
    as_in_baseline: bool = False


class CaptureShares(Schema):
    capital: Annotated[float, Field(gt=0, le=1, strict=True)]
    labour: Share
    fuel: Annotated[float, Field(gt=0, le=1, strict=True)]
    markup: Positive | dict[str, Positive]

    @model_validator(mode="after")
    def _leave_room(self) -> Self:
        if (total := self.capital + self.labour + self.fuel) > 1 + 1e-12:
            raise ValueError(f"the cost shares add up to {total:g}, which exceeds one")
        return self


class CaptureSettings(Schema):
    coal: CaptureShares | None = None
    gas: CaptureShares | None = None
    available: bool = True
    after_year: int = 2020
    threshold_usd_per_t: Positive = 30.0
    capture_rate: Exponent = 0.9
    sigma_fixed_factor: NonNegative = 0.6
    sigma_capture: NonNegative = 1.0
    exponent: Exponent = 0.85
    targets: str | None = None
    fitted_in: str | None = None


class Scenario(Policies):
    format: Literal[1] = 1
    description: str = ""
    model: dict[str, Any] = Field(default_factory=dict)  # checked as a Specification
    aggregate: Aggregate = Aggregate()
    sweep: Sweep | None = None
    dynamics: Dynamics | None = None
    baseline: str | None = None
    graded: dict[str, Graded] = Field(default_factory=dict)
    bottom_up: BottomUpSplit | None = None
    renewables: RenewableSettings | None = None
    ccs: CaptureSettings | None = None

    @model_validator(mode="after")
    def _check_dynamics(self) -> Self:
        for name in ("baseline", "renewables", "ccs"):
            if getattr(self, name) and not self.dynamics:
                raise ValueError(f"{name} needs [dynamics]")
        has_policy = any(getattr(self, name) for name in Policies.model_fields)
        if self.dynamics and has_policy and not self.baseline:
            raise ValueError(
                'a policy on a path is measured against a path without it: add baseline = "NAME"'
            )
        if self.renewables and self.renewables.as_in_baseline and not self.baseline:
            raise ValueError("renewables.as_in_baseline needs a baseline")
        return self

    def needs(self) -> list[str]:
        """The scenarios whose results this one reads."""
        names = [self.baseline, self.ccs and self.ccs.fitted_in, *(policy.same_as for policy in self.carbon)]
        return list(dict.fromkeys(name for name in names if name))

    def tables(self) -> list[str]:
        """The files that it names."""
        sections = (self.dynamics, self.bottom_up, self.renewables, self.ccs)
        names = [
            getattr(section, key, None)
            for section in sections
            for key in ("drivers", "emissions_path", "table", "targets")
        ]
        return [name for name in names if name]
