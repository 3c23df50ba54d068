"""How a book's time and memory grow with its trades, and what sharing out its paths gains."""

import json
import math
import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from app import limits
from app.books.direct import price_book
from app.books.pieces import FIRST_SAMPLES
from app.runs.direct import warm_up
from app.schemas.book import Book
from app.schemas.book.result import BookResult
from benchmarks.machine import peak_bytes
from benchmarks.peers import Request
from benchmarks.tables import publish, times
from service_tests.support.heavy import quoted

SIZES = (1_000, 10_000)
SCALING_SAMPLES = 2_048
TOLERANCE_TRADES = 200
EQUAL_SAMPLES = 2**21
SPREADS = (1.5, 3.0)  # Deviations of the logs of the quantities.

_Z = 1.959964  # The half-width of a 95% interval, in standard errors.
_MARKETS = 20
_QUOTED_MARKETS, _QUOTED_TRADES, _SCENARIOS = 10, 4, 20
_OPTIONS = (
    *[{"type": "european"}] * 4,
    {"type": "asian", "fixings": 12},
    {"type": "digital"},
    {"type": "barrier", "knock": "out", "monitoring": 52},
    {"type": "lookback", "monitoring": 12},
)


def main() -> None:
    publish("books-scaling", *scaling(SIZES), note=_SCALING_NOTE)
    publish("books-tolerance", *tolerance(TOLERANCE_TRADES, EQUAL_SAMPLES), note=_TOLERANCE_NOTE)
    publish("books-order", ["Markets", "Time, s"], order(), note=_ORDER_NOTE)


_SCALING_NOTE = (
    "Half of the trades are European, and so exact. The rest are Asian, digital, barrier and "
    f"lookback options in equal numbers, with {SCALING_SAMPLES:,} paths each, on {_MARKETS} "
    "Black-Scholes markets. Each book runs once, on one thread of a process of its own, from the "
    "request's JSON to the result's. The memory is that process's peak, and its growth is counted "
    "from just before the book."
)
_TOLERANCE_NOTE = (
    f"{TOLERANCE_TRADES} trades of the same kinds, run once on one thread. The quantities are of "
    "either sign, and their logs are normal, with the spread as their deviation. The tolerance is "
    f"the half-width that {EQUAL_SAMPLES:,} paths for every trade reach, so equal paths pay for no "
    "search and no overshoot; one such run serves every spread. Times include planning. The gain "
    "grows with the spread, and shrinks where planning is most of the time."
)
_ORDER_NOTE = (
    f"{_QUOTED_TRADES} Europeans on each of {_QUOTED_MARKETS} surfaces of 7 x 13 quotes, under "
    f"{_SCENARIOS} moves of the volatility. Each book runs once, on surfaces that no cache holds."
)


def mixed_book(count: int, spread: float = SPREADS[0], **sampling: object) -> Request:
    random = np.random.default_rng(1)
    markets = {
        f"M{number}": {
            "type": "black_scholes",
            "spot": 100,
            "rate": 0.03,
            "volatility": round(random.uniform(0.15, 0.45), 3),
        }
        for number in range(_MARKETS)
    }
    trades = []
    for number in range(count):
        option = _OPTIONS[number % len(_OPTIONS)] | {
            "right": str(random.choice(["call", "put"])),
            "strike": round(random.uniform(85, 115), 1),
            "maturity": round(random.uniform(0.25, 2), 2),
        }
        if option["type"] == "barrier":
            option["lower"] = round(random.uniform(60, 80), 1)
        quantity = math.ceil(random.lognormal(6, spread)) * int(random.choice([-1, 1]))
        market = f"M{random.integers(_MARKETS)}"
        trades.append({"id": number, "market": market, "quantity": quantity, "option": option})
    return {"markets": markets, "trades": trades, "sampling": {"seed": 1} | sampling}


def european_book(count: int) -> Request:
    """The mixed book's Europeans, with delta and vega."""
    book = mixed_book(2 * count)
    europeans = [each for each in book["trades"] if each["option"]["type"] == "european"]
    return book | {"trades": europeans, "greeks": ["delta", "vega"]}


def scaling(sizes: tuple[int, ...]) -> tuple[list[str], list[list[object]]]:
    rows = []
    for count in sizes:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            seconds, peak, growth = process.submit(_measure, count).result()
        rows.append([count, seconds, 1e3 * seconds / count, round(peak), round(growth)])
    return ["Trades", "Time, s", "A trade, ms", "Peak memory, MiB", "Growth, MiB"], rows


def _measure(count: int) -> tuple[float, float, float]:
    warm_up()
    price_book(Book.of(mixed_book(20, samples=SCALING_SAMPLES)))
    before = _peak_mebibytes()
    text = json.dumps(mixed_book(count, samples=SCALING_SAMPLES)).encode()
    started = time.perf_counter()
    result = price_book(Book.read(text))
    result.model_dump_json()
    seconds = time.perf_counter() - started
    assert result.total.complete
    return seconds, _peak_mebibytes(), _peak_mebibytes() - before


def _peak_mebibytes() -> float:
    """Not `getrusage`'s, which a process inherits from the one that started it."""
    return peak_bytes(os.getpid()) / 2**20


def tolerance(count: int, samples: int) -> tuple[list[str], list[list[object]]]:
    warm_up()
    price_book(Book.of(mixed_book(20, samples=FIRST_SAMPLES)))
    equal, equal_seconds = _timed(mixed_book(count, samples=samples))
    rows = []
    for spread in SPREADS:
        holdings = zip(mixed_book(count, spread)["trades"], equal.trades, strict=True)
        error = math.hypot(*(held["quantity"] * unit.standard_error for held, unit in holdings))
        request = mixed_book(count, spread, abs_tolerance=_Z * error, samples=limits.MAX_SAMPLES)
        shared, seconds = _timed(request)
        assert shared.stop_reason == "tolerance"
        gain = times(equal_seconds / seconds)
        rows.append([spread, equal.samples, equal_seconds, shared.samples, seconds, gain])
    return ["Spread", "Equal paths", "Time, s", "Paths by the rule", "Time, s", "Sooner"], rows


def order() -> list[list[object]]:
    """The same book with its trades grouped by market, and with the markets taking turns."""
    grouped = [(name, k) for name in range(_QUOTED_MARKETS) for k in range(_QUOTED_TRADES)]
    orders = {"Grouped": grouped, "Interleaved": sorted(grouped, key=lambda pair: pair[1])}
    rows = []
    for number, (title, pairs) in enumerate(orders.items()):
        markets = {
            str(name): {"type": "local_volatility", "rate": 0.03}
            | quoted(7, 13, 0.2 + name / 100 + number / 1e4)
            for name in range(_QUOTED_MARKETS)
        }
        option = {"type": "european", "right": "call", "maturity": 1}
        trades = [
            {"id": f"{name}-{k}", "market": name, "option": option | {"strike": 90 + 5 * k}}
            for name, k in pairs
        ]
        scenarios = [{"id": k, "volatility": (1 + k) / 1000} for k in range(_SCENARIOS)]
        book = {"markets": markets, "trades": trades, "scenarios": scenarios}
        rows.append([title, _timed(book | {"sampling": {"seed": 1, "samples": 4_096}})[1]])
    return rows


def _timed(request: Request) -> tuple[BookResult, float]:
    started = time.perf_counter()
    result = price_book(Book.of(request))
    assert result.total.complete
    return result, time.perf_counter() - started


if __name__ == "__main__":
    main()
