"""A self-contained HTML page of sections."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from jinja2 import Environment

from samcge.store.manifest import SYNTHETIC_NOTICE, package_version


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    charts: Sequence[bytes] = ()
    table: pd.DataFrame | None = None
    points: Sequence[str] = ()
    folded: bool = False


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if value != value:
        return ""
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.2f}"


def write_page(
    path: Path, title: str, lead: str, sections: Iterable[Section], synthetic: bool = False
) -> None:
    environment = Environment(autoescape=True, trim_blocks=True)
    environment.filters |= {"cell": _cell, "base64": lambda png: base64.b64encode(png).decode()}
    template = environment.from_string(
        Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8")
    )
    notice = SYNTHETIC_NOTICE if synthetic else ""
    page = template.render(
        title=title, lead=lead, sections=list(sections), notice=notice, version=package_version()
    )
    path.write_text(page, encoding="utf-8")
