"""Changes to a study by address, as `--set` gives them."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from skerry.app.study.document import (
    RANGE_KEYS,
    Table,
    addressed,
    is_range,
    leaves,
    metric_path,
    parse_toml,
    put,
    tidy,
)
from skerry.app.study.layout import OWNERS, TABLES, TOP_KEYS
from skerry.framework.core.errors import InputError, located, suggestion
from skerry.framework.evaluation.variables import label
from skerry.framework.plant.case import split, whole

Settings = Mapping[str, Any] | Iterable[str]
"""Values by address, or texts such as 'pv.rated_kw=100'. None, or `null`, removes a key."""

Setting = tuple[str, Any]

_OWN_TABLES = (*TOP_KEYS, *(key for key, kind in TABLES.items() if kind.part != "case"))


class Typed(str):
    """Text from a setting. If it is a path, it is relative to `folder`."""

    folder: Path | None = None
    """None stands for the working directory."""


def parse_settings(settings: Settings, folder: Path | None = None) -> list[Setting]:
    """List the addresses and values. Paths among them start in `folder`, if one is given."""
    if isinstance(settings, Mapping):
        pairs = list(settings.items())
    else:
        pairs = [_parse(text) for text in ([settings] if isinstance(settings, str) else settings)]
    return [(_unquoted(address), _marked(value, folder)) for address, value in pairs]


def _unquoted(address: str) -> str:
    return ".".join(part.strip().strip("\"'") for part in address.split("."))


@attrs.define
class Draft:
    """A study's tables while settings are applied to them."""

    document: Table
    pinned: Table = attrs.Factory(dict)
    """The values of addresses that the search no longer varies."""

    def apply(self, settings: Iterable[Setting]) -> None:
        """The search is changed first, then whole products, and single values last."""
        latest: Table = {}
        for address, value in settings:
            latest.pop(address, None)
            latest[address] = value
        for address, value in sorted(latest.items(), key=self._turn):
            with located(f"--set {address}"):
                had_scenarios = self._has_scenarios
                if self._is_in_a_table(address):
                    self._set_in_table(address.split("."), value)
                else:
                    self._set_value(address, value)
                self.document = tidy(self.document)
                if had_scenarios and not self._has_scenarios:
                    self._drop_statistics()

    @property
    def _has_scenarios(self) -> bool:
        return not self.document["risk"].keys().isdisjoint(("years", "seeds", "vary"))

    def _drop_statistics(self) -> None:
        """Drop all that is said about judging scenarios, once the last scenario is gone."""

        def without_on(table: Any) -> Any:
            if not isinstance(table, Mapping):
                return table
            return {key: without_on(item) for key, item in table.items() if key != "on"}

        self.document["risk"].pop("objective", None)
        self.document["search"]["require"] = without_on(self.document["search"]["require"])

    def _turn(self, setting: Setting) -> int:
        return 0 if self._is_in_a_table(setting[0]) else 2 if split(setting[0])[1] else 1

    def _is_in_a_table(self, address: str) -> bool:
        first = address.split(".")[0]
        return first in _OWN_TABLES and first not in self.document["components"]

    def _set_in_table(self, path: list[str], value: Any) -> None:
        keys = TABLES[path[0]].keys if path[0] in TABLES else None
        if path[:2] == ["search", "vary"] and path[2:]:
            self._vary(self.document["search"]["vary"], path[2:], value)
        elif path[:2] == ["risk", "vary"] and path[2:]:
            self._vary(self.document["risk"].setdefault("vary", {}), path[2:], value)
        elif keys == "variables" and path[1:]:
            self._vary(self.document[path[0]], path[1:], value)
        elif keys == "addresses" and path[1:]:
            put(self.document[path[0]], [address := whole(".".join(path[1:]))], value)
            for variables in self._variables() if value is not None else ():
                variables.pop(address, None)
        elif path == ["search", "optimizer"] and isinstance(value, str):
            put(self.document, [*path, "type"], value)
        elif path[:2] == ["search", "require"]:
            inner = metric_path(path[2:], self.document) if path[2:] else []
            put(self.document, [*path[:2], *inner], value)
            if value is None and inner[1:] and inner[0] in self.document["components"]:
                require = self.document["search"]["require"]
                put(require, inner[:1], require[inner[0]] or None)  # if it was the device's last
            self._pin_requirement(".".join(path).lower())
        else:
            put(self.document, path, value)

    def _vary(self, variables: Table, path: list[str], value: Any) -> None:
        before = set(variables)
        _set_variable(variables, path, value)
        for address in variables.keys() - before:
            self.document["links"].pop(address, None)

    def _unlink(self, outer: str) -> None:
        links = self.document["links"]
        for address in [address for address in links if _within(address, outer)]:
            del links[address]

    def _pin_requirement(self, address: str) -> None:
        variables = self.document["sensitivity"]
        for other in list(variables):
            if _within(other.lower(), address):
                del variables[other]
            elif _within(address, other.lower()):
                raise InputError(f"{other} is varied as a whole. Set all of it.")

    def _set_value(self, given: str, value: Any) -> None:
        owner, path = split(given)
        devices = self.document["components"]
        if owner not in (known := (*devices, *OWNERS)) and not given.startswith("components."):
            raise InputError(f"there is no '{owner}'. {suggestion(owner, (*known, *_OWN_TABLES))}")
        place = [owner] if owner in OWNERS else ["components", owner]
        if path:
            values = dict(leaves({".".join(path): value}))
        elif isinstance(value, Mapping):
            values = {key: item for key, item in leaves(value) if key != "name"}
        elif value is None and owner not in OWNERS:
            self._remove_device(owner)
            return
        elif (product := self._product(owner, value)) is not None:
            for key, item in product.items():
                if key != "name":
                    put(self.document, [*place, *key.split(".")], item)
            self.pinned[owner], values = product, {}
        elif owner == "strategy":
            values = {"type": value}
        else:
            raise InputError(f"is a whole table. To set one field, write {owner}.FIELD=VALUE.")
        for variables in self._variables():
            variables.pop(".".join((owner, *path)), None)
        for key, item in values.items():
            put(self.document, [*place, *key.split(".")], item)
            self._pin(owner, key, item)
            self.pinned[f"{owner}.{key}"] = item

    def _remove_device(self, name: str) -> None:
        put(self.document, ["components", name], None)
        self._unlink(name)
        for variables in self._variables():
            for address in [address for address in variables if _within(address, name)]:
                del variables[address]

    def _variables(self) -> tuple[Table, ...]:
        uncertain = self.document["risk"].get("vary", {})
        return self.document["search"]["vary"], self.document["sensitivity"], uncertain

    def _product(self, owner: str, name: Any) -> Table | None:
        """The choice of that name, if the owner has any choices."""
        named = {
            str(label(choice, index)): dict(choice)
            for variables in reversed(self._variables())
            if isinstance(choices := variables.get(owner), list)
            for index, choice in enumerate(choices)
            if isinstance(choice, Mapping)
        }
        alike = [known for known in named if known.lower() == str(name).lower()]
        if str(name) in named or len(alike) == 1:
            return named.get(str(name)) or named[alike[0]]
        if named and owner != "strategy":
            raise InputError(f"no choice is called '{name}'. {suggestion(str(name), named)}")
        return None

    def _pin(self, owner: str, key: str, value: Any) -> None:
        """Let no variable or link overrule a value that was set."""
        address = f"{owner}.{key}"
        self._unlink(address)
        for variables in self._variables():
            for other in list(variables):
                if _within(other, address):
                    del variables[other]
                elif other == owner and isinstance(variables[other], list):
                    variables[other] = _without(variables[other], key, value)
                    if not variables[other]:
                        del variables[other]
                elif _within(address, other):
                    raise InputError(f"{other} is varied as a whole. Set all of it.")


