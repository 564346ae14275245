"""Datasets and scenarios: their settings, and where their files are."""
