"""Dagster assets, checks, jobs, schedule and sensors. No arithmetic happens here."""
