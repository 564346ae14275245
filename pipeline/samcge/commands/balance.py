def balance() -> None:
    """Placeholder."""
