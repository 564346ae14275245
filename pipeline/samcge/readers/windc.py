"""WiNDC's energy accounts of the US states ("blueNOTE"), in GDX. Its parameters' names stop here."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from samcge.errors import InputError, listing
from samcge.readers.gtap.gdx import Symbol, read_gdx
from samcge.readers.records import Lookup

STATE = "state"
GOOD = "good"
OTHER = "other"


@dataclass(frozen=True)
class _Parameter:
    item: str  # our name for it
    axes: tuple[str, ...]  # after the state. Sectors have the labels of goods
    is_required: bool = True
    is_signed: bool = False


PARAMETERS = {
    "ys0": _Parameter("output", (GOOD, GOOD)),  # sector, good
    "id0": _Parameter("inputs", (GOOD, GOOD)),  # good, sector
    "ld0": _Parameter("wages", (GOOD,)),
    "kd0": _Parameter("capital", (GOOD,)),
    "cd0": _Parameter("household", (GOOD,)),
    "g0": _Parameter("government", (GOOD,)),
    "i0": _Parameter("investment", (GOOD,)),
    "yh0": _Parameter("household_supply", (GOOD,), is_required=False),
    "x0": _Parameter("exports", (GOOD,)),
    "rx0": _Parameter("re_exports", (GOOD,), is_required=False),
    "m0": _Parameter("imports", (GOOD,)),
    "xn0": _Parameter("to_pool", (GOOD,)),
    "nd0": _Parameter("from_pool", (GOOD,)),
    "dd0": _Parameter("from_state", (GOOD,)),
    "md0": _Parameter("margins", (OTHER, GOOD)),  # kind of margin, good
    "nm0": _Parameter("margins_from_pool", (GOOD, OTHER)),
    "dm0": _Parameter("margins_from_state", (GOOD, OTHER)),
    "ty0": _Parameter("output_tax", (GOOD,), is_signed=True),
    "ta0": _Parameter("sales_tax", (GOOD,), is_signed=True),
    "tm0": _Parameter("tariff", (GOOD,), is_signed=True),
    "tk0": _Parameter("capital_tax", (), is_required=False, is_signed=True),
    "secco2": _Parameter("sector_co2", (GOOD, GOOD)),  # fuel, sector
    "resco2": _Parameter("household_co2", (GOOD,)),
}
BY_HOUSEHOLD = {
    "cd0_h": _Parameter("household_purchases", (GOOD, OTHER)),
    "le0": _Parameter("household_wages", (OTHER, OTHER)),  # state of work, household
    "ke0": _Parameter("household_capital", (OTHER,)),
    "tl0": _Parameter("household_wage_tax", (OTHER,), is_signed=True),
    "sav0": _Parameter("household_saving", (OTHER,), is_signed=True),
    "pop": _Parameter("household_count", (OTHER,)),
}


def read_windc(path: Path, states: Lookup[str], goods: Lookup[str]) -> pd.DataFrame:
    """Reads the accounts, and the households if the file has them.

    Args:
        path: The GDX file.
        states: Each state's code.
        goods: Each good's label as it is to be stored.

    Returns:
        item, region, first, second, value. The last two labels are blank where a parameter has fewer axes.

    Raises:
        InputError: A parameter is missing or has other axes, a label is unknown, or a value has no meaning.
    """
    symbols = read_gdx(path, [*PARAMETERS, *BY_HOUSEHOLD])
    wanted = PARAMETERS | (BY_HOUSEHOLD if "cd0_h" in symbols else {})
    if missing := [
        name for name, parameter in wanted.items() if parameter.is_required and name not in symbols
    ]:
        raise InputError(
            f"{path}: lacks the parameters {listing(missing)}. Use WiNDC's state accounts with energy (blueNOTE), "
            "for one year."
        )
    tables = [
        _records(path, symbols[name], wanted[name], states, goods) for name in wanted if name in symbols
    ]
    return pd.concat(tables, ignore_index=True)


def _records(
    path: Path, symbol: Symbol, parameter: _Parameter, states: Lookup[str], goods: Lookup[str]
) -> pd.DataFrame:
    place = f"{path}, parameter {symbol.name}"
    axes = (STATE, *parameter.axes)
    if len(symbol.labels) != len(axes):
        raise InputError(
            f"{place}: has {len(symbol.labels)} axes, and should have {len(axes)}. Use a file for one year, without "
            "an axis of years."
        )
    is_faulty = ~np.isfinite(symbol.values) | ((symbol.values < 0) & (not parameter.is_signed))
    if is_faulty.any():
        record = int(is_faulty.argmax())
        cell = ", ".join(labels[record] for labels in symbol.labels)
        fault = "negative" if symbol.values[record] < 0 else "no number"
        raise InputError(f"{place}: the value at ({cell}) is {fault}. Correct it.")
    columns: dict[str, object] = {"item": parameter.item, "region": "", "first": "", "second": ""}
    for name, axis, labels in zip(("region", "first", "second"), axes, symbol.labels, strict=False):
        lookup = {STATE: states, GOOD: goods}.get(axis)
        stored = {label: lookup.get(label, place) if lookup else label for label in dict.fromkeys(labels)}
        columns[name] = [stored[label] for label in labels]
    return pd.DataFrame(columns | {"value": symbol.values})