def _without(products: list[Any], key: str, value: Any) -> list[Any]:
    """Products that leave a field alone. Setting the type leaves the products of that type."""
    if not all(isinstance(product, Mapping) for product in products):
        return products
    if key == "type":
        wanted = str(value).strip().lower()
        return [product for product in products if product.get("type", wanted) == wanted]
    return [{k: v for k, v in product.items() if not _within(k, key)} for product in products]


def _within(address: str, outer: str) -> bool:
    return f"{address}.".startswith(f"{outer}.")


def _set_variable(variables: Table, path: list[str], value: Any) -> None:
    address = ".".join(path).removeprefix("components.")
    outer, _, last = address.rpartition(".")
    if last in RANGE_KEYS and address not in variables and not isinstance(value, Mapping | list):
        variables[outer] = variables[outer] if is_range(variables.get(outer)) else {}
        put(variables, [outer, last], value)
    elif value is None:
        put(variables, [address], None)
    else:
        variables.update(addressed("the value", {address: value}))


def _parse(text: str) -> Setting:
    found = re.fullmatch(r"""((?:"[^"]*"|'[^']*'|[^=])*+)=(.*)""", text, re.DOTALL)
    address, word = (found[1].strip(), found[2].strip()) if found else ("", "")
    if not (address and word):
        raise InputError(f"--set {text}: write ADDRESS=VALUE, as in pv.rated_kw=100.")
    if word == "null":
        return address, None
    try:
        with located(f"--set {address}"):
            table = parse_toml(f"value = {word}")
    except tomllib.TOMLDecodeError:
        if word[0] in "[{":
            raise InputError(
                f"--set {address}: {word:.60} is not a TOML list or table. Quote the whole "
                """setting, and any text in it: 'a=["b", "c"]' or 'a={min=0, max=5}'."""
            ) from None
        return address, float(word) if re.fullmatch(r"-?(\.\d+|\d+\.)", word) else word
    is_whole = len(table) == 1 and (word[0] in "[{\"'" or "#" not in word)
    return address, table["value"] if is_whole else word


def _marked(value: Any, folder: Path | None) -> Any:
    if isinstance(value, Mapping):
        return {key: _marked(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_marked(item, folder) for item in value]
    if isinstance(value, str):
        value = Typed(value)
        value.folder = folder
    return value
