"""How a book's time and memory grow with its trades, and what sharing out its paths gains."""

import json
import math
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from app.books.direct import price_book
from app.books.pieces import FIRST_SAMPLES
from app.runs.direct import warm_up
from app.schemas.book import Book
from benchmarks.peers import Request
from benchmarks.tables import publish, times

SIZES = (1_000, 10_000)
SCALING_SAMPLES = 2_048
TOLERANCE_TRADES = 100
EQUAL_SAMPLES = 2**20

_MARKETS = 20
_OPTIONS = (
    {"type": "european"},
    {"type": "asian", "fixings": 12},
    {"type": "digital"},
    {"type": "barrier", "knock": "out", "monitoring": 52},
    {"type": "lookback", "monitoring": 12},
)


def main() -> None:
    publish("books-scaling", *scaling(SIZES), note=_SCALING_NOTE)
    publish("books-tolerance", *tolerance(TOLERANCE_TRADES, EQUAL_SAMPLES), note=_TOLERANCE_NOTE)


_SCALING_NOTE = (
    f"Equal numbers of European, Asian, digital, barrier and lookback options on {_MARKETS} "
    f"Black-Scholes markets, with {SCALING_SAMPLES:,} paths each. Each book runs once, on one "
    "thread of a process of its own, from the request's JSON to the result's. The memory is that "
    "process's peak, and its growth is counted from just before the book."
)
_TOLERANCE_NOTE = (
    f"{TOLERANCE_TRADES} trades of the same kinds, on one thread. The quantities are of either "
    "sign, and their logs are normal with a deviation of 1.5. The tolerance is the half-width "
    f"that {EQUAL_SAMPLES:,} paths for every trade reach, so equal paths pay for no search and no "
    "overshoot. Times include planning, and the gain is smaller where planning is most of the time."
)


def mixed_book(count: int, **sampling: object) -> Request:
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
        quantity = math.ceil(random.lognormal(6, 1.5)) * int(random.choice([-1, 1]))
        market = f"M{random.integers(_MARKETS)}"
        trades.append({"id": number, "market": market, "quantity": quantity, "option": option})
    return {"markets": markets, "trades": trades, "sampling": {"seed": 1} | sampling}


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
    """Linux counts in KiB, and macOS in bytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def tolerance(count: int, samples: int) -> tuple[list[str], list[list[object]]]:
    warm_up()
    price_book(Book.of(mixed_book(20, samples=FIRST_SAMPLES)))
    paths, reach, seconds = _timed(mixed_book(count, samples=samples))
    shared = _timed(mixed_book(count, abs_tolerance=reach, samples=1_000 * samples))
    assert shared[1] <= reach
    rows = [
        ["Equal for every trade", paths, reach, seconds, times(1)],
        ["By the paper's rule", *shared, times(seconds / shared[2])],
    ]
    return ["Paths", "In all", "Half-width of the total", "Time, s", "Sooner"], rows


def _timed(request: Request) -> tuple[int, float, float]:
    started = time.perf_counter()
    result = price_book(Book.of(request))
    assert result.total.complete
    reach = result.total.confidence_interval.upper - result.total.value
    return result.samples, reach, time.perf_counter() - started


if __name__ == "__main__":
    main()
