"""The few kinds of chart that every page uses.

Each takes tidy rows with the column `value`, and the names of the columns to draw. Labels reach a chart only as
data, never as part of an expression, so they stay text. The charts are Vega-Lite as plain dictionaries, which the
tests check against its schema. Importing Altair to build them would take longer than a small dataset takes to solve.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any

import pandas as pd

from samcge.report.style import COLOURS, DASHES, DIVERGING, DOTTED, HISTORY, INK, SHAPES, THEME

Spec = dict[str, Any]  # Vega-Lite, or a part of it
SCHEMA = "https://vega.github.io/schema/vega-lite/v6.json"  # a name, which is never fetched
ROWS = "rows"  # the name of a chart's data
ROW_HEIGHT = 19  # pixels, as all lengths here
INTERVALS_HEIGHT = 26
PANEL_HEIGHT = 190
CHARACTER = 5.9
LONGEST_LABEL = 220
NUMBER_AXIS = 48
SPACING = 22
SMALLEST_TILE = 30
LARGEST_TILE = 72
TILE_ASPECT = 0.8
TILE_FONTS = (7, 10)  # a tile that needs a smaller one for its name shows its code
LETTER = 0.53  # a character's width, over its font's size
LABEL_SHARE = 0.42  # of the page's width, at most

SMALLEST_CELL = 9  # of a matrix, whose labels could not be read in less

TOTAL = "Total"  # the legend's word for the diamond on a stacked bar
OFF_SCALE = "A dot with a figure beside it lies beyond the scale."
_LABEL_LIMIT = {"expr": f"min({LONGEST_LABEL}, {LABEL_SHARE} * page_width) - 10"}
# The scale ends at six times the upper quartile of the sizes, if that at least halves it.
_TRIMMING = [
    {"calculate": "abs(datum.value)", "as": "size"},
    {
        "joinaggregate": [
            {"op": "q3", "field": "size", "as": "usual"},
            {"op": "max", "field": "size", "as": "largest"},
            {"op": "count", "as": "dots"},
        ]
    },
    {
        "calculate": "datum.dots >= 10 && datum.usual > 0 && datum.largest > 12 * datum.usual"
        " ? 6 * datum.usual : datum.size",
        "as": "edge",
    },
    {"calculate": "clamp(datum.value, -datum.edge, datum.edge)", "as": "drawn"},
    {"calculate": "datum.size > datum.edge ? format(datum.value, '+,.3~r') : ''", "as": "beyond"},
    {"calculate": "datum.value > 0", "as": "side"},
    {"calculate": f"datum.beyond ? (length(datum.beyond) + 1) * {CHARACTER} : 0", "as": "room"},
]


@dataclass(frozen=True)
class Layout:
    """How a chart fills a width. Its panels stand side by side while each has `least`."""

    least: float = 230
    most: float = 760
    labels: float = 0  # beside each row of panels
    gap: float = SPACING  # beside each panel
    aspect: float = 0  # a panel's height over its width, where that is fixed
    narrowest: float = 0  # a panel keeps this width, and scrolls if the page lacks it


@dataclass(frozen=True)
class Chart:
    """`spec` is Vega-Lite that lacks its data, its width and its title. `figures.drawn` and page.js add those."""

    rows: pd.DataFrame
    spec: Spec
    layout: Layout
    series: str = ""  # the column that the legend explains
    panel: str = ""
    legend: Mapping[str, str] = field(default_factory=dict)  # the words for each series, in order


def palette(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name, in order."""
    return dict(zip(dict.fromkeys(names), cycle(COLOURS)))


