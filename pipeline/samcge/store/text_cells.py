"""Users' labels in CSV files."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def as_text(label: str) -> str:
    """A spreadsheet would run a label that starts like a formula. An apostrophe keeps it text."""
    return "'" + label if label.startswith(_FORMULA_STARTS) else label
