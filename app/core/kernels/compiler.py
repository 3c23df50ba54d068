"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math flag: the compiler may not reorder a sum, so a seed's digits do not depend on it.
OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    return cast(Function, numba.njit(cache=True, **OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, into the body of each."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **OPTIONS)(function))


def _source_digest() -> str:
    """Numba sees changes to a kernel's own file only, not to the functions that it inlines."""
    core = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for package in ("kernels", "models", "payoffs"):
        for source in sorted((core / package).glob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _cache_directory() -> str:
    """A writable place for this source's code. Numba files it by CPU model and features."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or f"{user_cache}/neyman")
    try:
        directory = root.expanduser() / _source_digest()
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except (OSError, RuntimeError):
        return tempfile.mkdtemp(prefix="neyman-kernels-")
    return str(directory)


numba.config.CACHE_DIR = _cache_directory()
