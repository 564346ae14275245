"""What a run has to tell its reader."""

from collections.abc import Mapping

import pandas as pd

WARNING = "warning"  # the topic of the notes that every run prints
MISSED = "target missed"  # the topic of the notes on what a baseline could not be fitted to
CLOSURE = "closure"  # the topic of the note that says what a scenario holds fixed


class Notes:
    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], None] = {}

    def add(self, topic: str, note: str) -> None:
        self._rows[topic, note] = None

    def warn_of_largest(self, topic: str, cases: Mapping[str, float]) -> None:
        """One warning for cases of one kind, each a sentence with its size. The smaller ones become notes."""
        if not cases:
            return
        largest, *others = sorted(cases, key=cases.__getitem__, reverse=True)
        more = f" The notes have {len(others)} more of this kind." if others else ""
        self.add(WARNING, largest + more)
        for case in others:
            self.add(topic, case)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._rows), columns=["topic", "note"])
