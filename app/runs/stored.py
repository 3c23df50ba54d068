"""The core's frozen dataclasses as JSON, and back, to the last bit."""

import base64
from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np

T = TypeVar("T")

_ARRAY_TYPES = {"f": "<f8", "i": "<i8"}


def dump(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: dump(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray):  # As bytes, which are compact and keep infinities.
        kind = value.dtype.kind
        data = base64.b64encode(value.astype(_ARRAY_TYPES[kind]).tobytes()).decode()
        return {"kind": kind, "shape": list(value.shape), "data": data}
    if hasattr(value, "_asdict"):  # A named tuple.
        return {name: dump(item) for name, item in value._asdict().items()}
    if isinstance(value, tuple):
        return [dump(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def load(cls: type[T], stored: Any) -> T:
    return cast(T, _load(cls, stored))


def _load(hint: Any, stored: Any) -> Any:
    if get_origin(hint) is UnionType and stored is not None:  # Only ever `X | None`.
        return _load(get_args(hint)[0], stored)
    if isinstance(hint, type) and (is_dataclass(hint) or issubclass(hint, tuple)):
        hints = get_type_hints(hint)
        return hint(**{name: _load(hints[name], item) for name, item in stored.items()})
    if isinstance(stored, dict):
        array = np.frombuffer(base64.b64decode(stored["data"]), _ARRAY_TYPES[stored["kind"]])
        return array.reshape(stored["shape"]).copy()
    if isinstance(stored, list):
        return tuple(_load(get_args(hint)[0], item) for item in stored)
    return stored
