"""CO2 by user and fuel with a sheet for each province, as CEADs publishes it."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd

from samcge.errors import InputError, listing
from samcge.readers.records import Lookup
from samcge.readers.sheets import Sheet, cell_name
from samcge.readers.text import key

IGNORE = ("ignore",)


def inventory_header(sheet: Sheet, fuels: Collection[str]) -> int | None:
    """The row that names the fuels; None on a sheet of notes."""
    return next((row for row, _ in sheet.find(*fuels)), None)


def _fuel(fuels: Lookup[str], label: str, place: str) -> str:
    """Some sheets write Raw_Coal for Raw Coal."""
    return fuels.find(label.replace("_", " ")) or fuels.get(label, place)


def read_inventory(
    sheet: Sheet, users: Lookup[tuple[str, ...]], fuels: Lookup[str], unit: str
) -> pd.DataFrame:
    """user, fuel, co2_mt, cell. Labels are spelled as in the concordances."""
    header = inventory_header(sheet, fuels.meanings) or 0
    first = next(sheet.find(*users.meanings), None)
    if first is None:
        raise InputError(f"{sheet.title}: no row names a known user. Check the concordance of users.")
    first_row, label_column = first
    columns = {
        column: fuel
        for column in range(label_column + 1, sheet.width)
        if (label := sheet.label(header, column))
        and (fuel := _fuel(fuels, label, sheet.place(header, column))) != "ignore"
    }
    for column in columns:
        if not any(key(sheet.label(row, column)) == key(unit) for row in range(first_row)):
            raise InputError(
                f"{sheet.place(header, column)}: this column does not state the unit {unit!r}. Convert it."
            )

    spelled = {key(label): label for label in users.meanings}
    rows = {
        row: spelled[key(label)]
        for row in range(first_row, len(sheet.rows))
        if any(sheet.label(row, column) for column in columns) or users.find(sheet.label(row, label_column))
        if users.get(label := sheet.label(row, label_column), sheet.place(row, label_column)) != IGNORE
    }
    wanted_users = [label for label, mapped in users.meanings.items() if mapped != IGNORE]
    wanted_fuels = [fuel for fuel in fuels.meanings.values() if fuel != "ignore"]
    for wanted, found in ((wanted_users, list(rows.values())), (wanted_fuels, list(columns.values()))):
        if faulty := [label for label in wanted if found.count(label) != 1]:
            raise InputError(
                f"{sheet.title}: {listing(faulty)} must appear exactly once. Correct the sheet or the concordance."
            )

    values = sheet.numbers(list(rows), list(columns))
    return pd.DataFrame(
        [
            (user, fuel, values[i, j], cell_name(row, column))
            for i, (row, user) in enumerate(rows.items())
            for j, (column, fuel) in enumerate(columns.items())
            if values[i, j]
        ],
        columns=["user", "fuel", "co2_mt", "cell"],
    )
