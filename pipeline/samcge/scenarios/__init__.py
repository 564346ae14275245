"""From a calibrated benchmark and a scenario file to result tables."""
