"""The multi-region energy economy, declared on the engine."""
