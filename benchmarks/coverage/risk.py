"""How often the intervals hold for the further Greeks, and for a book's tail."""

from collections import defaultdict

import numpy as np

from app.books.direct import price_book
from app.schemas.book import Book
from app.schemas.greeks import flattened
from benchmarks.coverage.study import POOLED, Study, chance
from service_tests.oracles.greeks import FIRST
from service_tests.oracles.risk import THREE_POINTS, exact_figure
from service_tests.support.intervals import is_doubted, run
from service_tests.support.risk import RISKS, refitted_price
from service_tests.support.tails import exact_losses, known_book

SAMPLES = 20_000
HEADER = ["Interval", "Lowest trade", "Largest bias", "Warned"]
TAILS = {
    "100 scenarios at 97.5%, to 1%": (100, 0.975, 0.01),
    "250 scenarios at 99%, to 1%": (250, 0.99, 0.01),
    "60 scenarios at 90%, to 0.3%": (60, 0.9, 0.003),
    "200 scenarios at 80%, to 10%, with near ties": (200, 0.8, 0.1),
}


def risk(study: Study) -> None:
    trades = study.chosen(RISKS)
    by_greek = defaultdict(list)
    for name, found in zip(trades, study.each(_greeks, list(trades.values())), strict=True):
        for greek, row in found.items():
            by_greek[greek].append(row)
            print(f"{name}, {greek}: {row[0]:.1%}, bias {row[1]:.2f}, warned {row[2]:.0%}")
    rows = [_row(greek, np.array(found)) for greek, found in sorted(by_greek.items())]
    rows.append(_row(POOLED, np.concatenate(list(by_greek.values()))))
    study.publish("risk", ["Greek", "Trades", *HEADER], rows, study.noise(len(trades)))


def _row(name: str, found: np.ndarray) -> list[object]:
    covered, bias, warned = found.T
    shares = f"{covered.mean():.1%}", f"{covered.min():.1%}"
    return [name, len(found), *shares, f"{bias.max():.2f}", f"{warned.mean():.1%}"]


def _greeks(case, seeds: range) -> dict[str, tuple[float, float, float]]:
    """By Greek: the coverage of its figures, their largest bias, and how often it was doubted."""
    request, names = case
    results = [run(request | {"greeks": names, "sampling": {"samples": SAMPLES}}, s) for s in seeds]
    figures = [figure for figure, _ in flattened(results[0].greeks)]
    runs = np.array(
        [
            [
                (g.value, g.standard_error, g.confidence_interval.upper)
                for _, g in flattened(r.greeks)
            ]
            for r in results
        ]
    )
    rule, by_greek = request["model"].get("sticky"), defaultdict(list)
    for figure, (values, errors, uppers) in zip(figures, runs.transpose(1, 2, 0), strict=True):
        if errors.max() <= 1e-6 * np.abs(values).max():  # It is exact, and has nothing to cover.
            continue
        # A fresh fit is rough in its quotes, so a whole surface is moved further.
        is_refitted = "implied_volatilities" in request["model"] and figure.time is None
        first = THREE_POINTS if figure.strike else FIRST
        misses = values - exact_figure(
            request, figure, refitted_price, 0.04 if is_refitted else 0.01, first
        )
        label = f"`{figure.name}`"
        label += f", sticky {rule}" if rule and figure.name in ("delta", "gamma") else ""
        label += ", beside buckets" if not rule and figure.name in ("delta", "vega") else ""
        doubted = np.mean([is_doubted(each, figure.name) for each in results])
        covered = np.mean(np.abs(misses) <= uppers - values)
        by_greek[label].append((covered, abs(misses.mean()) / errors.mean(), doubted))
    return {
        label: (np.mean(rows, axis=0)[0], np.max(rows, axis=0)[1], rows[0][2])
        for label, rows in by_greek.items()
    }


def tails(study: Study) -> None:
    books = study.chosen(TAILS)
    found = list(study.each(_tail, list(books.values())))
    rows = [[name, *_shown(each)] for name, each in zip(books, found, strict=True)]
    rows.append([POOLED, *_shown(np.mean(found, axis=0))])
    header = ["Book", "Value at risk", "Bias", "Expected shortfall", "Bias"]
    note = f"{study.seeds} seeds for each book. Chance alone moves one by {chance(study.seeds)}."
    study.publish("tails", header, rows, note)


def _shown(found: np.ndarray) -> list[str]:
    return [f"{found[0]:.1%}", f"{found[1]:+.2f}", f"{found[2]:.1%}", f"{found[3]:+.2f}"]


def _tail(case, seeds: range) -> np.ndarray:
    count, confidence, tolerance = case
    book = known_book(count, confidence, seed=count, rel_tolerance=tolerance)
    results = [
        price_book(Book.of(book | {"sampling": {"seed": s, "samples": SAMPLES}})) for s in seeds
    ]
    found = []
    for name, exact in zip(
        ("value_at_risk", "expected_shortfall"), exact_losses(book), strict=True
    ):
        losses = [getattr(each, name) for each in results]
        ends = [each.confidence_interval for each in losses]
        found.append(np.mean([each.lower <= exact <= each.upper for each in ends]))
        found.append(np.mean([(each.value - exact) / each.standard_error for each in losses]))
    return np.array(found)
