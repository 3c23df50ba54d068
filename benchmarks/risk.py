"""The cost of risk beside that of a price: vega by quote for a note, and a book's value at risk."""

import resource
import statistics

import numpy as np

from app.books.direct import price_book
from app.core.market import implied
from app.schemas.book import Book
from app.schemas.book.result import BookResult
from app.schemas.result import PriceResult
from benchmarks.peers import Request
from benchmarks.tables import publish, times
from benchmarks.timing import Runs, clocked, in_turns, timed
from service_tests.support import desk
from service_tests.support.measured import phoenix
from service_tests.support.risk import STRIKES, TIMES, three_quoted

ROUNDS, BOOK_ROUNDS = 7, 3
SWEPT = {"greeks": ["delta", "vega_by_expiry", "vega_by_quote"]}
DENSE = np.linspace(STRIKES[0], STRIKES[-1], 10 * len(STRIKES)).tolist()


def main() -> None:
    _note()
    _book()


def _note() -> None:
    few, many = 3 * len(TIMES) * len(STRIKES), 3 * len(TIMES) * len(DENSE)
    longer = {"maturity": 3, "observations": 12}
    notes = {
        f"Two years, {few:,} quotes": phoenix(three_quoted()),
        f"Two years, {many:,} quotes": phoenix(three_quoted(strikes=DENSE)),
        f"Three years, {few:,} quotes": phoenix(three_quoted(), **longer),
        "The same, knocked in on any of 756 days": phoenix(
            three_quoted(), **longer, knock_in_monitoring=756
        ),
    }
    rows = []
    for name, note in notes.items():
        alone, swept = timed([note, note | SWEPT], ROUNDS)
        (correlated,) = timed([note | {"greeks": ["correlation"]}], BOOK_ROUNDS)
        errors = _share(swept, _worst_expiry), _share(correlated, _worst_pair)
        rows.append([name, alone.seconds, times(swept.seconds / alone.seconds), *errors])
    header = ["Note", "Price, seconds", "With delta and every vega"]
    publish("by-quote", [*header, "Worst expiry's error", "Worst correlation's error"], rows)


def _share(runs: Runs, of) -> str:
    return f"{statistics.median(map(of, runs.results)):.1%}"


def _worst_expiry(result: PriceResult) -> float:
    buckets = result.greeks["vega_by_expiry"]
    return max(each.standard_error for each in buckets) / abs(sum(each.value for each in buckets))


def _worst_pair(result: PriceResult) -> float:
    pairs = [each for row in result.greeks["correlation"] for each in row if each.value]
    return max(each.standard_error / abs(each.value) for each in pairs)


def _book() -> None:
    plain = desk.DESK | {"trades": desk.mixed_trades()}
    at_risk = plain | {"scenarios": desk.daily_moves(), "value_at_risk": {"confidence": 0.99}}

    def priced(book: Request, seed: int) -> tuple[BookResult, float]:
        implied._refit.cache_clear()  # A day's scenarios are new, though its surfaces are not.
        return clocked(lambda: price_book(Book.of(book | {"sampling": {"seed": seed}})))

    priced(plain, 0)
    runs = in_turns([lambda k: priced(plain, k), lambda k: priced(at_risk, k)], BOOK_ROUNDS)
    once, whole = (statistics.median(seconds for _, seconds in each) for each in runs)
    reaches = [
        max(getattr(r, name).confidence_interval.upper / getattr(r, name).value for r, _ in runs[1])
        for name in ("value_at_risk", "expected_shortfall")
    ]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    share = whole / (len(at_risk["scenarios"]) * once)
    row = [once, whole, f"{share:.1%}", *(f"±{each - 1:.2%}" for each in reaches), megabytes]
    header = ["Value, seconds", "Value at risk, seconds", "Of 250 valuations"]
    publish("value-at-risk", [*header, "Its interval", "The shortfall's", "Peak MB"], [row])
