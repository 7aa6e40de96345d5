"""A plant, its site and its economics, with one dotted address for every value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from skerry.framework import registry
from skerry.framework.bus.strategy import Strategy
from skerry.framework.core.equality import alike
from skerry.framework.core.errors import InputError, located, suggestion
from skerry.framework.core.fields import (
    Model,
    alternatives,
    annotation,
    build,
    is_default,
    is_plain,
    other_attributes,
    parameters,
)
from skerry.framework.devices import Component
from skerry.framework.economics import Economics
from skerry.framework.plant.plant import Plant
from skerry.framework.site import Site


def split(address: str) -> tuple[str, tuple[str, ...]]:
    """The owner of an address (a device, 'strategy', 'site' or 'economics') and the path in it."""
    owner, *path = (
        part.strip() for part in str(address).strip().removeprefix("components.").split(".")
    )
    return owner, tuple(path)


@attrs.frozen
class Case:
    """All that one simulation depends on."""

    plant: Plant
    site: Site = attrs.Factory(Site)
    economics: Economics = attrs.Factory(Economics)
    spare: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    """Values by address, for whichever `type` has that field. They apply when a type is changed."""

    @property
    def owners(self) -> dict[str, Any]:
        others = {"strategy": self.plant.strategy, "site": self.site, "economics": self.economics}
        return {**self.plant.components, **others}

    def value(self, address: str) -> Any:
        """The value at an address such as 'pv.cost.capital'."""
        owner, path = split(address)
        value = self._owner(owner, address)
        if path == ("type",) and isinstance(value, Component | Strategy):
            return registry.name_of(type(value))
        for key in path:
            known = parameters(type(value)) if attrs.has(type(value)) else {}
            if key not in known:
                raise InputError(f"{address}: unknown key '{key}'. {suggestion(key, known)}")
            value = getattr(value, known[key].name)
        return value

    def with_values(self, values: Mapping[str, Any]) -> Case:
        """A copy with these values, by address.

        A device's or the strategy's own address takes a table of fields that change together, or a
        whole object. Keys that a table leaves out keep their values. Where a type changes,
        keys that the new one lacks are passed over.
        """
        owners, spare = self.owners, dict(self.spare)
        changes: dict[str, dict[str, Any]] = {}
        for address, value in sorted(values.items(), key=lambda item: len(split(item[0])[1])):
            owner, path = split(address)
            self._owner(owner, address)
            table = changes.setdefault(owner, {})
            if path:
                table[".".join(path)] = value
            elif isinstance(value, Model):
                owners[owner] = value
            elif isinstance(value, Mapping):
                table |= {key: item for key, item in value.items() if key != "name"}
            elif isinstance(value, str) and owner == "strategy":
                table["type"] = value
            else:
                raise InputError(
                    f"{address}: must be a table of fields, not {value!r:.60}. "
                    f"To set one field, write {owner}.FIELD."
                )
        for owner, table in changes.items():
            with located(owner, "."):
                owners[owner] = _changed(owner, owners[owner], table, spare)
        strategy, site, economics = (owners.pop(key) for key in ("strategy", "site", "economics"))
        return Case(Plant(owners, strategy), site, economics, spare)

    def _owner(self, owner: str, address: str) -> Any:
        if owner not in self.owners:
            raise InputError(f"{address}: there is no '{owner}'. {suggestion(owner, self.owners)}")
        return self.owners[owner]


def _changed(owner: str, model: Any, table: dict[str, Any], spare: dict[str, Any]) -> Any:
    old = cls = type(model)
    if not is_plain(model):
        _check_remade(model)
    if "type" in table and isinstance(model, Component | Strategy):
        with located("type"):
            cls = registry.lookup(model.registry_kind, table.pop("type"))  # type: ignore[arg-type]
    fields, known = _fields(model), parameters(cls)
    kept = {split(a)[1][0]: value for a, value in spare.items() if split(a)[0] == owner}
    if cls is not old:
        kept |= {k: v for k, v in fields.items() if not is_default(parameters(old)[k], v)}
        fields = {key: value for key, value in kept.items() if key in known}
    for address, value in table.items():
        key, *rest = address.split(".")
        if key in known or not (key in kept or key in parameters(old)):
            fields[key] = _nested(cls, key, fields.get(key), rest, value)
        elif not rest:
            kept[key] = value
    changed = build(cls, fields)
    kept |= {key: fields[key] for key in fields if key in kept or key in table}
    spare |= {f"{owner}.{key}": value for key, value in kept.items()}
    return changed


def _check_remade(model: Any) -> None:
    """A changed object is made anew from its fields, which must therefore say all about it."""
    twin = build(type(model), _fields(model))
    again = _fields(twin) | other_attributes(twin)
    for key, value in (_fields(model) | other_attributes(model)).items():
        if key not in again or not alike(value, again[key], others_agree=True):
            raise InputError(
                f"{key}: comes out differently when a {type(model).__name__} is made again from "
                "its fields, as a search must. Make it a parameter() that is kept as it is given, "
                "and work out other values in start()."
            )


def _fields(model: Any) -> dict[str, Any]:
    return {key: getattr(model, field.name) for key, field in parameters(type(model)).items()}


def _nested(cls: type, key: str, current: Any, path: list[str], value: Any) -> Any:
    """The value of the field `key`, with `value` put at `path` inside it."""
    if key not in parameters(cls):
        return value
    if not path:
        if not (isinstance(value, Mapping) and attrs.has(type(current))):
            return value
        with located(key, "."):
            return build(type(current), {**_fields(current), **value})
    kinds = (type(current), *alternatives(annotation(cls, parameters(cls)[key].name)))
    inner = next((kind for kind in kinds if attrs.has(kind)), None)
    table = _fields(current) if attrs.has(type(current)) else current or {}
    if not isinstance(table, Mapping):
        raise InputError(f"{key}: is not a table, so it has no '{path[0]}'.")
    if inner is None:
        return {**table, path[0]: value}
    with located(key, "."):
        return build(
            inner, {**table, path[0]: _nested(inner, path[0], table.get(path[0]), path[1:], value)}
        )
