"""The exact values that a request's intervals should hold, kept on disk between studies."""

import hashlib
import inspect
import json
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import ROOT, Request
from service_tests import oracles
from service_tests.oracles import exact_greek, exact_note, exact_price

CACHE = ROOT / "build" / "exact-values"
COARSE, FINE = 1, 1.3
ROUNDING = 1e-10  # Of the price: what even a formula or a recursion may be off by.


class Truth(NamedTuple):
    value: float
    accuracy: float


def truths(request: Request) -> dict[str, Truth]:
    """The price, each Greek asked for (the first asset's), and what a note's buyer is told.

    The price's accuracy is its change from a coarser lattice. A Greek that is zero is left out,
    as all that is sampled of it is rounding.
    """
    price = exact_price(request, FINE)
    rounding = ROUNDING * abs(price)
    found = {"price": Truth(price, max(abs(price - exact_price(request, COARSE)), rounding))}
    for name in request.get("greeks", []):
        if abs(greek := exact_greek(request, name)) > 100 * rounding:
            found[name] = Truth(greek, rounding)
    if request["option"]["type"] == "autocallable" and request.get("greeks"):
        note = exact_note(request)
        values = note.call_probabilities[1], note.loss_probability, note.expected_life, note.put
        names = "second call", "loss", "life", "put"
        found |= {name: Truth(value, ROUNDING) for name, value in zip(names, values, strict=True)}
    return found


def cached_truths(
    request: Request, find: Callable[[Request], dict[str, Truth]] = truths
) -> dict[str, Truth]:
    trade = {key: value for key, value in request.items() if key != "sampling"}
    asked = inspect.getsource(find) + json.dumps(trade, sort_keys=True)
    path = CACHE / hashlib.sha256(_sources() + asked.encode()).hexdigest()
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(find(trade)))
        draft.replace(path)
    return {name: Truth(*pair) for name, pair in json.loads(path.read_text()).items()}


@cache
def _sources() -> bytes:
    """A change to any oracle retires every value."""
    files = [Path(__file__), *sorted(Path(oracles.__file__).parent.rglob("*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