def dots(
    rows: pd.DataFrame,
    label: str,
    series: str = "scenario",
    *,
    colours: Mapping[str, str] | None = None,
    panel: str = "",
    ranked: bool = False,
    trimmed: bool = False,
) -> Chart:
    """A line for each label, with a dot for each series. The columns `low` and `high`, if any, give intervals.

    If `trimmed`, a value far beyond the others stands at the edge with its figure, so that it does not flatten them.
    """
    colours = colours or palette(rows[series])
    order = {"field": "value", "op": "mean", "order": "descending"} if ranked else None
    common = {
        "y": _label_axis(label, order, grid=True, padding=0.3 if "low" in rows else 0.5),
        "yOffset": _nominal(series, sort=None),  # so that equal dots show
        "color": _colour(series, colours),
        "tooltip": _tooltip(rows),
    }
    shape = _nominal(series, scale=_by_name(colours, SHAPES), legend=_legend())
    point = {"type": "point", "filled": True, "size": 55, "opacity": 0.9}
    layers = [_zero("x"), _layer(point, x=_value_x("drawn" if trimmed else "value"), shape=shape, **common)]
    if trimmed:
        # A line is only one figure high, so the figures at one edge stand side by side.
        inward = {
            "type": "text",
            "align": {"expr": "datum.value > 0 ? 'right' : 'left'"},
            "dx": {"expr": "(datum.value > 0 ? -1 : 1) * (10 + datum.taken - datum.room)"},
            "fontSize": 10,
        }
        layers.append(_layer(inward, x=_value_x("drawn"), text=_nominal("beyond"), **common))
    if "low" in rows:
        interval = {"type": "rule", "strokeWidth": 2}
        layers.append(_layer(interval, x=_value_x("low"), x2={"field": "high"}, **common))
    height = {"step": INTERVALS_HEIGHT if "low" in rows else ROW_HEIGHT, "for": "position"}
    chart = _chart(rows, layers, height, _label_layout(rows[label]), series, panel, colours)
    if trimmed:
        same_edge = [name for name in (panel, label, "side") if name]
        taken = {"window": [{"op": "sum", "field": "room", "as": "taken"}], "groupby": same_edge}
        chart.spec["transform"] = [*chart.spec.get("transform", []), *_TRIMMING, taken]
    return chart


def bars(
    rows: pd.DataFrame,
    label: str,
    part: str = "",
    *,
    colours: Mapping[str, str] | None = None,
    panel: str = "",
    totals: bool = False,
) -> Chart:
    """A bar for each label, with its parts stacked on either side of zero. `totals` marks their sums."""
    colours = (colours or palette(rows[part])) if part else {}
    colour = _colour(part, colours, with_total=totals) if part else {"value": COLOURS[0]}
    y = _label_axis(label)
    layers = [_layer({"type": "bar"}, x=_value_x(), y=y, color=colour, tooltip=_tooltip(rows)), _zero("x")]
    if totals:
        diamond = {
            "type": "point",
            "shape": "diamond",
            "filled": True,
            "size": 90,
            "color": INK,
            "stroke": "white",
            "strokeWidth": 1,
            "opacity": 1,
        }
        tooltip = [_nominal(label), _number("total")]
        summed = [{"aggregate": [{"op": "sum", "field": "value", "as": "total"}], "groupby": [label]}]
        layers.append(_layer(diamond, x=_value_x("total"), y=y, tooltip=tooltip) | {"transform": summed})
    return _chart(rows, layers, {"step": ROW_HEIGHT}, _label_layout(rows[label]), part, panel, colours)


def lines(
    rows: pd.DataFrame,
    x: str = "x",
    series: str = "series",
    panel: str = "panel",
    *,
    across: str = "",
    colours: Mapping[str, str] | None = None,
    shared: bool = False,
    reverse: bool = False,
    logarithmic: bool = False,
    from_zero: bool = True,
) -> Chart:
    """A line for each series, through its rows in order.

    `across`, `reverse` and `logarithmic` are for x. `shared` gives the panels one scale of values.
    """
    colours = colours or palette(rows[series])
    dashes = [DOTTED if name == HISTORY else dash for name, dash in zip(colours, cycle(DASHES))]
    dash = _nominal(series, scale=_by_name(colours, dashes), legend=_legend() | {"symbolSize": 500})
    place = {"x": _along(x, across, reverse, logarithmic), "y": _value_y(from_zero=from_zero)}
    line = {"type": "line", "strokeWidth": 2, "order": False}
    to_hover_over = {"type": "circle", "size": 160, "opacity": 0}
    layers = [
        *([_zero("y")] if from_zero else []),
        _layer(line, color=_colour(series, colours), strokeDash=dash, **place),
        _layer(to_hover_over, tooltip=_tooltip(rows), **place),
    ]
    layout = Layout(labels=NUMBER_AXIS) if shared or not panel else Layout(gap=SPACING + NUMBER_AXIS)
    return _chart(rows, layers, PANEL_HEIGHT, layout, series, panel, colours, shared=shared)


def areas(rows: pd.DataFrame, part: str, panel: str, *, colours: Mapping[str, str]) -> Chart:
    """Parts stacked over the column `year`, on one scale."""
    channels = {
        "x": _along("year"),
        "y": _value_y(),
        "color": _colour(part, colours),
        "order": _quantitative("place"),
    }
    # An area has one tooltip for all of its years. Unseen bars, stacked alike, have one for each.
    unseen = {"type": "bar", "size": 14, "fillOpacity": 0, "clip": True}
    layers = [_layer({"type": "area"}, **channels), _layer(unseen, tooltip=_tooltip(rows), **channels)]
    as_in_legend = {"transform": [{"calculate": f"indexof(series, datum.{part})", "as": "place"}]}
    layers = [layer | as_in_legend for layer in layers]
    return _chart(rows, layers, PANEL_HEIGHT, Layout(labels=NUMBER_AXIS), part, panel, colours)


