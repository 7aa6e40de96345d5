"""Makes a working object of a class, by guessing the fields that have no default."""

import typing
from typing import Any, Literal

import attrs

from skerry.framework.core.errors import InputError
from skerry.framework.core.fields import alternatives, annotation, build, parameters

_CURVE = list(enumerate([0, 2, 5, 10, 16, 24, 33, 42, 48, 50, 50, 50, 50, 50], start=3))
_DAY_KW = [20] * 6 + [35] * 11 + [50] * 5 + [25] * 2

_BY_NAME: dict[str, Any] = {
    "source": "sun",
    "tank": "tank",
    "arrive_hour": 18,
    "leave_hour": 7,
    "curve": _CURVE,
    "candidates": [{"name": "only", "rated_kw": 50, "curve": _CURVE}],
    "cut_in_m_s": 3,
    "rated_m_s": 12,
    "cut_out_m_s": 25,
    "module": "Kyocera Solar KD215GX-LPU",
    # GEPVp-200, from Chen (2013)
    "isc_a": 8.1,
    "voc_v": 32.9,
    "imp_a": 7.6,
    "vmp_v": 26.3,
    "current_a_per_k": 0.0056,
    "voltage_v_per_k": -0.12,
}
_BY_ENDING = {"_kw": 50, "_kwh": 200, "_m2": 150, "_v": 400, "_f": 0.01, "efficiency": 0.9}
_ONE_OF = {
    "daily_kw": _DAY_KW,
    "per_kw": [kw / 50 for kw in _DAY_KW] * 7,
    "cycle_life": [(0.2, 9000), (0.8, 1500)],
    "calendar_life_years": 15,
    "heater_kw": 50,
    "buy_price": 0.2,
}
"""Fields with a default, of which a class may yet need one."""


def specimen(cls: type[Any]) -> Any:
    """An object with its defaults, and plausible values elsewhere. InputError if none will do."""
    fields = parameters(cls)
    table = {
        key: _guess(cls, key, field)
        for key, field in fields.items()
        if field.default is attrs.NOTHING
    }
    try:
        return build(cls, table)
    except InputError:
        if extra := {key: value for key, value in _ONE_OF.items() if key in fields}:
            return build(cls, table | extra)
        raise


def _guess(cls: type, key: str, field: "attrs.Attribute[Any]") -> Any:
    if key in _BY_NAME:
        return _BY_NAME[key]
    for kind in alternatives(annotation(cls, field.name)):
        if kind is bool:
            return True
        if typing.get_origin(kind) is Literal:
            return typing.get_args(kind)[0]
        if kind in (int, float):
            return kind(_number(key, field.metadata))
    raise InputError(f"{key}: has no default, and no value can be guessed.")


def _number(key: str, limits: typing.Mapping[str, Any]) -> float:
    low, high = limits.get("min") or limits.get("above") or 0, limits.get("max")
    usual = next((value for ending, value in _BY_ENDING.items() if key.endswith(ending)), None)
    if usual is not None and low < usual and (high is None or usual <= high):
        return usual
    return float(max(2.0, 2 * low) if high is None else (low + high) / 2)
