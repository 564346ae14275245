"""What a run has to tell its reader."""

import pandas as pd

WARNING = "warning"  # the topic of the notes that every run prints


class Notes:
    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], None] = {}

    def add(self, topic: str, note: str) -> None:
        self._rows[topic, note] = None

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._rows), columns=["topic", "note"])