def tiles(rows: pd.DataFrame, places: pd.DataFrame, panel: str = "scenario") -> Chart:
    """A map of equal tiles, each with its value. `places` has region, code, tile_row and tile_column."""
    height, width = (int(places[side].max()) + 1 for side in ("tile_row", "tile_column"))
    common = {"x": _grid("tile_column", width), "y": _grid("tile_row", height), "tooltip": _tooltip(rows)}
    shades = {"type": "sqrt", "domain": [-1, 0, 1], "range": DIVERGING, "interpolate": "lab"}
    fill = _quantitative("shade", scale=shades, legend=None)
    ink = {"value": INK, "condition": {"test": "abs(datum.shade) > 0.45", "value": "white"}}
    longest_word = max(len(word) for name in places["region"] for word in name.split())
    tile = f"panel_width / {width}"
    (smallest_font, largest_font) = TILE_FONTS
    fitting_font = f"{tile} / {LETTER * longest_word}"
    font = {"expr": f"clamp({fitting_font}, {smallest_font}, {largest_font})"}
    name = {
        "type": "text",
        "baseline": "top",
        "lineBreak": " ",
        "lineHeight": font,
        "fontSize": font,
        "dy": {"expr": f"-0.33 * {tile}"},
    }
    number = {
        "type": "text",
        "baseline": "bottom",
        "fontWeight": "bold",
        "fontSize": {"expr": f"min(12, 0.27 * {tile})"},
        "dy": {"expr": f"0.35 * {tile}"},
    }
    layers = [
        _layer({"type": "rect", "cornerRadius": 3}, fill=fill, **common),
        _layer(name, text=_nominal("name"), color=ink, **common),
        _layer(number, text=_nominal("figure"), color=ink, **common),
    ]
    least = width * min(LETTER * longest_word * smallest_font, LARGEST_TILE)
    layout = Layout(
        least + 1, width * LARGEST_TILE, aspect=TILE_ASPECT * height / width, narrowest=width * SMALLEST_TILE
    )
    chart = _chart(rows, layers, None, layout, "", panel)

    decimals = "datum.largest < 0.02 ? '.4f' : datum.largest < 0.2 ? '.3f' : '.2f'"
    digits = f"abs(datum.value) >= 100 ? ',.0f' : abs(datum.value) >= 10 ? '.1f' : {decimals}"
    lookup = {
        "data": {"values": places.to_dict("records")},
        "key": "region",
        "fields": list(places.columns[1:]),
    }
    chart.spec["transform"] += [  # before the panels, so that they share a scale
        {"lookup": "region", "from": lookup},
        {"calculate": "abs(datum.value)", "as": "size"},
        {"joinaggregate": [{"op": "max", "field": "size", "as": "largest"}]},
        {"calculate": "datum.largest > 0 ? datum.value / datum.largest : 0", "as": "shade"},
        {"calculate": f"{fitting_font} >= {smallest_font} ? datum.region : datum.code", "as": "name"},
        {"calculate": f"format(datum.value, {digits})", "as": "figure"},
    ]
    return chart


def matrix(rows: pd.DataFrame, down: str, across: str, order: list[str]) -> Chart:
    """Positive values on a logarithmic scale that spans four powers of ten. Both sides have the labels `order`."""
    largest = float(rows["value"].max())
    scale = {"type": "log", "scheme": "blues", "domain": [largest / 1e4, largest], "clamp": True}
    font = {"expr": f"min(11, panel_width / {len(order)})"}
    axis = {"labelFontSize": font, "labelLimit": _LABEL_LIMIT, "ticks": False, "labelPadding": 4}
    cells = _layer(
        {"type": "rect"},
        x=_nominal(across, scale={"domain": order}, axis=axis),
        y=_nominal(down, scale={"domain": order}, axis=axis),
        color=_quantitative("value", scale=scale, legend={"title": None, "format": ",~r", "tickCount": 4}),
        tooltip=_tooltip(rows),
    )
    label_width = _label_layout(pd.Series(order)).labels + SPACING
    size = len(order)
    layout = Layout(most=max(15 * size, 200), labels=label_width, aspect=1, narrowest=SMALLEST_CELL * size)
    return _chart(rows, [cells], None, layout)


def _layer(mark: Spec, **channels: Any) -> Spec:
    return {"mark": mark, "encoding": channels}


