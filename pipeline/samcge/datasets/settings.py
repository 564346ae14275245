"""The schema of dataset.toml. docs/data.md explains each setting."""

from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import Field, model_validator

from samcge_model.economy.benchmark import Role
from samcge_model.economy.schema import NonNegative, Positive, Schema, Share
from samcge_model.policy.settings import Names


class Source(Schema):
    """`files` is a path or pattern within the source folder. Other paths are beside dataset.toml."""

    fallback: ClassVar[str] = ""
    files: str
    publisher: str = "its publisher"


class IoSource(Source):
    accounts: str
    sectors: str
    units: dict[str, Positive]


class NationalIoSource(IoSource):
    fallback = "the provinces keep their own totals"


class EnergySource(Source):
    fallback = "energy keeps the values of the input-output tables"
    items: str
    columns: str


class EmissionSource(Source):
    fallback = "CO2 is estimated from fuel use with the factors of the table of fuels"
    users: str
    unit: str = "Mt CO2"
    ignore_columns: list[str] = Field(default_factory=list)
    provinces_without: list[str] = Field(default_factory=list)


class CustomsSource(Source):
    fallback = "foreign trade is shared among provinces as their own tables suggest"


class GenerationSource(Source):
    fallback = "power is not split by technology"
    columns: dict[str, str]


class PriceColumns(Schema):
    """The names of a file's columns with a fuel's price at the mine, and delivered to its users."""

    mine: str
    delivered: str


class FuelPriceSource(Source):
    """Prices by province, in the tables' currency per tonne of coal equivalent."""

    fallback = "each fuel has one price in all provinces, that of the table of fuels"
    columns: dict[Literal["coal", "crude", "gas"], PriceColumns] = Field(min_length=1)
    optional: bool = False  # whether a run goes on without the file


class WorldSource(Source):
    fallback = "the nation trades at fixed world prices"
    sectors: str | None = None
    regions: str | None = None
    factors: dict[str, Literal["labour", "capital", "resource"]] = Field(default_factory=dict)
    energy_unit: Literal["mtoe", "mtce"] = "mtoe"
    co2_unit: Literal["Gt CO2", "Mt CO2", "kt CO2", "t CO2", "Gt C", "Mt C", "kt C", "t C"] | None = None


class Grid(Schema):
    """The names of a gridded file's columns, and the costs of its best and its last useful cell."""

    capacity_factor: str
    potential_gwh: str
    region: str
    cheapest_cost: Positive
    highest_cost: Positive


class PotentialSource(Source):
    """A graded resource. Costs and prices are in the tables' currency per kWh."""

    grid: Grid | None = None  # without it, the file lists steps
    power_price: Positive
    transmission_cost: NonNegative = 0.0
    fit_tolerance: Share = 0.01


class Sources(Schema):
    io: IoSource | None = None
    national_io: NationalIoSource | None = None
    energy: EnergySource | None = None
    emissions: EmissionSource | None = None
    customs: CustomsSource | None = None
    generation: GenerationSource | None = None
    fuel_prices: FuelPriceSource | None = None
    world: WorldSource | None = None
    potential: dict[str, PotentialSource] = Field(default_factory=dict)

    @classmethod
    def fallbacks(cls) -> dict[str, str]:
        """What happens without each optional source."""
        kinds = {name: get_args(field.annotation)[0] for name, field in cls.model_fields.items()}
        return {name: kind.fallback for name, kind in kinds.items() if getattr(kind, "fallback", "")}

    def declared(self) -> dict[str, Source]:
        single = {name: source for name, source in self if isinstance(source, Source)}
        return single | {f"potential.{name}": source for name, source in self.potential.items()}


class ProvinceSettings(Schema):
    names: str
    nation: str
    currency_per_usd: Positive
    fuels: str
    exclude: list[str] = Field(default_factory=list)


class SectorSettings(Schema):
    merge: str | None = None
    roles: dict[Role, str] = Field(default_factory=dict)


class BalanceSettings(Schema):
    objective: Literal["relative", "absolute"] = "relative"
    energy_penalty: NonNegative = 100.0
    control_totals: bool = True


TradePrior = Literal["proportional", "gravity"]


class TradeSettings(Schema):
    """The prior for trade between provinces."""

    prior: TradePrior = "proportional"
    distance_exponent: float = Field(default=1.0, ge=0, le=4, strict=True)  # assumed, not fitted


class Assumptions(Schema):
    """Used only where the data is silent."""

    gas_share_of_extraction: Share = 0.15
    resource_share_of_capital: dict[Role, Share] = Field(
        default={"coal": 0.5, "crude": 0.5, "gas": 0.5, "agriculture": 0.5}
    )
    sigma_domestic: NonNegative = 2.5


class Uncertainty(Schema):
    """Assumptions for ensembles. The reliabilities are standard deviations of a cell's logarithm."""

    energy: NonNegative = 0.05
    domestic_trade: NonNegative = 0.2
    other_cells: NonNegative = 0.1
    emissions: NonNegative = 0.05
    world: NonNegative = 0.02
    # Each elasticity is multiplied by between one over this and this.
    elasticity_factor: float = Field(default=1.5, ge=1)


class FullNames(Schema):
    """What the report and the exports call each code."""

    regions: dict[str, str] = Field(default_factory=dict)
    sectors: dict[str, str] = Field(default_factory=dict)
    households: dict[str, str] = Field(default_factory=dict)


class Synthetic(Schema):
    seed: int
    profiles: str


class DatasetSettings(Schema):
    format: Literal[1] = 1
    description: str = ""
    year: int
    default_scenarios: list[str] = Field(default=["benchmark"], min_length=1)
    scenarios_from: list[str] = Field(default_factory=list)
    synthetic: Synthetic | None = None
    provinces: ProvinceSettings | None = None
    sectors: SectorSettings = SectorSettings()
    sources: Sources
    balance: BalanceSettings = BalanceSettings()
    trade: TradeSettings = TradeSettings()
    assumptions: Assumptions = Assumptions()
    uncertainty: Uncertainty = Uncertainty()
    groups: dict[Annotated[str, Field(min_length=1)], Names] = Field(default_factory=dict)  # of regions
    names: FullNames = FullNames()
    model: dict[str, Any] = Field(default_factory=dict)  # checked once a scenario's changes are laid over it

    @model_validator(mode="after")
    def _needs_accounts(self) -> Self:
        provincial = set(self.sources.declared()) - {"world"}
        if not self.sources.declared() or (provincial and not (self.sources.io and self.provinces)):
            raise ValueError("a dataset needs [sources.io] with [provinces], or else [sources.world] alone")
        return self
