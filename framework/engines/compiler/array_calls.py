"""NumPy's functions of whole arrays, and the attributes and methods of an array."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from skerry.framework.engines.compiler import idioms
from skerry.framework.engines.compiler.array_math import SEQUENCES, form_of, gather, is_fixed
from skerry.framework.engines.compiler.arrays import ARRAYS, Array, cells_of, check_size, is_array
from skerry.framework.engines.compiler.code import Lanes, Unsupported
from skerry.framework.engines.compiler.scalars import in_python, is_numeric
from skerry.framework.engines.compiler.tables import Tables
from skerry.framework.engines.compiler.values import has_lanes

_REDUCTIONS = (np.sum, np.prod, np.mean, np.min, np.max, np.argmin, np.argmax, np.any, np.all)
_VIEWS = (np.transpose, np.squeeze, np.expand_dims, np.flip)
_RESHAPES = (np.reshape, np.ravel)
_FILLS = {np.zeros: 0, np.ones: 1, np.empty: 0}
_FILLS_LIKE = {np.zeros_like: 0, np.ones_like: 1}
_ONLY_FIXED = (np.arange, np.linspace, np.eye)
_SPREAD: dict[Any, tuple[int, ...]] = {
    **dict.fromkeys((abs, np.round, np.interp, np.digitize), (0,)),
    **dict.fromkeys((np.clip, np.where), (0, 1, 2)),
    **dict.fromkeys((np.polyval, np.searchsorted), (1,)),
}
"""Functions that work on each number as a ufunc does, with the arguments that are broadcast."""


class ArrayCalls(Tables):
    def array_function(
        self, function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> Callable[..., Any] | None:
        """What stands in for a call that makes or takes an array, or None for any other call."""
        if isinstance(function, Method):
            return function.run
        owner = getattr(function, "__self__", None)
        if is_array(owner) and (method := self._method(owner, function.__name__)):
            return method
        if function in (np.dot, np.matmul):
            return functools.partial(self.product, function)
        if function in _REDUCTIONS and not _is_one_flat_list(args, kwargs):
            return functools.partial(self._reduce, function)
        if function in (*_VIEWS, *_RESHAPES, np.roll):
            return functools.partial(self._rearrange, function)
        if function in (np.concatenate, np.stack):
            return lambda arrays, axis=0: self._join_arrays(function, arrays, axis=axis)
        if function in (np.hstack, np.vstack):
            return lambda tup: self._join_arrays(function, tup)
        if function in _FILLS:
            return lambda shape, dtype=float: self._full(shape, _FILLS[function], dtype or float)
        if function in _FILLS_LIKE:
            return lambda a, dtype=None: self._full_like(a, _FILLS_LIKE[function], dtype)
        if function in _ONLY_FIXED:
            return functools.partial(self._of_fixed, function)
        if any(isinstance(x, SEQUENCES) and not is_numeric(x) for x in _spread(function, args)):
            return functools.partial(self._on_each_number, function)
        makers: dict[Any, Callable[..., Any]] = {
            np.array: self._new,
            np.copy: self._new,
            np.asarray: self._as_array,
            np.full: self._full,
            np.full_like: self._full_like,
            np.append: self._append,
        }
        return makers.get(function)

    def array_attribute(self, array: Array, name: str) -> Any:
        if name in ("shape", "ndim", "size"):
            return getattr(array.places, name)
        if name == "dtype":
            return array.dtype
        if name == "T":
            return array.view(array.places.T)
        if method := self._method(array, name):
            return Method(name, method)
        raise idioms.not_for_arrays(name)

    def _method(self, array: Any, name: str) -> Callable[..., Any] | None:
        if name in (f.__name__ for f in (*_REDUCTIONS, np.dot, np.round, np.searchsorted)):
            return functools.partial(self.call, getattr(np, name), array)
        if name in ("ravel", "squeeze"):
            return functools.partial(self._rearrange, getattr(np, name), array)
        methods: dict[str, Callable[..., Any]] = {
            "copy": lambda: self._new(array),
            "astype": lambda dtype: self._new(array, dtype),
            "flatten": lambda: self._new(self._rearrange(np.ravel, array)),
            "reshape": lambda *shape: self._rearrange(np.reshape, array, _one_tuple(shape)),
            "transpose": lambda *axes: self._rearrange(np.transpose, array, _one_tuple(axes)),
            "clip": lambda min=None, max=None: self.call(np.clip, array, min, max),
            "fill": lambda value: self.store(array, [slice(None)], self.cast(value, array.dtype)),
            "tolist": lambda: self.plain_numbers(array),
            "item": lambda *at: self.plain_numbers(self.fold(cells_of(array).item, *_fixed(*at))),
        }
        return methods.get(name)

    def plain_numbers(self, value: Any) -> Any:
        """A number, or a collection of them, with Python's types in place of NumPy's."""
        if isinstance(value, Lanes):
            return self.code.typed(value, in_python(value.types))
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, Array | tuple | list):
            return list(map(self.plain_numbers, value))
        return value

    def _as_array(self, a: Any, dtype: Any = None) -> Any:
        if is_numeric(a):
            if has_lanes(a):
                raise Unsupported("an array is made of one number that varies", "Write [x] or x")
            return self.fold(np.array, a, dtype)
        return self.as_array(a, dtype)

    def _new(self, a: Any, dtype: Any = None) -> Any:
        if is_fixed(a):
            return self.fold_arrays(np.array, a, dtype)
        array = self._as_array(a, dtype)
        return self.array_of(a.cells().flat, a.shape, a.dtype) if array is a else array

    def _full(self, shape: Any, fill_value: Any, dtype: Any = None) -> Any:
        if is_fixed((shape, fill_value)):
            return self.fold_arrays(np.full, shape, fill_value, dtype)
        shape = np.broadcast_shapes(*_fixed(shape))
        check_size(shape)
        return self._new(np.broadcast_to(gather(fill_value), shape).tolist(), dtype)

    def _full_like(self, a: Any, fill_value: Any, dtype: Any = None) -> Any:
        a = self._as_array(a)
        return self._full(a.shape, fill_value, a.dtype if dtype is None else dtype)

    def _of_fixed(self, function: Any, *args: Any, **kwargs: Any) -> Any:
        _fixed(*args, *kwargs.values())
        return self.fold_arrays(function, *args, **kwargs)

    def _on_each_number(self, function: Any, *args: Any, **kwargs: Any) -> Any:
        """Call a function of single numbers on each number of some arrays."""
        if "out" in kwargs or len(args) > getattr(function, "nin", len(args)):
            raise idioms.changed_by_out()
        if is_fixed((*args, *kwargs.values())):
            return self.fold_arrays(function, *args, **kwargs)
        spread = _SPREAD.get(function, range(len(args)))
        places = [n for n in spread if n < len(args)]

        def with_others(operands: tuple[Any, ...]) -> list[Any]:
            given = dict(zip(places, operands, strict=True))
            return [given.get(n, other) for n, other in enumerate(args)]

        def on_samples(*values: Any) -> Any:
            named = dict(zip(kwargs, values[len(args) :], strict=True))
            return function(*values[: len(args)], **named)

        operands = [self.as_array(args[n]) if args[n] is not None else None for n in places]
        form = form_of(on_samples, *with_others(tuple(operands)), *kwargs.values())
        return self.broadcast(
            lambda *each: self.call(function, *with_others(each), **kwargs), operands, *form
        )

    def _reduce(self, function: Any, a: Any, axis: Any = None, *more: Any, **kwargs: Any) -> Any:
        _fixed(axis, *more, *kwargs.values())
        if is_fixed(a):
            return self.fold_arrays(function, a, axis, *more, **kwargs)
        a, keepdims = self.as_array(a), kwargs.pop("keepdims", False)
        if more or kwargs:
            raise idioms.too_many_arguments(function)
        shape, dtype = form_of(functools.partial(function, axis=axis, keepdims=keepdims), a)
        cells = gather(a)
        axes = range(cells.ndim) if axis is None else np.atleast_1d(axis).tolist()
        lines = np.moveaxis(cells, axes, range(-len(axes), 0)).reshape(math.prod(shape), -1)
        return self.array_of([self.call(function, tuple(line)) for line in lines], shape, dtype)

    def _rearrange(self, function: Any, a: Any, *args: Any, **kwargs: Any) -> Any:
        """Call a function that moves the numbers of one array without looking at them."""
        _fixed(*args, *kwargs.values())
        if not isinstance(a := self._as_array(a), Array):
            return self.fold_arrays(function, a, *args, **kwargs)
        if len(args) > (2 if function is np.roll else 1) or {"order", "copy"} & set(kwargs):
            raise idioms.too_many_arguments(function)
        if not form_of(lambda sample: function(sample, *args, **kwargs), a)[0]:
            raise Unsupported(f"{function.__name__}() leaves no dimension", "Write a.item()")
        places = function(a.places, *args, **kwargs)
        if function in _VIEWS:
            return a.view(places)
        # Whether a reshaped array is a view depends on how NumPy has laid out the first.
        may_be = [a] if function in _RESHAPES else []
        return self.heap.make(a.view(places).cells().flat, places.shape, a.dtype, may_be)

    def _join_arrays(self, function: Any, arrays: Any, **named: Any) -> Any:
        _fixed(*named.values())
        if is_fixed(arrays):
            return self.fold_arrays(function, arrays, **named)
        if not isinstance(arrays, SEQUENCES):
            raise Unsupported(f"{function.__name__}() is given no list", "Give a list of arrays")
        parts = [self.as_array(part) for part in arrays]
        form = form_of(lambda *samples: function(samples, **named), *parts)
        return self.array_of(function([gather(part) for part in parts], **named).flat, *form)

    def _append(self, arr: Any, values: Any, axis: Any = None) -> Any:
        return self._join_arrays(np.concatenate, [_listed(arr), _listed(values)], axis=axis)


class Method:
    """A method of an array or a number that varies, ready to be called."""

    def __init__(self, name: str, run: Callable[..., Any]) -> None:
        self.__name__, self.run = name, run


def _is_one_flat_list(args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    """Whether the arguments are as in `np.sum([a, b])`, which needs no array."""
    if kwargs or len(args) != 1:
        return False
    return isinstance(args[0], tuple | list) and all(map(is_numeric, args[0]))


def _spread(function: Any, args: tuple[Any, ...]) -> list[Any]:
    """The arguments of a call over whose numbers the function is applied, if it works so."""
    if function is abs:  # which, unlike NumPy's functions, takes no list
        return [x for x in args if isinstance(x, ARRAYS)]
    is_ufunc = isinstance(function, np.ufunc) and not function.signature
    places = range(len(args)) if is_ufunc else _SPREAD.get(function, ())
    return [args[n] for n in places if n < len(args)]


def _fixed(*values: Any) -> tuple[Any, ...]:
    if has_lanes(values):
        raise Unsupported(
            "the shape of an array, an axis or a shift varies", "Give a fixed whole number"
        )
    return values


def _one_tuple(values: tuple[Any, ...]) -> Any:
    """The shape or the axes of a method that takes either a tuple or separate numbers."""
    return values[0] if len(values) == 1 else values or None


def _listed(value: Any) -> Any:
    return [value] if is_numeric(value) else value
