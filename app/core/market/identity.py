"""Market data as the key of a cache."""

import hashlib
from dataclasses import astuple, is_dataclass
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")


class ByValue(Generic[T]):
    """Makes arrays, and tuples and dataclasses of them, equal if their numbers are."""

    def __init__(self, value: T) -> None:
        self.value = value
        self._digest = _digest(value)

    def __hash__(self) -> int:
        return hash(self._digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByValue) and self._digest == other._digest


def _digest(value: object) -> bytes:
    if is_dataclass(value) and not isinstance(value, type):
        value = astuple(value)
    if isinstance(value, tuple):
        return hashlib.sha256(b"".join(map(_digest, value))).digest()
    return hashlib.sha256(np.asarray(value, dtype=np.float64).tobytes()).digest()
