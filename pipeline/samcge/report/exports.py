"""The results as a workbook, and in the IAMC layout."""

from pathlib import Path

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
        lines = [
            *([[notice]] if notice else []),
            list(table.columns),
            *table.astype(object).where(table.notna(), None).to_numpy(),
        ]
        for number, line in enumerate(lines):
            cells = [
                WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", v)) if isinstance(v, str) else v
                for v in line
            ]
            for cell, value in zip(cells, line, strict=True):
                if isinstance(value, str):
                    cell.data_type = "s"  # never a formula
                    if number <= bool(notice):
                        cell.font = Font(bold=True)
            sheet.append(cells)
    workbook.save(path)
