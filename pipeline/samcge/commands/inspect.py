def inspect() -> None:
    """Placeholder."""
