"""A device or a strategy made ready to run: a private copy of it, and its series."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from skerry.framework.core.errors import InputError, located
from skerry.framework.core.fields import annotation, is_number, marked, parameters, validate
from skerry.framework.core.hooks import Phase
from skerry.framework.core.inheritance import (
    names_in,
    nested_code,
    our_parent,
    skipped_parents,
    users_functions,
)
from skerry.framework.core.name_clashes import built_in_name, clash, users_name
from skerry.framework.devices import Component, Demand, Source
from skerry.framework.devices.clocked import hooks
from skerry.framework.devices.outages import availability
from skerry.framework.engines.effects import check_effects
from skerry.framework.engines.shared_state import check_sets, check_shared_objects
from skerry.framework.plant.plant import Plant
from skerry.framework.site import Site, SiteData, TimeSeries

PRICED = ("count", "fuel_price", "start_cost", "co2_kg_per_l", "co2_kg_per_kwh")
"""Economics reads these once, so it would not see them change from step to step."""


@attrs.frozen(eq=False)
class Part:
    """A private copy of a device or strategy, with its series for one site."""

    model: Any
    series: Mapping[str, NDArray[Any]]
    """The values of each step, by field. They are floats, whole numbers or bools."""

    def recorded(self, name: str) -> list[tuple[str, Any, str]]:
        """For each column that it adds to the time series: its heading, and where it is read."""
        model = self.model
        return [(f"{name}_{f}", model, users_name(type(model), f)) for f in model.recorded]


def own_copy(name: str, model: Any) -> Any:
    """A checked copy, since the original may have been changed since it was made."""
    model = copy.deepcopy(model)
    if isinstance(model, Component):
        model.name = name
    with located(name, "."):
        validate(model)
    return model


def check_plant(plant: Plant) -> None:
    """Refuse a plant that cannot be run. Call it on the user's own objects, and not on copies."""
    plant.check()
    check_shared_objects({**plant.components, "strategy": plant.strategy})


def resolve_site(plant: Plant, site: Site) -> SiteData:
    """The time line of this plant at this site."""
    check_plant(plant)
    return site_for({name: own_copy(name, d) for name, d in plant.components.items()}, site)


def site_for(devices: Mapping[str, Component], site: Site) -> SiteData:
    """The time line of some devices, which must be private copies, at this site."""
    inputs: list[TimeSeries] = []
    for name, device in devices.items():
        with located(name):
            inputs += device.inputs()
    with located("site"):
        return site.resolve(inputs)


def prepare(name: str, model: Any, site: SiteData) -> Part:
    """Work out the series of a model, which must be a private copy."""
    series, changes = {}, {}
    cls = next(owner for owner in type(model).__mro__ if "_is_watched" not in vars(owner))
    with located(name):
        for field, given in _all_series(model, site).items():
            values = _checked(field, given, model, site)
            changes[field] = Phase.IN_STEPS if values.ndim else Phase.AT_START
            if values.ndim or field == "availability":
                series[field] = values if values.ndim else np.full(site.steps, values)
            else:
                setattr(model, field, values.item())
        if isinstance(model, Component):
            series |= _outages(name, model, series.get("availability"), site)
        if hasattr(model, "sample_period_s") and "sample" not in hooks(model):
            raise InputError("sample_period_s: nothing runs at this period. Define sample().")
    with located(name, "."):
        check_effects(cls, changes)
        check_sets(model, site.dt)
        _check_recorded(model)
        for carried in marked(cls, "carry"):
            if not isinstance(value := getattr(model, carried.name), bool) and not is_number(value):
                raise InputError(f"{carried.name}: only a number is carried. Use a field for each.")
    return Part(model, series)


def _check_recorded(model: Any) -> None:
    cls = type(model)
    if isinstance(model.recorded, str):
        raise InputError(f'recorded: must be a tuple of names. Write ("{model.recorded}",).')
    for field in model.recorded:
        is_declared = hasattr(cls, field) or field in attrs.fields_dict(cls)
        named = (field in names_in(function.__code__) for _, function in users_functions(cls))
        if not is_declared and not any(named):
            raise InputError(
                f"recorded: {cls.__name__} has no field or property '{field}'. Declare it: "
                f"`{field}: float = state()`."
            )


