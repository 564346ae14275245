"""The unit of a source's CO2: as the user sets it, as the source states it, or as the fuel bought suggests."""

from __future__ import annotations

import re
from dataclasses import dataclass

from samcge.errors import InputError, suggest
from samcge.readers.text import key
from samcge.readers.units import CO2_PER_CARBON

_MT_PER_MASS = {"Gt": 1e3, "Mt": 1.0, "kt": 1e-3, "t": 1e-6}
MT_CO2_PER_UNIT = {
    f"{mass} {matter}": in_mt * in_co2
    for mass, in_mt in _MT_PER_MASS.items()
    for matter, in_co2 in (("CO2", 1.0), ("C", CO2_PER_CARBON))
}
# Burning gives 2.3 t of CO2 per toe of gas, and 4.0 per toe of coal. Fuel that is refined or made into products
# lowers the mean. Carbon that is taken for CO2, and CO2 that is converted again, both fall outside.
T_PER_TOE = (1.1, 5.0)
# The same by value. It follows the price of fuel and the breadth of the goods, so it is only a hint.
KG_PER_USD = (2.5, 25.0)
_ASSUMED = "which the source does not state: it was assumed"
REMEDY = "Give the unit as sources.world.co2_unit in dataset.toml, or to inspect as --co2-unit."

_TONNES = r"[ ._-]*(?:of )?(?:metric )?(?:tonnes?|tons?|t)"
_MASSES = {
    "Gt": rf"(?:g|giga|billions?|bn){_TONNES}|pg",
    "Mt": rf"(?:m|mm|mega|millions?|mill?|mio|mln|mn|10\^6){_TONNES}|tg",
    "kt": rf"(?:k|kilo|thousands?|1,?000|'000|10\^3){_TONNES}|gg",
    "t": r"tonnes?|tons?|t",
}
_MATTERS = {"C": r"co2-c|carbon(?![ -]?dioxide)|c(?:-?eq?)?", "CO2": r"co2(?:-?eq?)?|carbon[ -]?dioxide"}


@dataclass(frozen=True)
class Emissions:
    """A source's world total in its own unit, and the world's purchases of the goods that emit."""

    place: str  # the header or parameter
    description: str
    total: float
    fuel_mtoe: float  # 0 if the source has no volumes
    fuel_billion_usd: float
    # GTAP's own emissions by user, which it publishes as CO2. The header CO2 comes both ways.
    is_standard: bool

    def intensity(self, unit: str) -> float:
        """In t of CO2 per toe if there are volumes, or else in kg per USD, were the total in `unit`."""
        fuel = self.fuel_mtoe or self.fuel_billion_usd
        return self.total * MT_CO2_PER_UNIT[unit] / fuel if fuel else float("inf")

    def fits(self, unit: str) -> bool:
        """Whether burning the fuel could give the total, were it in `unit`."""
        lowest, highest = T_PER_TOE if self.fuel_mtoe else KG_PER_USD
        return lowest <= self.intensity(unit) <= highest


@dataclass(frozen=True)
class Co2Unit:
    """A unit, with a sentence that says why it was taken, and one that says why it may be wrong."""

    name: str
    reason: str
    doubt: str = ""
    is_refuted: bool = False  # the volumes of fuel rule it out, and the user has not insisted

    @property
    def factor(self) -> float:
        """Mt of CO2 per unit."""
        return MT_CO2_PER_UNIT[self.name]


def settle_unit(emissions: Emissions, setting: str | None) -> Co2Unit:
    """Chooses the unit, and checks it against the fuel bought.

    Args:
        emissions: What the source holds.
        setting: The user's unit, such as "Mt C". It goes before the source's description.

    Returns:
        The unit. It has a `doubt` if the fuel does not bear it out.

    Raises:
        InputError: The setting is no known unit.
    """
    name, basis = (_known(setting), "as set") if setting else _from_source(emissions)
    lowest, highest = T_PER_TOE if emissions.fuel_mtoe else KG_PER_USD
    per_fuel = f"{emissions.intensity(name):.3g} {'t per toe' if emissions.fuel_mtoe else 'kg per USD'} of fuel bought"
    total = f"{emissions.total * MT_CO2_PER_UNIT[name]:,.6g} Mt CO2"
    reason = f"Emissions ({emissions.place}) were read in {name}, {basis}. That makes {total}, or {per_fuel}."
    if emissions.fits(name):
        return Co2Unit(name, reason)
    doubt = f"Read in {name}, emissions ({emissions.place}) come to {per_fuel}, where {lowest:g} to {highest:g} is usual."
    if fitting := [unit for unit in MT_CO2_PER_UNIT if emissions.fits(unit)]:
        doubt += f" {' or '.join(fitting)} would fit."
    if not emissions.fuel_mtoe and emissions.intensity(name) < lowest:
        doubt += " Goods that hold more than fuel also lower this figure."
    if setting:
        return Co2Unit(name, reason, doubt)
    return Co2Unit(name, reason, f"{doubt} {REMEDY}", is_refuted=emissions.fuel_mtoe > 0)


def _known(setting: str) -> str:
    for unit in MT_CO2_PER_UNIT:
        if key(unit) == key(setting):
            return unit
    raise InputError(f"{setting!r} is no unit of CO2. {suggest(setting, MT_CO2_PER_UNIT)}")


def _from_source(emissions: Emissions) -> tuple[str, str]:
    """The unit, and what it rests on. A word such as carbon counts only where it follows the mass."""
    text = " ".join(emissions.description.casefold().replace("₂", "2").split())
    any_matter = "|".join(_MATTERS.values())
    masses = (
        mass
        for mass, words in _MASSES.items()
        if re.search(rf"(?<![a-z])(?:{words})(?:{any_matter})?\b", text)
    )
    mass = next(masses, "Mt")
    for matter, words in _MATTERS.items():
        if re.search(
            rf"(?<![a-z])(?:(?:{_MASSES[mass]})\.?[ _-]?(?:of )?|as |in )(?:{words})(?![a-z0-9])", text
        ):
            return f"{mass} {matter}", f"as the description {emissions.description!r} says"
    if emissions.is_standard:
        return f"{mass} CO2", f"{_ASSUMED}, as GTAP publishes CO2"
    fitting = [unit for unit in (f"{mass} CO2", f"{mass} C") if emissions.fits(unit)]
    if emissions.fuel_mtoe and len(fitting) == 1:
        return fitting[0], f"{_ASSUMED}, since it fits the volumes of fuel"
    names_only_carbon = re.search(rf"\b(?:{_MATTERS['C']})\b", text) and not re.search(_MATTERS["CO2"], text)
    return f"{mass} {'C' if names_only_carbon else 'CO2'}", _ASSUMED
