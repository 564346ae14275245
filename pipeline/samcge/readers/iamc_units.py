"""The units of IAMC tables, and what they are in ours."""

import re

from samcge.errors import InputError, listing
from samcge.readers.text import key
from samcge.readers.units import CO2_PER_CARBON

_TONNES = {"Gt": 1e3, "Mt": 1.0, "kt": 1e-3, "t": 1e-6}
_CO2 = {f"{mass} CO2": size for mass, size in _TONNES.items()} | {
    f"{mass} C": size * CO2_PER_CARBON for mass, size in _TONNES.items()
}
_ELECTRICITY = {
    **{"PWh": 1e3, "TWh": 1.0, "GWh": 1e-3, "MWh": 1e-6},
    **{"EJ": 1e3 / 3.6, "PJ": 1 / 3.6, "TJ": 1e-3 / 3.6, "Mtoe": 11.63},
}
_PEOPLE = {"billion": 1e3, "million": 1.0, "thousand": 1e-3, "people": 1e-6}
_MONEY = {"trillion": 1e3, "billion": 1.0, "million": 1e-3}
_SIZES_AND_OUR_UNIT = {"co2": (_CO2, "Mt CO2"), "population": (_PEOPLE, "million")}
_A_YEAR = re.compile(r"(?:/|per)(?:yr|year|a)$")
_CURRENCY = re.compile(rf"({'|'.join(_MONEY)})(?:usd|us\$|(eur|int\$))[_-]?([0-9]{{4}})")


def conversion(variable: str, unit: str, place: str) -> tuple[float, str]:
    """What to multiply by, and the unit that this gives. GDP keeps its currency and the year of its prices.

    `variable` is gdp, population, co2, or else a kind of electricity. Raises `InputError` for an unknown unit.
    """
    bare = _A_YEAR.sub("", key(unit))
    if variable == "gdp":
        if match := _CURRENCY.fullmatch(bare):
            return _MONEY[match[1]], f"billion {(match[2] or 'usd').upper()}{match[3]}"
        known = "constant prices, such as billion USD2010/yr"
    else:
        sizes, ours = _SIZES_AND_OUR_UNIT.get(variable, (_ELECTRICITY, "TWh"))
        for name, size in sizes.items():
            if bare in (key(name), key(f"{name} people")):
                return size, ours
        known = f"one of {listing(sizes)}"
    raise InputError(f"{place}: the unit {unit!r} cannot be converted for {variable}. Use {known}.")
