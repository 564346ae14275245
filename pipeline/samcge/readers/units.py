"""Conversions that several readers share."""

CO2_PER_CARBON = 44 / 12
GWH_PER_TWH = 1e3
