"""The results as a workbook, and in the IAMC layout."""

from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from samcge.readers.text import as_text
from samcge.report.study import Study
from samcge.store.folders import write_csv

IAMC_VARIABLES = {
    "gdp_billion_usd": "GDP|MER",
    "co2_mt": "Emissions|CO2|Energy",
    "carbon_price_usd_per_t": "Price|Carbon",
}


def all_summaries(study: Study) -> pd.DataFrame:
    columns = ["scenario", "region", "year", "indicator", "value", "unit"]
    parts = [tables["summary"].assign(scenario=name) for name, tables in study.results.items()]
    return pd.concat(parts)[columns] if parts else pd.DataFrame(columns=columns)


def write_iamc(study: Study, path: Path) -> None:
    table = all_summaries(study).assign(
        model=as_text(f"samcge {study.name}" + " (synthetic data)" * study.synthetic)
    )
    table["variable"] = table["indicator"].replace(IAMC_VARIABLES)
    keys = ["model", "scenario", "region", "variable", "unit"]
    wide = table.pivot(index=keys, columns="year", values="value").reset_index()
    write_csv(wide.rename(columns={key: key.capitalize() for key in keys}), path)


def write_workbook(sheets: dict[str, pd.DataFrame], notice: str, path: Path) -> None:
    workbook = Workbook(write_only=True)
    for title, table in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A3" if notice else "A2"
        for number, name in enumerate(table, 1):
            longest = max(len(str(value)) for value in [name, *table[name].head(200)])
            sheet.column_dimensions[get_column_letter(number)].width = min(longest + 2, 60)
        for heading in [*([[notice]] if notice else []), list(table.columns)]:
            sheet.append([_text_cell(sheet, str(text), Font(bold=True)) for text in heading])
        for line in table.astype(object).where(table.notna(), None).to_numpy():
            sheet.append([_text_cell(sheet, value) if _is_risky(value) else value for value in line])
    workbook.save(path)


def _is_risky(value: object) -> bool:
    """Text that a workbook would take for a formula or an error, or cannot hold."""
    return isinstance(value, str) and (value.startswith(("=", "#")) or not value.isprintable())


def _text_cell(sheet: Any, text: str, font: Font | None = None) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
    cell.data_type = "s"
    if font:
        cell.font = font
    return cell