def _all_series(model: Any, site: SiteData) -> dict[str, Any]:
    """A model's own series, and those of each parent whose `series` it does not call."""
    given = model.series(site)
    if not isinstance(given, Mapping):
        raise InputError(f"series() must give a dict of arrays by field, not {given!r:.60}.")
    series = dict(given)
    for _, parent in skipped_parents(type(model), "series"):
        if parent not in (Source, Demand) or "profile_now" not in series:
            series = dict(parent.series(model, site)) | series
    if isinstance(model, Demand):
        series.setdefault("profile_peak", np.max(series["profile_now"], initial=0.0))
    return _by_meaning(series, model, site)


def _by_meaning(series: dict[str, Any], model: Any, site: SiteData) -> dict[str, Any]:
    """Where a field's name has two meanings, give each series to the member that it is for."""
    cls: type = type(model)
    for found in filter(None, [clash(cls, field) for field in series]):
        codes = (code for _, f in users_functions(cls) for code in nested_code(f.__code__))
        if any(_has_text(code.co_consts, found.name) for code in codes):
            series[found.users_name] = series.pop(found.name)
            ours = our_parent(cls).series(model, site)  # type: ignore[attr-defined]
            series |= {found.built_in_name: ours[found.name]} if found.name in ours else {}
        else:
            series[found.built_in_name] = series.pop(found.name)
    return series


def _has_text(constants: tuple[Any, ...], text: str) -> bool:
    return any(_has_text(c, text) if type(c) is tuple else c == text for c in constants)


def _outages(name: str, device: Component, given: Any, site: SiteData) -> dict[str, NDArray[Any]]:
    series, share = {}, 1.0 if given is None else given
    if device.maintenance or given is not None:
        planned = share * availability(name, device.count, device.maintenance, None, site)
        field = built_in_name(type(device), "planned_availability")
        series = {"availability": planned, field: planned}
    if device.failures:
        drawn = availability(name, device.count, device.maintenance, device.failures, site)
        series["availability"] = share * drawn
    return series


def priced(device: Component) -> list[tuple[Any, str]]:
    """The owner and name of each field that economics reads as it was before the run."""
    life = [device.life_field] if device.life_field in parameters(type(device)) else []
    own = [(device, field) for field in (*PRICED, *life) if field and hasattr(device, field)]
    return own + [(device.cost, field.name) for field in attrs.fields(type(device.cost))]


def _is_priced(model: Any, field: str, values: NDArray[Any]) -> bool:
    """Whether a series would change the life or the size that a device is paid for."""
    if not isinstance(model, Component) or field not in parameters(type(model)):
        return False
    twin = copy.copy(model)
    sizes = {twin.size}
    for value in values.min(), values.max():
        object.__setattr__(twin, field, float(value))
        sizes.add(twin.size)
    return len(sizes) > 1 or field == model.life_field


def _checked(field: str, given: Any, model: Any, site: SiteData) -> NDArray[Any]:
    values = np.asarray(given, dtype=float)
    is_profile = field.startswith("profile_")
    what = "profile()" if is_profile else f"series() for '{field}'"
    if field == "availability":
        if not isinstance(model, Component) or ((values < 0) | (values > 1)).any():
            raise InputError(f"{what}: give a device's share of units in service, from 0 to 1.")
    elif not hasattr(model, field):
        raise InputError(f"{what}: there is no such field. Declare it: `{field}: float = state()`.")
    if field in PRICED or (values.ndim and _is_priced(model, field, values)):
        raise InputError(f"{what}: this field cannot change from step to step. Use another.")
    if values.shape not in ((), (site.steps,)):
        raise InputError(f"{what} gave shape {values.shape}. Give {site.steps} values, one a step.")
    bad = ~np.isfinite(values) | (is_profile & (values < 0))
    if bad.any():
        step = int(bad.argmax())
        raise InputError(
            f"{what} gave {values.flat[step]:g} at {site.times[step]}. "
            f"Give finite numbers{', none below zero' if is_profile else ''}."
        )
    return values if field == "availability" else _typed(values, given, model, field)


def _typed(values: NDArray[Any], given: Any, model: Any, field: str) -> NDArray[Any]:
    """A series as whole numbers or bools, if it was given so or its field is declared so."""
    cls: type = type(model)
    declared, kind = annotation(cls, field), np.asarray(given).dtype.kind
    if kind == "b" or (declared is bool and np.isin(values, (0, 1)).all()):
        return values.astype(bool)
    if kind in "iu" or (declared is int and (values == values.round()).all()):
        return values.astype(np.int64)
    return values
