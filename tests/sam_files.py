"""Saves a grid of cells in any of the spreadsheet formats."""

import csv
import io

import pandas as pd
import xlwt
from openpyxl import Workbook


def save(path, rows, encoding="utf-8", delimiter=","):
    if path.suffix == ".xlsx":
        workbook = Workbook()
        for row in rows:
            workbook.active.append(row)
        workbook.save(path)
    elif path.suffix == ".xls":
        workbook = xlwt.Workbook()
        sheet = workbook.add_sheet("SAM")
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
        workbook.save(path)
    elif path.suffix == ".ods":
        pd.DataFrame(map(pd.Series, rows)).to_excel(path, header=False, index=False)
    else:
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        path.write_bytes(text.getvalue().encode(encoding))
    return path
