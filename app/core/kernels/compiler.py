"""How kernels are compiled."""

import itertools
import os
import secrets
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.bytecode import FunctionIdentity
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.sigutils import normalize_signature

from app.core.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math flag: the compiler may not reorder a sum, so a seed's digits do not depend on it.
OPTIONS = {"nogil": True, "error_model": "numpy"}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **OPTIONS}

_entry_points: dict[tuple[Callable[..., Any], Any], Any] = {}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher: Any = numba.njit(**OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, into the body of each."""
    return cast(Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def shared(function: Function) -> Function:
    """The same for a long one that a kernel calls from many places, and should hold just once."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def entry_point(function: Callable[..., Any], signature: Any) -> int:
    """The address of a function compiled as a C callback, for other kernels to call.

    It is cached on disk, and lives as long as the process. Any thread may ask, and ask again.
    """
    key = function, signature
    if key not in _entry_points:
        with global_compiler_lock:
            if key not in _entry_points:
                _entry_points[key] = _callback(function, signature)
    return int(_entry_points[key].address)


def _callback(function: Callable[..., Any], signature: Any) -> Any:
    """`numba.cfunc`, which has no way to be given a cache."""
    options = {"error_model": OPTIONS["error_model"]}
    callback: Any = CFunc(function, normalize_signature(signature), {}, options)
    callback._cache = KernelCache(function)
    callback.compile()
    return callback


def _number_symbols_apart() -> None:
    """Numba tells functions of one name apart by a count that starts at 1 in every process.

    Two that different processes had cached could then share a symbol, and one run for the other.
    """
    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


_number_symbols_apart()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_number_symbols_apart)
