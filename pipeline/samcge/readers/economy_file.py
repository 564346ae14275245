"""Economies declared in JSON. docs/economy-files.md gives the format."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from samcge.errors import InputError, suggest
from samcge.readers.text import read_bytes, read_text
from samcge_model import Economy, Expression, Model, ModelError, Variable, leaf, nest
from samcge_model.engine.formulas import parse_formula
from samcge_model.engine.trees import Tree

LARGEST_FILE = 50_000_000  # bytes
DEEPEST_TREE = 100
LONGEST_PLACE = 11  # steps; a message shows only the two ends of a longer one


@dataclass(frozen=True)
class DeclaredScenario:
    parameters: dict[str, float]
    numeraire: dict[str, float]
    fix: dict[str, float]
    start: dict[str, float]


@dataclass(frozen=True)
class DeclaredEconomy:
    model: Model
    scenarios: dict[str, DeclaredScenario]


class _Object(dict[str, Any]):
    """A JSON object that remembers a repeated key, so that the reader can name where it is."""

    def __init__(self, items: list[tuple[str, Any]]) -> None:
        super().__init__()
        self.repeated: str | None = None
        for name, value in items:
            if name in self:
                self.repeated = name
            self[name] = value


def read_economy(path: Path) -> DeclaredEconomy:
    read_bytes(path, LARGEST_FILE, "Declare it from arrays in Python.")
    try:
        document = json.loads(read_text(path), object_pairs_hook=_Object, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})."
        ) from None
    except RecursionError:
        raise InputError(
            f"{path}: nests deeper than the limit of {DEEPEST_TREE}. Flatten its trees."
        ) from None
    return _Reader(path).read(document)


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._economy = Economy()
        self._place: list[str] = []
        self._kinds: dict[str, str] = {}
        self._symbols: dict[str, Expression] = {}

    def _error(self, complaint: str) -> InputError:
        place = (
            self._place if len(self._place) <= LONGEST_PLACE else [*self._place[:6], "…", *self._place[-2:]]
        )
        where = f", at {'.'.join(place).replace('.[', '[')}" if place else ""
        return InputError(
            f"{self._path}{where}: {complaint.rstrip('.')}" + ("" if complaint[-1] == "?" else ".")
        )

    @contextmanager
    def _at(self, *steps: str) -> Iterator[None]:
        self._place += steps
        try:
            yield
        except ModelError as error:
            raise self._error(str(error)) from None
        del self._place[len(self._place) - len(steps) :]

    def _object(
        self, value: Any, required: Sequence[str] = (), optional: Sequence[str] | None = None
    ) -> _Object:
        """The value, checked. Without a list of `optional` keys, it may have any."""
        if not isinstance(value, _Object):
            raise self._error("expected an object in { }")
        if value.repeated is not None:
            raise self._error(f"the key {value.repeated!r} appears twice; keep one")
        if optional is not None:
            known = [*required, *optional]
            for name in value:
                if name not in known:
                    raise self._error(f"unknown key {name!r}. {suggest(name, known)}")
        for name in required:
            if name not in value:
                raise self._error(f"the key {name!r} is missing; add it")
        return value

    def _members(self, owner: Mapping[str, Any], key: str) -> Iterator[tuple[str, Any]]:
        with self._at(key):
            for name, value in self._object(owner.get(key, _Object([]))).items():
                with self._at(name):
                    yield name, value

    def _items(self, owner: Mapping[str, Any], key: str) -> Iterator[Any]:
        with self._at(key):
            if not isinstance(items := owner.get(key, []), list):
                raise self._error("expected a list in [ ]")
            for position, item in enumerate(items):
                with self._at(f"[{position}]"):
                    yield item

    def _number(self, value: Any) -> float:
        if not isinstance(value, float) or not math.isfinite(value):
            raise self._error(f"expected a finite number, not {json.dumps(value)[:40]}")
        return value

    def _claim(self, name: Any, kind: str) -> None:
        if not isinstance(name, str) or not name.strip():
            raise self._error("expected a name in quotes")
        if name in self._kinds:
            raise self._error(f"{name!r} is already the name of a {self._kinds[name]}; names must be unique")
        self._kinds[name] = kind

    def _known(self, name: Any, *kinds: str) -> str:
        if not isinstance(name, str):
            raise self._error(f"expected the name of a {' or '.join(kinds)} in quotes")
        if self._kinds.get(name) not in kinds:
            found = f"is a {self._kinds[name]}" if name in self._kinds else "is unknown"
            allowed = [known for known, kind in self._kinds.items() if kind in kinds]
            raise self._error(
                f"{name!r} {found}; here it must be a {' or '.join(kinds)}. {suggest(name, allowed)}"
            )
        return name

    def _variable(self, owner: Mapping[str, Any], key: str, kind: str) -> Variable:
        with self._at(key):
            variable = self._symbols[self._known(owner[key], kind)]
        assert isinstance(variable, Variable)
        return variable

    def _formula(self, owner: Mapping[str, Any], key: str, *kinds: str) -> Expression | float:
        with self._at(key):
            if isinstance(value := owner[key], str):
                return parse_formula(
                    value, lambda name: self._symbols[self._known(name, "parameter", *kinds)]
                )
            return self._number(value)

    def _size(self, owner: Mapping[str, Any], key: str) -> Expression | float:
        size = self._formula(owner, key)
        if isinstance(size, float) and size < 0:
            with self._at(key):
                raise self._error(f"{size:g} is negative; use a number from 0 up")
        return size

    def _tree(self, value: Any, depth: int = 1) -> Tree:
        if depth > DEEPEST_TREE:
            raise self._error(f"the tree nests deeper than the limit of {DEEPEST_TREE}; flatten it")
        if "children" in self._object(value) or "sigma" in value:
            self._object(value, ["sigma", "children"], [])
            children = [self._tree(child, depth + 1) for child in self._items(value, "children")]
            return nest(self._size(value, "sigma"), *children)
        self._object(value, ["good", "quantity"], ["ref_price", "taxes"])
        taxes = [
            (
                self._variable(self._object(tax, ["to", "rate"], []), "to", "consumer"),
                self._formula(tax, "rate", "auxiliary"),
            )
            for tax in self._items(value, "taxes")
        ]
        ref_price = self._size(value, "ref_price") if "ref_price" in value else 1.0
        good = self._variable(value, "good", "good")
        return leaf(good, self._size(value, "quantity"), ref_price=ref_price, taxes=taxes)

    def _subtree(self, owner: Mapping[str, Any], key: str) -> Tree:
        with self._at(key):
            return self._tree(owner[key])

    def read(self, document: Any) -> DeclaredEconomy:
        optional = ["name", "description", "parameters", "activities", "auxiliaries"]
        self._object(document, ["goods", "consumers", "scenarios"], optional)
        self._declare_names(document)
        economy = self._economy
        symbols = self._symbols
        for name, activity in self._members(document, "activities"):
            self._object(activity, ["outputs", "inputs"], [])
            outputs = self._subtree(activity, "outputs")
            inputs = self._subtree(activity, "inputs")
            symbols[name] = economy.activity(name, outputs=outputs, inputs=inputs)
        for name, consumer in self._members(document, "consumers"):
            self._object(consumer, ["demand"], ["endowments"])
            income = self._variable({"": name}, "", "consumer")
            economy.demand(income, self._subtree(consumer, "demand"))
            for owned in self._items(consumer, "endowments"):
                good = self._variable(self._object(owned, ["good", "quantity"], []), "good", "good")
                economy.endow(income, good, self._formula(owned, "quantity", "auxiliary"))
        for name, auxiliary in self._members(document, "auxiliaries"):
            constraint = self._formula(auxiliary, "constraint", "good", "activity", "consumer", "auxiliary")
            economy.constrain(self._variable({"": name}, "", "auxiliary"), constraint)
        scenarios = self._scenarios(document)
        with self._at():
            model = economy.compile()
        return DeclaredEconomy(model, scenarios)

    def _declare_names(self, document: _Object) -> None:
        economy = self._economy
        symbols = self._symbols
        for name, default in self._members(document, "parameters"):
            self._claim(name, "parameter")
            symbols[name] = economy.parameter(name, self._number(default))
        for name in self._items(document, "goods"):
            self._claim(name, "good")
            symbols[name] = economy.good(name, start=1.0)
        for name, _ in self._members(document, "activities"):
            self._claim(name, "activity")
        for name, _ in self._members(document, "consumers"):
            self._claim(name, "consumer")
            symbols[name] = economy.consumer(name)
        for name, auxiliary in self._members(document, "auxiliaries"):
            self._claim(name, "auxiliary")
            self._object(auxiliary, ["constraint"], ["lower", "start"])
            lower = -math.inf if auxiliary.get("lower") is None else self._number(auxiliary["lower"])
            symbols[name] = economy.auxiliary(
                name, lower=lower, start=self._number(auxiliary.get("start", 0.0))
            )

    def _scenarios(self, document: _Object) -> dict[str, DeclaredScenario]:
        def values(scenario: _Object, key: str, *kinds: str) -> dict[str, float]:
            return {
                self._known(name, *kinds): self._number(value) for name, value in self._members(scenario, key)
            }

        scenarios: dict[str, DeclaredScenario] = {}
        for scenario in self._items(document, "scenarios"):
            self._object(scenario, ["name", "numeraire"], ["description", "set", "fix", "start"])
            name = scenario["name"]
            if not isinstance(name, str) or name in scenarios:
                raise self._error(f"the scenario's name {name!r} is repeated or not text; give each its own")
            numeraire = values(scenario, "numeraire", "good", "consumer")
            if len(numeraire) != 1 or min(numeraire.values()) <= 0:
                raise self._error("the numeraire must be exactly one price or income, with a positive value")
            scenarios[name] = DeclaredScenario(
                values(scenario, "set", "parameter"),
                numeraire,
                values(scenario, "fix", "auxiliary"),
                values(scenario, "start", "good", "activity", "consumer", "auxiliary"),
            )
        if not scenarios:
            raise self._error("there is no scenario; add one with a name and a numeraire")
        return scenarios
