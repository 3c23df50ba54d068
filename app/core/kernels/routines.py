"""Routines: kernels that are compiled apart, and call one another by address.

A routine takes two named tuples and returns nothing. Their fields are numbers, flat arrays,
other such tuples, or `Records`. `Packed` lays a tuple out in memory, so a caller needs only its
address and not its type. That is what lets one compiled loop serve every model and every payoff.
"""

import array
import ctypes
import struct
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from types import FunctionType
from typing import Any, TypeAlias, get_args, get_type_hints

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.np.arrayobj import populate_array

from app.core.kernels.compiler import entry_point, inline
from app.core.kernels.lanes import intrinsic
from app.core.kernels.tiles import address_of

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_SIGNATURE = types.void(types.int64, types.int64)
_FROM_PYTHON = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)  # It releases the GIL.
_WORD = ir.IntType(64)

# A list of named tuples. A kernel sees an array of their addresses, which it can `unpack`.
Records: TypeAlias = Sequence[Any]
_RECORDS = object()

ROUTINES: dict[type, "Routine"] = {}  # By the type of their first argument.


class Packed:
    """A named tuple as 64-bit words: one for a number, and an address and a size for an array."""

    __slots__ = "_held", "_memory", "address", "record"

    def __init__(self, record: Any) -> None:
        self.record = record
        self._held: list[Any] = []  # What the words point to must outlive them.
        words: list[float] = []
        _add(record, words, self._held)
        self._memory = array.array("B", _packer(record.__class__)(*words))
        self.address = self._memory.buffer_info()[0]


def _add(record: Any, words: list[float], held: list[Any]) -> None:
    for value, kind in zip(record, _fields(record.__class__), strict=True):
        if kind is float or kind is int or kind is bool:
            words.append(kind(value))
        elif kind is _RECORDS:
            packed = [each if isinstance(each, Packed) else Packed(each) for each in value]
            addresses = array.array("q", [each.address for each in packed])
            held += packed, addresses
            words += addresses.buffer_info()
        elif isinstance(kind, type):
            _add(value, words, held)
        elif len(value):  # An array, and `kind` is the type of its entries.
            held.append(flat := np.ascontiguousarray(value, kind))
            words += address_of(flat), flat.size
        else:
            words += 0, 0


class Routine:
    """A decorator. The function is compiled, or read from the cache, on its first use."""

    def __init__(self, function: Callable[[Any, Any], None]) -> None:
        self._function = function
        self._first, self._second, _ = get_type_hints(function).values()
        ROUTINES[self._first] = self

    def __call__(self, first: Packed, second: Packed) -> None:
        self._from_python(first.address, second.address)

    def compile(self) -> None:
        _ = self.address

    @cached_property
    def address(self) -> int:
        # Numba caches no closure over a kernel, so the names go in as globals.
        names = {"body": inline(self._function), "first": self._first, "second": self._second}
        entry = FunctionType(_entry.__code__, globals() | names)
        entry.__qualname__ = f"{self._function.__module__}.{self._function.__name__}"
        return entry_point(entry, _SIGNATURE)

    @cached_property
    def _from_python(self) -> Callable[[int, int], None]:
        return _FROM_PYTHON(self.address)


body: Any
first: Any
second: Any


def _entry(first_address: int, second_address: int) -> None:
    body(unpack(first_address, first), unpack(second_address, second))  # noqa: F821


@intrinsic
def call(_: Any, routine: Any, first: Any, second: Any) -> Any:
    """Run the routine at an address on two packed tuples."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        pointer = ir.FunctionType(ir.VoidType(), [_WORD, _WORD]).as_pointer()
        builder.call(builder.inttoptr(arguments[0], pointer), arguments[1:])
        return context.get_dummy_value()

    return types.none(types.int64, types.int64, types.int64), generate


@intrinsic
def unpack(_: Any, address: Any, kind: Any) -> Any:
    """The named tuple of this kind that is packed at an address."""
    result = _numba_type(kind.instance_class)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        words, places = builder.inttoptr(arguments[0], _WORD.as_pointer()), iter(range(2**16))

        def word() -> Any:
            return builder.load(builder.gep(words, [_WORD(next(places))]))

        def read(field: Any) -> Any:
            if isinstance(field, types.BaseTuple):
                return context.make_tuple(builder, field, [read(each) for each in field])
            if isinstance(field, types.Array):
                made, size = context.make_array(field)(context, builder), field.dtype.bitwidth // 8
                data = builder.inttoptr(word(), made.data.type)
                populate_array(made, data, [word()], [_WORD(size)], size, meminfo=None)
                return made._getvalue()
            if field == types.float64:
                return builder.bitcast(word(), ir.DoubleType())
            return context.cast(builder, word(), types.int64, field)

        return read(result)

    return result(types.int64, kind), generate


@cache
def _fields(record: type) -> list[Any]:
    """Each field's type, or for an array that of its entries."""
    return [_kind(hint) for hint in get_type_hints(record).values()]


def _kind(hint: Any) -> Any:
    if hint == Records:
        return _RECORDS
    return np.dtype(get_args(get_args(hint)[1])[0]) if get_args(hint) else hint


@cache
def _packer(record: type) -> Callable[..., bytes]:
    return struct.Struct(_layout(record)).pack


def _layout(kind: Any) -> str:
    if kind is _RECORDS or isinstance(kind, np.dtype):
        return "qq"
    if kind in _SCALARS:
        return "d" if kind is float else "q"
    return "".join(map(_layout, _fields(kind)))


def _numba_type(kind: Any) -> Any:
    if kind is _RECORDS:
        return types.Array(types.int64, 1, "C")
    if isinstance(kind, np.dtype):
        return types.Array(from_dtype(kind), 1, "C")
    if kind in _SCALARS:
        return _SCALARS[kind]
    return types.BaseTuple.from_types([_numba_type(each) for each in _fields(kind)], kind)
