"""GTAP's header arrays, under their classic or their version 7 names, in million USD."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from samcge.errors import InputError, listing
from samcge.readers.gtap.har import Header, read_har
from samcge.readers.gtap.world import MTCE_PER_MTOE, World, tax_rate
from samcge_model.arrays import Floats, ratio, shares
from samcge_model.economy.benchmark import FINAL_USERS, HOUSEHOLD, Benchmark

CO2_PER_CARBON = 44 / 12
BILLIONS = 1e-3

# Purchases by firms, households, government and investment. Classic data lists investment among the firms.
_PURCHASES = {
    "classic": {
        "domestic": ("VDFM VDPM VDGM", "VDFA VDPA VDGA"),
        "imported": ("VIFM VIPM VIGM", "VIFA VIPA VIGA"),
    },
    "version 7": {
        "domestic": ("VDFB VDPB VDGB VDIB", "VDFP VDPP VDGP VDIP"),
        "imported": ("VMFB VMPB VMGB VMIB", "VMFP VMPP VMGP VMIP"),
    },
}
_OPTIONAL = ("MDI", "MMI", "EDI", "EMI")  # investment's CO2 and energy
_FACTORS = {"classic": "VFM EVFA", "version 7": "EVFB EVFP"}
_TRADE = {"classic": "VXMD VXWD VIWS VIMS", "version 7": "VXSB VFOB VCIF VMSB"}


class _Headers:
    def __init__(self, paths: Sequence[Path], place: Path) -> None:
        self._place = place
        self._found: dict[str, list[Header]] = {}
        for path in paths:
            for name, header in read_har(path).items():
                self._found.setdefault(name, []).append(header)

    def __contains__(self, name: str) -> bool:
        return name in self._found

    def __getitem__(self, name: str) -> Header:
        if name not in self._found:
            raise InputError(
                f"{self._place}: no file has the header {name}. Point to the folder with GTAP's base data "
                "(basedata.har or gsdfdat.har) and its parameters (default.prm)."
            )
        first, *others = self._found[name]
        for other in others:
            ours, theirs = first.array()[1], other.array()[1]
            if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-4, atol=1e-6):
                raise InputError(
                    f"{first.path} and {other.path} hold different numbers for {name}. Remove one."
                )
        return first

    def axes(self, name: str, count: int) -> list[list[str]]:
        return self._array(name, count)[0]

    def _array(self, name: str, axes: int) -> tuple[list[list[str]], Floats]:
        labels, values = self[name].array()
        if len(labels) != axes:
            raise InputError(
                f"{self[name].place}: has {len(labels)} axes where GTAP has {axes}. Export it again."
            )
        return labels, values

    def get(self, name: str, *axes: Sequence[str], partial: bool = False) -> Floats:
        """The header along these labels. Its own may be fewer, and more only if `partial`."""
        labels, values = self._array(name, len(axes))
        for position, (own, wanted) in enumerate(zip(labels, axes, strict=True)):
            index = {label.casefold(): i for i, label in enumerate(own)}
            picks = [index.pop(label.casefold(), len(own)) for label in wanted]
            if index and not partial and values.take(list(index.values()), position).any():
                raise InputError(
                    f"{self[name].place}: has {listing(index)}, which the base data lacks. Use files of one aggregation."
                )
            values = np.insert(values, len(own), 0.0, position).take(picks, position)
        return values


def read_headers(paths: Sequence[Path], place: Path, factors: Mapping[str, str]) -> World:
    headers = _Headers(paths, place)
    style = "version 7" if "VDFB" in headers else "classic"
    goods, firms, regions = headers.axes(_PURCHASES[style]["domestic"][0][:4], 3)
    if style == "version 7":
        firms = _activities_by_product(headers, goods, firms, regions)
    elif len(firms) != len(goods) + 1:
        raise InputError(
            f"{headers['VDFM'].place}: its buyers must be the goods and then capital goods (CGDS)."
        )
    data = Benchmark.empty(regions, goods)
    world = World(f"HAR, {style} headers", data)

    def by_user(names: str) -> Floats:
        by_firms, *final = names.split()
        bought = headers.get(by_firms, goods, firms, regions).T
        finals = [
            headers.get(name, goods, regions).T[:, None]
            for name in final
            if name in headers or name not in _OPTIONAL
        ]
        if len(finals) < len(FINAL_USERS):
            finals.append(bought[:, len(goods) :] if len(firms) > len(goods) else np.zeros_like(finals[0]))
        return np.concatenate([bought[:, : len(goods)], *finals], axis=1)

    for origin, names in _PURCHASES[style].items():
        market, paid = (BILLIONS * by_user(group) for group in names)
        getattr(data, origin)[...], getattr(data, f"{origin}_tax")[...] = market, tax_rate(paid, market)
    endowments = headers.axes(_FACTORS[style].split()[0], 3)[0]
    market, paid = (
        BILLIONS * headers.get(name, endowments, firms, regions).T[:, : len(goods)]
        for name in _FACTORS[style].split()
    )
    world.set_factors(endowments, market, paid, factors)

    sold, on_board, delivered, landed = (
        BILLIONS * headers.get(name, goods, regions, regions).transpose(2, 0, 1)
        for name in _TRADE[style].split()
    )
    data.trade[...], data.export_tax[...] = sold, tax_rate(on_board, sold)
    data.tariff[...] = tax_rate(landed, delivered)
    margin_goods = headers.axes("VST", 2)[0]
    data.margin[...] = BILLIONS * headers.get("VTWR", margin_goods, goods, regions, regions).sum(0).transpose(
        2, 0, 1
    )
    data.margin_supply[...] = BILLIONS * headers.get("VST", goods, regions).T
    _read_output(headers, data, firms)
    _read_parameters(headers, data)

    if "MDF" in headers:
        imports = "MMF MMP MMG MMI" if "MMF" in headers else "MIF MIP MIG"
        data.co2_mt[...] = by_user("MDF MDP MDG MDI") + by_user(imports)
    elif "CO2" in headers:
        in_carbon = re.search(r"\bof C\b|carbon(?! di)", headers["CO2"].description, re.IGNORECASE)
        world.co2_by_fuel = headers.get("CO2", regions, goods) * (CO2_PER_CARBON if in_carbon else 1)
    world.has_emissions = "MDF" in headers or "CO2" in headers
    if "EDF" in headers:
        imports = "EMF EMP EMG EMI" if "EMF" in headers else "EIF EIP EIG"
        data.energy_mtce[...] = MTCE_PER_MTOE * (by_user("EDF EDP EDG EDI") + by_user(imports))
    return world


def _activities_by_product(
    headers: _Headers, goods: list[str], firms: list[str], regions: list[str]
) -> list[str]:
    """The activities in the order of the goods that they make."""
    makes = np.asarray(headers.get("MAKB", goods, firms, regions).any(-1))
    if len(firms) != len(goods) or (makes.sum(0) > 1).any() or (makes.sum(1) > 1).any():
        raise InputError(
            f"{headers['MAKB'].place}: an activity makes several goods, or a good has several makers. "
            "Aggregate with a diagonal make matrix."
        )
    idle = iter(firm for firm, active in zip(firms, makes.sum(0), strict=True) if not active)
    return [firms[row.argmax()] if row.any() else next(idle) for row in makes]


def _read_output(headers: _Headers, data: Benchmark, firms: list[str]) -> None:
    """Output comes from the producers' side where the data allows, so that the market identity is a real check."""
    goods, regions, cost = data.goods, data.regions, data.cost
    if "MAKB" in headers and "MAKS" in headers:
        output, kept = (
            BILLIONS * headers.get(name, goods, firms, regions).sum(1).T for name in ("MAKB", "MAKS")
        )
    elif "PTAX" in headers:
        output, kept = cost + BILLIONS * headers.get("PTAX", goods, firms, regions).sum(1).T, cost
    elif "OSEP" in headers:
        output, kept = cost - BILLIONS * headers.get("OSEP", goods, regions, partial=True).T, cost
    else:
        output, kept = data.identities()["market"][2], cost
    data.output[...], data.output_tax[...] = output, ratio(output - kept, output)


