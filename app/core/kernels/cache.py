"""Machine code on disk. Whatever befalls the files, the cost is a compilation and nothing more.

Numba's own cache has an index that processes overwrite, and raises on a damaged file or a full
disk. Here an entry is one file, named by its key and its checksum, and never written twice.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_CORE = Path(__file__).parent.parent

logger = logging.getLogger(__name__)


class KernelCache(NullCache):  # type: ignore[misc]
    """The entries of one function: one for each signature and kind of processor."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            entries = list(directory().glob(f"{self._key(sig, target_context.codegen())}.*.nbc"))
        except (OSError, RuntimeError):
            return None
        for entry in entries:
            try:
                signature, code = _read(entry)
                if signature == sig:  # Two types may have one name.
                    return CompileResult._rebuild(target_context, *code)
            except Exception as error:
                logger.warning("The cached kernel %s is compiled again: %s", entry, error)
                with suppress(OSError):
                    entry.unlink()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # Addresses, which hold in this process alone.
            logger.warning("%s holds addresses, and cannot be cached", self._function.__qualname__)
            return
        content = dumps((sig, cres._reduce()))
        try:
            _write(directory() / f"{self._key(sig, cres.codegen)}.{_digest(content)}.nbc", content)
        except (OSError, RuntimeError) as error:
            _warn_once(getattr(error, "strerror", None) or str(error))

    def _key(self, signature: Any, codegen: Any) -> str:
        code, cells = self._function.__code__, self._function.__closure__ or ()
        digest = _digest(
            Path(code.co_filename).read_bytes(),
            dumps([cell.cell_contents for cell in cells]),
            repr((self._function.__qualname__, code.co_firstlineno, signature)).encode(),
            repr((codegen.magic_tuple(), numba.__version__, sys.version)).encode(),
        )
        return f"{Path(code.co_filename).stem}.{code.co_name.strip('<>')}.{digest}"


def directory() -> Path:
    """Where this source's code is kept. Raises `RuntimeError` for a user with no home."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or f"{user_cache}/neyman")
    return root.expanduser() / _SOURCE_DIGEST


def source_digest(core: Path) -> str:
    """Of the files that can hold compiled code, as a kernel may inline any of them.

    They are the kernels' package, and every file that imports it or Numba.
    """
    sources = ((path, path.read_bytes()) for path in sorted(core.rglob("*.py")))
    return _digest(
        *(
            text
            for path, text in sources
            if path.is_relative_to(core / "kernels") or b"core.kernels" in text or b"numba" in text
        )
    )


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _read(entry: Path) -> Any:
    content = entry.read_bytes()
    if entry.suffixes[-2] != f".{_digest(content)}":  # LLVM would abort the process on it.
        raise ValueError("the file is damaged")
    return pickle.loads(content)


def _write(entry: Path, content: bytes) -> None:
    entry.parent.mkdir(parents=True, exist_ok=True)
    draft = entry.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(entry)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _warn_once(reason: str) -> None:
    logger.warning("Kernels cannot be cached, so the next start compiles them again: %s", reason)


# At import, so that it describes the source that this process runs.
_SOURCE_DIGEST = source_digest(_CORE)
