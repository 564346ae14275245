"""Labels that a format can hold."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from samcge.export.database import Label
from samcge.readers.text import key, without_accents


@dataclass(frozen=True)
class LabelRule:
    longest: int
    forbidden: str  # a pattern for the characters that it cannot hold
    starts_with_letter: bool

    def apply(
        self, kind: str, codes: Sequence[str], name_of: Callable[[str], str], reserved: Iterable[str] = ()
    ) -> list[Label]:
        """A code that fits stays. Any other loses its accents, has _ for what is forbidden, and is cut.

        Args:
            kind: Such as "region". Its first letter goes before a label that must start with one and does not.
            codes: The members of one set.
            name_of: Gives a code's full name.
            reserved: Labels that mean something else.

        Returns:
            The labels, which differ whatever the case. One that is taken ends in _2, _3 and so on.
        """
        taken = set(map(key, reserved))
        labels = {}
        stems = {code: self._stem(kind, code) for code in codes}
        for code in sorted(codes, key=lambda code: stems[code] != code):
            label = stems[code]
            repeat = 1
            while key(label) in taken:
                repeat += 1
                label = f"{stems[code][: self.longest - len(str(repeat)) - 1]}_{repeat}"
            taken.add(key(label))
            labels[code] = label
        return [Label(kind, labels[code], code, name_of(code)) for code in codes]

    def _stem(self, kind: str, code: str) -> str:
        stem = re.sub(f"(?:{self.forbidden})+", "_", without_accents(code).strip())
        if not stem or (self.starts_with_letter and not stem[0].isalpha()):
            stem = kind[0] + stem
        return stem[: self.longest].rstrip()
