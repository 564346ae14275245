"""The invented economy's structure. Every number here is an assumption, meant only to be plausible."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from samcge_model.arrays import Floats


class Recipe(NamedTuple):
    value_added: float  # in percent of costs, like the inputs
    labour_share: float  # of value added
    home_bias: float  # how much more a province buys from itself than its size explains
    import_share: float
    sigma_domestic: float
    inputs: str


RECIPES = {
    "AGR": Recipe(58, 0.8, 80, 0.05, 2.7, "AGR 14 B_T 9 CRP 8 OIL 1.5 ELE 1 COL .15 TRD 2 TRP 2 OTH 3"),
    "COL": Recipe(50, 0.4, 25, 0.02, 3.0, "COL 3 ELE 6 OIL 2 MSP 6 OME 10 LUM 2 TRP 8 TRD 3 OTH 8"),
    "CRU": Recipe(62, 0.2, 15, 0.45, 5.2, "CRU 2 GAS .5 ELE 5 OIL 3 MSP 5 OME 9 CRP 3 TRP 3 OTH 6"),
    "GAS": Recipe(60, 0.2, 30, 0.05, 6.0, "GAS 3 ELE 5 OIL 2 MSP 5 OME 10 CRP 3 TRP 4 OTH 7"),
    "OMN": Recipe(38, 0.4, 30, 0.3, 0.9, "OMN 10 ELE 7 OIL 3 COL .4 CRP 8 OME 12 TRP 8 TRD 4 OTH 8"),
    "B_T": Recipe(25, 0.3, 30, 0.04, 2.2, "AGR 38 B_T 19 PPP 3 CRP 3 ELE .9 COL .3 TRP 3 TRD 3 OTH 4"),
    "TEX": Recipe(20, 0.4, 20, 0.06, 3.7, "AGR 14 TEX 38 CRP 14 ELE 2.4 COL .4 TRP 2 TRD 3 OTH 4"),
    "CLO": Recipe(23, 0.5, 15, 0.08, 3.8, "TEX 35 CLO 14 AGR 5 CRP 8 ELE .6 COL .1 TRP 3 TRD 4 OTH 6"),
    "LUM": Recipe(24, 0.4, 25, 0.04, 3.4, "AGR 14 LUM 30 CRP 8 FMP 5 ELE 1.4 COL .2 TRP 4 TRD 4 OTH 6"),
    "PPP": Recipe(24, 0.35, 25, 0.08, 3.0, "PPP 32 AGR 5 CRP 16 OMF 5 ELE 2.4 COL .9 TRP 3 TRD 4 OTH 5"),
    "OIL": Recipe(18, 0.25, 25, 0.1, 2.1, "CRU 58 COL 8 OIL 4 ELE 2 CRP 2 OME 2 TRP 3 TRD 2 OTH 2"),
    "CRP": Recipe(21, 0.3, 20, 0.14, 3.3, "CRP 42 AGR 5 OMN 3 OIL 6 GAS .4 COL 1.1 ELE 4 TRP 3 TRD 4 OTH 7"),
    "NMM": Recipe(28, 0.35, 50, 0.03, 2.9, "NMM 17 OMN 10 CRP 8 COL 4 OIL 2 GAS .2 ELE 5 OME 7 TRP 6 OTH 9"),
    "MSP": Recipe(20, 0.25, 20, 0.08, 3.4, "MSP 34 OMN 14 OMF 5 OIL 5.5 COL 1 GDT 1 ELE 6 TRP 3 OTH 8"),
    "FMP": Recipe(21, 0.35, 25, 0.05, 3.7, "MSP 40 FMP 13 CRP 4 OME 5 ELE 2.5 COL .1 TRP 3 TRD 4 OTH 5"),
    "OME": Recipe(22, 0.35, 15, 0.2, 4.0, "MSP 25 OME 25 FMP 5 ELQ 5 CRP 6 ELE 1 OIL .4 COL .1 TRD 4 OTH 6"),
    "TME": Recipe(20, 0.4, 15, 0.1, 3.2, "TME 33 OME 14 MSP 12 CRP 6 ELE .8 OIL .3 COL .1 TRD 5 OTH 7"),
    "ELQ": Recipe(17, 0.35, 8, 0.45, 4.4, "ELQ 52 OME 7 CRP 7 MSP 3 FMP 2 ELE .7 OIL .1 TRD 4 OTH 7"),
    "OMF": Recipe(45, 0.25, 25, 0.12, 3.7, "OMF 8 AGR 7 TEX 6 CRP 9 MSP 9 ELE 1.5 COL .2 TRD 5 OTH 7"),
    "ELE": Recipe(40, 0.22, 200, 0.0, 2.8, "COL 26 OIL 2 GAS .6 ELE 10 AGR .2 OME 9 TRP 3 TRD 2 OTH 7"),
    "GDT": Recipe(28, 0.4, 400, 0.0, 2.8, "COL 30 GAS 8 ELE 5 OME 6 TRP 8 TRD 5 OTH 10"),
    "WTR": Recipe(46, 0.45, 2000, 0.0, 2.8, "ELE 14 WTR 4 CRP 6 FMP 4 OME 5 TRD 3 OTH 16"),
    "CON": Recipe(
        24, 0.5, 2000, 0.005, 1.9, "NMM 21 MSP 16 FMP 4 OME 8 LUM 3 CRP 4 OIL .9 ELE .3 TRP 8 OTH 9"
    ),
    "TRP": Recipe(46, 0.3, 80, 0.04, 1.9, "OIL 17 TME 7 TRP 7 ELE 1 GAS .1 OME 3 CON 1 TRD 4 OTH 13"),
    "TRD": Recipe(52, 0.3, 100, 0.02, 1.9, "B_T 10 AGR 4 TRP 6 ELE 1.3 OIL 1 COL .1 GDT .1 TRD 3 OTH 20"),
    "OTH": Recipe(
        56, 0.45, 200, 0.03, 1.9, "OTH 17 CRP 5 PPP 4 ELQ 4 TRD 6 TRP 3 CON 1 OIL .9 ELE .8 WTR .3"
    ),
}
SECTORS = list(RECIPES)
FINAL_DEMAND = (
    "AGR 11 B_T 17 TEX 1 CLO 6 LUM 1 PPP 1 CRP 2 TME 3 OME 2 ELQ 2 OMF 1.5 WTR .4 TRP 3 TRD 14 OTH 30 "
    "COL .4 OIL 1.5 GAS .2 GDT .3 ELE 2.4",
    "OTH 95 TRP 4 AGR 1",
    "CON 55 OME 22 TME 10 ELQ 3 FMP 1.5 LUM 1 AGR 1.5 TRD 2 OTH 4",
)
PROVINCIAL_SPENDING = (0.39, 0.15, 0.46)  # households, government, investment
FOREIGN_SPENDING = (0.6, 0.18, 0.22)
# Abroad, costs lean towards services and gas.
FOREIGN_LEANING = {"OTH": 2.5, "TRD": 1.5, "AGR": 0.4, "B_T": 0.6, "GAS": 8.0, "OIL": 0.9, "COL": 0.5}
# How much of the world's demand for a good the nation meets, relative to other goods.
EXPORT_STRENGTH = {"TEX": 5, "CLO": 4, "ELQ": 1.3, "LUM": 3, "FMP": 3, "OME": 1.3, "CRU": 0.01, "OMN": 0.05}
EXPORT_STRENGTH |= dict.fromkeys(("AGR", "OIL", "OTH", "GAS"), 0.2)
MINES = ("COL", "CRU", "GAS")
SERVICES = ("ELE", "GDT", "WTR", "CON", "TRP", "TRD", "OTH")
FUEL_SOLD = {
    "COL": "Raw Coal",
    "CRU": "Crude Oil",
    "GAS": "Natural Gas",
    "OIL": "Diesel Oil",
    "GDT": "Coke Oven Gas",
    "ELE": "Electricity",
}
COKE = "Coke"
COKE_BUYER = "MSP"
# The share of a user's purchase of a fuel that it does not burn.
FEEDSTOCK = {("OIL", "CRU"): 1.0, ("OIL", "COL"): 1.0, ("GDT", "COL"): 1.0, ("GDT", "GAS"): 1.0}
FEEDSTOCK |= {("CRP", "OIL"): 0.8}
OUTPUT_TAX = 0.04
TARIFF = 0.04
TARIFF_SPREAD = (0.3, 1.7)  # the least and the most that a good's is multiplied by
MINES_TARIFF_DIVISOR = 4
MARGIN = 0.05
SMALL_PURCHASES = 0.05  # in percent of costs: as in real tables, a sector buys a little of nearly everything
FOREIGN_VALUE_ADDED = 1.5  # as a multiple of the provinces', as is the next
FOREIGN_LABOUR_SHARE = 1.3
HIGHEST_FOREIGN_LABOUR_SHARE = 0.6
EXPORT_ODDS = 0.3  # of buyers abroad choosing the nation, over those of their importing at all
EXPORTER_GDP = 3500  # billion USD: the nation's size at which that holds
RENT_SHARE_OF_CAPITAL = {"AGR": 0.6, "COL": 0.5, "CRU": 0.5, "GAS": 0.4}
INCOME_ELASTICITY = {"AGR": 0.6, "B_T": 0.75, "TRP": 1.1, "OTH": 1.15}


class ForeignRegion(NamedTuple):
    gdp_billion_usd: float
    co2_mt: float
    clean_power_share: float
    fuel_reserves: tuple[float, float, float]  # coal, crude and gas, relative to its size


FOREIGN = {
    "USA": ForeignRegion(14_000, 5_700, 0.28, (1.5, 0.5, 1.0)),
    "EUR": ForeignRegion(17_000, 4_400, 0.5, (0.3, 0.15, 0.3)),
    "ROW": ForeignRegion(21_000, 11_000, 0.32, (1.2, 3.0, 2.0)),
}


def weights(text: str) -> Floats:
    """A list of sectors and numbers as an array over all sectors."""
    words = text.split()
    listed = dict(zip(words[::2], map(float, words[1::2]), strict=True))
    return by_sector(listed, 0.0)


def by_sector(values: dict[str, float], otherwise: float) -> Floats:
    return np.array([values.get(sector, otherwise) for sector in SECTORS], float)
