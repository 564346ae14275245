"""Tables as CSV files, in which no text can be taken for a formula."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from samcge.readers.text import as_text

ROWS_AT_ONCE = 100_000


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Numbers keep every digit, and a missing value is blank. Arrow is many times as quick at this as pandas."""
    with path.open("wb") as file:
        file.write(f"{','.join(_quoted(str(name)) for name in table.columns)}\n".encode())
        for first in range(0, len(table), ROWS_AT_ONCE):
            fields = [_fields(column) for _, column in table.iloc[first : first + ROWS_AT_ONCE].items()]
            lines = pc.binary_join_element_wise(*fields, ",")
            file.write(joined(lines, "\n") + b"\n")


def joined(texts: Any, separator: str) -> bytes:
    """An Arrow array of texts as one."""
    whole = pc.binary_join(pa.ListArray.from_arrays([0, len(texts)], texts), separator)
    return bytes(whole[0].as_buffer())


def _fields(column: pd.Series) -> Any:
    """As an Arrow array of texts."""
    if column.dtype.kind == "f":
        numbers = pa.array(column.to_numpy(float), from_pandas=True)
        digits = pc.cast(numbers, pa.string())
        # Without a decimal point, a column of whole numbers would be read back as integers.
        is_whole = pc.ascii_is_decimal(pc.ascii_ltrim(digits, "-"))
        return pc.binary_join_element_wise(digits, pc.if_else(is_whole, ".0", ""), "").fill_null("")
    codes, values = pd.factorize(column)
    fields = [_quoted(as_text(value)) if isinstance(value, str) else str(value) for value in values.tolist()]
    return pa.array(["", *fields]).take(codes + 1)  # a missing value has the code −1


def _quoted(text: str) -> str:
    needs_quotes = any(sign in text for sign in ',"\r\n')
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text
