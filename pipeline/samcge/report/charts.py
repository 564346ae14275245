"""The few kinds of chart that every page uses. Labels are drawn as they are, never as mathematics."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's colours, which readers with colour blindness can tell apart, and a grey.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#777777", "#F0E442"]
_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "legend.frameon": False,
    "grid.color": "#e4e4e4",
}
WIDTH, LEGEND_CHARACTERS = 10.0, 140  # inches, and what fits across them


class Charts:
    """Each method returns a PNG."""

    def __init__(self, synthetic: bool = False, dpi: int = 100) -> None:
        self._synthetic, self._dpi = synthetic, dpi

    @contextmanager
    def _panels(
        self, png: io.BytesIO, count: int = 1, height: float = 3.4, **sharing: Any
    ) -> Iterator[list[Any]]:
        with rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")
            figure = Figure((WIDTH, height), layout="constrained")
            panels = list(figure.subplots(1, count, squeeze=False, **sharing)[0])
            yield panels
            entries = {
                label: handle
                for panel in panels
                for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
            }
            if len(entries) > 1:
                columns = max(LEGEND_CHARACTERS // (max(map(len, entries)) + 8), 1)
                figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)
            if self._synthetic:
                figure.text(0.5, 0.55, "SYNTHETIC DATA", ha="center", size=28, alpha=0.13, weight="bold")
            figure.savefig(png, format="png", dpi=self._dpi)

    def bars(
        self, table: pd.DataFrame, unit: str, *, stacked: bool = False, spread: tuple[Any, Any] | None = None
    ) -> bytes:
        """A group for each row. `spread` holds tables of the low and high ends of intervals."""
        with self._panels(png := io.BytesIO()) as (panel,):
            places, width = np.arange(len(table)), 0.8 / (1 if stacked else table.shape[1])
            base = np.zeros(len(table))
            for number, name in enumerate(table):
                at = places - 0.4 + width * (0.5 + (0 if stacked else number))
                panel.bar(at, table[name].fillna(0), width, bottom=base, label=str(name))
                base = base + table[name].fillna(0).to_numpy() * stacked
                if spread:
                    panel.vlines(at, spread[0][name], spread[1][name], color="black", linewidth=1)
            crowded = len(table) > 12 or sum(len(str(label)) for label in table.index) > 110
            panel.set_xticks(
                places,
                list(map(str, table.index)),
                **({"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if crowded else {}),
            )
            panel.set(ylabel=unit, xlim=(-0.6, len(table) - 0.4))
            panel.axhline(0, color="black", linewidth=0.6)
            panel.grid(axis="y")
        return png.getvalue()

    def lines(
        self, panels: Mapping[str, Mapping[str, pd.Series]], across: str, *, reverse: bool = False
    ) -> bytes:
        """A panel for each quantity, and in it a line for each series. A name keeps its colour across panels."""
        names = list(dict.fromkeys(name for series in panels.values() for name in series))
        with self._panels(png := io.BytesIO(), len(panels)) as axes:
            for panel, (title, series) in zip(axes, panels.items(), strict=True):
                for name, values in series.items():
                    number = names.index(name)
                    style = ["-", "--", "-.", ":"][number % 4]  # equal lines stay visible
                    panel.plot(
                        values.index,
                        values,
                        style,
                        color=COLOURS[number % len(COLOURS)],
                        label=name,
                        linewidth=1.7,
                    )
                panel.set(title=title, xlabel=across)
                panel.xaxis.set_inverted(reverse)
                if across == "year":
                    panel.locator_params(axis="x", integer=True, nbins=6)
                panel.grid()
        return png.getvalue()

    def areas(self, panels: Mapping[str, pd.DataFrame], unit: str) -> bytes:
        with self._panels(png := io.BytesIO(), len(panels), sharey=True) as axes:
            for panel, (title, table) in zip(axes, panels.items(), strict=True):
                panel.stackplot(table.index, table.fillna(0).T, labels=list(table))
                panel.set(title=title, xlim=(table.index.min(), table.index.max()))
            axes[0].set_ylabel(unit)
        return png.getvalue()

    def matrix(self, table: pd.DataFrame, rows: str, columns: str, unit: str) -> bytes:
        """Positive values on a logarithmic scale."""
        with self._panels(png := io.BytesIO(), height=min(7.0, 2 + 0.16 * len(table))) as (panel,):
            values = table.where(table > 0).to_numpy(float)
            norm = LogNorm(max(np.nanmin(values), np.nanmax(values) / 1e4), np.nanmax(values))
            panel.figure.colorbar(
                panel.imshow(values, norm=norm, cmap="Blues", aspect="auto"), label=unit, format="%g"
            )
            size = 8 if len(table) < 45 else 5.5
            panel.set_xticks(range(table.shape[1]), list(table.columns), rotation=90, size=size)
            panel.set_yticks(range(len(table)), list(table.index), size=size)
            panel.set(ylabel=rows, xlabel=columns)
        return png.getvalue()
