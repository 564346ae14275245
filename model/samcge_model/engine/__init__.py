"""Declared economy -> flat arrays -> residuals and derivatives."""