def _chart(
    rows: pd.DataFrame,
    layers: list[Spec],
    height: float | Spec | None,
    layout: Layout,
    series: str = "",
    panel: str = "",
    names: Iterable[str] = (),
    *,
    shared: bool = True,
) -> Chart:
    spec: Spec = {"layer": layers} | ({"height": height} if height else {})
    if panel:
        as_they_come = {"field": "position", "op": "min"}
        spec = {
            "transform": [{"window": [{"op": "row_number", "as": "position"}]}],
            "facet": _nominal(panel, sort=as_they_come, title=None),
            "spec": spec,
            "spacing": SPACING,
            "resolve": {"axis": {"x": "independent"}, "scale": {"y": "shared" if shared else "independent"}},
        }
    whole = {"$schema": SCHEMA, "data": {"name": ROWS}, "config": THEME, **spec}
    return Chart(rows, whole, layout, series, panel, {name: name for name in names})


def _label_layout(labels: pd.Series) -> Layout:
    longest = max(map(len, labels.unique()), default=0)
    return Layout(labels=min(CHARACTER * longest + 10, LONGEST_LABEL))


def _nominal(column: str, **options: Any) -> Spec:
    return {"field": column, "type": "nominal", **options}


def _quantitative(column: str, **options: Any) -> Spec:
    return {"field": column, "type": "quantitative", **options}


def _grid(column: str, count: int) -> Spec:
    scale = {"domain": list(range(count)), "padding": 0.05}
    return {"field": column, "type": "ordinal", "axis": None, "scale": scale}


def _label_axis(column: str, order: Spec | None = None, *, grid: bool = False, padding: float = 0.12) -> Spec:
    axis = {"labelLimit": _LABEL_LIMIT, "grid": grid, "ticks": False, "labelPadding": 8}
    scale = {"paddingInner": padding, "paddingOuter": padding / 2}
    return _nominal(column, sort=order, title=None, axis=axis, scale=scale)


def _value_y(column: str = "value", *, from_zero: bool = True) -> Spec:
    # Vega's own choice of digits would print both -0.12 and -0.1 as -0.1.
    axis = {"tickCount": 5, "format": ",.6~r", "grid": True}
    return _quantitative(column, title=None, axis=axis, scale={"zero": from_zero})


def _value_x(column: str = "value") -> Spec:
    """Its axis is on top, where the reader of a long list starts."""
    channel = _value_y(column)
    channel["axis"] |= {"orient": "top", "tickCount": {"expr": "max(3, panel_width / 100)"}}
    return channel


def _along(column: str, title: str = "", reverse: bool = False, logarithmic: bool = False) -> Spec:
    axis: Spec = {"tickCount": 4}
    if column == "year":
        axis |= {"format": "d", "tickMinStep": 1}
    scale: Spec = {"nice": False, "reverse": reverse, "padding": 0}
    scale |= {"type": "log"} if logarithmic else {"zero": False}
    return _quantitative(column, title=title or None, axis=axis, scale=scale)


def _zero(side: str) -> Spec:
    rule = {"type": "rule", "color": INK, "strokeWidth": 0.7}
    once = [{"aggregate": [{"op": "count", "as": "count"}]}]
    return _layer(rule, **{side: {"datum": 0}}) | {"transform": once}


def _by_name(names: Iterable[str], styles: Iterable[Any]) -> Spec:
    pairs = dict(zip(names, cycle(styles)))
    return {"domain": list(pairs), "range": list(pairs.values())}


def _colour(column: str, colours: Mapping[str, str], *, with_total: bool = False) -> Spec:
    legend = _legend()
    if with_total:
        colours = {**colours, TOTAL: INK}
        legend["values"] = {"expr": "series_and_total"}
        legend["symbolType"] = {"expr": f"datum.value === '{TOTAL}' ? 'diamond' : 'square'"}
    return _nominal(column, scale=_by_name(colours, colours.values()), legend=legend)


def _legend() -> Spec:
    """A name keeps its colour whatever is shown, and the legend has only those that are."""
    entry = f"{CHARACTER} * longest_series + 45"
    return {
        "title": None,
        "values": {"expr": "series"},
        "labelExpr": "legend_lines[indexof(series, datum.value)] || datum.value",
        "columns": {"expr": f"max(1, floor(legend_width / ({entry})))"},
    }


def _number(column: str) -> Spec:
    return _quantitative(column, format=",.5~r")


def _tooltip(rows: pd.DataFrame) -> list[Spec]:
    return [
        _number(str(name)) if kind.kind == "f" else _nominal(str(name)) for name, kind in rows.dtypes.items()
    ]