def _read_parameters(headers: _Headers, data: Benchmark) -> None:
    goods, regions = data.goods, data.regions
    # Classic parameter files give one value a good, and keep the regional ones under a second name.
    for target, names in ((data.sigma_domestic, ("SBDR", "ESBD")), (data.sigma_imports, ("SBMR", "ESBM"))):
        if "ESBD" in headers and len(headers[names[1]].array()[0]) == 2:
            target[...] = headers.get(names[1], goods, regions).T
        elif names[0] in headers:
            target[...] = headers.get(names[0], goods, regions).T
        elif names[1] in headers:
            target[...] = headers.get(names[1], goods)

    data.income_elasticity[...] = 1.0
    for expansion_name, substitution_name in (("INCP", "SUBP"), ("INC1", "SUB1")):
        if expansion_name in headers and len(headers[expansion_name].array()[0][0]) == len(goods):
            # The income elasticities that the constant difference of elasticities (CDE) system implies.
            expansion = headers.get(expansion_name, goods, regions).T
            alpha = 1 - headers.get(substitution_name, goods, regions).T
            share = shares(data.purchases[:, HOUSEHOLD])
            weighted = [(share * x).sum(1, keepdims=True) for x in (expansion * alpha, expansion, alpha)]
            data.income_elasticity[...] = (
                ratio(weighted[0] + expansion * (1 - alpha), weighted[1]) + alpha - weighted[2]
            )
